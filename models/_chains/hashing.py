"""The hash table in which the exploration of a chain keeps the states that it has met."""

import numpy as np

from .._base.arrays import Array
from .._base.jit import rule


@rule
def find_or_add(states: Array, count: int, slots: Array) -> int:
    """Look up the state at row `count` in a hash table. Its index is `count` itself if it is new."""
    code = np.uint64(0)
    for column in range(states.shape[1]):
        if states[count, column]:  # most are 0 in any one chain
            code = (code + np.uint64(states[count, column] + (column << 24))) * np.uint64(0x9E3779B97F4A7C15)
    mask = len(slots) - 1
    slot = np.int64(code >> np.uint64(36)) & mask
    while slots[slot] > 0:
        known, differs = slots[slot] - 1, 0
        for column in range(states.shape[1]):
            differs |= states[known, column] ^ states[count, column]
        if not differs:
            return known
        slot = (slot + 1) & mask
    slots[slot] = count + 1
    return count
