"""Bounds on the measures of every design in a box, with no assumption that any measure is monotone in the design.

The rate envelopes give two birth-death chains, one stochastically below every design's count and one above it. A
quantity that is monotone in the count has its mean between theirs. Counting working units is tight for the
fleet's measures, and counting failed units for the crew's.
"""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import helper, integer, kernel, rule
from ..._interface.designs import OPEN
from ..rules import rules
from ..rules.packing import (
    NO_PARTS,
    ON_FAILURE,
    REPAIR_FACTORS,
    DesignRow,
    Packed,
    Setting,
    listed_range,
    read_design,
    read_rates,
    read_setting,
)
from . import envelopes
from .envelopes import Region, Span

_SLACK = 1e-9  # covers rounding, here and in the solvers
_STRIDE = 32  # counts walked between two checks of whether the rest can be bounded as one geometric tail
_NEGLIGIBLE, _LOG_DROP = 1e-25, 25  # a weight this small, or down by a factor exp(_LOG_DROP), no longer moves a bound
_FLEET_RISES = (True, False, True, True, False, True)  # whether UP to SHELF rise with the number working
_CREW_RISES = (True, True, False, True, True, True)  # whether FAILED to ACTIVE rise with the number failed


@rule
def _region(box: tuple, by_working: bool, least: float, most: float) -> Region:
    setting, low, high = box
    if by_working:
        return envelopes.by_working(setting, low, high, least, most)
    return envelopes.by_failed(setting, low, high, least, most)


@helper
def _ratios(box: tuple, modes: Array, lists: Array, by_working: bool, least: float, most: float) -> Span:
    """Bounds on P(count + 1) / P(count) for the counts from `least` to `most`."""
    setting, low, high = box
    below = _region(box, by_working, least, most)
    above = _region(box, by_working, least + 1, most + 1)
    failures = envelopes.failure_range(setting, modes, lists, low, high, above if by_working else below)
    returns = envelopes.return_range(setting, modes, lists, low, high, below if by_working else above)
    rises, falls = (returns, failures) if by_working else (failures, returns)
    return Span(
        rises.least / falls.most if rises.least > 0 else 0.0, rises.most / falls.least if rises.most > 0 else 0.0
    )


@rule
def _extremes(box: tuple, by_working: bool, least: float, most: float) -> tuple:
    """The six quantities at the low and at the high end of a range of counts, over all designs in the box."""
    setting, low, high = box
    if by_working:
        return rules.fleet_tally(setting, least)[:], rules.fleet_tally(setting, most)[:]
    region = _region(box, by_working, least, most)
    jobs = envelopes.fewest_jobs(setting, region)
    least_extra, most_extra = envelopes.extra_range(setting, low, high, region)
    least_waiting = max(jobs - high.repairers - high.extra_repairers, 0.0)
    most_idle = max(high.repairers - jobs, 0.0)
    least_idle = max(low.repairers - most, 0.0)
    return (
        (least, min(jobs, low.repairers), most_idle, least_extra, least_waiting, min(jobs, 1.0)),
        (most, min(most, high.repairers), least_idle, most_extra, max(most - low.repairers, 0.0), min(most, 1.0)),
    )


@rule
def _add(sums: Array, side: int, weight: float, quantities: tuple) -> float:
    """Add one count to a chain's sums. Returns its weight after any rescaling; an infinite one displaces the rest."""
    if weight > 1e30:
        for i in range(7):
            sums[side, i] /= weight
        weight = 1.0
    for i in range(6):
        sums[side, i] += weight * quantities[i]
    sums[side, 6] += weight
    return weight


@helper
def _bracket(box: tuple, modes: Array, lists: Array, by_working: bool, first: float, last: float, out: Array) -> None:
    """Walk both chains over the counts `first` to `last`; the counts beyond are lumped, as geometric tails."""
    setting, _, high = box
    top = rules.units(setting, high)
    # The walk goes at least this far, so that even a tiny chance of being down gets a bound near its size.
    enough = (setting.operating if by_working else rules.first_down_level(setting, high)) + _STRIDE
    lower, upper = integer(0), integer(1)
    # A row for each chain, with six sums and the total weight, and the two chains' weights at the current count.
    sums, small, large = np.zeros((2, 7)), 1.0, 1.0
    if first > 0:
        # Where the weights fall steeply below the required count, fewer counts are worth walking.
        ratio = _ratios(box, modes, lists, by_working, 0.0, setting.required - 1).least
        if ratio > 1:
            first = max(first, setting.required - np.ceil(_LOG_DROP / math.log(ratio)) - 1)
        ratio = _ratios(box, modes, lists, by_working, 0.0, first - 1).least
        _add(sums, lower, 1.0, _extremes(box, by_working, 0.0, first - 1)[0])
        small = max(ratio - 1, 0.0)
    for step in range(int(last - first) + 1):
        count = first + step
        at_low, at_high = _extremes(box, by_working, count, count)
        small = _add(sums, lower, small, at_low)
        large = _add(sums, upper, large, at_high)
        is_negligible = step % _STRIDE == _STRIDE - 1 and enough < count < top and large < _NEGLIGIBLE * sums[upper, 6]
        if is_negligible and _ratios(box, modes, lists, by_working, count, top - 1).most < 1:
            last = count
            break
        if count < last:
            least, most = _ratios(box, modes, lists, by_working, count, count)
            small = small * least if small > 0 else 0.0
            large = max(large * most, 1e-300) if large > 0 and most > 0 else 0.0  # an underflow would end it early
    if last < top and large > 0:
        ratio = _ratios(box, modes, lists, by_working, last, top - 1).most
        tail = large * ratio / (1 - ratio) if ratio < 1 else np.inf
        _add(sums, upper, tail, _extremes(box, by_working, last + 1, top)[1])
    for i in range(6):
        rises = _FLEET_RISES[i] if by_working else _CREW_RISES[i]
        column = (rules.UP if by_working else rules.FAILED) + i
        out[0 if rises else 1, column] = sums[0, i] / sums[0, 6]
        out[1 if rises else 0, column] = sums[1, i] / sums[1, 6]


@helper
def _flows(setting: Setting, modes: Array, lists: Array, low: DesignRow, high: DesignRow, out: Array) -> None:
    """Add the bounds that follow from flow balance: every failure that joins the queue is repaired or reneges."""
    slow, fast, extra, renege, least_price, most_price = np.inf, 0.0, 0.0, 0.0, np.inf, 0.0
    fails_on_shelf = False
    for k in range(len(modes)):
        rates = read_rates(modes, k)
        fails_on_shelf = fails_on_shelf or rates.standby > 0
        slow = min(slow, rates.repair, rates.rush)
        fast = max(fast, rates.repair, rates.rush)
        extra, renege = max(extra, rates.extra), max(renege, rates.renege)
        least_price = min(least_price, rates.repair_cost)
        most_price = max(most_price, rates.repair_cost)
    least_factor, most_factor = listed_range(lists, REPAIR_FACTORS, 0.0, OPEN)
    out[0, rules.JOINED] = out[0, rules.REPAIRED] = out[0, rules.BUSY] * slow * least_factor * low.repair_speed
    fast *= most_factor * high.repair_speed
    out[1, rules.REPAIRED] = out[1, rules.BUSY] * fast + out[1, rules.EXTRA] * extra
    out[0, rules.REPAIR_COST] = out[0, rules.REPAIRED] * least_price
    out[1, rules.REPAIR_COST] = out[1, rules.REPAIRED] * most_price if most_price else 0.0
    out[1, rules.RENEGED] = out[1, rules.WAITING] * renege
    while_up = envelopes.by_working(setting, low, high, setting.required, rules.units(setting, high))
    anywhere = envelopes.by_working(setting, low, high, 0.0, rules.units(setting, high))
    most_failures = envelopes.failure_range(setting, modes, lists, low, high, anywhere).most
    flow = min(out[1, rules.REPAIRED] + out[1, rules.RENEGED], most_failures)
    if setting.ordering == ON_FAILURE:
        out[0, rules.IN_STOCK] = max(low.parts - flow / setting.delivery_rate, 0.0)
    elif setting.ordering != NO_PARTS:
        flow = min(flow, setting.delivery_rate)
        # Orders queue at one supplier, so an M/M/1 queue bounds their number. It can be fed by the failures, which
        # orders trail by at most the fleet, or by the repairs, which orders lead by at most the crew.
        for demand, lead in ((most_failures, rules.units(setting, high)), (high.repairers * fast, high.repairers)):
            if demand < setting.delivery_rate:
                on_order = lead + demand / (setting.delivery_rate - demand)
                out[0, rules.IN_STOCK] = max(out[0, rules.IN_STOCK], low.parts - on_order)
    out[1, rules.JOINED] = flow
    least_while_up = envelopes.failure_range(setting, modes, lists, low, high, while_up).least
    out[1, rules.DEMAND] = flow
    out[1, rules.OFF_DUTY] = out[1, rules.CALL_OUTS] = out[1, rules.CHANGING] = 0.0
    out[1, rules.FILLED] = min(flow, out[1, rules.FULL] * most_failures) if most_failures < np.inf else flow
    out[0, rules.DEMAND] = 0.0 if fails_on_shelf else out[0, rules.JOINED]
    if flow < 0.999 * least_while_up:  # a fleet that was always up would fail faster than it can be repaired
        out[1, rules.UP] = min(out[1, rules.UP], flow / least_while_up)
        out[0, rules.DOWN] = max(out[0, rules.DOWN], 1 - flow / least_while_up)


def unbounded() -> Array:
    """The bounds that claim nothing, as (2, SOLVED). No quantity is negative."""
    return np.array([np.zeros(rules.SOLVED_COUNT), np.full(rules.SOLVED_COUNT, np.inf)])


def tightest(first: Array, second: Array) -> Array:
    return np.array([np.maximum(first[0], second[0]), np.minimum(first[1], second[1])])


def measure_bounds(packed: Packed, low: Array, high: Array) -> Array:
    """Lower and upper bounds, as (2, SOLVED), over all designs between two rows."""
    return _by_envelopes(packed, low, high) if envelopes.SUPPORT.covers(packed.features) else unbounded()


@kernel
def _by_envelopes(packed: Packed, low_design: Array, high_design: Array) -> Array:
    setting, modes, lists = read_setting(packed.setting), packed.modes, packed.lists
    low, high = read_design(low_design), read_design(high_design)
    out = np.zeros((2, rules.SOLVED_COUNT))
    for i in range(rules.SOLVED_COUNT):
        out[1, i] = np.inf
    # The window reaches some eight standard deviations past the counts at which measures change.
    top = rules.units(setting, high)
    window = np.floor(100 + 8 * math.sqrt(setting.operating))
    stock = high.spares + high.cold_spares if top < OPEN else 2 * (low.spares + low.cold_spares)
    crew = min(high.repairers if high.repairers < OPEN else 2 * low.repairers, setting.operating + stock)
    for by_working in (True, False):
        first = max(setting.required - window, 0.0) if by_working else 0.0
        last = min((setting.operating + stock if by_working else max(stock, crew)) + window, top)
        _bracket((setting, low, high), modes, lists, by_working, first, last, out)
    _flows(setting, modes, lists, low, high, out)
    for i in range(rules.SOLVED_COUNT):
        out[0, i] = out[0, i] * (1 - _SLACK) if out[0, i] > 1e-280 else 0.0
        out[1, i] = max(out[1, i] * (1 + _SLACK), 1e-280)
    return out
