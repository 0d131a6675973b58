"""A design's predictions set beside what a log shows."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ...models import Design, Measures, evaluate
from ...models._base.errors import Fault, LimitError
from ...models._base.notes import Message, Note, StudyKey, joined
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import number, percent, plural
from ...models._base.times import SECONDS
from ...models._internal import Interval, as_row, describe, has_shocks, tolerated, unit_count
from ...optimizer import Plan
from ...optimizer._internal import plan_to_use
from .._reading.faults import refusal
from .._reading.grids import TableSource
from .._study.study import Study
from .assembly import for_fleet_of
from .history import History, history
from .merging import WINDOW
from .modelling import batches_in
from .outages import OutageLog
from .patterns.dispersion import LEAST_OUTAGES, dispersion
from .patterns.periods import changes
from .patterns.weeks import fit_week
from .reader import read_log
from .scatter import Scatter, scatter

# A very long log shows up any difference at all, so these factors are let pass.
_MEAN_TOLERANCE, _SHARE_TOLERANCE = 1.1, 1.25


@dataclass(frozen=True)
class Performance:
    availability: float
    unavailability: float
    mean_failed: float


@dataclass(frozen=True, repr=False)
class Backtest(Result):
    """A design's predictions beside a log, in the study's unit of time.

    A shortfall is a stretch with more units down than the design can spare.
    `ranges` holds 99% of the logs of this length that the study itself would give, by simulation. The log `agrees` if
    it is within them, or too near to change the plan. `causes` says why it is outside.
    """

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
    warnings: tuple[Note, ...]
    ranges: Mapping[str, Interval] = field(default_factory=Frozen)
    causes: tuple[str, ...] = ()

    def _blocks(self) -> Iterator[Block]:
        both = (self.predicted, self.observed)
        yield f"Design: {describe(self.design)}"
        rows = [
            ("availability", *(percent(side.availability, side.unavailability) for side in both)),
            ("mean failed", *(number(side.mean_failed) for side in both)),
        ]
        if not self.ranges:
            yield Table(("Measure", "predicted", "observed"), rows)
        else:
            shown = (map(percent, self.ranges["availability"]), (number(end, 3) for end in self.ranges["mean_failed"]))
            rows = [(*row, " to ".join(ends)) for row, ends in zip(rows, shown, strict=True)]
            yield Table(("Measure", "predicted", "observed", "99% of simulated logs"), rows)
        if self.causes:
            verdict = "agrees to within one spare" if self.agrees else "disagrees"
            yield Message("The log {}: {}.", verdict, joined("; ", self.causes))
        else:
            yield "The log agrees with the model."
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
        A Backtest, with the `predicted` and the `observed` availability, and whether the log `agrees`.

    Raises:
        InputError: The log cannot be read, spans no time, or names more units than there are.

    Example:
        >>> from sparewise.studies import backtest, load_study
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> backtest(load_study("pumps"), table).observed.mean_failed
        0.4
    """
    study._require("backtest")
    return replay(study, plan_to_use(study), log_for(study, log))


def log_for(study: Study, log: "OutageLog | TableSource") -> OutageLog:
    return log if isinstance(log, OutageLog) else read_log(log, time_unit=study.system.time_unit)


def replay(study: Study, plan: Plan, log: OutageLog) -> Backtest:
    if not plan._is_settled:
        raise LimitError(
            "the simulation of the design did not settle, so it predicts nothing to set against a log; "
            "try fewer spares or a larger crew"
        )
    design, measures = plan.design, plan.measures
    units = unit_count(study.system, as_row(design))
    notes = []
    if study.system.fleet.changeover:
        measures = evaluate(study.with_values({"fleet.changeover": None}), design).measures
        text = "a log shows only the units that have failed, so the prediction here leaves out {}"
        notes.append(Note("changeover_not_replayed", text, StudyKey("fleet.changeover")))
    log = for_fleet_of(log, units)
    log._check_fleet(units, Message("{} plus the spares", StudyKey("fleet.operating")))
    down = log._history()
    if not down.length:
        raise refusal(Fault, Message("spans no time; state the window with {}", WINDOW), log.source)
    spared = tolerated(study.system, design)
    scale = SECONDS[log.time_unit] / SECONDS[study.system.time_unit]
    predicted = Performance(measures.availability, measures.unavailability, measures.mean_failed)
    observed = Performance(down.mean(down.counts <= spared), down.mean(down.counts > spared), down.mean())
    starts, lengths = down.spells_above(spared)
    ranges = scatter(study.system, design, measures, down.length * scale, log._lengths())
    if units > (operating := study.system.fleet.operating) >= log._unit_count():
        # The logged fleet may have had no spares, and so fewer units running to fail.
        low, high = ranges.mean_failed
        ranges = ranges._replace(mean_failed=(low * max(1 - observed.mean_failed / operating, 0.0), high))
    misses = _misses(predicted, observed, ranges)
    causes = list(_rate_causes(study, measures, log, scale)) if "mean_failed" in misses else []
    if misses and not causes:
        causes = list(_pattern_causes(study, log, spared, observed.unavailability - predicted.unavailability))
    agrees = not misses or (list(misses) == ["availability"] and _is_harmless(study, down, spared, predicted, ranges))
    mismatch = [_mismatch(agrees, ", and ".join(misses.values()), joined("; ", causes))] if misses else []
    most = int(down.counts.max())
    if design.repairers is not None and most > design.repairers + design.extra_repairers:
        text = (
            "outages are replayed as logged, so the observed figures reflect the crew of that time, not this design's"
        )
        notes.append(Note("crew_not_replayed", text))
    availability = 1 - ranges.unavailability[1], 1 - ranges.unavailability[0]
    return Backtest(
        design=design,
        status=plan.status,
        predicted=predicted,
        observed=observed,
        shortfalls=len(lengths),
        longest_shortfall=float(lengths.max(initial=0.0)) * scale,
        longest_shortfall_start=log._when(starts[lengths.argmax()]) if len(lengths) else None,
        most_down=most,
        agrees=agrees,
        time_unit=study.system.time_unit,
        warnings=(*mismatch, *log.warnings, *plan.warnings, *notes),
        ranges=Frozen(availability=availability, mean_failed=ranges.mean_failed),
        causes=tuple(causes),
    )


def _mismatch(is_harmless: bool, misses: str, causes: Message) -> Note:
    if is_harmless:
        text = "the log differs from the model by less than one spare makes: {misses}. The cause: {}"
        return Note("log_differs_slightly", text, causes, misses=misses)
    return Note("log_disagrees", "the log and the model disagree: {misses}. The cause: {}", causes, misses=misses)


def _apart(a: float, b: float, tolerance: float) -> bool:
    return max(a, b) > tolerance * min(a, b)


def _misses(predicted: Performance, observed: Performance, ranges: Scatter) -> dict[str, str]:
    """How the log falls outside the model's ranges, in words, by measure."""
    misses = {}
    low, high = ranges.unavailability
    sides = ((predicted.unavailability, observed.unavailability), (predicted.availability, observed.availability))
    if not low <= observed.unavailability <= high and any(_apart(*side, _SHARE_TOLERANCE) for side in sides):
        misses["availability"] = (
            f"availability was {percent(observed.availability)}, where the model gives a log this long "
            f"{percent(1 - high, high)} to {percent(1 - low, low)}"
        )
    low, high = ranges.mean_failed
    if not low <= observed.mean_failed <= high and _apart(predicted.mean_failed, observed.mean_failed, _MEAN_TOLERANCE):
        misses["mean_failed"] = (
            f"{number(observed.mean_failed, 3)} units were down on average, where the model gives "
            f"{number(low, 3)} to {number(high, 3)}"
        )
    return misses


def _is_harmless(study: Study, down: History, spared: int, predicted: Performance, ranges: Scatter) -> bool:
    """Whether the log meets the study's target as predicted, and one spare more or fewer would close the gap."""
    limits = [1 - c.min for c in study.constraints if c.measure == "availability" and c.min is not None]
    limits += [c.max for c in study.constraints if c.measure == "unavailability" and c.max is not None]
    with_fewer, observed, with_more = (down.mean(down.counts > spared + step) for step in (-1, 0, 1))
    low, high = ranges.unavailability
    meets_target = bool(limits) and max(observed, predicted.unavailability) <= min(limits)
    return meets_target and with_more <= high and low <= with_fewer


def _rate_causes(study: Study, measures: Measures, log: OutageLog, scale: float) -> Iterator[str]:
    """Why the mean number down is off, the worse cause first. It is the failure rate times the time down (Little)."""
    totals, unit = log._totals(), study.system.time_unit
    expected, turnaround = measures.failure_flow * totals.length * scale, measures.mean_turnaround
    time_down = totals.down_time * scale / totals.outages
    failures = (
        f"the log has {plural(totals.failures, 'failure')} where the study expects {number(expected, 3)}, so check its "
        "MTBF, fleet size and time unit"
    )
    repairs = (
        f"an outage lasted {number(time_down, 3)} {unit}s where the study expects {number(turnaround, 3)}, so check "
        "its MTTR and crew"
    )
    pairs = {failures: (totals.failures, expected), repairs: (time_down, turnaround)}
    factors = {text: max(pair) / max(min(pair), 1e-300) for text, pair in pairs.items() if math.isfinite(sum(pair))}
    least = max(max(factors.values(), default=1.0) ** 0.3, _MEAN_TOLERANCE**0.5)  # a good part of the whole gap
    yield from sorted((text for text in factors if factors[text] >= least), key=lambda text: -factors[text])


def _pattern_causes(study: Study, log: OutageLog, spared: int, excess: float) -> Iterator[str]:
    """Why the same average brings more shortfalls than the model says, or fewer. `excess` is in the share of time."""
    system, began = study.system, log.starts >= log.since
    if excess < 0:
        expected = {"surges": system.surge, "shocks": has_shocks(system)}
        extras = " or ".join(name for name, is_used in expected.items() if is_used) or "queues or chance peaks"
        yield f"about as many were down as predicted, but more evenly, without the {extras} that the study expects"
        return
    batches = batches_in(log)
    found = []
    occasions = batches.occasions(log.starts[began])
    alone, down = ~batches.members, log._history()
    calmer = history(log.starts[began][alone], log.ends[began][alone], log.since, log.until)
    if len(batches.sizes) and down.mean(down.counts > spared) - calmer.mean(calmer.counts > spared) > excess / 2:
        lack = "more than the study's shocks bring" if has_shocks(system) else "and the study has no common_cause"
        found.append(f"up to {int(batches.sizes.max()):,} units failed at once, {lack}")
    found += [f"the fleet has changed, as {change}" for change in changes(log, occasions)]
    if (week := fit_week(log, occasions)) and week.weekly.crew_hours and not system.crew.hours:
        text = "repairs end only in {hours}, and the study has no {}"
        found.append(Message(text, StudyKey("crew.hours"), hours=week.weekly.crew_hours))
    elif not system.surge and alone.sum() >= LEAST_OUTAGES:
        units, starts, ends = (column[began][alone] for column in (log.units, log.starts, log.ends))
        if starts.max() > log.since and dispersion(units, starts, ends, log.since, float(starts.max())).surges:
            found.append("failures come in surges, and the study has no [surge]")
    starts, lengths = down.spells_above(spared)
    worst = f", the worst from {log._when(starts[lengths.argmax()])}" if len(lengths) else ""
    yield from found or [f"some spells were rougher than the model allows for{worst}"]
