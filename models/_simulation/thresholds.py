"""Choosing the thresholds for splitting, from how often each number failed has been seen."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array

MOST_THRESHOLDS = 48
RARE = 5e-4  # outages that take a smaller share of the events are worth splitting for
OUT_OF_REACH = 1e-15  # a share so small that a bound on it will do
_STRIDE = 1e-3  # how much further into the tail each new set of thresholds reaches
_COPIES_FACTOR = 0.25  # less leaves more of the budget to the measures that are not rare
_EVENTS_PER_RETRIAL = 4
_MOST_COPIES = 2000


class Threshold(NamedTuple):
    level: int  # the number failed at which a path is split
    copies: int


class Splitting(NamedTuple):
    thresholds: tuple[Threshold, ...] = ()
    load: float = 1.0  # the expected work, over that of a run without it
    climb: float = 0.0  # the events that a path takes to climb through them all


def tails(by_level: Array) -> Array:
    """The amount at each level or above."""
    return np.cumsum(by_level[..., ::-1], axis=-1)[..., ::-1]


def highest_well_seen(by_level: Array) -> int:
    """The highest level that a quarter of the replications have reached."""
    return int(np.flatnonzero((tails(by_level) > 0).mean(axis=0) >= 0.25).max(initial=0))


def splitting_for(events_by_level: Array, down_level: int, retrial_steps: float) -> Splitting:
    """Where outages have not been seen yet, the thresholds reach one stride further into the tail."""
    seen = min(highest_well_seen(events_by_level), down_level)
    tail = tails(events_by_level.sum(axis=0))
    tail = tail[: seen + 1] / tail[0]
    if seen == 0 or (seen == down_level and tail[seen] > RARE):
        return Splitting()
    back = max(seen // 4, 1)
    fall = min((tail[seen] / tail[seen - back]) ** (1 / back), 0.999)
    further = min(down_level - seen, int(np.log(_STRIDE) / np.log(fall)) + 1)
    tail = np.append(tail, tail[seen] * fall ** np.arange(1, further + 1))
    # The work at a level grows as paths × its tail, and the variance falls as 1 / (paths × the next level's tail).
    # The number of paths that is wanted balances the two.
    overhead = 1 + retrial_steps / _EVENTS_PER_RETRIAL
    wanted = _COPIES_FACTOR / np.sqrt(tail[:-1] * tail[1:] * overhead)
    least_copies = max(min(2 * overhead**0.25, 6), wanted[-1] ** (1 / MOST_THRESHOLDS))
    thresholds, paths, load = [], 1.0, 1.0
    for level in range(max(int(np.argmax(wanted > 1)), 1), len(wanted)):
        if wanted[level] >= paths * least_copies and len(thresholds) < MOST_THRESHOLDS:
            copies = min(round(wanted[level] / paths), _MOST_COPIES)
            load += paths * (copies - 1) * tail[level] * overhead
            thresholds.append(Threshold(level, copies))
            paths *= copies
    if not thresholds:
        return Splitting()
    # A random walk with such a tail, given that it reaches the top, climbs as fast as it usually drifts down.
    span = len(wanted) - thresholds[0].level
    fall = min((tail[-1] / tail[thresholds[0].level]) ** (1 / span), 0.999)
    return Splitting(tuple(thresholds), float(load), float(span * (1 + fall) / (1 - fall)))
