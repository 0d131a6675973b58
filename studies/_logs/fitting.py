"""From an outage log to rates, a surge model if it needs one, and the spares that would have covered it."""

import math
from collections.abc import Iterator

import numpy as np

from ...models import InputError
from ...models._base.arrays import Array
from ...models._base.errors import Fault
from ...models._base.limits import MAX_COUNT
from ...models._base.results import Frozen
from ...models._base.text import plural
from .._reading.tables import TableSource
from .assembly import for_fleet_of
from .dispersion import LEAST_OUTAGES, dispersion
from .estimates import count_interval, repairs
from .findings import Cover, FittedMode
from .fit_result import Fit
from .history import cover
from .outages import OutageLog
from .reader import read_log
from .surges import FittedSurge, fit_surge, number_down

_TARGETS = (0.9, 0.95, 0.99)


def fit(log: "OutageLog | TableSource", units: int, *, repairers: int | None = None) -> Fit:
    """Estimate a fleet's rates from its log.

    Args:
        log: An OutageLog, or a file or DataFrame to read one from.
        units: The size of the fleet, with the units that never failed.
        repairers: How many worked while the log was kept; by default the crew is taken as ample.

    Returns:
        A Fit, whose `to_toml()` is a study to edit.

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
    counts = {"--units": units, "--repairers": 1 if repairers is None else repairers}
    remedy = f"must be a whole number from 1 to {MAX_COUNT:,}"
    if faults := [Fault(flag, remedy, n) for flag, n in counts.items() if not 1 <= n <= MAX_COUNT or n % 1]:
        raise InputError(faults)
    log = log if isinstance(log, OutageLog) else read_log(log)
    log = for_fleet_of(log, units)
    log._check_fleet(units, "--units")
    down = log._history()
    lengths = np.minimum(log.ends, log.until) - np.maximum(log.starts, log.since)
    began, finished = log.starts >= log.since, log.ends <= log.until
    failures, up_time = int(began.sum()), max(units * down.length - float(lengths.sum()), 0.0)
    # With a stated crew, only as many as there are repairers were being worked on.
    hands_on = down.mean(np.minimum(down.counts, repairers)) / down.mean() if repairers and down.mean() else 1.0
    mtbf, repair = up_time / failures if failures else math.inf, repairs(lengths * hands_on, finished)
    usable = 0 < mtbf < math.inf and repair.mttr > 0

    test = surge = None
    last_failure = float(log.starts.max())  # after it, a log that was cut off only drains
    if usable and failures >= LEAST_OUTAGES and last_failure > log.since:
        # A queue for the crew makes the number down swing by itself, so it is left out of the test.
        ends = log.starts + repair.mttr if hands_on < 1 else log.ends
        test = dispersion(log.units, log.starts, ends, log.since, last_failure)
        if test.surges:
            surge = fit_surge(down, log.starts[began], units, repairers, repair.mttr)
    steady = fitted = number_down(units, repairers, mtbf, repair.mttr, None) if usable else None
    if surge:
        fitted = number_down(units, repairers, surge.calm_mtbf, repair.mttr, surge._surge())
    rows = [
        Cover(
            target,
            cover(down.distribution(), target),
            *(None if d is None else cover(d, target) for d in (steady, fitted)),
        )
        for target in _TARGETS
    ]
    inflation = surge._count_inflation(failures / down.length) if surge else 1.0
    intervals = {"mtbf": count_interval(up_time, failures, inflation), "mttr": repair.mttr_interval}
    return Fit(
        source=log.source,
        columns=Frozen(log.columns),
        time_unit=log.time_unit,
        window=(log._when(log.since), log._when(log.until)),
        observed_time=down.length,
        units=units,
        repairers=repairers,
        outages=len(lengths),
        open_outages=int((~finished).sum()),
        most_down=int(down.counts.max(initial=0)),
        mtbf=mtbf,
        mttr=repair.mttr,
        repair_cv=repair.cv,
        intervals=Frozen(intervals | {"repair_cv": repair.cv_interval}),
        modes=_by_mode(log, up_time, began, lengths * hands_on, finished),
        dispersion=test,
        surge=surge,
        cover=tuple(rows),
        warnings=(*log._warnings(units), *_caveats(failures, usable, repairers, surge, rows)),
    )


def _by_mode(log: OutageLog, up_time: float, began: Array, work: Array, finished: Array) -> tuple[FittedMode, ...]:
    """Commonest first."""
    tallies = (np.bincount(log.modes, weights, len(log.mode_names)).tolist() for weights in (began, work, finished))
    modes = [
        FittedMode(name, int(count), up_time / count, time / done if done else math.nan)
        for name, count, time, done in zip(log.mode_names, *tallies, strict=False)
        if count
    ]
    return tuple(sorted(modes, key=lambda mode: (-mode.outages, mode.name)))


def _caveats(
    failures: int, usable: bool, repairers: int | None, surge: FittedSurge | None, rows: list[Cover]
) -> Iterator[str]:
    if not usable:
        yield "the log has no time up, no failure or no finished repair of any length, so no model can be fitted"
        return
    yield "a log does not separate waiting from hands-on repair, so " + (
        f"the wait for {plural(repairers, 'repairer')} was taken out of the MTTR, but stays in repair_cv"
        if repairers
        else "an ample crew is assumed and the MTTR is the whole time down; state a crew with --repairers"
    )
    if failures < LEAST_OUTAGES:
        yield f"only {plural(failures, 'failure')} seen: too few to test for surges, and the estimates are rough"
    elif not surge:
        yield "no rough spell seen, but a log without one cannot foretell one"
    elif surge.spells < 10:
        seen = "one rough spell" if surge.spells <= 1 else f"only {surge.spells} rough spells"
        yield f"{seen} seen, so how often they come and how bad they get is little more than a guess"
    last = rows[-1]
    if last.fitted is not None and last.observed > 1.15 * last.fitted + 1:
        yield f"the log needed {last.observed} spares for 99% cover, the model only {last.fitted}; trust the log"
