"""The rules of the model, stated once for every solver. Counts are floats so that loops over them vectorise.

A level is a number of failed units. `working` is the number that have not failed, in service or on the shelf.
`changing` of those are in their changeover: they hold a place in service, but do not run yet.
"""

from typing import NamedTuple

import numpy as np

from ..._base.jit import rule
from .packing import AWAY, BACKLOG, COMING, HERE, ON_START, SHORT, SPARES_OUT, DesignRow, Rates, Setting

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
    "filled_flow",  # failures of running units that find a spare that starts
    "demand_flow",  # all failures of running units, balked ones aside
    "outage_frequency",
    "call_out_flow",
    "repair_cost_flow",  # repairs, each weighted by its mode's price
    "mean_parts",
    "stockout",
    "mean_awaiting_parts",
    "mttf",
    "mean_outage",
    "reliability",  # this and the next only with a horizon
    "unreliability",
    "mean_off_duty",  # repairers of both crews; 0 without working hours or call-outs
    "mean_changing",
)
UP, DOWN, FULL, OPERATING, SHORTFALL, SHELF, FAILED, BUSY, IDLE, EXTRA, WAITING, ACTIVE = range(12)
JOINED, BALKED, REPAIRED, RENEGED, FILLED, DEMAND, OUTAGES, CALL_OUTS, REPAIR_COST = range(12, 21)
IN_STOCK, STOCKOUT, AWAITING, MTTF, MEAN_OUTAGE, RELIABLE, UNRELIABLE, OFF_DUTY, CHANGING = range(21, 30)
SOLVED_COUNT = len(SOLVED)


class FleetTally(NamedTuple):
    """The quantities from UP to SHELF, in one state."""

    up: float
    down: float
    full: float
    operating: float
    short: float
    shelf: float


class CrewTally(NamedTuple):
    """The quantities from FAILED to ACTIVE."""

    failed: float
    busy: float
    idle: float
    extra: float
    waiting: float
    active: float


class PartsTally(NamedTuple):
    """The quantities from IN_STOCK to AWAITING."""

    in_stock: float
    stockout: float
    awaiting: float


class Failures(NamedTuple):
    """The rates of one mode's failures, in one state."""

    joined: float
    balked: float
    demand: float  # the part of `joined` that comes from running units
    shelved: float  # and the part that comes from spares
    shocks: float


class Returns(NamedTuple):
    """The rates at which failed units come back working, by each route."""

    permanent: float
    extra: float
    reneged: float


class Stages(NamedTuple):
    """The rates of a two-stage (Coxian) repair, as multiples of the repair rate."""

    finish_first: float
    advance: float
    finish_second: float


@rule
def units(setting: Setting, design: DesignRow) -> float:
    return setting.operating + design.spares + design.cold_spares


@rule
def first_down_level(setting: Setting, design: DesignRow) -> int:
    return int(units(setting, design) - setting.required) + 1


@rule
def top_level(setting: Setting, design: DesignRow) -> int:
    halts_at_once = (setting.stops != 0) & (setting.has_shocks == 0)
    return first_down_level(setting, design) if halts_at_once else int(units(setting, design))


@rule
def last_threshold(setting: Setting, design: DesignRow) -> int:
    """The highest level at which some measure starts to count. A tail is dropped only if negligible beside it."""
    top = top_level(setting, design)
    last = first_down_level(setting, design)
    first_call = design.backlog_step + 1 if design.extra_repairers > 0 and setting.call_in == BACKLOG else 0.0
    for level in (design.repairers, design.repairers + 1, design.repairers + design.extra_repairers + 1, first_call):
        if level <= top:
            last = max(last, int(level))
    return last


@rule
def fleet_tally(setting: Setting, working: float, changing: float = 0.0) -> FleetTally:
    placed = min(setting.operating, working)
    operating = placed - changing
    up = 1.0 if operating >= setting.required else 0.0
    full = 1.0 if operating >= setting.operating else 0.0
    return FleetTally(up, 1.0 - up, full, operating, setting.operating - operating, working - placed)


@rule
def warm(setting: Setting, working: float, cold_spares: float) -> float:
    """The spares that can fail on the shelf. Cold spares are used last."""
    return max(working - setting.operating - cold_spares, 0.0)


@rule
def is_stopped(setting: Setting, working: float, changing: float) -> bool:
    """Whether the system is stopped, when nothing fails, not even on the shelf."""
    return (setting.stops != 0) & (min(setting.operating, working) - changing < setting.required)


@rule
def running_units(setting: Setting, working: float, changing: float = 0.0) -> float:
    """The units that can fail in service."""
    return 0.0 if is_stopped(setting, working, changing) else min(setting.operating, working) - changing


@rule
def failure_rate(setting: Setting, working: float, warm_spares: float, unit_rate: float, standby: float) -> float:
    """Failures of one mode before any factor. `unit_rate` is the short rate while the fleet is short."""
    return running_units(setting, working) * unit_rate + warm_spares * standby


@rule
def joining(rates: Rates, jobs: float, repairers: float) -> float:
    """The chance that a failure joins the queue, and does not balk."""
    return rates.join if jobs >= repairers else 1.0


@rule
def failures(
    setting: Setting,
    design: DesignRow,
    rates: Rates,
    failed: float,
    jobs: float,
    short_rate: float,
    factor: float,
    changing: float = 0.0,
) -> Failures:
    """The rates at which single failures of one mode join the queue and balk, and at which its shocks come."""
    working = units(setting, design) - failed
    running = running_units(setting, working, changing)
    unit_rate = (short_rate if running < setting.operating else rates.failure) * factor
    in_service = running * (unit_rate * (1.0 - rates.shock_share))
    warm_spares = 0.0 if is_stopped(setting, working, changing) else warm(setting, working, design.cold_spares)
    on_shelf, join = warm_spares * rates.standby * factor, joining(rates, jobs, design.repairers)
    total, shocks = in_service + on_shelf, 0.0 if running == 0 else unit_rate * rates.shock_share / rates.reach
    return Failures(total * join, total * (1.0 - join), in_service * join, on_shelf * join, shocks)


@rule
def call_level(setting: Setting, design: DesignRow) -> float:
    """The jobs at which the crew is called out (the N-policy of Yadin and Naor, 1963), or 0 if it never leaves."""
    most = float(first_down_level(setting, design)) if setting.stops else units(setting, design)
    return min(max(design.call_at, 1.0 if setting.call_out_rate else 0.0), most)


@rule
def presence_after(setting: Setting, design: DesignRow, presence: int, jobs: float) -> int:
    """The crew's presence once it has been called, or has left, as the jobs require."""
    if presence == AWAY and 0 < call_level(setting, design) <= jobs:
        return COMING if setting.call_out_rate else HERE
    return AWAY if presence == HERE and jobs == 0 else presence


@rule
def is_on_site(setting: Setting, design: DesignRow, presence: int) -> bool:
    return (presence == HERE) | ((design.call_at == 0) & (setting.call_out_rate == 0))


@rule
def on_duty(design: DesignRow, repairers: float, extra_repairers: float) -> DesignRow:
    """The design with only these of its two crews."""
    return DesignRow(
        repairers,
        design.spares,
        extra_repairers,
        design.cold_spares,
        design.parts,
        design.backlog_step,
        design.call_at,
        design.repair_speed,
    )


@rule
def extra_at_work(setting: Setting, design: DesignRow, repairers: float, jobs: float, working: float) -> float:
    called = design.extra_repairers
    # The half keeps the product clear of whole numbers, so its rounding cannot change the floor.
    steps = np.floor((max(jobs - 1.0, 0.0) + 0.5) * (1.0 / max(design.backlog_step, 1.0)))
    called = min(called, steps) if setting.call_in == BACKLOG else called
    called = 0.0 if (setting.call_in == SPARES_OUT) & (working > setting.operating) else called
    called = 0.0 if (setting.call_in == SHORT) & (working >= setting.operating) else called
    return min(called, max(jobs - repairers, 0.0))


@rule
def crew_tally(setting: Setting, design: DesignRow, failed: float, jobs: float) -> CrewTally:
    """The crew's share of the measures. `jobs` leaves out the units that await a part or are never repaired."""
    # Where parts are ordered as a repair starts, a unit that awaits its part holds up a repairer too.
    held_up = failed - jobs if setting.ordering == ON_START else 0.0
    busy = min(jobs + held_up, design.repairers) - held_up
    extra = extra_at_work(setting, design, design.repairers, jobs, units(setting, design) - failed)
    return CrewTally(failed, busy, design.repairers - busy, extra, jobs - busy - extra, 1.0 if busy > 0 else 0.0)


@rule
def repair_rate(rates: Rates, jobs: float, repairers: float) -> float:
    """One permanent repairer's rate before the speed and the level factor."""
    return rates.rush if jobs >= repairers else rates.repair


@rule
def permanent_rate(design: DesignRow, rates: Rates, jobs: float, factor: float) -> float:
    return repair_rate(rates, jobs, design.repairers) * design.repair_speed * factor


@rule
def returns(design: DesignRow, rates: Rates, crew: CrewTally, jobs: float, factor: float) -> Returns:
    """The rates at which repairs and reneging would return units if every job were of this mode."""
    each = permanent_rate(design, rates, jobs, factor)
    return Returns(crew.busy * each, crew.extra * rates.extra, crew.waiting * rates.renege)


@rule
def stage_rates(rates: Rates) -> Stages:
    chance = rates.second_stage
    return Stages(2 * (1 - chance), 2 * chance, 2 * chance) if chance > 0 else Stages(1.0, 0.0, 1.0)


@rule
def parts_tally(design: DesignRow, on_order: float) -> PartsTally:
    stockout = 1.0 if on_order >= design.parts else 0.0
    return PartsTally(max(design.parts - on_order, 0.0), stockout, max(on_order - design.parts, 0.0))
