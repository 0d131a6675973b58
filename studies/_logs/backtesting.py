"""A design's predictions set beside what a log shows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...models import Design, InputError
from ...models._base.results import Block, Result, Table
from ...models._base.text import number, percent, plural
from ...models._face import as_row, describe, unit_count
from ...optimizer import Plan
from ...optimizer._face import plan_to_use
from .._reading.tables import TableSource
from .._reading.units import SECONDS
from .._study.study import Study
from .outages import OutageLog
from .reader import read_log


@dataclass(frozen=True)
class Performance:
    availability: float
    unavailability: float
    mean_failed: float


@dataclass(frozen=True, repr=False)
class Backtest(Result):
    """A shortfall is a stretch with more units down than the design can spare. Times are in the study's unit."""

    design: Design
    status: str
    predicted: Performance
    observed: Performance
    shortfalls: int
    longest_shortfall: float
    longest_shortfall_start: str | None
    most_down: int
    agrees: bool
    time_unit: str
    warnings: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        both = (self.predicted, self.observed)
        yield f"Design: {describe(self.design)}"
        rows = [
            ("availability", *(percent(side.availability, side.unavailability) for side in both)),
            ("mean failed", *(number(side.mean_failed) for side in both)),
        ]
        yield Table(("Measure", "predicted", "observed"), rows)
        yield f"{plural(self.shortfalls, 'shortfall')} in the log; at worst {self.most_down} were down."
        if self.shortfalls:
            length = f"{number(self.longest_shortfall)} {self.time_unit}s"
            yield f"The longest shortfall lasted {length}, from {self.longest_shortfall_start}."

    def _fields(self) -> dict[str, Any]:
        return asdict(self)

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"source": "predicted", **vars(self.predicted)},
            {"source": "observed", **vars(self.observed), "longest_shortfall": self.longest_shortfall},
        ]


def backtest(study: Study, log: "OutageLog | TableSource") -> Backtest:
    """Replay a log against the study's design, or its optimum.

    Args:
        study: From `load_study`.
        log: An OutageLog, or a file or DataFrame to read one from. Bare numbers are in the study's unit.

    Returns:
        A Backtest, with the `predicted` and the `observed` availability.

    Raises:
        InputError: The log cannot be read, spans no time, or names more units than there are.

    Example:
        >>> from sparewise.studies import backtest, load_study
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> backtest(load_study("pumps"), table).observed.mean_failed
        0.4
    """
    return replay(study, plan_to_use(study), log_for(study, log))


def log_for(study: Study, log: "OutageLog | TableSource") -> OutageLog:
    return log if isinstance(log, OutageLog) else read_log(log, time_unit=study.system.time_unit)


def tolerated(study: Study, design: Design) -> int:
    """The most units that can be down with the system still up."""
    return unit_count(study.system, as_row(design)) - study.system.fleet.needed


def replay(study: Study, plan: Plan, log: OutageLog) -> Backtest:
    design, measures, down = plan.design, plan.measures, log._history()
    log._check_fleet(unit_count(study.system, as_row(design)), "fleet.operating plus the spares")
    if not down.length:
        raise InputError("spans no time; state the window with --since and --until", log.source)
    spared, scale = tolerated(study, design), SECONDS[log.time_unit] / SECONDS[study.system.time_unit]
    predicted = Performance(measures.availability, measures.unavailability, measures.mean_failed)
    observed = Performance(down.mean(down.counts <= spared), down.mean(down.counts > spared), down.mean())
    starts, lengths = down.spells_above(spared)
    doubts = list(_disagreements(predicted, observed, measures.outage_frequency * down.length * scale))
    notes, most = [], int(down.counts.max())
    if most > design.repairers + design.extra_repairers:
        notes.append(
            "outages are replayed as logged, so the observed figures reflect the crew of that time, not this design's"
        )
    return Backtest(
        design=design,
        status=plan.status,
        predicted=predicted,
        observed=observed,
        shortfalls=len(lengths),
        longest_shortfall=float(lengths.max(initial=0.0)) * scale,
        longest_shortfall_start=log._when(starts[lengths.argmax()]) if len(lengths) else None,
        most_down=most,
        agrees=not doubts,
        time_unit=study.system.time_unit,
        warnings=(*doubts, *plan.warnings, *log.warnings, *notes),
    )


def _disagreements(predicted: Performance, observed: Performance, expected_shortfalls: float) -> Iterator[str]:
    def apart(a: float, b: float) -> bool:
        return a > 2 * b and a - b > 0.001

    worse = apart(observed.unavailability, predicted.unavailability)
    # A short log may well miss a rare shortfall, which says nothing against the model.
    better = apart(predicted.unavailability, observed.unavailability) and expected_shortfalls > 10
    if worse or better or abs(observed.availability - predicted.availability) > 0.1:
        yield (
            f"the log and the model disagree: availability was {percent(observed.availability)}, against a predicted "
            f"{percent(predicted.availability, predicted.unavailability)}; fit the log to see whether it has surges"
        )
    if abs(observed.mean_failed - predicted.mean_failed) > 0.25 * max(observed.mean_failed, predicted.mean_failed):
        yield (
            f"the log and the model disagree: {number(observed.mean_failed, 3)} units were down on average, against "
            f"a predicted {number(predicted.mean_failed, 3)}; check the rates, the time unit and the fleet size"
        )
