"""Behaviour over time."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, InputError, LimitError, Missing, TooLarge, Unsupported
from .._base.limits import LARGEST, MAX_TIMES, MAX_TRANSIENT_CELLS
from .._base.notes import Argument, Message
from .._base.results import Frozen
from .._calls import Planned, resolve, resolve_markov, wording_of
from .._chains.propagation import Question, propagate
from .._interface.over_time import Transient
from .._markov.model import NEEDS_UP
from .._markov.over_time import markov_transient
from .chains import decay, from_new, states, truncation
from .chains.merging import merged_for_every_path
from .design import Design, as_row, unit_count
from .idle_keys import idle_keys
from .rules.packing import Packed, pack
from .solvers.choice import request_for
from .solvers.interface import Request
from .solvers.simulation import Simulation
from .system import System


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
    asked = np.fromiter(itertools.islice(times, MAX_TIMES + 1), float)
    if markov := resolve_markov(subject, design):
        model, row, notes = markov
        if start_failed:
            raise InputError(
                [
                    Unsupported(
                        Argument("start_failed"), Message("is for a fleet; set the start under `[state]`"), start_failed
                    )
                ]
            )
        if mission is not None and not model.has_outages:
            raise InputError([Missing(Argument("mission"), NEEDS_UP, mission)])
        _check(asked, 0, mission, 0)
        words = wording_of(subject)
        return replace(markov_transient(model, row, asked, mission, [*words.notes, *notes]), _wording=words)
    system, design, warnings = resolve(subject, design)
    warnings = list(dict.fromkeys([*wording_of(subject).notes, *warnings, *idle_keys(system)]))
    _check(asked, start_failed, mission, unit_count(system, as_row(design)))
    request, failed = request_for(system, as_row(design)), int(start_failed)
    is_exact = from_new.SUPPORT.covers(request.features)
    if len(asked) * unit_count(system, as_row(design)) > MAX_TRANSIENT_CELLS:
        _check_cells(pack(system, request.design_features), as_row(design), len(asked), failed, is_exact)
    known: dict[str, Any] = {
        "design": design,
        "times": asked,
        "start_failed": failed,
        "mission": mission,
        "time_unit": system.time_unit,
        "_wording": wording_of(subject),
    }
    if is_exact:
        with suppress(LimitError):
            return Transient(
                **known, **_exactly(request, as_row(design), asked, failed, mission), warnings=tuple(warnings)
            )
    found = Simulation(request).over_time(as_row(design), asked, failed, mission)._asdict()
    found |= {"intervals": Frozen(found["intervals"]), "warnings": (*warnings, *found["warnings"])}
    return Transient(**known, **found, _birth_death=None, solver=Simulation.name)


def _exactly(request: Request, row: Array, asked: Array, failed: int, mission: float | None) -> dict[str, Any]:
    packed = merged_for_every_path(request.pack()).packed
    initial = from_new.start(packed, row, failed)
    chain, course, up = initial.chain, initial.course, initial.course.up
    ordered, back = np.unique(asked, return_inverse=True)
    quantities = [each.astype(float) for each in (up, ~up, states.up_and_active(packed, row, chain.states)[1])]
    if mission is not None:
        quantities.append(course.staying_up(mission))
    whole = propagate(
        course.whole, Question(course.chances, ordered, chain.levels, np.array(quantities), quantities[0])
    )
    observed = whole.observed[back]
    distribution, means = np.hsplit(observed, [-len(quantities)])
    reliability, unreliability = course.without_outage(ordered)
    is_birth_death = initial.shape.classes == 1 and decay.SUPPORT.covers(packed.features)
    return {
        "availability": _chances(means[:, 0]),
        "unavailability": _chances(means[:, 1]),
        "reliability": _chances(reliability[back]),
        "unreliability": _chances(unreliability[back]),
        "mean_failed": distribution @ np.arange(distribution.shape[1]),
        "crew_active": _chances(means[:, 2]),
        "mean_availability": _chances(whole.averages[back]),
        "interval_reliability": None if mission is None else _chances(means[:, 3]),
        "distribution": _chances(distribution),
        "_birth_death": packed if is_birth_death else None,
    }


def _check(times: Array, start_failed: int, mission: float | None, units: int) -> None:
    if len(times) > MAX_TIMES:
        raise LimitError([TooLarge(Argument("times"), f"is past the limit; ask for {MAX_TIMES:,} or fewer")])
    faults = [] if len(times) else [Missing(Argument("times"), "needs at least one time")]
    spans = [*(("times", time) for time in times.tolist()), ("mission", mission or 0.0)]
    faults += [
        Fault(Argument(key), f"must lie between 0 and {LARGEST:g}", t) for key, t in spans if not 0 <= t <= LARGEST
    ]
    if not 0 <= start_failed <= units or start_failed % 1:
        faults.append(
            Fault(Argument("start_failed"), f"must be a whole number from 0 to the {units} units", start_failed)
        )
    if faults:
        raise InputError(faults)


def _check_cells(packed: Packed, row: Array, times: int, failed: int, is_exact: bool) -> None:
    """The distribution has a cell for each time and each level that is kept, or that a simulation may reach."""
    top_level = truncation.top_level if is_exact else truncation.top_level_by_envelopes
    top = top_level(packed, row, failed, from_new.TOLERANCE)
    if times * top > MAX_TRANSIENT_CELLS:
        raise LimitError(f"{times:,} times by {top:,} levels is past the limit; ask for fewer times")


def _chances(values: Array) -> Array:
    clipped = np.minimum(values, 1.0)
    clipped.flags.writeable = False
    return clipped
