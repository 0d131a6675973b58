"""The simplest model that accounts for a log: a feature is kept only if it changes the cover."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.times import SECONDS
from ...models._internal import student_quantile
from .history import History, cover, history
from .outages import OutageLog
from .patterns.dispersion import LEAST_OUTAGES, Dispersion, dispersion
from .patterns.estimates import mean_and_cv
from .patterns.laws import Lives, RepairLaw, Wear, fit_repair_law, fit_wear, hands_on_times, lives_of
from .patterns.process import Process, Stream, time_at_levels
from .patterns.shocks import Batches, Shocks, find_batches, fit_shocks
from .patterns.surges import FittedSurge, fit_surge, number_down
from .patterns.weeks import WeekFit, fit_week

TARGETS = (0.9, 0.95, 0.99)
_DEEP_TARGET = 0.999  # a study's own target may be this high, so shocks that matter only there are kept too
_RUNS, _FAILURES_IN_A_RUN, _MOST_IN_A_RUN = 8, 40_000, 400_000
_MOST_WEEKS_IN_A_RUN = 50_000  # with working hours, as each change of shift costs as much as a failure
_LEAST_GAP = 0.15  # of a cover; a smaller change is lost in the drift from one period to the next
_NOTABLE = 1.3  # the factor on the time uncovered that counts as a change


class Patterns(NamedTuple):
    batches: Batches  # among the failures in the window
    occasions: Array  # their times, with each batch once
    shocks: Shocks | None
    dispersion: Dispersion | None
    surge: FittedSurge | None
    week: WeekFit | None
    repair_times: Array  # finished, and hands-on where that can be told
    law: RepairLaw | None
    lives: Lives
    wear: Wear | None


class FittedModel(NamedTuple):
    process: Process
    chances: Array  # of each number down
    steady: Array  # the same with none of the patterns
    error: int | None  # of the cover, if it is simulated
    has_laws: bool
    patterns: Patterns

    @property
    def keys(self) -> tuple[str, ...]:
        used = {
            "surge": self.process.surge,
            "common_cause": any(stream.common_cause for stream in self.process.streams),
            "repair_law": any(stream.repair_cv != 1 or stream.law != "exponential" for stream in self.process.streams),
            "crew.hours": self.process.on_duty is not None,
        }
        return tuple(key for key, value in used.items() if value)


def batches_in(log: OutageLog) -> Batches:
    began = log.starts >= log.since
    return find_batches(log.units[began], log.starts[began], log._totals().mttr, 1 / SECONDS[log.time_unit])


def find_patterns(log: OutageLog, down: History, units: int, repairers: int | None, hands_on: float) -> Patterns:
    """Look for shocks, surges, weeks and laws. `hands_on` is the share of the time down that was not a wait."""
    began, finished, lengths = log.starts >= log.since, log.ends <= log.until, log._lengths()
    batches = batches_in(log)
    struck = np.zeros(len(began), bool)
    struck[began] = batches.members
    occasions = batches.occasions(log.starts[began])
    shocks = fit_shocks(batches, (lengths * hands_on)[began], finished[began], units - down.mean())
    week = fit_week(log, occasions)
    times = lengths[began & finished]
    if week and week.work is not None:
        times = week.work[began & finished] if hands_on == 1 else times[:0]
    elif hands_on < 1 and repairers:
        found = hands_on_times(log.starts, np.where(finished, log.ends, math.inf), repairers)
        times = times[:0] if found is None else found
    lives = lives_of(log.units, log.starts, log.ends, log.until, struck)
    swings = hands_on < 1 or bool(week and week.on_duty is not None)
    test, surge = _surges(log, ~struck, units, repairers, hands_on, swings)
    return Patterns(batches, occasions, shocks, test, surge, week, times, fit_repair_law(times), lives, fit_wear(lives))


def _surges(
    log: OutageLog, alone: Array, units: int, repairers: int | None, hands_on: float, swings: bool
) -> tuple[Dispersion | None, FittedSurge | None]:
    """Fit surges among lone failures. If the number down `swings` with a queue or the week, only times count."""
    part = replace(log, starts=log.starts[alone], ends=log.ends[alone], units=log.units[alone])
    totals, failures = part._totals(), part.starts[part.starts >= log.since]
    mttr = totals.mttr * hands_on
    if len(failures) < LEAST_OUTAGES or failures.max() <= log.since or not mttr > 0:
        return None, None
    ends = part.starts + mttr if swings else part.ends
    last_failure = float(failures.max())  # after it, a log that was cut off only drains
    test = dispersion(part.units, part.starts, ends, log.since, last_failure)
    if not test.surges:
        return test, None
    down = history(part.starts, part.ends, log.since, log.until)
    surge = fit_surge(down, failures, units, bool(repairers) or swings, mttr)
    return test, replace(surge, calm_mtbf=surge.calm_mtbf * totals.failures / log._totals().failures)


def build_model(
    log: OutageLog, down: History, units: int, repairers: int | None, mtbf: float, mttr: float, patterns: Patterns
) -> FittedModel:
    surge = patterns.surge._surge() if patterns.surge else None
    calm_mtbf = patterns.surge.calm_mtbf if patterns.surge else mtbf
    steady = number_down(units, repairers, mtbf, mttr, None)
    process = Process(units, 0, repairers, [Stream(1 / calm_mtbf, mttr)], surge, time_unit=log.time_unit)
    chances = number_down(units, repairers, calm_mtbf, mttr, surge) if surge else steady
    model = FittedModel(process, chances, steady, None, False, patterns)
    if shocks := patterns.shocks:
        stream = process.streams[0]._replace(common_cause=shocks.share, reach=shocks.reach)
        struck = _simulated(model, process._replace(streams=[stream]))
        model = struck if _differs(model.chances, struck.chances, (*TARGETS, _DEEP_TARGET)) else model
    if detailed := _with_laws(model, log):
        observed = down.distribution()
        richer = _simulated(model, detailed)._replace(has_laws=True)
        is_nearer = _cover_error(richer.chances, observed) < _cover_error(model.chances, observed) - 1
        if is_nearer and _differs(model.chances, richer.chances, TARGETS):
            return richer
    return model


def _with_laws(model: FittedModel, log: OutageLog) -> Process | None:
    """The model with its repair laws and working hours, unless these are known to change nothing."""
    process, patterns, stream = model.process, model.patterns, model.process.streams[0]
    began, finished = log.starts >= log.since, log.ends <= log.until
    work = log._lengths() * stream.mttr / log._totals().mttr
    if patterns.week and patterns.week.work is not None:
        work = patterns.week.work * stream.mttr / log._totals().mttr
        process = process._replace(on_duty=patterns.week.on_duty)
    elif not (stream.common_cause or process.repairers or process.surge):
        return None  # the number down then depends on the mean alone
    if patterns.surge and patterns.surge.fitted_to != "failure times":
        return None  # matched to the number down with exponential repairs, which has allowed for their law

    def with_law(stream: Stream, law: RepairLaw | None) -> Stream:
        return stream._replace(repair_cv=law.repair_cv, law=law.name) if law else stream

    streams = [with_law(stream._replace(mttr=mean_and_cv(work, finished)[0]), patterns.law)]
    if stream.common_cause and not process.repairers:
        groups = (~patterns.batches.members, patterns.batches.members)
        means = [mean_and_cv(work[began][group], finished[began][group])[0] for group in groups]
        if all(mean > 0 for mean in means):
            laws = [fit_repair_law(work[began][group & finished[began]], least=5) for group in groups]
            rate = stream.failure_rate * stream.common_cause
            own = [with_law(Stream(stream.failure_rate - rate, means[0]), laws[0])] if stream.common_cause < 1 else []
            streams = [*own, with_law(Stream(rate, means[1], common_cause=1.0, reach=stream.reach), laws[1])]
    changed = process.on_duty is not None or len(streams) > 1 or streams[0].law != "exponential"
    return process._replace(streams=streams) if changed else None


def _simulated(model: FittedModel, process: Process) -> FittedModel:
    longest = _MOST_IN_A_RUN / process.failure_rate
    if process.on_duty is not None:
        longest = min(longest, _MOST_WEEKS_IN_A_RUN * SECONDS["week"] / SECONDS[process.time_unit])
    length = min(max(_FAILURES_IN_A_RUN / process.failure_rate, 4 * process.settling_time), longest)
    runs = time_at_levels(process, _RUNS, length, min(process.settling_time, longest))
    chances = runs.mean(axis=0)
    below = np.cumsum(runs, axis=1)
    margin = student_quantile(_RUNS - 1) * below.std(axis=0, ddof=1) / math.sqrt(_RUNS)
    ends = [[int(np.argmax(below.mean(axis=0) + sign * margin >= t - 1e-12)) for sign in (1, -1)] for t in TARGETS]
    error = max(abs(end - cover(chances, target)) for target, pair in zip(TARGETS, ends, strict=True) for end in pair)
    return model._replace(process=process, chances=chances, error=error)


def _differs(plain: Array, other: Array, targets: tuple[float, ...]) -> bool:
    """Whether two distributions give clearly different covers, not just because a share lies right at its target."""
    for target in targets:
        lower, higher = sorted((plain, other), key=lambda chances: cover(chances, target))
        level = cover(lower, target)
        is_apart = (1 + _LEAST_GAP) * level < cover(higher, target)
        if is_apart and higher[level + 1 :].sum() > _NOTABLE * lower[level + 1 :].sum():
            return True
    return False


def _cover_error(chances: Array, observed: Array) -> int:
    return sum(abs(cover(chances, target) - cover(observed, target)) for target in TARGETS)
