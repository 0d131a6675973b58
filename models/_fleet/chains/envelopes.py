"""Bounds on the rates over many states and designs at once, found by applying the rules at the corners.

Across the cut between two levels the flows balance, so the ratio of their probabilities lies between the ratios
of these bounds, whatever happens within a level. Skipping designs and dropping tails both rest on that.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import helper, rule
from ..features import Support
from ..rules import rules
from ..rules.packing import (
    FAILURE_FACTORS,
    NO_PARTS,
    REPAIR_FACTORS,
    SHARED,
    SHORT_RATES,
    DesignRow,
    Setting,
    listed_range,
    read_rates,
)

SUPPORT = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")


class Span(NamedTuple):
    least: float
    most: float


class Region(NamedTuple):
    """States with failed and working counts between these ends."""

    least_failed: float
    most_failed: float
    least_working: float
    most_working: float


@rule
def by_failed(setting: Setting, low: DesignRow, high: DesignRow, least: float, most: float) -> Region:
    return Region(least, most, max(rules.units(setting, low) - most, 0.0), rules.units(setting, high) - least)


@rule
def by_working(setting: Setting, low: DesignRow, high: DesignRow, least: float, most: float) -> Region:
    return Region(max(rules.units(setting, low) - most, 0.0), rules.units(setting, high) - least, least, most)


@rule
def fewest_jobs(setting: Setting, region: Region) -> float:
    """A lower bound on the jobs. Failed units that await a part, or are never repaired, are none."""
    return region.least_failed if setting.ordering == NO_PARTS and not setting.has_losses else 0.0


@rule
def _calling(extra_repairers: float, backlog_step: float) -> DesignRow:
    """A design with just the variables that the call-in rules read."""
    return DesignRow(
        repairers=0.0,
        spares=0.0,
        extra_repairers=extra_repairers,
        cold_spares=0.0,
        parts=0.0,
        backlog_step=backlog_step,
        call_at=0.0,
        repair_speed=1.0,
    )


@rule
def extra_range(setting: Setting, low: DesignRow, high: DesignRow, region: Region) -> Span:
    """The fewest and the most extra repairers at work. A smaller backlog step calls them in sooner."""
    slow_call = _calling(low.extra_repairers, high.backlog_step)
    quick_call = _calling(high.extra_repairers, low.backlog_step)
    return Span(
        rules.extra_at_work(setting, slow_call, high.repairers, fewest_jobs(setting, region), region.most_working),
        rules.extra_at_work(setting, quick_call, low.repairers, region.most_failed, region.least_working),
    )


@helper
def failure_range(
    setting: Setting, modes: Array, lists: Array, low: DesignRow, high: DesignRow, region: Region
) -> Span:
    """Bounds on the rate at which the number failed rises. Shocks jump in from lower levels, and allow no upper one."""
    fewest, most = region.least_working, region.most_working
    least_warm = max(rules.warm(setting, fewest, high.cold_spares), low.spares - region.most_failed)
    most_warm = min(rules.warm(setting, most, low.cold_spares), max(high.spares - region.least_failed, 0.0))
    slowest = fastest = 0.0
    for k in range(len(modes)):
        rates = read_rates(modes, k)
        slow = fast = rates.failure
        if fewest < setting.operating:
            first = max(setting.operating - most - 1, 0.0)
            slow, fast = listed_range(lists, SHORT_RATES + k, first, setting.operating - fewest - 1)
            if most >= setting.operating:
                slow, fast = min(slow, rates.failure), max(fast, rates.failure)
        slow = rules.failure_rate(setting, fewest, least_warm, slow * (1 - rates.shock_share), rates.standby)
        fast = rules.failure_rate(setting, most, most_warm, fast, rates.standby)
        slowest += slow * rules.joining(rates, region.most_failed, low.repairers)
        fastest += fast * rules.joining(rates, fewest_jobs(setting, region), high.repairers)
    least_factor, most_factor = listed_range(lists, FAILURE_FACTORS, region.least_failed, region.most_failed)
    return Span(
        slowest * least_factor * min(setting.surge_factor, 1.0),
        np.inf if setting.has_shocks else fastest * most_factor * max(setting.surge_factor, 1.0),
    )


@helper
def return_range(setting: Setting, modes: Array, lists: Array, low: DesignRow, high: DesignRow, region: Region) -> Span:
    """Bounds on the rate at which the number failed falls."""
    fewest, most = fewest_jobs(setting, region), region.most_failed
    least_extra, most_extra = extra_range(setting, low, high, region)
    least_waiting = max(fewest - high.repairers - most_extra, 0.0)
    most_waiting = max(most - low.repairers - least_extra, 0.0)
    least_factor, most_factor = listed_range(lists, REPAIR_FACTORS, region.least_failed - 1, most - 1)
    # A shared crew returns units at a mean of what each mode would alone. In a queue, each place may hold any mode.
    slowest, fastest = 1e308, 0.0
    slow = slow_extra = slow_renege = 1e308
    fast = fast_extra = fast_renege = 0.0
    for k in range(len(modes)):
        rates = read_rates(modes, k)
        if setting.order == SHARED:
            slow = slow_extra = slow_renege = 1e308
            fast = fast_extra = fast_renege = 0.0
        stages = rules.stage_rates(rates)
        slow_stage = min(stages.finish_first, stages.finish_second)
        fast_stage = max(stages.finish_first, stages.finish_second)
        relaxed = rules.repair_rate(rates, fewest, high.repairers)
        rushed = rules.repair_rate(rates, most, low.repairers)
        slow = min(slow, min(relaxed, rushed) * least_factor * low.repair_speed * slow_stage)
        fast = max(fast, max(relaxed, rushed) * most_factor * high.repair_speed * fast_stage)
        slow_extra = min(slow_extra, rates.extra * slow_stage)
        fast_extra = max(fast_extra, rates.extra * fast_stage)
        slow_renege = min(slow_renege, rates.renege)
        fast_renege = max(fast_renege, rates.renege)
        slowest = min(
            slowest, min(fewest, low.repairers) * slow + least_extra * slow_extra + least_waiting * slow_renege
        )
        by_role = min(most, high.repairers) * fast + most_extra * fast_extra + most_waiting * fast_renege
        fastest = max(fastest, min(by_role, most * max(fast, fast_extra, fast_renege)))
    return Span(slowest, fastest)
