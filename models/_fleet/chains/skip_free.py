"""Skip-free chains, with one state to a level: a fleet with shocks rises many levels at once, but falls by only one.

Both recurrences only add and multiply, and take one pass over the transitions.
"""

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import integer, kernel, rule
from ..rules import rules
from .states import Chain

_RESCALE = 1e100


def stationary(chain: Chain) -> Array:
    """The probability of each state."""
    return _by_cuts(chain.levels.copy(), chain.starts, chain.targets, chain.rates)


def time_to_leave(chain: Chain) -> float:
    """The mean time from the start state to the first outage, for a chain of the up states alone."""
    return _time_to_leave(
        chain.levels.copy(), chain.starts, chain.targets, chain.rates, chain.flow(rules.OUTAGES).copy()
    )


@rule
def _state_at(levels: Array) -> Array:
    states = np.empty(len(levels), np.int64)
    for state in range(len(levels)):
        states[levels[state]] = state
    return states


@rule
def _gather(
    levels: Array, starts: Array, targets: Array, rates: Array, state: int, landing: Array
) -> tuple[float, int]:
    """Add a state's rises to `landing`, by level. Returns its rate of falling and the highest level reached."""
    fall, highest = 0.0, integer(levels[state])
    for edge in range(starts[state], starts[state + 1]):
        target = levels[targets[edge]]
        if target < levels[state]:
            fall += rates[edge]
        else:
            landing[target], highest = landing[target] + rates[edge], max(highest, target)
    return fall, highest


@kernel
def _by_cuts(levels: Array, starts: Array, targets: Array, rates: Array) -> Array:
    """Balance each cut between two levels: all the flow that rises past it returns from the level just above it."""
    count, state_at = len(levels), _state_at(levels)
    weights = np.zeros(count)
    rising = np.zeros(count)
    landing = np.zeros(count)
    for level in range(count):
        state = state_at[level]
        fall, highest = _gather(levels, starts, targets, rates, state, landing)
        weights[state] = rising[level - 1] / fall if level else 1.0
        if weights[state] > _RESCALE:
            scale = 1 / weights[state]
            for other in range(count):
                weights[other], rising[other] = weights[other] * scale, rising[other] * scale
        beyond = 0.0
        for target in range(highest, level, -1):
            beyond, landing[target] = beyond + landing[target], 0.0
            rising[target - 1] += weights[state] * beyond
    total = 0.0
    for state in range(count):
        total += weights[state]
    for state in range(count):
        weights[state] /= total
    return weights


@kernel
def _time_to_leave(levels: Array, starts: Array, targets: Array, rates: Array, leaks: Array) -> float:
    """From the top down: for each level, the chance of leaving before falling a level, and the time until either."""
    count, state_at = len(levels), _state_at(levels)
    leaves = np.zeros(count)
    falls = np.zeros(count)
    times = np.zeros(count)
    landing = np.zeros(count)
    for level in range(count - 1, -1, -1):
        state = state_at[level]
        fall, highest = _gather(levels, starts, targets, rates, state, landing)
        leaving, time, passing = leaks[state], 1.0, 0.0  # passing: the rate of trips that come down through a level
        for target in range(highest, level, -1):
            passing, landing[target] = passing + landing[target], 0.0
            leaving, time = leaving + passing * leaves[target], time + passing * times[target]
            passing *= falls[target]
        leaves[level], falls[level], times[level] = (
            leaving / (leaving + fall),
            fall / (leaving + fall),
            time / (leaving + fall),
        )
    return times[0]
