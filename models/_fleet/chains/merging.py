"""Merging several failure modes into one that has the same long-run behaviour.

Suppose every mode's failure rates are a fixed share a(k) of the total, all modes balk alike, and each mode's four
return rates are a multiple m(k) of the same four. Then the chain is reversible (Kelly, 1979): given n failed, the modes
are multinomial with shares in proportion to a(k) / m(k), and n behaves as one mode with the harmonic mean of m.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..features import BITS, Support
from ..rules.packing import PRIORITY, SHORT_RATES, VALUE, Packed, rate_columns, setting_of

_SUPPORT = Support("""
    several_modes priority horizon parts surges stopping two_stage_repairs general_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
_FAILURES = rate_columns("failure", "standby")
_RETURNS = rate_columns("repair", "rush", "extra", "renege")
_JOIN, _REPAIR, _STAGE, _COST = rate_columns("join", "repair", "second_stage", "repair_cost")


class Merged(NamedTuple):
    packed: Packed  # the equivalent single mode
    failed_shares: Array  # each mode's share of the failed units
    same_paths: bool  # all modes return alike, so passage times carry over too


def merge_modes(packed: Packed) -> Merged | None:
    """The equivalent single mode under a shared crew, or None where the product form is not proved to hold."""
    modes, lists = packed.modes, packed.lists
    if len(modes) == 1:
        return Merged(packed, np.ones(1), True)
    if not _SUPPORT.covers(packed.features) or np.ptp(modes[:, _JOIN]):
        return None
    failures = failure_rows(packed)
    returns = modes.take(_RETURNS, axis=1)
    same_paths = bool((returns == returns[0]).all() and (modes[:, _STAGE] == modes[0, _STAGE]).all())
    if not (failures.any() and in_proportion(failures) and in_proportion(returns)):
        return None
    if setting_of(packed).surge_start_rate and not same_paths:
        return None
    arrivals = failures.sum(axis=1) / failures.sum()
    load = arrivals * (modes[0, _REPAIR] / modes[:, _REPAIR])
    mode = modes[0].copy()
    mode[_FAILURES], mode[_RETURNS] = modes.take(_FAILURES, axis=1).sum(axis=0), returns[0] / load.sum()
    mode[_COST] = arrivals @ modes[:, _COST]  # the modes share the repairs as they share the failures
    short_rates = lists[:, SHORT_RATES:].sum(axis=1, keepdims=True)
    merged = packed._replace(modes=mode[None, :], lists=np.concatenate([lists[:, :SHORT_RATES], short_rates], axis=1))
    return Merged(merged, load / load.sum(), same_paths)


def failure_rows(packed: Packed) -> Array:
    """Each mode's rates of failure: running, on the shelf, and by the number short."""
    return np.hstack([packed.modes.take(_FAILURES, axis=1), packed.lists[VALUE, SHORT_RATES:]])


def in_proportion(rows: Array) -> bool:
    """Whether the rows are multiples of one another, to within the rounding that a change of units causes."""
    rows = rows[rows.any(axis=1)]
    shapes = rows / rows.max(axis=1, keepdims=True)
    return bool((np.abs(shapes - shapes[:1]) <= 1e-15 * shapes[:1]).all())


def without_stages(packed: Packed) -> Packed:
    """The same modes with exponential repairs."""
    modes = packed.modes.copy()
    modes[:, _STAGE] = 0.0
    return packed._replace(
        modes=modes, features=packed.features & ~(BITS["two_stage_repairs"] | BITS["general_repairs"])
    )


def merged_for_every_path(packed: Packed, unlimited: bool = False) -> Merged:
    """One mode if that gives the same chain over time too, and not only in the long run. Otherwise, no change."""
    merged = merge_modes(packed)
    by_priority = setting_of(packed).order == PRIORITY and len(packed.modes) > 1 and not unlimited
    return merged if merged and merged.same_paths and not by_priority else Merged(packed, np.ones(1), False)
