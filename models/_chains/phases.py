"""The long run of a chain with phases: several modes, parts, two-stage repairs or surges."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._rules import rules
from .._rules.packing import Packed
from . import ordering, states
from .elimination import Weights, eliminate
from .states import LEVEL, Chain
from .truncation import levels_needed

TOLERANCE = 1e-18  # 1e-9, with room for quantities as large as the fleet
_NARROW = 12  # mean states per level up to which dissection gains nothing


class Stationary(NamedTuple):
    sums: Array
    chain: Chain
    probabilities: Array


def solve(packed: Packed, row: Array, passage: bool) -> Stationary:
    down, top = levels_needed(packed, row, 0, TOLERANCE)
    chain = states.build(packed, row, top)
    weights = _weights(chain, restart=False)
    probabilities = weights.probabilities()
    sums = states.tally(packed, row, chain.states, chain.flows, probabilities)
    if passage:
        if sums[rules.DOWN] < 1e-240 and not _is_narrow(chain):  # only level order resolves weights that underflow
            weights = eliminate(chain, ordering.by_level(chain), restart=False)
        levels = chain.states[:, LEVEL]
        sums[rules.MEAN_OUTAGE] = weights.ratio(levels >= down, chain.flows[:, 0] * (levels == down - 1))
        sums[rules.MTTF] = mttf(packed, row, down)
    return Stationary(sums, chain, probabilities)


def mttf(packed: Packed, row: Array, down: int) -> float:
    """Restart the chain whenever it goes down: the mean time between restarts is the MTTF."""
    chain = states.build(packed, row, down - 1)
    return _weights(chain, restart=True).ratio(1.0, chain.flows[:, 0] * (chain.states[:, LEVEL] == down - 1))


def seconds(packed: Packed, row: Array, top: int) -> float:
    count, widest = states.size(packed, row, top)
    return 1e-4 + 7e-7 * min(count, 10**9) + 1e-9 * min(widest, 10**5) ** 3


def _is_narrow(chain: Chain) -> bool:
    return len(chain.states) <= _NARROW * (int(chain.states[:, LEVEL].max()) + 1)


def _weights(chain: Chain, restart: bool) -> Weights:
    if not _is_narrow(chain):
        weights = eliminate(chain, ordering.by_dissection(chain), restart)
        # A tiny pivot means a second peak behind a deep valley, where flows between the two could underflow.
        if weights.least_pivot > 1e-40 * np.max(chain.rates):
            return weights
    return eliminate(chain, ordering.by_level(chain), restart)
