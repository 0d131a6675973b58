"""The level above which a chain provably has no effect on any measure.

Cut time into regeneration cycles, between returns to an empty workshop. A birth-death chain with the fastest failures
and the slowest repairs of each level bounds both how often a cycle passes level L and how long it then has left. Their
product bounds what blocking that passage can change, and is held far below the time that a cycle spends at level 0 and
at the highest level where a measure first counts.
"""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import kernel, rule
from ..design import COLD_SPARES, SPARES
from ..features import Support
from ..rules import rules
from ..rules.packing import Packed, read_design, read_setting, setting_of
from . import envelopes

_SUPPORT = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
_UNDERFLOW = -760.0  # the logarithm of a probability that no double can hold


def top_level(packed: Packed, row: Array, start: int, tolerance: float) -> int:
    """The top level to keep, for a chain that starts with `start` failed. Where nothing is proved, all are kept."""
    if _SUPPORT.covers(packed.features) and envelopes.SUPPORT.covers(packed.features):
        return top_level_by_envelopes(packed, row, start, tolerance)
    return int(setting_of(packed).operating + row[SPARES] + row[COLD_SPARES])


@rule
def _log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


@kernel
def top_level_by_envelopes(packed: Packed, row: Array, start: int, tolerance: float) -> int:
    """The highest level that matters, by a bounding chain. With features that it lacks, this is an estimate."""
    setting = read_setting(packed.setting)
    design = read_design(row)
    modes = packed.modes
    lists = packed.lists
    down = rules.first_down_level(setting, design)
    top = max(rules.top_level(setting, design), start)
    weights, deaths, tails = np.zeros(top + 1), np.zeros(top + 1), np.zeros(top + 1)  # logarithms, all three
    most_births = 0.0
    for n in range(top):
        here = envelopes.by_failed(setting, design, design, float(n), float(n))
        above = envelopes.by_failed(setting, design, design, n + 1.0, n + 1.0)
        birth = envelopes.failure_range(setting, modes, lists, design, design, here).most
        death = envelopes.return_range(setting, modes, lists, design, design, above).least
        if birth == 0 or death == 0 or birth == np.inf:
            return top
        most_births = max(most_births, birth)
        deaths[n + 1] = math.log(death)
        weights[n + 1] = weights[n] + math.log(birth) - deaths[n + 1]
    tails[top], remaining = weights[top], -deaths[top]
    for n in range(top - 1, 0, -1):
        tails[n] = _log_add(tails[n + 1], weights[n])
        remaining = _log_add(remaining, tails[n] - weights[n] - deaths[n])
    margin = remaining + math.log(most_births) - math.log(tolerance)
    if setting.surge_start_rate:  # a cycle ends only when the workshop is empty and the spell is calm
        margin += math.log1p(most_births / setting.surge_end_rate)
        margin += math.log1p(setting.surge_start_rate / setting.surge_end_rate)
    last = max(rules.last_threshold(setting, design), start)
    allowed = min(0.0, weights[down], weights[start], max(weights[last], _UNDERFLOW)) - margin
    for n in range(max(down, start), top):
        if tails[n] <= allowed:
            return n
    return top
