"""The rules of the model, stated once for every solver. Counts are floats so that loops over them vectorise.

`working` is the number of units that have not failed, wherever they are.
"""

import numpy as np

from .jit import rule
from .packing import BACKLOG, ON_START, SHORT, SPARES_OUT, Plan, Rates, Setting

# The measures that a chain solver returns, in this order. The rest are derived from them.
SOLVED = (
    "availability",
    "unavailability",
    "full_strength",
    "mean_operating",
    "mean_short",
    "mean_spares",
    "mean_failed",
    "mean_busy",
    "mean_idle",
    "mean_extra_busy",
    "mean_waiting",
    "crew_active",
    "failure_flow",
    "balk_flow",
    "repair_flow",
    "renege_flow",
    "outage_frequency",
    "mean_parts",
    "stockout",
    "mean_awaiting_parts",
    "mttf",
    "mean_outage",
)
UP, DOWN, FULL, OPERATING, SHORTFALL, SHELF, FAILED, BUSY, IDLE, EXTRA, WAITING, ACTIVE = range(12)
JOINED, BALKED, REPAIRED, RENEGED, OUTAGES, IN_STOCK, STOCKOUT, AWAITING, MTTF, MEAN_OUTAGE = range(12, 22)
SOLVED_COUNT = len(SOLVED)


@rule
def units(setting: Setting, plan: Plan) -> float:
    return setting.operating + plan.spares + plan.cold_spares


@rule
def first_down_level(setting: Setting, plan: Plan) -> int:
    return int(units(setting, plan) - setting.required) + 1


@rule
def top_level(setting: Setting, plan: Plan) -> int:
    return first_down_level(setting, plan) if setting.stops else int(units(setting, plan))


@rule
def last_threshold(setting: Setting, plan: Plan) -> int:
    """The highest level at which some measure first counts. A tail is negligible only next to this level."""
    top = top_level(setting, plan)
    last = first_down_level(setting, plan)
    first_call = plan.backlog_step + 1 if plan.extra_repairers > 0 and setting.call_in == BACKLOG else 0.0
    for level in (plan.repairers, plan.repairers + 1, plan.repairers + plan.extra_repairers + 1, first_call):
        if level <= top:
            last = max(last, int(level))
    return last


@rule
def fleet_tally(setting: Setting, working: float) -> tuple[float, float, float, float, float, float]:
    """The quantities from UP to SHELF."""
    operating = min(setting.operating, working)
    up = 1.0 if operating >= setting.required else 0.0
    full = 1.0 if working >= setting.operating else 0.0
    return up, 1.0 - up, full, operating, setting.operating - operating, working - operating


@rule
def warm(setting: Setting, working: float, cold_spares: float) -> float:
    return max(working - setting.operating - cold_spares, 0.0)


@rule
def failure_pace(setting: Setting, working: float, warm_spares: float, unit_rate: float, standby: float) -> float:
    """Failures of one mode before any factor. `unit_rate` is the short rate while the fleet is short."""
    halted = (setting.stops != 0) & (working < setting.required)
    return 0.0 if halted else min(setting.operating, working) * unit_rate + warm_spares * standby


@rule
def joining(rates: Rates, jobs: float, repairers: float) -> float:
    return rates.join if jobs >= repairers else 1.0


@rule
def failures(
    setting: Setting, plan: Plan, rates: Rates, failed: float, jobs: float, short_rate: float, factor: float
) -> tuple[float, float]:
    """The rates at which failures of one mode join the queue, and balk."""
    working = units(setting, plan) - failed
    unit_rate = short_rate if working < setting.operating else rates.failure
    pace = failure_pace(setting, working, warm(setting, working, plan.cold_spares), unit_rate, rates.standby) * factor
    join = joining(rates, jobs, plan.repairers)
    return pace * join, pace * (1.0 - join)


@rule
def extra_at_work(setting: Setting, plan: Plan, repairers: float, jobs: float, working: float) -> float:
    called = plan.extra_repairers
    # The half keeps the product clear of whole numbers, so its rounding cannot change the floor.
    steps = np.floor((max(jobs - 1.0, 0.0) + 0.5) * (1.0 / max(plan.backlog_step, 1.0)))
    called = min(called, steps) if setting.call_in == BACKLOG else called
    called = 0.0 if (setting.call_in == SPARES_OUT) & (working > setting.operating) else called
    called = 0.0 if (setting.call_in == SHORT) & (working >= setting.operating) else called
    return min(called, max(jobs - repairers, 0.0))


@rule
def crew_tally(
    setting: Setting, plan: Plan, failed: float, awaiting: float
) -> tuple[float, float, float, float, float, float]:
    """The quantities from FAILED to ACTIVE."""
    jobs = failed - awaiting
    busy = min(failed, plan.repairers) - awaiting if setting.ordering == ON_START else min(jobs, plan.repairers)
    extra = extra_at_work(setting, plan, plan.repairers, jobs, units(setting, plan) - failed)
    return failed, busy, plan.repairers - busy, extra, jobs - busy - extra, 1.0 if busy > 0 else 0.0


@rule
def repair_pace(rates: Rates, jobs: float, repairers: float) -> float:
    """One permanent repairer's rate before the speed and the level factor."""
    return rates.rush if jobs >= repairers else rates.repair


@rule
def returns(
    setting: Setting, plan: Plan, rates: Rates, failed: float, awaiting: float, factor: float
) -> tuple[float, float, float]:
    """The rates at which the permanent crew, extra repairers and reneging return units, were all of one mode."""
    _, busy, _, extra, waiting, _ = crew_tally(setting, plan, failed, awaiting)
    pace = repair_pace(rates, failed - awaiting, plan.repairers) * plan.repair_speed * factor
    return busy * pace, extra * rates.extra, waiting * rates.renege


@rule
def stage_paces(setting: Setting) -> tuple[float, float, float]:
    """Multiples of the repair rate: finishing from stage one, moving to stage two, and finishing from stage two."""
    chance = setting.second_stage
    return (2 * (1 - chance), 2 * chance, 2 * chance) if chance > 0 else (1.0, 0.0, 1.0)


@rule
def parts_tally(plan: Plan, on_order: float) -> tuple[float, float, float]:
    """The quantities from IN_STOCK to AWAITING."""
    return max(plan.parts - on_order, 0.0), 1.0 if on_order >= plan.parts else 0.0, max(on_order - plan.parts, 0.0)
