"""Adaptive truncation: caps on the jobs, the orders and the changeovers that a chain keeps.

Where failures cannot speed up nor repairs slow down as more units fail, the chain drifts back from any state, and its
distribution has no second peak that a cap could hide. A transition past a cap can then change a measure by no more than
its flow times the time to repair the whole fleet. So the caps are guessed, the chain is solved, and they are raised
until the flow that they block is negligible beside every measure that is wanted. Other chains keep all the levels that
truncation.py cannot rule out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import kernel, rule
from ..design import PARTS
from ..features import Support
from ..rules import rules
from ..rules.packing import (
    FAILURE_FACTORS,
    ON_FAILURE,
    ON_START,
    REPAIR_FACTORS,
    SHARED,
    SHORT_RATES,
    VALUE,
    DesignRow,
    Packed,
    Setting,
    mode_rates,
    read_design,
    read_setting,
    setting_of,
)
from .shape import CHANGING, ON_ORDER, Shape, call_level, shape_of, size_of
from .states import BY_CHANGEOVERS, BY_JOBS, BY_ORDERS, Chain, job_counts
from .truncation import top_level

_SUPPORT = Support("""
    several_modes priority horizon parts ordering_on_start surges stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
# The errors allowed, as shares of each measure. The true errors are far smaller, as the bound on them is generous.
TOLERANCE, ROUGH_TOLERANCE = 1e-10, 1e-3
LEVEL_TOLERANCE = 1e-18  # gives 1e-9 even in a measure that grows as large as the fleet
# The quantities that live in the upper tails, where a cap could hide them.
TAILS = (rules.DOWN, rules.WAITING, rules.EXTRA, rules.STOCKOUT, rules.AWAITING)
_SMALLEST = 1e-290
_FEW_STATES = 400  # a chain this small takes less time to solve than to cap
_BISECTION_STEPS = 12
_LEAST_GROWTH, _MOST_GROWTH = 1.15, 3.0  # of a cap in one step


def first_shape(
    packed: Packed, row: Array, tails: Sequence[int], start: int = 0, tolerance: float = TOLERANCE
) -> Shape:
    """A shape that holds every level at which one of the `tails` begins, and a guess at how far beyond matters."""
    setting = setting_of(packed)
    design = DesignRow(*row.tolist())
    if not drifts_back(packed):
        return shape_of(packed, row, top_level(packed, row, start, LEVEL_TOLERANCE))
    units = int(setting.operating + design.spares + design.cold_spares)
    down = units - int(setting.required) + 1
    whole = shape_of(packed, row, max(down, start) if setting.stops else units)
    if whole.top < _FEW_STATES and size_of(packed, row, whole).states <= _FEW_STATES:
        return whole
    crew = design.repairers + design.extra_repairers
    thresholds = [down, start, min(call_level(packed, row) + 1, whole.top)]
    thresholds += [design.repairers + 1, crew + 1] if rules.WAITING in tails else []
    thresholds += (
        [design.repairers + 1, design.backlog_step + 1] if rules.EXTRA in tails and crew > design.repairers else []
    )
    threshold = int(max(level for level in thresholds if level <= whole.top))
    depth = math.log(clearing_time(packed, row) * _peak_failure_rate(packed) / tolerance + 1)
    jobs = _jobs_guess(packed, row, whole.top, threshold, depth)
    orders = (
        _orders_guess(packed, design, rules.STOCKOUT in tails, depth)
        if setting.ordering == ON_FAILURE
        else whole.most_orders
    )
    return with_caps(packed, row, whole.top, orders, jobs, _changing_guess(packed, design, start, depth))


def with_caps(packed: Packed, row: Array, top: int, orders: int, jobs: int, changing: int) -> Shape:
    awaiting = max(orders - int(row[PARTS]), 0)
    shape = shape_of(packed, row, min(top, jobs + awaiting + 1))  # one spare level, so blocked flow is seen
    orders = min(orders, shape.most_orders)
    changing = min(changing, shape.most_changing)
    return shape._replace(most_orders=orders, most_jobs=min(jobs, shape.top), most_changing=changing)


def wider_shape(packed: Packed, row: Array, shape: Shape, chain: Chain, chances: Array, allowed: float) -> Shape | None:
    """The shape with higher caps, or None if what these block can change no probability by more than `allowed`."""
    setting = setting_of(packed)
    design = DesignRow(*row.tolist())
    if not chain.blocked.any():
        return None
    excess = chances @ chain.blocked * clearing_time(packed, row) / max(allowed, _SMALLEST)
    if (excess <= 1).all():
        return None
    jobs = chain.levels if setting.ordering == ON_START else job_counts(row, chain.states)
    most_orders = _raised(shape.most_orders, np.bincount(chain.states[:, ON_ORDER], chances), excess[BY_ORDERS])
    most_jobs = _raised(shape.most_jobs, np.bincount(jobs, chances), excess[BY_JOBS])
    units = int(setting.operating + design.spares + design.cold_spares)
    top = max(units - int(setting.required) + 1, shape.top) if setting.stops else units
    # If the cap on orders blocked nothing, it rises with the cap on jobs, so that it does not start to block now.
    if not chain.blocked[:, BY_ORDERS].any():
        most_orders = max(most_orders, shape.most_orders + most_jobs - shape.most_jobs) if setting.ordering else 0
    changing = _raised(shape.most_changing, np.bincount(chain.states[:, CHANGING], chances), excess[BY_CHANGEOVERS])
    return with_caps(packed, row, top, most_orders, most_jobs, changing)


def _raised(cap: int, chances: Array, excess: float) -> int:
    """A cap that should cut the blocked flow by the factor `excess`, if the tail goes on decaying geometrically.

    The decay is measured a little below the old cap, as the cap distorts the probabilities next to it.
    """
    if excess <= 1:
        return cap
    near = int(0.7 * (len(chances) - 1))
    far = int(0.9 * (len(chances) - 1))
    falls = far > near and chances[near] > chances[far] > 0
    more = math.log(excess) * (far - near) / math.log(chances[near] / chances[far]) if falls else cap
    return int(min(max(cap + more, _LEAST_GROWTH * cap), _MOST_GROWTH * cap)) + 2


def drifts_back(packed: Packed) -> bool:
    """Whether failures never speed up, and repairs never slow down, as more units fail. Only then do caps hold."""
    setting = setting_of(packed)
    modes = mode_rates(packed)
    lists = packed.lists[VALUE]
    if not _SUPPORT.covers(packed.features) or setting.can_stall:
        return False
    running = np.column_stack([[mode.failure for mode in modes], lists[SHORT_RATES:]])
    failures_slow = (np.diff(running) <= 0).all() and (np.diff(lists[FAILURE_FACTORS]) <= 0).all()
    repairs_speed_up = (np.diff(lists[REPAIR_FACTORS]) >= 0).all() and all(mode.rush >= mode.repair for mode in modes)
    # An extra repairer who is slower than sending the unit out would slow the shop on being called.
    return bool(failures_slow and repairs_speed_up) and all(mode.extra >= mode.renege for mode in modes)


def clearing_time(packed: Packed, row: Array) -> float:
    """A generous time for one repairer to clear the whole fleet, with a delivery for each unit, and all other waits."""
    setting = setting_of(packed)
    design = DesignRow(*row.tolist())
    slowest = min(mode.repair * min(2 * mode.second_stage or 1.0, 1.0) for mode in mode_rates(packed))
    each = 1 / (slowest * design.repair_speed * packed.lists[VALUE, REPAIR_FACTORS, 0])
    each += 1 / setting.delivery_rate if setting.delivery_rate else 0.0
    spell = 1 / setting.surge_end_rate if setting.surge_start_rate else 0.0
    each += 1 / setting.changeover_rate if setting.changeover_rate else 0.0
    units = setting.operating + design.spares + design.cold_spares
    if called_at := call_level(packed, row):
        lists = packed.lists[VALUE]
        failing = max(mode.join * lists[SHORT_RATES + k].min() for k, mode in enumerate(mode_rates(packed)))
        spell += called_at / (failing * lists[FAILURE_FACTORS].min() * min(setting.surge_factor, 1.0))
        spell += 1 / setting.call_out_rate if setting.call_out_rate else 0.0
    return units * each + spell


def _peak_failure_rate(packed: Packed) -> float:
    """The failure rate of the fleet at full strength, in a surge if that is higher."""
    setting = setting_of(packed)
    calm = (
        setting.operating * sum(mode.failure for mode in mode_rates(packed)) * packed.lists[VALUE, FAILURE_FACTORS, 0]
    )
    return float(calm * max(setting.surge_factor, 1.0))


class _Load(NamedTuple):
    work: float  # the mean time for a job
    scv: float  # the squared coefficient of variation of that time
    calm: float  # failures per unit time at full strength
    renege: float


def _jobs_guess(packed: Packed, row: Array, top: int, threshold: int, depth: float) -> int:
    setting, modes = setting_of(packed), mode_rates(packed)
    total = sum(mode.failure for mode in modes)
    work = sum(mode.failure / mode.repair for mode in modes) / total
    squares = sum(mode.failure / mode.repair**2 * (1 + 0.5 / (mode.second_stage or 0.5)) for mode in modes) / total
    scv = squares / work**2 - 1 if setting.order != SHARED else 1.0  # processor sharing is insensitive to it
    calm = _peak_failure_rate(packed) / max(setting.surge_factor, 1.0)
    return _negligible_level(
        packed, row, _Load(work, scv, calm, min(mode.renege for mode in modes)), top, threshold, depth
    )


@rule
def _decay(setting: Setting, arriving: float, served: float, scv: float) -> float:
    """The rate at which the tail of a queue with these rates decays, as the logarithm of the ratio of two levels.

    It is the positive root of the cumulant generating function of arrivals less departures, found by bisection.
    """
    start, end = setting.surge_start_rate, setting.surge_end_rate
    mean = arriving * (1 + (setting.surge_factor - 1) * start / (start + end) if start else 1.0)
    low, high = 0.0, math.log(served / mean) * max(2 / (1 + scv), 1.0)
    if high <= 0:
        return high * min(2 / (1 + scv), 1.0)
    for _ in range(_BISECTION_STEPS):
        decay = (low + high) / 2
        growth = calm = arriving * math.expm1(decay)
        if start:  # with surges, the arrivals' part is the larger eigenvalue of a 2 by 2 matrix
            calm, surging = calm - start, calm * setting.surge_factor - end
            growth = (calm + surging) / 2 + math.sqrt((calm - surging) ** 2 / 4 + start * end)
        is_past = growth + served * math.expm1(-decay * scv) / scv > 0
        low, high = (low, decay) if is_past else (decay, high)
    return low


@kernel
def _negligible_level(packed: Packed, row: Array, load: _Load, top: int, threshold: int, depth: float) -> int:
    """The first level, past both the threshold and the peak, whose probability has fallen by a factor exp(depth)."""
    setting = read_setting(packed.setting)
    design = read_design(row)
    fallen = 0.0
    crew = design.repairers + design.extra_repairers
    for jobs in range(threshold + 1, top):
        served = (
            min(jobs * design.repair_speed, design.repairers * design.repair_speed + design.extra_repairers) / load.work
        )
        served = min(served, setting.delivery_rate) if setting.ordering == ON_START else served
        served += max(jobs - crew, 0.0) * load.renege
        arriving = load.calm * min((rules.units(setting, design) + 1 - jobs) / setting.operating, 1.0)
        decay = _decay(setting, arriving, served, load.scv if jobs > crew else 1.0)
        if setting.call_out_rate:  # jobs also pile up while the crew is on its way
            decay = min(decay, math.log1p(setting.call_out_rate / arriving))
        fallen = max(fallen + decay, 0.0)
        if fallen > depth:
            return jobs
    return top


def _orders_guess(packed: Packed, design: DesignRow, for_stockouts: bool, depth: float) -> int:
    """A first cap on the number on order, which is stochastically below a Poisson count."""
    mean = _peak_failure_rate(packed) / setting_of(packed).delivery_rate
    return poisson_reach(mean, depth, design.parts + 1 if for_stockouts else 0, math.inf) + 1


def _changing_guess(packed: Packed, design: DesignRow, start: int, depth: float) -> int:
    """A first cap on the units changing over.

    Changeovers follow failures, and the repairs of any units that start failed. A long run of them is an outage.
    """
    setting = setting_of(packed)
    if not setting.changeover_rate:
        return 0
    fastest = max(max(mode.rush * design.repair_speed, mode.extra, mode.renege) for mode in mode_rates(packed))
    repairs = start * fastest * packed.lists[VALUE, REPAIR_FACTORS].max()
    mean = (_peak_failure_rate(packed) + repairs) / setting.changeover_rate
    return poisson_reach(mean, depth, min(setting.operating - setting.required + 1, 4 * depth), setting.operating)


def poisson_reach(mean: float, depth: float, least: float, most: float) -> int:
    """The count, up to `most`, at which a Poisson law has fallen by a factor exp(depth) past its mean and `least`."""
    count, fallen = math.ceil(min(max(mean, least), most)), 0.0
    while fallen < depth and count < most:
        count += 1
        fallen += math.log(count / mean)
    return count
