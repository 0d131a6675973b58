"""When several modes have the long-run behaviour of one.

Suppose every mode's failure rates are a fixed share a(k) of the total, all modes balk alike, and each mode's four
return rates are a multiple m(k) of the same four. Then the chain is reversible: given n failed, the modes are
multinomial with shares in proportion to a(k) / m(k), and n behaves as one mode with the harmonic mean of m.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._rules.packing import PRIORITY, SHORT_RATES, VALUE, Packed, Rates, Setting

_JOIN, _REPAIR, _STAGE, _SHOCK = map(Rates._fields.index, ("join", "repair", "second_stage", "shock_share"))


class Merged(NamedTuple):
    packed: Packed  # the equivalent single mode
    failed_shares: Array
    same_paths: bool  # all modes return alike, so passage times carry over too


def merge_modes(packed: Packed) -> Merged | None:
    """The equivalent single mode under a shared crew, or None where the product form is not proved to hold."""
    setting, modes, lists = packed
    if len(modes) == 1:
        return Merged(packed, np.ones(1), True)
    rules, failures, returns = Setting(*setting.tolist()), failure_rows(packed), modes[:, _REPAIR:_STAGE]
    if rules.has_shocks or rules.has_losses or np.ptp(modes[:, _JOIN]):
        return None
    same_paths = bool((modes[:, _REPAIR:_SHOCK] == modes[0, _REPAIR:_SHOCK]).all())
    if not (failures.any() and in_proportion(failures) and in_proportion(returns)):
        return None
    if rules.surge_start_rate and not same_paths:
        return None
    arrivals = failures.sum(axis=1) / failures.sum()
    load = arrivals * (returns[0, 0] / returns[:, 0])
    mode = modes[0].copy()
    mode[:_JOIN], mode[_REPAIR:_STAGE] = modes[:, :_JOIN].sum(axis=0), returns[0] / load.sum()
    short_rates = lists[:, SHORT_RATES:].sum(axis=1, keepdims=True)
    merged = Packed(setting, mode[None, :], np.concatenate([lists[:, :SHORT_RATES], short_rates], axis=1))
    return Merged(merged, load / load.sum(), same_paths)


def failure_rows(packed: Packed) -> Array:
    """Each mode's rates of failure: running, on the shelf, and by the number short."""
    return np.hstack([packed.modes[:, :_JOIN], packed.lists[VALUE, SHORT_RATES:]])


def in_proportion(rows: Array) -> bool:
    """To within the rounding that a change of units causes."""
    rows = rows[rows.any(axis=1)]
    shapes = rows / rows.max(axis=1, keepdims=True)
    return bool((np.abs(shapes - shapes[:1]) <= 1e-15 * shapes[:1]).all())


def without_stages(packed: Packed) -> Packed:
    """The same modes with exponential repairs."""
    modes = packed.modes.copy()
    modes[:, _STAGE] = 0.0
    return packed._replace(modes=modes)


def merged_for_every_path(packed: Packed, unlimited: bool = False) -> Merged:
    """One mode if that is the same chain, over time too. Otherwise the modes as they are, with no shares."""
    merged = merge_modes(packed)
    by_priority = Setting(*packed.setting.tolist()).order == PRIORITY and len(packed.modes) > 1 and not unlimited
    return merged if merged and merged.same_paths and not by_priority else Merged(packed, np.ones(1), False)
