"""Behaviour over time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, InputError, LimitError
from .._base.limits import LARGEST, MAX_TIMES, MAX_TRANSIENT_CELLS
from .._base.results import Block, Frozen, Result, Table
from .._base.text import number
from .._chains import birth_death, states
from .._chains.decay import decay_rates
from .._chains.merging import merge_modes
from .._chains.propagation import Question, propagate, survival
from .._chains.truncation import levels_needed
from .._chains.uniformisation import Jumps, jumps
from .._fleet.design import Design, as_row, describe, unit_count
from .._fleet.system import System, has_phases
from .._rules.packing import Packed, pack
from .evaluation import Planned, resolve

_TOLERANCE = 1e-60  # what the levels left out may hold at any time
_SERIES = ("availability", "unavailability", "reliability", "unreliability", "mean_failed", "crew_active")


@dataclass(frozen=True, repr=False, eq=False)
class Transient(Result):
    """Arrays with one entry for each of `times`; `distribution` has a row for each, by the number failed."""

    design: Design
    times: Array
    availability: Array
    unavailability: Array
    reliability: Array
    unreliability: Array
    mean_failed: Array
    crew_active: Array
    mean_availability: Array
    interval_reliability: Array | None
    distribution: Array
    start_failed: int
    mission: float | None
    time_unit: str
    warnings: tuple[str, ...]
    _birth_death: Packed | None

    @cached_property
    def decay_rates(self) -> Mapping[str, Array] | None:
        """For a birth-death chain, the rates at which "availability" settles and "reliability" dies away."""
        if self._birth_death is None:
            return None
        design = as_row(self.design)
        births, deaths = birth_death.level_rates(self._birth_death, design)
        down = levels_needed(self._birth_death, design, 0, 1.0)[0]
        top = self.start_failed + int(np.argmin(np.append(births[self.start_failed :], 0.0) > 0))
        up = min(down, top)
        return Frozen(
            availability=decay_rates(births[:top], deaths[:top]),
            reliability=decay_rates(births[:up], deaths[: up - (top >= down)]),
        )

    def _series(self) -> dict[str, Array]:
        names = (*_SERIES, "mean_availability", "interval_reliability")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}. Starting with {self.start_failed} failed."
        labels = ("A(t)", "1 - A(t)", "R(t)", "1 - R(t)", "failed", "crew active", "mean A", "mission")
        columns = [self.times, *self._series().values()]
        rows = [[number(value, 6) for value in row] for row in zip(*columns, strict=True)]
        yield Table((f"{self.time_unit}s", *labels[: len(columns) - 1]), rows)
        yield "A(t): up at time t. R(t): never down so far. Mean A: the average of A from 0 to t." + (
            "" if self.mission is None else f" Mission: up from t to t + {number(self.mission)}."
        )
        for name, rates in (self.decay_rates or {}).items():
            if len(rates):
                yield f"Slowest decay rates of {name}, per {self.time_unit}: {', '.join(map(number, rates[:4]))}"

    def _fields(self) -> dict[str, Any]:
        names = ("design", "times", "interval_reliability", "distribution", "decay_rates", "start_failed", "mission")
        return {name: getattr(self, name) for name in (*names, "time_unit")} | self._series()

    def _records(self) -> list[dict[str, Any]]:
        columns = {"time": self.times, **self._series()}
        return [{name: float(values[i]) for name, values in columns.items()} for i in range(len(self.times))]


def transient(
    subject: System | Planned,
    design: Design | None = None,
    *,
    times: Iterable[float],
    start_failed: int = 0,
    mission: float | None = None,
) -> Transient:
    """The measures at each of some times, starting calm and fully stocked.

    Args:
        subject: A System, or a study, which brings its own design and prices.
        design: The crew and stock. A study's default is its own, or its optimum if it has ranges.
        times: In the system's unit of time, in any order.
        start_failed: How many units have just failed at time 0.
        mission: A length x, for the `interval_reliability`: the chance of being up from t to t + x.

    Returns:
        A Transient, with an array over the times for each measure.

    Raises:
        InputError: A time is negative, or more units start failed than there are.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.models import transient
        >>> from sparewise.studies import load_study
        >>> transient(load_study("cold-standby-dissimilar"), times=[0, 100]).reliability.round(3).tolist()
        [1.0, 0.698]
    """
    system, design, warnings = resolve(subject, design)
    asked = np.fromiter(itertools.islice(times, MAX_TIMES + 1), float)
    _check(asked, start_failed, mission, unit_count(system, as_row(design)))
    packed, row = pack(system), as_row(design)
    if (merged := merge_modes(packed)) and merged.same_paths:
        packed = merged.packed
    down, top = levels_needed(packed, row, int(start_failed), _TOLERANCE)
    if len(asked) * top > MAX_TRANSIENT_CELLS:
        raise LimitError(f"{len(asked):,} times by {top:,} levels is past the limit; ask for fewer times")
    states.checked_size(packed, row, top)
    seeds, shares = _start(packed, int(start_failed))
    chain = states.build(packed, row, top, seeds)
    levels, start = chain.states[:, states.LEVEL], np.pad(shares, (0, len(chain.states) - len(shares)))
    sources, up = np.repeat(np.arange(len(levels)), np.diff(chain.starts)), levels < down
    kept = chain.targets != states.LEAVES
    moves = sources[kept], chain.targets[kept], chain.rates[kept]
    until_down = _until_down(levels, up, moves)

    ordered, back = np.unique(asked, return_inverse=True)
    quantities = [states.crew_active(packed, row, chain.states)]
    if mission is not None:
        quantities.append(np.zeros(len(up)))
        quantities[-1][up] = survival(until_down, mission)
    whole = propagate(jumps(levels, *moves), Question(start, ordered, levels, np.array(quantities), up * 1.0))
    observed = whole.observed[back]
    distribution = observed[:, : -len(quantities)]
    reliability, unreliability = np.zeros(len(asked)), np.ones(len(asked))
    if start_failed < down:
        course = propagate(until_down, _total_only(start[up], ordered))
        reliability, unreliability = course.observed[back, 0], course.left[back]
    plain = len(packed.modes) == 1 and not has_phases(system)
    return Transient(
        design=design,
        times=asked,
        availability=_chances(distribution[:, :down].sum(axis=1)),
        unavailability=_chances(distribution[:, down:].sum(axis=1)),
        reliability=_chances(reliability),
        unreliability=_chances(unreliability),
        mean_failed=distribution @ np.arange(distribution.shape[1]),
        crew_active=_chances(observed[:, -len(quantities)]),
        mean_availability=_chances(whole.averages[back]),
        interval_reliability=None if mission is None else _chances(observed[:, -1]),
        distribution=_chances(distribution),
        start_failed=int(start_failed),
        mission=mission,
        time_unit=system.time_unit,
        warnings=tuple(warnings),
        _birth_death=packed if plain else None,
    )


def _check(times: Array, start_failed: int, mission: float | None, units: int) -> None:
    if len(times) > MAX_TIMES:
        raise LimitError([Fault("times", f"is past the limit; ask for {MAX_TIMES:,} or fewer")])
    faults = [] if len(times) else [Fault("times", "needs at least one time")]
    spans = [*(("times", time) for time in times.tolist()), ("mission", mission or 0.0)]
    faults += [Fault(key, f"must lie between 0 and {LARGEST:g}", t) for key, t in spans if not 0 <= t <= LARGEST]
    if not 0 <= start_failed <= units or start_failed % 1:
        faults.append(Fault("start_failed", f"must be a whole number from 0 to the {units} units", start_failed))
    if faults:
        raise InputError(faults)


def _chances(values: Array) -> Array:
    clipped = np.minimum(values, 1.0)
    clipped.flags.writeable = False
    return clipped


def _start(packed: Packed, failed: int) -> tuple[Array, Array]:
    """The start states and their chances: each failed unit's mode is drawn in proportion to the failure rates."""
    rates = packed.modes[:, 0] if packed.modes[:, 0].any() else np.ones(len(packed.modes))
    shares, slots = rates / rates.sum(), failed + len(rates) - 1
    seeds, chances = [], []
    for bars in itertools.combinations(range(slots), len(rates) - 1) if len(rates) > 1 else [()]:
        counts = [right - left - 1 for left, right in itertools.pairwise((-1, *bars, slots))]
        if all(share or not count for share, count in zip(shares, counts, strict=True)):
            terms = (n * math.log(share) - math.lgamma(n + 1) for share, n in zip(shares, counts, strict=True) if n)
            seeds.append([failed, 0, 0, 0, *counts])
            chances.append(math.exp(math.lgamma(failed + 1) + sum(terms)))
    return np.array(seeds, np.int32), np.array(chances) / sum(chances)


def _until_down(levels: Array, up: Array, moves: tuple[Array, Array, Array]) -> Jumps:
    """The chain among the up states, which it leaves on going down."""
    sources, targets, rates = (values[up[moves[0]]] for values in moves)
    index = np.where(up, np.cumsum(up) - 1, -1)
    return jumps(levels[up], index[sources], index[targets], rates)


def _total_only(start: Array, times: Array) -> Question:
    return Question(start, times, np.zeros(len(start), int), np.empty((0, len(start))), np.zeros(len(start)))
