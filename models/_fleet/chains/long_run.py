"""The long run of any chain, and its mean time to the first outage."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.budgets import charge
from ..._base.limits import MAX_MOVES, MAX_STATES
from ..._chains import ordering
from ..._chains.elimination import Weights, eliminate, eliminate_safely
from ..design import COLD_SPARES, SPARES
from ..rules import rules
from ..rules.packing import Packed, setting_of
from . import caps, skip_free, states
from .shape import LEVEL, ON_ORDER, PRESENCE, QUEUED, Shape, call_level, has_takeover_states, shape_of, size_of
from .states import Chain

_NARROW = 12  # mean states per level up to which dissection gains nothing
_UNDERFLOWING = 1e-240
# Measured seconds: to set a chain up, to find a state and each of its transitions, and to eliminate it in a wide cut.
_PER_CHAIN, _PER_STATE, _PER_TRANSITION = 8e-4, 4e-7, 2e-8
_PER_NEIGHBOUR, _PER_DENSE_STEP = 8e-9, 2.5e-10


class Stationary(NamedTuple):
    sums: Array
    shape: Shape
    chain: Chain
    probabilities: Array


def solve(
    packed: Packed, row: Array, tails: Sequence[int], passage: bool, start: int = 0, tolerance: float = caps.TOLERANCE
) -> Stationary:
    """Solve, raising the caps until they are high enough.

    Of the quantities in caps.TAILS, those in `tails` are exact however small they are. All other quantities are exact.
    """
    shape = caps.first_shape(packed, row, tails, start, tolerance)
    while True:
        chain = states.build(packed, row, shape)
        charge(seconds(packed, row, shape))
        weights = None if _has_one_state_a_level(packed, row, shape) else _weights(packed, row, shape, chain)
        chances = weights.probabilities(chain.is_tangible) if weights else skip_free.stationary(chain)
        sums = states.tally(packed, row, chain.states, chain.flows, chances)
        # A tail is 0 either because no state counts towards it, and then it asks nothing of the caps, or because it
        # has underflowed, and then the caps must be as high as a double can tell. Equal weights show which.
        possible = (
            sums
            if sums[list(tails)].all()
            else states.tally(packed, row, chain.states, chain.flows, np.ones(len(chances)))
        )
        least = min([sums[tail] for tail in tails if possible[tail]], default=1.0)
        if not (wider := caps.wider_shape(packed, row, shape, chain, chances, tolerance * min(least, 1.0))):
            break
        shape = wider
    if passage:
        with np.errstate(all="ignore"):
            sums[rules.MEAN_OUTAGE] = sums[rules.DOWN] / sums[rules.OUTAGES]
        if min(sums[rules.DOWN], sums[rules.OUTAGES]) < _UNDERFLOWING:  # only level order resolves such weights
            weights = eliminate(_matrix(chain), _by_level(chain))
            is_down = ~states.up_and_active(packed, row, chain.states)[0] & chain.is_tangible
            sums[rules.MEAN_OUTAGE] = weights.ratio(is_down, chain.flow(rules.OUTAGES))
        sums[rules.MTTF] = mttf(packed, row, shape)
    return Stationary(sums, shape, chain, np.where(chain.is_tangible, chances, 0.0))


def first_down(packed: Packed, row: Array) -> int:
    setting = setting_of(packed)
    return int(setting.operating + row[SPARES] + row[COLD_SPARES] - setting.required) + 1


def up_shape(packed: Packed, row: Array, whole: Shape | None = None) -> Shape:
    """The shape of the up states alone, within the caps of the whole chain if that is known."""
    shape = shape_of(packed, row, first_down(packed, row) - 1)
    setting = setting_of(packed)
    whole = whole or shape
    return shape._replace(
        most_orders=min(shape.most_orders, whole.most_orders),
        most_changing=min(whole.most_changing, int(setting.operating - setting.required)),
    )


def mttf(packed: Packed, row: Array, whole: Shape | None = None) -> float:
    """The MTTF, as the mean time between the restarts of a chain that starts anew whenever it goes down."""
    shape = up_shape(packed, row, whole)
    if _has_one_state_a_level(packed, row, shape):
        return skip_free.time_to_leave(states.build(packed, row, shape))
    chain = states.build(packed, row, shape, restart=True)
    return _weights(packed, row, shape, chain).ratio(chain.is_tangible, chain.flow(rules.OUTAGES))


def seconds(packed: Packed, row: Array, shape: Shape) -> float:
    """The estimated time to build and solve a chain, or infinity past the limits on size."""
    size = size_of(packed, row, shape)
    setting = setting_of(packed)
    if size.states > MAX_STATES or size.states * size.transitions > MAX_MOVES:
        return math.inf
    if setting.has_shocks:  # every level feeds those above it, so no cut is small
        eliminating = 0.0 if _has_one_state_a_level(packed, row, shape) else _PER_DENSE_STEP * size.states**3 * 3
    elif _goes_by_level(packed, row, shape):
        eliminating = _PER_DENSE_STEP * size.states * size.width**2
    else:
        eliminating = max(_PER_NEIGHBOUR * size.states * size.width, _PER_DENSE_STEP * size.width**3)
    return _PER_CHAIN + size.states * (_PER_STATE + _PER_TRANSITION * size.transitions) + eliminating


def _goes_by_level(packed: Packed, row: Array, shape: Shape) -> bool:
    """Whether dissection is no use: shocks jump over its separators, and a queue's states have no small ones."""
    is_queue = shape.window or (shape.head and (not shape.most_orders or call_level(packed, row)))
    return bool(setting_of(packed).has_shocks or is_queue)


def _has_one_state_a_level(packed: Packed, row: Array, shape: Shape) -> bool:
    setting = setting_of(packed)
    plain = shape.classes == 1 and not (setting.ordering or setting.surge_start_rate or setting.has_losses)
    return plain and bool(setting.has_shocks) and not has_takeover_states(packed, row)


def _weights(packed: Packed, row: Array, shape: Shape, chain: Chain) -> Weights:
    is_narrow = len(chain.states) <= _NARROW * (int(chain.levels.max()) + 1)
    if is_narrow or _goes_by_level(packed, row, shape):
        return eliminate(_matrix(chain), _by_level(chain))
    counts = chain.states.copy()
    counts[:, [QUEUED, PRESENCE]] = 0  # these are codes
    order = ordering.by_dissection(_matrix(chain), counts)
    return eliminate_safely(_matrix(chain), order, lambda: _by_level(chain))


def _matrix(chain: Chain) -> ordering.RateMatrix:
    return ordering.RateMatrix(chain.starts, chain.targets, chain.rates)


def _by_level(chain: Chain) -> ordering.EliminationOrder:
    """The order of elimination from the top level down: the matrix-geometric method (Neuts, 1981).

    Each state still has a direct transition to one that remains, so no pivot can underflow.
    """
    levels = chain.states[:, LEVEL]
    order = np.lexsort((chain.states[:, ON_ORDER], levels))[::-1].copy()
    ends = np.cumsum(np.bincount(levels)[::-1])
    return ordering.EliminationOrder(order, ends, np.minimum(np.arange(len(ends)), 1))
