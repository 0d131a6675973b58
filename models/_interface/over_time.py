"""The result of following a design through time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from .._base.arrays import Array
from .._base.errors import Fault, InputError, LimitError, Missing, TooLarge
from .._base.limits import LARGEST, MAX_TIMES
from .._base.notes import Argument, Note
from .._base.results import Block, Result, Table
from .._base.text import chance, number, roughly
from .._base.times import SECONDS
from .designs import describe
from .wording import Wording

_LABELS = {
    **{"availability": "A(t)", "unavailability": "1 - A(t)", "reliability": "R(t)", "unreliability": "1 - R(t)"},
    **{"mean_failed": "failed", "crew_active": "crew active"},
    **{"mean_availability": "mean A", "interval_reliability": "mission"},
}


@dataclass(frozen=True, repr=False, eq=False)
class Transient(Result):
    """The measures over time.

    Arrays have one entry for each of `times`; `distribution` has a row for each, by the number failed.

    If the `solver` is "simulation", `intervals` has for each measure a row of 95% limits at each time.

    For a Markov study, `measures` has an array for each of its own, `distribution` is by the first state variable,
    and what it does not define is None.
    """

    design: Any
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
    warnings: tuple[Note, ...]
    solver: str = "uniformisation"
    intervals: Mapping[str, Array] | None = None
    events: int = 0
    _typed_units: Mapping[float, str] = field(default_factory=dict)  # of the times and the mission, where stated
    _find_decay_rates: Callable[[], Mapping[str, Array]] | None = field(default=None, kw_only=True)
    wording: Wording = field(default_factory=Wording, kw_only=True)

    @cached_property
    def decay_rates(self) -> Mapping[str, Array] | None:
        """For a birth-death chain, the rates at which "availability" settles and "reliability" dies away."""
        return self._find_decay_rates() if self._find_decay_rates else None

    def _series(self) -> dict[str, Array]:
        return {name: values for name in _LABELS if (values := getattr(self, name)) is not None}

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}. Starting with {self.start_failed} failed."
        if self.intervals:
            yield f"Simulated, from {self.events:,} events; each ± is at 95%."
        yield from self._series_table(self._series())
        for name, rates in (self.decay_rates or {}).items():
            if len(rates):
                yield f"Slowest decay rates of {name}, per {self.time_unit}: {', '.join(map(number, rates[:4]))}"

    def _series_table(self, series: dict[str, Array]) -> Iterator[Block]:
        (heading, times) = self._time_column()
        cells = [self._cells(name, values) for name, values in series.items()]
        yield Table((heading, *(_LABELS[name] for name in series)), list(zip(times, *cells, strict=True)))
        yield "A(t): up at time t. R(t): never down so far. Mean A: the average of A from 0 to t." + (
            "" if self.mission is None else f" Mission: up from t to t + {self._as_typed(self.mission)}."
        )

    def _time_column(self) -> tuple[str, list[str]]:
        if self._typed_units:
            return "time", list(map(self._as_typed, self.times))
        return f"{self.time_unit}s", [number(time, 6) for time in self.times]

    def _cells(self, name: str, values: Array) -> list[str]:
        if self.intervals:
            return list(map(roughly, values, self.intervals[name]))
        if name in ("availability", "reliability"):
            return list(map(chance, values, getattr(self, f"un{name}")))
        return [number(value, 6) if name == "mean_failed" else chance(value) for value in values]

    def _as_typed(self, time: float) -> str:
        unit = self._typed_units.get(time, self.time_unit)
        shown = number(time * SECONDS[self.time_unit] / SECONDS[unit], 6)
        return f"{shown} {unit}" if shown == "1" else f"{shown} {unit}s"

    def _fields(self) -> dict[str, Any]:
        names = ("design", "times", "interval_reliability", "distribution", "decay_rates", "start_failed", "mission")
        simulated = ("intervals", "events") if self.intervals else ()
        return {name: getattr(self, name) for name in (*names, "time_unit", "solver", *simulated)} | self._series()

    def _records(self) -> list[dict[str, Any]]:
        columns = {"time": self.times, **self._series()}
        for name, ends in (self.intervals or {}).items():
            columns |= {f"{name}.low": ends[:, 0], f"{name}.high": ends[:, 1]}
        return [{name: float(values[i]) for name, values in columns.items()} for i in range(len(self.times))]


class Followed(NamedTuple):
    """The chances of being down, and of no outage so far, found quickly and roughly for a chart."""

    times: Array
    unavailability: Array  # if simulated, the far less noisy mean up to each time; nan past the time reached
    reliability: Array
    intervals: Mapping[str, Array] | None  # if it was simulated
    time_unit: str


def check_times(times: Array, mission: float | None, others: Iterable[Fault] = ()) -> None:
    """Raise InputError with all that is wrong with the times asked for, and with any `others`."""
    if len(times) > MAX_TIMES:
        raise LimitError([TooLarge(Argument("times"), f"is past the limit; ask for {MAX_TIMES:,} or fewer")])
    faults = [] if len(times) else [Missing(Argument("times"), "needs at least one time")]
    spans = [*(("times", time) for time in times.tolist()), ("mission", mission or 0.0)]
    faults += [
        Fault(Argument(key), f"must lie between 0 and {LARGEST:g}", t) for key, t in spans if not 0 <= t <= LARGEST
    ]
    if faults := [*faults, *others]:
        raise InputError(faults)
