"""When several modes have the long-run behaviour of one.

Suppose every mode's failure rates are a fixed share a(k) of the total, all modes balk alike, and each mode's four
return rates are a multiple m(k) of the same four. Then the chain is reversible: given n failed, the modes are
multinomial with shares in proportion to a(k) / m(k), and n behaves as one mode with the harmonic mean of m.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._rules.packing import SHORT_RATES, VALUE, Packed, Rates, Setting

_JOIN, _REPAIR = Rates._fields.index("join"), Rates._fields.index("repair")


class Merged(NamedTuple):
    packed: Packed  # the equivalent single mode
    failed_shares: Array
    same_paths: bool  # all modes return alike, so passage times carry over too


def merge_modes(packed: Packed) -> Merged | None:
    """The equivalent single mode, or None where the product form is not proved to hold."""
    setting, modes, lists = packed
    if len(modes) == 1:
        return Merged(packed, np.ones(1), True)
    failures, returns = np.hstack([modes[:, :_JOIN], lists[VALUE, SHORT_RATES:]]), modes[:, _REPAIR:]
    same_paths = bool((returns == returns[0]).all())
    if not (failures.any() and _proportional(failures) and _proportional(returns)):
        return None
    if np.ptp(modes[:, _JOIN]) or (Setting(*setting).surge_start_rate and not same_paths):
        return None
    arrivals = failures.sum(axis=1) / failures.sum()
    load = arrivals * (returns[0, 0] / returns[:, 0])
    mode = np.concatenate([modes[:, :_JOIN].sum(axis=0), [modes[0, _JOIN]], returns[0] / load.sum()])
    short_rates = lists[:, SHORT_RATES:].sum(axis=1, keepdims=True)
    merged = Packed(setting, mode[None, :], np.concatenate([lists[:, :SHORT_RATES], short_rates], axis=1))
    return Merged(merged, load / load.sum(), same_paths)


def _proportional(rows: Array) -> bool:
    """To within the rounding that a change of units causes."""
    rows = rows[rows.any(axis=1)]
    shapes = rows / rows.max(axis=1, keepdims=True)
    return bool((np.abs(shapes - shapes[0]) <= 1e-15 * shapes[0]).all())
