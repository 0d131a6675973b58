"""Behaviour over time, from many runs that start alike."""

import math
import time

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import LimitError
from ..._base.limits import MAX_TRANSIENT_CELLS
from ..._base.notes import Note
from ..._base.text import number
from ..._simulation.intervals import NORMAL_QUANTILE, binomial_intervals, mean_intervals
from ..._simulation.sampling import Sampling
from ..system import System
from . import scales
from .answers import OverTime
from .engine.layout import OUTAGE_COUNT, SEEN_ACTIVE, SEEN_DOWN, SEEN_FAILED, TIME_DOWN
from .replications import Replications, RunKind

_FEWEST_RUNS = 128  # a time that the budget cannot reach so often is left out
_STEPS_PER_STOP = 2  # what noting a stop and adding it up is worth
_FIRST_BATCH, _LONGEST_BATCH, _MOST_SNAPSHOTS = 0.02, 0.25, 500_000
_SMALL_CHANCE = 0.01  # a smaller chance is found as precisely as this would be
_TIER = 16  # a time that is this many times shorter than the longest gets runs of its own
_CHANCES = ("unavailability", "unreliability", "crew_active", "mission_fails")
_MEANS = ("mean_failed", "share_down")


class _Counts:
    """Sums over the runs so far, by time."""

    def __init__(self, times: int) -> None:
        self.runs = np.zeros(times)
        self.by_level = np.zeros((times, 1))
        self.totals = {name: np.zeros(times) for name in (*_CHANCES, *_MEANS)}
        self.squares = {name: np.zeros(times) for name in _MEANS}

    def add(self, values: dict[str, Array]) -> None:
        """Each is by run and by the first few times."""
        failed = values["mean_failed"].astype(np.int64)
        (runs, times), levels = failed.shape, max(int(failed.max()) + 1, self.by_level.shape[1])
        if len(self.runs) * levels > MAX_TRANSIENT_CELLS:
            raise LimitError(f"{len(self.runs):,} times by {levels:,} levels is past the limit; ask for fewer times")
        self.runs[:times] += runs
        for name, value in values.items():
            self.totals[name][:times] += value.sum(axis=0)
            if name in _MEANS:
                self.squares[name][:times] += (value * value).sum(axis=0)
        self.by_level = np.pad(self.by_level, ((0, 0), (0, levels - self.by_level.shape[1])))
        cells = (failed + levels * np.arange(times)).ravel()
        self.by_level[:times] += np.bincount(cells, minlength=times * levels).reshape(times, levels)

    def imprecise(self, precision: float) -> Array:
        """The positions of the times that need more runs."""
        runs = np.maximum(self.runs, 1)
        chances = np.array([self.totals[name] / runs for name in ("unavailability", "unreliability")])
        least = np.maximum(chances.min(axis=0), _SMALL_CHANCE)
        return np.flatnonzero(self.runs < (NORMAL_QUANTILE / precision) ** 2 * np.maximum(1 - least, 0.5) / least)


def _run_batch(replications: Replications, times: Array, mission: float, runs: int, seconds: float) -> dict[str, Array]:
    stops, where = np.unique(np.concatenate([[0.0], times, times + mission]), return_inverse=True)
    seen = replications.observe(stops, runs, seconds).reshape(replications.count * runs, len(stops), -1)
    replications.collect()
    at = where[1 : len(times) + 1]
    later = where[len(times) + 1 :]
    failed, outages = seen[:, at, SEEN_FAILED], seen[:, at, OUTAGE_COUNT]
    down, starts_down = seen[:, at, SEEN_DOWN] > 0, seen[:, :1, SEEN_DOWN] > 0
    time_down = seen[:, at, TIME_DOWN] - seen[:, :1, TIME_DOWN]
    return {
        "unavailability": down,
        "unreliability": starts_down | (outages > seen[:, :1, OUTAGE_COUNT]),
        "crew_active": seen[:, at, SEEN_ACTIVE],
        "mission_fails": down | (seen[:, later, OUTAGE_COUNT] > outages),
        "mean_failed": failed,
        "share_down": np.minimum(np.divide(time_down, times, out=down.astype(float), where=times > 0), 1.0),
    }


def over_time(
    system: System, design: Array, sampling: Sampling, asked: Array, start_failed: int, mission: float | None
) -> OverTime:
    replications = Replications(system, design, RunKind.FROM_NEW, sampling, "over time")
    replications.set(start_failed=start_failed)
    times, back = np.unique(np.asarray(asked, float), return_inverse=True)
    stops = np.arange(1, len(times) + 1) * (2 if mission else 1) + 1
    steps = (times + (mission or 0.0)) * scales.cautious_step_rate(system, design) + _STEPS_PER_STOP * stops
    steps += 3 + start_failed + system.fleet.operating * scales.wearing_count(system) / 2
    seconds = steps * replications.step_seconds  # for one run as far as each time
    reached = int(np.searchsorted(seconds, max(sampling.budget, 1.0) / _FEWEST_RUNS))
    counts, spent, deadline = _Counts(len(times)), 0.0, math.inf
    while spent < sampling.budget and time.monotonic() < deadline:
        if not len(imprecise_times := (imprecise := counts.imprecise(sampling.precision))[imprecise < reached]):
            break
        while len(imprecise_times):
            last, batch = imprecise_times[-1], min(max(spent / 2, _FIRST_BATCH), _LONGEST_BATCH)
            runs = max(int(min(batch / seconds[last], _MOST_SNAPSHOTS / stops[last]) / replications.count), 1)
            batch = runs * replications.count * float(seconds[last])
            steps_before = replications.total("steps")
            counts.add(_run_batch(replications, times[: last + 1], mission or 0.0, runs, batch))
            spent += max(batch, (replications.total("steps") - steps_before) * replications.step_seconds)
            imprecise_times = imprecise_times[seconds[imprecise_times] < seconds[last] / _TIER]
        if deadline == math.inf and sampling.time_limit is not None:  # it starts after any compiling
            deadline = time.monotonic() + sampling.time_limit
    warnings = []
    if reached < len(times):
        text = "times from {first} {unit}s on are too long to simulate, and are left out; evaluate gives the long run"
        warnings.append(Note("times_left_out", text, first=number(times[reached]), unit=system.time_unit))
    if (counts.imprecise(sampling.precision) < reached).any():
        text = "the simulation stopped short of a precision of {percent:g}%"
        warnings.append(Note("precision_not_reached", text, percent=100 * sampling.precision))
    return _answer(counts, back, mission is not None, tuple(warnings), replications.total("events"))


def _answer(counts: _Counts, back: Array, has_mission: bool, warnings: tuple[Note, ...], events: int) -> OverTime:
    runs = np.where(counts.runs > 0, counts.runs, np.nan)
    means = {name: total / runs for name, total in counts.totals.items()}
    spans = {name: binomial_intervals(counts.totals[name], runs) for name in _CHANCES}
    spans |= {name: mean_intervals(counts.totals[name], counts.squares[name], runs) for name in _MEANS}
    complements = {"availability": "unavailability", "reliability": "unreliability", "mean_availability": "share_down"}
    for name, other in (complements | {"interval_reliability": "mission_fails"}).items():
        means[name], spans[name] = 1 - means[other], np.maximum(1 - spans[other][:, ::-1], 0.0)
    names = [*complements, "unavailability", "unreliability", "mean_failed", "crew_active"]
    names += ["interval_reliability"] if has_mission else []
    return OverTime(
        **{name: means[name][back] for name in names if name != "interval_reliability"},
        interval_reliability=means["interval_reliability"][back] if has_mission else None,
        distribution=(counts.by_level / runs[:, None])[back],
        intervals={name: np.where(np.isnan(runs)[:, None], np.nan, spans[name])[back] for name in names},
        warnings=warnings,
        events=events,
    )
