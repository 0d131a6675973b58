"""Single years: the spread of their availability, a typical one in full, and the pattern of the week."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._simulation.sampling import Sampling
from ..design import unit_count
from ..hours import WEEK
from ..system import System, has_hours
from . import scales
from .answers import Years
from .engine.layout import SEEN_PEAK, TIME_DOWN, TIME_FAILED
from .replications import Replications, RunKind

_YEARS, _FEWEST_YEARS, _SAMPLE_POINTS = 1600, 2, 2920  # the last is one every three hours
_WEEKS, _WEEKS_AT_ONCE = 8000, 52
_YEARS_SHARE, _WARM_UP_SHARE, _WEEK_SHARE = 0.6, 0.2, 0.15  # of the budget
_WARM_UP_RECOVERIES, _WARM_UP_STEPS, _WARM_UP_STEPS_PER_UNIT = 20, 20_000, 50


class _Calendar:
    """Runs that start on a Monday, and whose paths depend on the seed alone, so that any year can be replayed."""

    def __init__(self, system: System, design: Array, sampling: Sampling, start_failed: int) -> None:
        self.system, self.design, self.sampling = system, design, sampling
        self.start_failed = 0 if system.horizon else start_failed
        self.all_replications: list[Replications] = []
        self.seconds_per_time = scales.step_seconds(system) * scales.cautious_step_rate(system, design)
        self.budget = min(sampling.budget, math.inf if sampling.time_limit is None else sampling.time_limit)

    def replications(self) -> Replications:
        kind = RunKind.FROM_NEW if self.system.horizon else RunKind.LONG_RUN
        self.all_replications.append(Replications(self.system, self.design, kind, self.sampling, "years"))
        self.all_replications[-1].set(start_of_week=0.0, start_failed=self.start_failed)
        return self.all_replications[-1]

    def affordable(self, share: float) -> float:
        """The time that a share of the budget simulates."""
        return share * self.budget / self.seconds_per_time

    def observe(self, replications: Replications, stops: Array, runs: Array) -> Array:
        return replications.observe(stops, runs, float(runs.sum() * stops[-1]) * self.seconds_per_time)

    def warm_up(self, replications: int) -> float:
        if self.system.horizon:
            return 0.0
        steps = _WARM_UP_STEPS + _WARM_UP_STEPS_PER_UNIT * unit_count(self.system, self.design)
        recoveries = _WARM_UP_RECOVERIES * scales.recovery_time(self.system, self.design)
        return min(
            max(recoveries, steps / scales.usual_step_rate(self.system)), self.affordable(_WARM_UP_SHARE) / replications
        )


def years_of(system: System, design: Array, sampling: Sampling, start_failed: int = 0) -> Years:
    """Simulate many single years.

    Years of the long run start from its mean number failed, as to reach that could take longer than the warm-up.
    """
    calendar = _Calendar(system, design, sampling, start_failed)
    year = min(scales.year_length(system), system.horizon or math.inf)
    wanted = int(min(calendar.affordable(_YEARS_SHARE) / year, _YEARS))
    availabilities = times = failed = np.empty(0)
    if wanted >= _FEWEST_YEARS:
        replications = calendar.replications()
        # A run is a whole horizon, or a replication's part of the long run.
        years_in_run = (
            min(int(system.horizon / year + 1e-9), wanted) if system.horizon else max(wanted // replications.count, 1)
        )
        count = wanted // years_in_run
        used = min(count, replications.count)
        runs_each = max(count // replications.count, 1)
        stops = calendar.warm_up(used) + year * np.arange(years_in_run + 1)
        seen = calendar.observe(replications, stops, np.where(np.arange(replications.count) < used, runs_each, 0))[
            :used
        ]
        by_year = np.clip(1 - np.diff(seen[..., TIME_DOWN]) / year, 0.0, 1.0)
        availabilities = by_year.ravel()
        median = np.argsort(availabilities, kind="stable")[len(availabilities) // 2]
        replication, run, number = np.unravel_index(median, by_year.shape)
        replay = calendar.replications()
        times = np.linspace(0, year, _SAMPLE_POINTS + 1)
        replay.set(runs_begun=run)
        replayed = calendar.observe(
            replay, stops[number] + times, np.where(np.arange(replay.count) == replication, 1, 0)
        )
        failed = replayed[replication, 0, :, SEEN_PEAK].copy()
        failed[0] = min(failed[:2])  # the first peak is that of all the time before
    week = _week(calendar) if has_hours(system) else None
    return Years(
        availabilities,
        times,
        failed,
        week,
        sum(replications.total("events") for replications in calendar.all_replications),
    )


def _week(calendar: _Calendar) -> Array | None:
    """The mean number failed in each hour of the week.

    With a horizon, the mean over it, or as much of it as is affordable; hours that it never reaches are nan.
    """
    system, replications = calendar.system, calendar.replications()
    hour = scales.hour_length(system)
    everyone = np.ones(replications.count, int)
    weeks = int(min(calendar.affordable(_WEEK_SHARE) / replications.week, _WEEKS)) // replications.count
    if not weeks:
        return None
    hours = min(int((system.horizon or math.inf) / hour + 1e-9), weeks * WEEK) if system.horizon else 0
    start = math.ceil(calendar.warm_up(replications.count) / replications.week) * replications.week
    totals, counts = np.zeros(WEEK), np.zeros(WEEK)
    if system.horizon:
        runs = max(weeks * WEEK // max(hours, WEEK), 1)
        batches = [(0.0, hours, runs)]
    else:
        firsts = range(0, weeks, _WEEKS_AT_ONCE)
        batches = [
            (start + first * replications.week, min(weeks - first, _WEEKS_AT_ONCE) * WEEK, 1) for first in firsts
        ]
    for begins, length, runs in batches:
        seen = calendar.observe(replications, begins + hour * np.arange(length + 1), everyone * runs)
        hour_of_week = np.arange(length) % WEEK
        totals += np.bincount(hour_of_week, np.diff(seen[..., TIME_FAILED]).mean(axis=(0, 1)) / hour, WEEK)
        counts += np.bincount(hour_of_week, minlength=WEEK)
    return np.divide(totals, counts, out=np.full(WEEK, np.nan), where=counts > 0)
