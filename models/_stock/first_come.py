"""The long run of a first-come shop with Poisson arrivals and a few kinds of exponential job.

Waiting jobs are independent draws from one mix, so a job's kind is drawn when it starts. The state is the length of
the queue and the count of each kind in hand, and the chances of longer and longer queues are matrix-geometric.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .limits import MAX_CREW_MIXES, MAX_QUEUE, MAX_SHOP_STATES

_TAIL = 1e-17  # the chance of any longer queue than is kept
_DOUBLINGS = 60  # each doubles the length of the paths that logarithmic reduction has counted


class ShopStates(NamedTuple):
    """A mix is a row with the count of each kind in hand."""

    mixes: Array  # with nobody waiting
    chances: Array
    full_mixes: Array  # with the whole crew at work
    queued: Array  # [the queue's length - 1, full mix]


def chain_fits(kinds: int, repairers: int) -> bool:
    full, partial = math.comb(repairers + kinds - 1, repairers), math.comb(repairers + kinds, repairers)
    return kinds == 1 or (full <= MAX_CREW_MIXES and partial <= MAX_SHOP_STATES)


def queue_too_long(load: float, repairers: int) -> LimitError:
    return LimitError(
        f"with {repairers:,} at work the shop is {load / repairers:.3%} busy, and its queue can pass the limit of "
        f"{MAX_QUEUE:,} jobs; give it more repairers"
    )


def one_kind(load: float, repairers: int, stretch: float = 1.0) -> ShopStates:
    """M/M/R. `stretch` multiplies the mean queue and keeps the chance of a wait, as uneven jobs roughly do."""
    counts = np.arange(repairers + 1)
    logarithms = np.append(0.0, np.cumsum(np.log(load / counts[1:])))
    chances, busy = np.exp(logarithms - logarithms.max()), load / repairers
    all_busy = chances[-1] / (1 - busy)
    decay = stretch * busy / (1 - busy + stretch * busy)
    chances[-1], total = all_busy * (1 - decay), chances[:-1].sum() + all_busy
    longest = math.ceil(math.log(_TAIL) / math.log(decay))
    if longest > MAX_QUEUE:
        raise queue_too_long(load, repairers)
    queued = chances[-1] / total * decay ** np.arange(1, longest + 1)
    return ShopStates(counts[:, None], chances / total, counts[-1:, None], queued[:, None])


def several_kinds(demands: Array, times: Array, repairers: int) -> ShopStates:
    """Rates are taken per arrival, so that the total demand is 1."""
    mix, rates = demands / demands.sum(), 1 / (times * demands.sum())
    levels, starts, ends = [np.zeros((1, len(mix)), int)], [], []
    for _ in range(repairers):
        grown = (levels[-1][:, None] + np.eye(len(mix), dtype=int)).reshape(-1, len(mix))
        mixes, targets = np.unique(grown, axis=0, return_inverse=True)
        sources, kinds = np.divmod(np.arange(len(grown)), len(mix))
        start, end = np.zeros((len(levels[-1]), len(mixes))), np.zeros((len(mixes), len(levels[-1])))
        start[sources, targets], end[targets, sources] = mix[kinds], mixes[targets, kinds] * rates[kinds]
        levels.append(mixes)
        starts.append(start)
        ends.append(end)
    growth = stay = _time_before_falling(_first_fall(ends[-1] @ starts[-1]), levels[-1] @ rates)
    steps = []  # each takes the chances of one level to those of the next
    for level in range(repairers - 1, -1, -1):
        steps.append(starts.pop() @ stay)
        if level:
            stay = _time_before_falling(steps[-1] @ ends.pop(), levels[level] @ rates)
    chances = [np.ones(1)]
    for step in reversed(steps):
        chances.append(chances[-1] @ step)
    no_queue, queued = np.concatenate(chances), [chances[-1] @ growth]
    total = no_queue.sum() + queued[0].sum()
    while queued[-1].sum() * len(queued) > _TAIL * total:
        if len(queued) > MAX_QUEUE:
            raise queue_too_long(float(demands @ times), repairers)
        queued.append(queued[-1] @ growth)
        total += queued[-1].sum()
    return ShopStates(np.concatenate(levels), no_queue / total, levels[-1], np.array(queued) / total)


def _time_before_falling(returns: Array, falling: Array) -> Array:
    """The mean time in each mix of a level before the level below is reached, from each mix.

    `returns` are the rates of going up and coming back. The diagonal is built from sums, which lose no digits.
    """
    others = returns - np.diag(returns.diagonal())
    return np.maximum(np.linalg.inv(np.diag(others.sum(axis=1) + falling) - others), 0.0)


def _first_fall(finishing: Array) -> Array:
    """The mix in hand when the queue is first one shorter, by the logarithmic reduction of Latouche and Ramaswami."""
    leaving = 1 + finishing.sum(axis=1)
    up, down = np.diag(1 / leaving), finishing / leaving[:, None]
    fall, climb = down, up
    for _ in range(_DOUBLINGS):
        twice_up, twice_down = up @ up, down @ down
        stay = _time_before_falling(up @ down + down @ up, (twice_up + twice_down).sum(axis=1))
        up, down = stay @ twice_up, stay @ twice_down
        fall, climb = fall + climb @ down, climb @ up
        if climb.sum(axis=1).max() < _TAIL:
            break
    return fall
