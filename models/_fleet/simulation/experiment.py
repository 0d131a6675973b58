"""One design's replications, run in rounds of growing length.

The start-up is left out of the estimates, and paths are split where outages are rare.
"""

import math
import time
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._simulation.intervals import skewed_interval, standard_error
from ..._simulation.sampling import Sampling
from ..._simulation.thresholds import OUT_OF_REACH, Splitting, highest_well_seen, splitting_for, tails
from ..design import COLD_SPARES, SPARES, unit_count
from ..rules import rules
from ..system import System
from ..workload import is_overloaded
from . import scales
from .replications import Replications, RunKind

# In estimated seconds: the rounds, and the run without splitting from which the first thresholds are chosen.
_FIRST_ROUND, _FIRST_SPLIT_ROUND, _LONGEST_ROUND, _PILOT = 0.0025, 0.01, 0.25, 0.02
_LONGEST_SPLIT_ROUND = 1.0
_CLIMBS = 10  # through the thresholds, for which a replication must have had time before paths are split
_MOST_UNSPLIT = 0.75
_MOST_SEGMENTS = 24
_WARM_UP = 0.1  # the least share of a long run that is left out
_DRIFT = 4.0  # standard errors between its early and late parts, or its failures and returns, past which it drifts
_MOST_AT_THE_START = 200_000  # units failed; each takes memory in every replication
# A replication stops splitting once it has taken this multiple of its expected steps, and this many more.
_RUNAWAY, _RUNAWAY_STEPS = 30, 300_000
OVERRUN = 1.75  # work up to this multiple of the estimate is treated as on course


class Segment(NamedTuple):
    """What all the replications added up over some time."""

    length: float  # in each replication
    sums: Array  # by replication
    failed_by_mode: Array
    time_by_level: Array

    @property
    def means(self) -> Array:
        """The means by replication.

        Under splitting the weighted time varies, and dividing by it makes shares add up.
        """
        return self.sums / (self.sums[:, rules.UP] + self.sums[:, rules.DOWN])[:, None]


class Window(NamedTuple):
    """The part of an experiment that counts."""

    kept: Segment
    warm_up: float  # the time left out before it
    drifts: bool  # whether the number failed, or the stock of parts, was still on its way from the start


class Ceiling(NamedTuple):
    """Upper bounds from the highest level that was well seen, as no outage comes without passing it."""

    share: float = math.inf  # of the time
    flow: float = math.inf


def _padded_sum(first: Array, second: Array) -> Array:
    short, long = sorted((first, second), key=lambda levels: levels.shape[-1])
    total = long.copy()
    total[..., : short.shape[-1]] += short
    return total


def _joined(segments: list[Segment]) -> Segment:
    whole = segments[0]
    for part in segments[1:]:
        levels = _padded_sum(whole.time_by_level, part.time_by_level)
        whole = Segment(
            whole.length + part.length, whole.sums + part.sums, whole.failed_by_mode + part.failed_by_mode, levels
        )
    return whole


class Experiment:
    """A run of replications that is extended in rounds.

    Every decision rests on counts of events, so the result depends on neither the machine nor the threads.
    """

    def __init__(self, system: System, design: Array, kind: RunKind, sampling: Sampling) -> None:
        stock = int(design[SPARES] + design[COLD_SPARES])
        # An overloaded crew ends with an empty shelf, and to drain a deep one could take up the whole run.
        starts_empty = kind is RunKind.LONG_RUN and stock <= _MOST_AT_THE_START and is_overloaded(system, design)
        self.start_failed = stock if starts_empty else 0
        self._new_replications = partial(Replications, system, design, kind, sampling, start_failed=self.start_failed)
        self.kind, self.replications = kind, self._new_replications()
        self.spent = 0.0  # estimated seconds
        self.kept_seconds = 0.0  # those since the thresholds last changed
        self.is_out_of_reach = False  # whether outages are too rare even to split for
        self._step_rate, self._owed = scales.usual_step_rate(system), 0.0
        self._load = scales.cautious_step_rate(system, design) / self._step_rate  # until it is measured
        lives = unit_count(system, design) * scales.wearing_count(system)
        self._retrial_steps = 2 + lives / 2
        self._spare_steps = _RUNAWAY_STEPS + 4 * unit_count(system, design)  # for a start, or a shock
        self.run_length = 0.0
        # Splitting and the ceiling rest on the number failed, but changeovers bring outages at any number.
        self._goes_by_level = not system.fleet.changeover
        if kind is RunKind.FROM_NEW:
            affordable = max(sampling.budget, 1.0) / (
                self.replications.count * self.replications.step_seconds * self._step_rate
            )
            self.run_length = min(system.horizon or 0.0, affordable)
            self._step_rate += (3 + (system.fleet.operating / 2 if lives else 0)) / self.run_length
        self._splitting, self._highest_known, self._is_splitting_final = Splitting(), -1, not self._goes_by_level
        self._elapsed, self._ceiling = 0.0, Ceiling()
        self._forget()

    def extend(self, seconds: float, deadline: float = math.inf) -> None:
        """Add about so much work, or less if `time.monotonic` passes the deadline."""
        self._owed += seconds
        while not self._segments or (self._owed > 1e-9 and time.monotonic() < deadline):
            # New thresholds discard the rounds so far, which pays only if enough work is still to come.
            if not self._is_splitting_final and self.spent >= 0.999 * _PILOT and self._owed >= self.kept_seconds / 4:
                self._choose_thresholds()
            first = _FIRST_SPLIT_ROUND if self._splitting.thresholds else _FIRST_ROUND
            longest = _LONGEST_SPLIT_ROUND if self._splitting.thresholds else _LONGEST_ROUND
            self._run_round(max(min(self._owed, max(self.kept_seconds, first), longest), 1e-4))
        self._owed = min(self._owed, 0.0)

    def window(self) -> Window:
        segments = self._segments
        if self.kind is RunKind.FROM_NEW:
            return Window(_joined(segments), 0.0, False)
        starts = self._elapsed - tails(np.array([segment.length for segment in segments]))
        first = min(int(np.searchsorted(starts, _WARM_UP * self._elapsed)), len(segments) - 1)
        while (drifts := self._drifts(segments[first:])) and starts[first] < self._elapsed / 2:
            if first + 2 >= len(segments):
                break
            first += 1
        return Window(_joined(segments[first:]), float(starts[first]), drifts)

    def _drifts(self, segments: list[Segment]) -> bool:
        """Whether the run still drifts.

        A run that restarts at each outage discards its failed units, so only a long run's flows must balance.
        """
        return _parts_differ(segments) or (self.kind is RunKind.LONG_RUN and not _is_balanced(_joined(segments)))

    @property
    def likely_missed(self) -> float:
        """The outages that may have been missed, over those seen.

        Retrials end with each round. Early in the next one no path has been split yet, so outages are seldom seen.
        """
        share = min(self._unsplit_steps / self._plain_steps, _MOST_UNSPLIT)
        return share / (1 - share)

    @property
    def first_threshold(self) -> int:
        """The lowest level at which paths are split, or 0 if they are not."""
        return self._splitting.thresholds[0].level if self._splitting.thresholds else 0

    @property
    def mean_round_length(self) -> float:
        """The mean length of a round, in simulated time."""
        return sum(segment.length for segment in self._segments) / self._kept_rounds

    def ceiling(self) -> Ceiling:
        if not self._goes_by_level:
            return Ceiling()
        level = min(highest_well_seen(self.events_by_level), self.replications.down_level)
        length = self.time_by_level.sum(axis=1).mean()
        amounts = (by_level[:, level:].sum(axis=1) / length for by_level in (self.time_by_level, self.events_by_level))
        share, flow = (skewed_interval(amount.mean(), amount - amount.mean())[1] for amount in amounts)
        return Ceiling(min(share or math.inf, self._ceiling.share), min(flow, self._ceiling.flow))

    def _forget(self) -> None:
        """Drop the rounds with cruder thresholds.

        They are unbiased, but mostly too low, and now and then far too high.
        """
        self._segments: list[Segment] = []
        self._kept_rounds = 0
        self.time_by_level = self.events_by_level = np.zeros((self.replications.count, 1))
        self.kept_seconds = self._kept_steps = self._plain_steps = self._unsplit_steps = 0.0

    def _choose_thresholds(self) -> None:
        events, down = self.events_by_level, self.replications.down_level
        seen = min(highest_well_seen(events), down)
        if seen <= self._highest_known:
            return
        self.is_out_of_reach = bool(seen < down and events[:, seen:].sum() < OUT_OF_REACH * events.sum())
        splitting = Splitting() if self.is_out_of_reach else splitting_for(events, down, self._retrial_steps)
        # In a busy shop the queue drifts slowly. A run that has had no time to climb makes outages look rare, and
        # splitting would then leave it too little time ever to find out that they are not.
        if self._elapsed * self._step_rate < _CLIMBS * splitting.climb and not self.run_length:
            return
        self._highest_known, self._is_splitting_final = seen, seen == down or self.is_out_of_reach
        if splitting.thresholds != self._splitting.thresholds:
            self._load *= splitting.load / self._splitting.load
            self._splitting, self._ceiling = splitting, self.ceiling()
            self._forget()

    def _run_round(self, seconds: float) -> None:
        replications = self.replications
        seconds_per_time = replications.count * replications.step_seconds * self._step_rate * self._load
        length, runs = seconds / seconds_per_time, 1
        if self.run_length:
            runs = max(round(length / self.run_length), 1)
            length = runs * self.run_length
            seconds = length * seconds_per_time
        allowed = int(_RUNAWAY * seconds / replications.step_seconds / replications.count) + self._spare_steps
        replications.set_thresholds(self._splitting.thresholds, allowed)
        steps_before = replications.total("steps")
        self._elapsed += length
        if not replications.advance(
            np.array([self.run_length or self._elapsed]), runs, seconds, most_steps=3 * allowed
        ):
            self.spent, self._owed = self.spent + seconds, self._owed - seconds
            self._start_again(runs)
            return
        self._keep(length)
        self._kept_rounds += 1
        self.spent, self.kept_seconds, self._owed = (
            self.spent + seconds,
            self.kept_seconds + seconds,
            self._owed - seconds,
        )
        self._kept_steps += replications.total("steps") - steps_before
        self._plain_steps += length * self._step_rate * replications.count
        if not self.run_length:
            self._unsplit_steps += min(self._splitting.climb, length * self._step_rate) * replications.count
        # A load near 1 counts as 1, so that designs with equal budgets cover equal times on common random numbers.
        load = self._kept_steps / self._plain_steps
        self._load = 1.0 if 0.25 < load < OVERRUN and not self._splitting.thresholds else max(load, self._load / 16)

    def _start_again(self, runs: int) -> None:
        """Start anew, as events came far faster than foreseen, as when lives from new are mostly next to nothing."""
        if self.run_length and runs == 1 and not self._splitting.thresholds:
            self.run_length /= _RUNAWAY
        self._load *= _RUNAWAY**2
        self.replications, self._elapsed = self._new_replications(), 0.0
        self._splitting, self._is_splitting_final = Splitting(), True
        self._forget()

    def _keep(self, length: float) -> None:
        totals, segments = self.replications.collect(), self._segments
        events = totals.events_by_level
        if self.kind is RunKind.TO_OUTAGE and self._goes_by_level:  # it spends no time down
            outages = totals.sums[:, rules.OUTAGES, None]
            events = (
                _padded_sum(events, np.pad(outages, ((0, 0), (self.replications.down_level, 0))))
                if outages.any()
                else events
            )
        self.time_by_level = _padded_sum(self.time_by_level, totals.time_by_level)
        self.events_by_level = _padded_sum(self.events_by_level, events)
        # Each replication counts alike, as it does in the means.
        weights = length / totals.time_by_level.sum(axis=1)[:, None]
        by_mode, by_level = ((part * weights).mean(axis=0) for part in (totals.failed_by_mode, totals.time_by_level))
        segments.append(Segment(length, totals.sums, by_mode, by_level))
        if len(segments) > _MOST_SEGMENTS:
            at = min(range(len(segments) - 1), key=lambda i: segments[i].length + segments[i + 1].length)
            segments[at : at + 2] = [_joined(segments[at : at + 2])]


def _is_balanced(kept: Segment) -> bool:
    """Whether as many units came back as failed, but for chance."""
    means = kept.means
    surplus = means[:, rules.JOINED] - means[:, rules.REPAIRED] - means[:, rules.RENEGED]
    return abs(surplus.mean()) <= max(_DRIFT * standard_error(surplus), 1 / kept.length)


def _parts_differ(segments: list[Segment]) -> bool:
    """Whether the early and the late part of a run disagree by more than chance."""
    if len(segments) < 2:
        return False
    ends = np.cumsum([segment.length for segment in segments])
    middle = min(int(np.searchsorted(ends, ends[-1] / 4)) + 1, len(segments) - 1)
    change = _joined(segments[middle:]).means - _joined(segments[:middle]).means
    watched = (change[:, column] for column in (rules.FAILED, rules.JOINED, rules.IN_STOCK))
    return any(abs(each.mean()) > _DRIFT * standard_error(each) > 0 for each in watched)
