"""From an outage log to its rates and patterns, the spares that would have covered it, and the range for the next."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Real
from typing import overload

import numpy as np

from ...models import InputError
from ...models._base.arrays import Array
from ...models._base.errors import Fault, Missing
from ...models._base.limits import MAX_COUNT
from ...models._base.notes import Note, Option
from ...models._base.results import Frozen
from ...models._base.text import plural
from .._reading.grids import TableSource
from .assembly import for_fleet_of
from .caveats import Caveat, as_warnings
from .findings import Cover, FittedMode
from .fit_result import Fit
from .fleets import FleetFits, FleetSize, fit_fleets, size_of
from .history import cover
from .modelling import TARGETS, FittedModel, build_model, find_patterns
from .outages import OutageLog
from .patterns.estimates import count_interval, repairs
from .patterns.periods import changes, next_cover, next_mean, quarters
from .reader import read_log

# Where the fit's own warnings stand among those from reading the log.
_NO_MODEL, _DRIFT, _MISFIT, _ALWAYS_TRUE = 0.45, 0.3, 0.2, -1.0


@overload
def fit(log: "OutageLog | TableSource", units: int | str, *, repairers: int | None = None, by: None = None) -> Fit: ...
@overload
def fit(
    log: "OutageLog | TableSource", units: FleetSize = None, *, repairers: int | None = None, by: str
) -> FleetFits: ...
def fit(
    log: "OutageLog | TableSource", units: FleetSize = None, *, repairers: int | None = None, by: str | None = None
) -> Fit | FleetFits:
    """Estimate a fleet's rates from its log, and what the next period is likely to need.

    Args:
        log: An OutageLog, or a file or DataFrame to read one from.
        units: The size of the fleet, with the units that never failed; or the header of a column that holds it.
            With `by` it may be a dict of sizes, or left out if such a column has a usual name.
        repairers: How many worked while the log was kept; by default the crew is taken as ample.
        by: The header of a column whose values are separate fleets.

    Returns:
        A Fit, whose `to_toml()` is a study to edit. With `by`, a result with `fits` by name, whose `to_frame()` is a
        table of sites for `portfolio`.

    Raises:
        InputError: The log cannot be read, or names more units than there are.

    Example:
        >>> from sparewise.studies import fit
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> found = fit(table, units=2)
        >>> found.mtbf, found.mttr
        (40.0, 10.0)
    """
    if by is None and (units is None or isinstance(units, Mapping)):
        remedy = "is required: the size of the fleet, with the units that never failed"
        raise InputError([Missing(Option("units"), remedy)])
    crew = None if repairers is None else _count("repairers", repairers)
    if isinstance(units, Real):
        _count("units", units)  # before a long log is read
    log = log if isinstance(log, OutageLog) else read_log(log)
    if by is not None:
        return fit_fleets(log, by, units, partial(_fit_one, repairers=crew))
    return _fit_one(log, size_of(log, units) if isinstance(units, str) else units, crew)


def _count(option: str, value: object) -> int:
    if not isinstance(value, Real) or value < 1 or not value <= MAX_COUNT or value % 1:
        raise InputError([Fault(Option(option), f"must be a whole number from 1 to {MAX_COUNT:,}", value)])
    return int(float(value))


def _fit_one(log: OutageLog, size: object, repairers: int | None) -> Fit:
    units = _count("units", size)
    log = for_fleet_of(log, units)
    log._check_fleet(units, Option("units"))
    down, totals = log._history(), log._totals()
    began, finished = log.starts >= log.since, log.ends <= log.until
    up_time = totals.up_time(units)
    # With a stated crew, only as many as there are repairers were being worked on.
    hands_on = down.mean(np.minimum(down.counts, repairers)) / down.mean() if repairers and down.mean() else 1.0
    work = log._lengths() * hands_on
    mtbf = totals.mtbf(units)
    repair = repairs(work, finished)

    patterns = model = None
    inflation = 1.0
    if 0 < mtbf < math.inf and repair.mttr > 0:
        patterns = find_patterns(log, down, units, repairers, hands_on)
        model = build_model(log, down, units, repairers, mtbf, repair.mttr, patterns)
        inflation = patterns.surge._count_inflation(totals.failures / down.length) if patterns.surge else 1.0
        inflation += patterns.batches.count_inflation()
    intervals = {"mtbf": count_interval(up_time, totals.failures, inflation), "mttr": repair.mttr_interval}
    periods = quarters(log, down, work, units, TARGETS)
    drift = tuple(changes(log, patterns.occasions) if patterns else ())
    rows = []
    for position, target in enumerate(TARGETS):
        observed = cover(down.distribution(), target)
        steady, fitted = (cover(model.steady, target), cover(model.chances, target)) if model else (None, None)
        ends = next_cover(observed, fitted, [period.cover[position] for period in periods])
        rows.append(Cover(target, observed, steady, fitted, *ends))
    caveats = [*(log._caveats or map(Caveat, log.warnings)), *_drift(log, drift)]
    caveats += _weak_evidence(totals.failures, model, rows[-1])
    caveats = [caveat.completed(log.time_unit, units) for caveat in caveats]
    return Fit(
        source=log.source,
        columns=Frozen(log.columns),
        time_unit=log.time_unit,
        window=(log._when(log.since), log._when(log.until)),
        observed_time=down.length,
        units=units,
        repairers=repairers,
        outages=totals.outages,
        open_outages=totals.outages - totals.repairs,
        most_down=int(down.counts.max(initial=0)),
        mtbf=mtbf,
        mttr=repair.mttr,
        repair_cv=repair.cv,
        intervals=Frozen(intervals | {"repair_cv": repair.cv_interval}),
        modes=_by_mode(log, up_time, began, work, finished),
        dispersion=patterns.dispersion if patterns else None,
        surge=patterns.surge if patterns else None,
        cover=tuple(rows),
        warnings=as_warnings(caveats, log.time_unit),
        periods=periods,
        changes=drift,
        next_period=Frozen(
            (key, next_mean(value, intervals[key], [getattr(period, key) for period in periods]))
            for key, value in (("mtbf", mtbf), ("mttr", repair.mttr))
        ),
        common_cause=patterns.shocks if patterns else None,
        repair_law=patterns.law if patterns else None,
        wear=patterns.wear if patterns else None,
        weekly=patterns.week.weekly if patterns and patterns.week else None,
        fitted_with=model.keys if model else (),
        fitted_error=model.error if model else None,
        _caveats=tuple(caveats),
        _model=model,
        _log=log,
    )


def _by_mode(log: OutageLog, up_time: float, began: Array, work: Array, finished: Array) -> tuple[FittedMode, ...]:
    """The rates of each failure mode, the commonest first."""
    tallies = (np.bincount(log.modes, weights, len(log.mode_names)).tolist() for weights in (began, work, finished))
    modes = [
        FittedMode(name, int(count), up_time / count, time / done if done else math.nan)
        for name, count, time, done in zip(log.mode_names, *tallies, strict=False)
        if count
    ]
    return tuple(sorted(modes, key=lambda mode: (-mode.outages, mode.name)))


def _drift(log: OutageLog, found: tuple[str, ...]) -> Iterator[Caveat]:
    if found:
        later_half = Option("since", log._typed((log.since + log.until) / 2))
        text = "the fleet has changed, as {changes}. If the change will last, fit the later half alone with {}"
        yield Caveat(Note("fleet_changed", text, later_half, changes="; and ".join(found)), _DRIFT)


def _weak_evidence(failures: int, model: FittedModel | None, last: Cover) -> Iterator[Caveat]:
    if not model:
        text = "the log has no time up, no failure or no finished repair of any length, so no model can be fitted"
        yield Caveat(Note("no_model_fitted", text), _NO_MODEL)
        return
    if last.fitted is not None and last.observed > 1.15 * last.fitted + 1:
        text = "the log needed {observed} spares for 99% cover, the model only {fitted}; trust the log"
        yield Caveat(Note("cover_understated", text, observed=last.observed, fitted=last.fitted), _MISFIT)
    surge, shocks = model.patterns.surge, model.patterns.shocks
    if shocks and shocks.batches < 10 and "common_cause" in model.keys:
        text = "only {shocks} seen, so how often they come is little more than a guess"
        yield Caveat(Note("few_shocks", text, shocks=plural(shocks.batches, "shock")))
    if not model.patterns.dispersion:
        alone = failures - (shocks.outages if shocks else 0)
        seen = f"{plural(alone, 'failure')} seen{' outside shocks' if shocks else ''}"
        text = "only {seen}: too few to test for surges, and the estimates are rough"
        yield Caveat(Note("few_failures", text, seen=seen))
    elif not surge:
        text = "no rough spell seen, but a log without one cannot foretell one"
        yield Caveat(Note("no_rough_spell", text), _ALWAYS_TRUE)
    elif surge.spells < 10:
        spells = "one rough spell" if surge.spells <= 1 else f"only {surge.spells} rough spells"
        text = "{spells} seen, so how often they come and how bad they get is little more than a guess"
        yield Caveat(Note("few_rough_spells", text, spells=spells))
    if repairers := model.process.repairers:
        text = "the wait for {crew} was taken out of the MTTR, but stays in repair_cv"
        note = Note("waiting_taken_out", text, crew=plural(repairers, "repairer"))
    else:
        text = "an ample crew is assumed and the MTTR is the whole time down; state a crew with {}"
        note = Note("ample_crew_assumed", text, Option("repairers", ...))
    yield Caveat(note.within("a log does not separate waiting from hands-on repair, so {}"), _ALWAYS_TRUE)
