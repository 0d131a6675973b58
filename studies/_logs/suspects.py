"""Rows that are probably not what they seem: ends that are stuck, and outages from before the log began."""

import numpy as np

from ...models._base.arrays import Array
from .history import paired

# A row is stuck if it lasts this many typical outages, and its unit fails twice, or once, meanwhile.
_LONG_WITH_TWO, _LONG_WITH_ONE = 10, 100
_FORGOTTEN = 5  # an open row is stuck anyway once it is this many times the longest finished outage
_LEAST_ROWS = 8
_LEAST_GAIN = 7.0  # in log-likelihood, which chance gives about once in a thousand logs


def stuck_rows(units: Array, starts: Array, ends: Array, shared: Array) -> Array:
    """`shared` lists the rows that overlap another, by unit and then by start."""
    lengths, stuck = ends - starts, np.zeros(len(starts), bool)
    finished = lengths[np.isfinite(lengths) & (lengths > 0)]
    opens, closes = (paired(units[shared], times[shared]) for times in (starts, ends))
    swallowed = np.searchsorted(opens, closes) - np.searchsorted(opens, opens, "right")
    typical = float(np.median(finished)) if len(finished) else 0.0
    least = np.where(swallowed > 1, _LONG_WITH_TWO, _LONG_WITH_ONE) * typical
    stuck[shared] = (swallowed > 0) & (lengths[shared] > least)
    if len(finished) >= _LEAST_ROWS:
        stuck |= np.isinf(ends) & (starts.max() - starts > _FORGOTTEN * finished.max())
    return stuck & ~stuck.all()


def old_outages(starts: Array, ends: Array) -> int:
    """How many outages began before the log did.

    An export lists all that were open in its period, so these began before the first end, and far more sparsely than
    the rest. A lone early row may also be a slip in its date.
    """
    times = np.sort(starts)
    if len(times) < _LEAST_ROWS:
        return 0
    counts = np.arange(1, min(max(int((times < ends.min()).sum()), 2), len(times) // 2) + 1)
    early, rest = times[counts] - times[0], times[-1] - times[counts]
    with np.errstate(all="ignore"):
        expected = early * (len(times) - 1 - counts) / rest
        gains = expected - counts * (1 + np.log(expected / counts))
    gains[~np.isfinite(gains) | (expected < 5 * counts) | (early < 0.1 * rest)] = 0
    return int(counts[gains.argmax()]) if gains.max() > _LEAST_GAIN else 0
