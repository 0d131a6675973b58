"""Replications that start with every unit failed, to find a collapse that the ordinary ones do not reach.

Where failures feed on a shortage, a fleet can be bistable: it runs well for a long time, collapses, and stays down for
a long time. Ordinary replications that never collapse agree with each other, so their interval is narrow and wrong.
"""

from collections.abc import Iterator

import numpy as np

from ..._base.arrays import Array
from ..._base.notes import Note
from ..._simulation.intervals import UNSEEN, skewed_interval
from ..._simulation.sampling import Sampling
from ..design import unit_count
from ..rules import rules
from ..system import System
from . import scales
from .bias import BiasBound
from .experiment import Experiment, Window
from .replications import Replications, RunKind
from .second_start import REPLICATIONS, steps_allowed

_MEAN_MARGIN = 2.32  # the upper 95% limit for the mean of 8 exponential times, as a multiple of their average
_WELL_SEEN = 0.3  # the relative standard error of the time at a level that has had about 20 independent visits
# A recovery is slow at a level if it stays for so many repairs, and so many times as long as at any well seen level.
_SLOW_REPAIRS, _SLOW_FACTOR = 10, 4
_RECOVERIES_PER_ROUND = 5  # splitting drops its retrials after each round, so a round must far outlast a collapse
_WARNING = Note(
    "may_collapse",
    "the fleet is slow to recover once many units have failed, and the run cannot tell how often it collapses in that "
    "way; the intervals are widened to allow for it",
)


class BadStart:
    """Replications that start with every unit failed.

    Each replication runs until no more are failed than in the ordinary ones, and then costs nothing further.
    """

    def __init__(self, system: System, design: Array, sampling: Sampling) -> None:
        self._units = unit_count(system, design)
        self._recovery_time = scales.recovery_time(system, design)
        self.replications = Replications(system, design, RunKind.LONG_RUN, sampling, "bad start", REPLICATIONS)
        self.replications.set(
            start_failed=self._units, starts_in_surge=bool(system.surge and system.surge.failure_factor > 1)
        )
        self._sums, self._time_by_level = np.zeros(rules.SOLVED_COUNT), np.zeros(self._units + 1)
        self._has_recovered = False

    @property
    def spent(self) -> float:
        """The work done, in estimated CPU seconds."""
        return self.replications.total("steps") * self.replications.step_seconds

    def keep_up_with(self, ordinary: Experiment) -> None:
        """Go on for as long as the work done on the ordinary replications allows."""
        # Some of those may have collapsed themselves, so the best of them sets the level to come back to.
        usual_level = int(ordinary.window().kept.means[:, rules.FAILED].min())
        steps = steps_allowed(ordinary, self._units) - self.replications.total("steps")
        self._has_recovered = self.replications.advance_to_levels(0, usual_level, steps)
        totals = self.replications.collect()
        self._sums += totals.sums.sum(axis=0)
        self._time_by_level[: totals.time_by_level.shape[1]] += totals.time_by_level.sum(axis=0)

    def bias_bounds(self, ordinary: Experiment, window: Window, sums: Array) -> Iterator[BiasBound]:
        """How far collapses could move the ordinary estimates, `sums`."""
        share = self._collapsed_share(ordinary, window, sums) if self._has_recovered else 1.0
        if not share:
            yield from _rare_recoveries(ordinary, window, sums)
            return
        shift = share * (self._sums / self._time_by_level.sum() - sums)
        shift[[rules.MTTF, rules.MEAN_OUTAGE, rules.RELIABLE, rules.UNRELIABLE]] = 0.0
        if sums[rules.OUTAGES] > 0:
            shift[rules.MEAN_OUTAGE] = shift[rules.DOWN] / sums[rules.OUTAGES]
        yield BiasBound(shift, _WARNING if shift[rules.DOWN] > 0 else None)

    def _collapsed_share(self, ordinary: Experiment, window: Window, sums: Array) -> float:
        """An upper bound on the share of time in collapses that the ordinary replications have not weighed."""
        stays = self._time_by_level / REPLICATIONS  # the mean time at each level in one recovery
        duration = float(stays.sum())
        times, visits = (
            np.pad(by_level, ((0, 0), (0, len(stays) - by_level.shape[1])))
            for by_level in (ordinary.time_by_level, ordinary.events_by_level)
        )
        length = float(times.sum(axis=1).mean())
        shares = times / length
        is_well_seen = shares.std(axis=0, ddof=1) < _WELL_SEEN * np.sqrt(len(shares)) * shares.mean(axis=0)
        is_weighed = is_well_seen.copy()
        if ordinary.first_threshold and _RECOVERIES_PER_ROUND * duration > ordinary.mean_round_length:
            is_weighed[ordinary.first_threshold :] = False
        returns = sums[rules.REPAIRED] + sums[rules.RENEGED]
        per_repair = shares[:, 1:].sum(axis=1).mean() / returns if returns else self._recovery_time
        prompt = max(_SLOW_REPAIRS * per_repair, _SLOW_FACTOR * stays[is_weighed].max(initial=0.0))
        is_slow = ~is_weighed & (stays > prompt)
        if not is_slow.any():
            return 0.0
        seen = times[:, is_slow].sum() / stays[is_slow].sum()
        rate = (UNSEEN + seen) / (window.kept.length * len(times))
        # A collapse passes every level on its way up, and splitting can show that some are seldom reached.
        on_the_way = np.flatnonzero(is_well_seen[: np.argmax(is_slow)] & (stays[: np.argmax(is_slow)] > 0))
        if ordinary.first_threshold and len(on_the_way):
            passes = visits[:, on_the_way[np.argmin(visits[:, on_the_way].sum(axis=0))]] / length
            most = skewed_interval(float(passes.mean()), passes - passes.mean())[1]
            rate = min(rate, most * (1 + ordinary.likely_missed))
        odds = rate * _MEAN_MARGIN * duration
        return float(odds / (1 + odds))


def _rare_recoveries(ordinary: Experiment, window: Window, sums: Array) -> Iterator[BiasBound]:
    """The mirror case, in which most of the ordinary replications collapsed early and stayed down.

    The little time up that was seen may all be start-up. Or recoveries may have been missed, each as long as a start.
    """
    count = ordinary.replications.count
    if 2 * np.count_nonzero(window.kept.sums[:, rules.UP]) >= count:
        return
    mean_time_up = ordinary.time_by_level[:, : ordinary.replications.down_level].sum() / count
    for more_up in (-sums[rules.UP], UNSEEN * mean_time_up / (window.kept.length * count)):
        shift = np.zeros(rules.SOLVED_COUNT)
        shift[[rules.UP, rules.DOWN]] = more_up, -more_up
        yield BiasBound(shift)
