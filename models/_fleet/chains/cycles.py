"""Bounds on a box of designs with changeovers, failed starts or call-outs.

*Cycles.* A cycle runs from one moment with no job left to the next. The number failed crosses each level upward as
often as downward, and exactly once while the crew is away. So the mean time at each level in a cycle follows from a
recurrence (level crossing), in which only the failure rates are unknown, as they depend on the units changing over.
The slowest and the fastest rates give two recurrences, whose times bracket those of every design in the box. Each
measure is then a ratio of such times, by the renewal-reward theorem.

*The ceiling.* A place that has been vacated stays so for at least a changeover. So the number missing is at least that
of a birth-death chain in which a spare is always ready.
"""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import helper, integer, kernel, rule
from ..._interface.designs import OPEN
from ..design import COLD_SPARES, REPAIR_SPEED, REPAIRERS, SPARES
from ..features import Support
from ..rules import rules
from ..rules.packing import (
    FAILURE_FACTORS,
    SHORT_RATES,
    VALUE,
    DesignRow,
    Packed,
    Rates,
    Setting,
    mode_rates,
    read_design,
    read_rates,
    read_setting,
    setting_of,
)
from . import envelopes
from .bounds import tightest, unbounded
from .caps import clearing_time, poisson_reach

_CYCLE_SUPPORT = Support("""
    stopping standby_failures unlimited_crew extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
_CEILING_SUPPORT = Support("""
    several_modes priority parts surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs changeover failed_starts call_outs
""")
_SLACK = 1e-8  # covers rounding, here and in the solvers
# So many units are seldom changing over at once that leaving more out changes no probability by over these. The first
# gives the tighter rates, and the second says something of a rarer outage.
_ERRORS = (1e-6, 1e-13)
_HUGE = 1e150  # a least time is cut to this, so that sums of them stay finite
LEAST, MOST = range(2)


def changeover_bounds(packed: Packed) -> Array:
    """The bounds that a changeover sets on every design, however many spares and repairers it has."""
    setting = setting_of(packed)
    lists = packed.lists[VALUE]
    out = unbounded()
    if not (setting.changeover_rate and _CEILING_SUPPORT.covers(packed.features)):
        return out
    slowest = sum(
        min(mode.failure, lists[SHORT_RATES + k].min()) * (1 - mode.shock_share) * mode.join
        for k, mode in enumerate(mode_rates(packed))
    )
    if not (odds := slowest * lists[FAILURE_FACTORS].min() * min(setting.surge_factor, 1) / setting.changeover_rate):
        return out
    tolerated = int(setting.operating - setting.required)
    missing = np.arange((tolerated + 1 if setting.stops else setting.operating) + 1)
    logarithms = np.append(0.0, np.cumsum(np.log(setting.operating - missing[:-1]) + np.log(odds / missing[1:])))
    chances = np.exp(logarithms - logarithms.max())
    chances /= chances.sum()
    out[LEAST, [rules.DOWN, rules.SHORTFALL]] = chances[tolerated + 1 :].sum(), chances @ missing
    out[MOST, [rules.UP, rules.FULL]] = chances[: tolerated + 1].sum(), chances[0]
    out[MOST, rules.OPERATING] = chances @ (setting.operating - missing)
    return _with_slack(out)


def _with_slack(out: Array) -> Array:
    least = np.where(out[LEAST] > 1e-280, out[LEAST] * (1 - _SLACK), 0.0)
    return np.array([least, np.maximum(out[MOST] * (1 + _SLACK), 1e-280)])


def takes(packed: Packed) -> bool:
    """Where the envelopes of the rates hold, those give better bounds."""
    is_new = _CYCLE_SUPPORT.covers(packed.features) and not envelopes.SUPPORT.covers(packed.features)
    return is_new and mode_rates(packed)[0].failure > 0


def cycle_bounds(packed: Packed, low: Array, high: Array) -> Array:
    """Lower and upper bounds, as (2, SOLVED), over all designs between two rows."""
    setting = setting_of(packed)
    mode = mode_rates(packed)[0]
    if not setting.changeover_rate:
        return _with_slack(_by_cycles(packed, low, high, 0.0, 0.0))
    # Changeovers start no faster than units fail or are repaired, so their number is below a Poisson count.
    crew = min(high[REPAIRERS], setting.operating + high[SPARES] + high[COLD_SPARES])
    starting = max(setting.operating * mode.failure, crew * mode.repair * high[REPAIR_SPEED])
    slowest = high.copy()
    slowest[REPAIR_SPEED] = low[REPAIR_SPEED]
    mean, effect = starting / setting.changeover_rate, starting * clearing_time(packed, slowest)
    counts = (poisson_reach(mean, math.log(2 + 2 * effect / error), 2 * mean, setting.operating) for error in _ERRORS)
    found = [_by_cycles(packed, low, high, float(count), error) for count, error in zip(counts, _ERRORS, strict=True)]
    return _with_slack(tightest(*found))


@rule
def _failures(setting: Setting, design: DesignRow, rates: Rates, level: int, changing: float) -> rules.Failures:
    """Bounds on the rate of failures.

    At most so many units are changing over. Past a design's last level, nothing fails.
    """
    failed = min(float(level), rules.units(setting, design))
    changing = min(changing, setting.operating, rules.units(setting, design) - failed)
    return rules.failures(setting, design, rates, failed, 0.0, rates.failure, 1.0, changing)


@rule
def _passing(setting: Setting, design: DesignRow, level: int, demand: float, shelved: float) -> float:
    """The share of the rises to a level that go straight on, because the spare that was drawn fails to start."""
    if not 0 < level <= design.spares + design.cold_spares:
        return 0.0
    return setting.start_failure * (demand / (demand + shelved) if shelved > 0 else 1.0)


@helper
def _walk(setting: Setting, rates: Rates, low: DesignRow, high: DesignRow, most_changing: float, times: Array) -> tuple:
    """Fill in the least and the most time at each level in a cycle, with all the levels beyond lumped in a last one.

    Returns the least and the most time in a cycle that the crew is on site, and then that it is not.
    """
    last, arrival = times.shape[1] - 2, setting.call_out_rate if setting.call_out_rate else np.inf
    first_call = max(rules.call_level(setting, low), 1.0)
    last_call = max(rules.call_level(setting, high), 1.0)
    # How often a cycle rises past the level with the crew absent, and with it here.
    least_absent = most_absent = 1.0
    least_here = most_here = least_on_site = most_on_site = 0.0
    least_away = most_away = 1 / arrival
    onward = ratio = 1.0
    slow = fast = _failures(setting, high, rates, integer(0), 0.0)
    for level in range(last + 1):
        least_passing = _passing(setting, low, level, slow.demand, fast.shelved)
        most_passing = _passing(setting, high, level, 1.0, 0.0)
        slow = _failures(setting, low, rates, level, most_changing)
        fast = _failures(setting, high, rates, level, 0.0)
        if level:
            times[LEAST, level] = (least_absent + least_here) / (min(level, high.repairers) * high.repair_speed)
            times[MOST, level] = (most_absent + most_here) / (min(level, low.repairers) * low.repair_speed)
        least, most = min(times[LEAST, level] / rates.repair, _HUGE), times[MOST, level] / rates.repair
        least_on_site, most_on_site = least_on_site + least, most_on_site + most
        least_here = least_passing * least_here + slow.joined * least
        most_here = (most_passing * most_here if most_passing else 0.0) + (fast.joined * most if fast.joined else 0.0)
        if level < first_call:
            least, least_away = least + (1 - most_passing) / fast.joined, least_away + (1 - most_passing) / fast.joined
        else:
            least += least_absent * (1 - most_passing) / (fast.joined + arrival)
            least_absent *= least_passing + (1 - least_passing) * slow.joined / (slow.joined + arrival)
        if level < last_call:
            # At the latest, the next failure comes once all the changeovers have ended.
            running = min(setting.operating, rules.units(setting, low) - level)
            wait = 1 / (rates.failure * max(running, setting.required if setting.stops else 1.0))
            wait += (1 + math.log(most_changing)) / setting.changeover_rate if most_changing else 0.0
            wait = (1 - least_passing) * min(wait, 1 / slow.joined)
            most, most_away, onward = most + wait, most_away + wait, 1.0
        else:
            most += most_absent * (1 - least_passing) / (slow.joined + arrival)
            onward = most_passing + (1 - most_passing) * fast.joined / (fast.joined + arrival)
            most_absent *= onward
        times[LEAST, level], times[MOST, level] = least, most
        ratio = most_passing + fast.joined / (min(level + 1, low.repairers) * rates.repair * low.repair_speed)
    if last < rules.top_level(setting, high):  # no ratio rises further on, so the rest is below a geometric series
        times[MOST, last + 1] = np.inf
        if max(onward, ratio) < 1:
            rises = (most_absent / (1 - onward) + most_here) / (1 - ratio)
            tail = rises / (min(last + 1, low.repairers) * rates.repair * low.repair_speed)
            times[MOST, last + 1] = tail + most_absent / arrival
        most_on_site += times[MOST, last + 1]
    return least_on_site, most_on_site, least_away, most_away


@helper
def _least_mean(times: Array, values: Array, rises: bool) -> float:
    """The least mean of a quantity that is monotone in the level, by giving most time where it is lowest."""
    total = length = 0.0
    for level in range(len(values)):
        total, length = total + values[level] * times[LEAST, level], length + times[LEAST, level]
    for step in range(len(values)):
        level = step if rises else len(values) - 1 - step
        if values[level] * length >= total:
            break
        more = max(times[MOST, level] - times[LEAST, level], 0.0)
        if more > _HUGE:
            return values[level]
        total, length = total + values[level] * more, length + more
    return total / length


@helper
def _mean_range(times: Array, least: Array, most: Array, rises: bool, error: float) -> tuple[float, float]:
    """Bounds on the mean of a quantity that lies between `least` and `most` at each level. `most` is used up."""
    largest = most[len(most) - 2 if rises else 0]
    for level in range(len(most)):
        most[level] = -most[level]
    lower = _least_mean(times, least, rises)
    upper = -_least_mean(times, most, not rises)
    return max(lower - error * least[len(least) - 1 if rises else 0], 0.0), upper + error * largest


_FAILED, _BACKORDERS, _DOWN, _SHELF, _DEMAND, _FILLED = range(6)  # the first three rise with the level


@kernel
def _by_cycles(packed: Packed, low_design: Array, high_design: Array, most_changing: float, error: float) -> Array:
    setting = read_setting(packed.setting)
    rates = read_rates(packed.modes, 0)
    low, high = read_design(low_design), read_design(high_design)
    top = rules.top_level(setting, high)
    fewest = rules.units(setting, low)
    most = rules.units(setting, high)
    stock = most - setting.operating if most < OPEN else 2 * (fewest - setting.operating)
    last = int(min(top, stock + setting.operating - setting.required + 200 + 8 * math.sqrt(setting.operating)))
    times = np.zeros((2, last + 2))
    values = np.empty((6, 2, last + 2))
    least_on_site, most_on_site, least_away, most_away = _walk(setting, rates, low, high, most_changing, times)
    for level in range(last + 2):
        highest = level if level <= last else top
        best = rules.fleet_tally(setting, max(most - level, 0.0))
        worst = rules.fleet_tally(setting, max(fewest - highest, 0.0))
        slow = _failures(setting, low, rates, highest, most_changing).demand
        fast = _failures(setting, high, rates, level, 0.0).demand
        lower = (float(level), best.short, best.down, worst.shelf, slow, 0.0)
        upper = (float(max(highest, level)), worst.short, worst.down, best.shelf, fast, fast * min(best.shelf, 1.0))
        for quantity in range(6):
            values[quantity, LEAST, level], values[quantity, MOST, level] = lower[quantity], upper[quantity]
    means = np.empty((6, 2))
    out = np.zeros((2, rules.SOLVED_COUNT))
    for quantity in range(6):
        means[quantity, LEAST], means[quantity, MOST] = _mean_range(
            times, values[quantity, LEAST], values[quantity, MOST], quantity <= _DOWN, error
        )
    for quantity in range(rules.SOLVED_COUNT):
        out[MOST, quantity] = np.inf
    changeover = 1 / setting.changeover_rate if setting.changeover_rate else 0.0
    for side in (LEAST, MOST):
        other, demand = 1 - side, means[_DEMAND, side]
        if not setting.stops:  # each place is running, changing over or awaiting a unit
            placed = max(setting.operating - means[_BACKORDERS, other], 0.0)
            exact = rates.failure * placed / (1 + rates.failure * changeover)
            demand = max(demand, exact) if side == LEAST else min(demand, exact)
        out[side, rules.DEMAND], out[side, rules.CHANGING] = demand, demand * changeover  # by Little's law
        out[side, rules.SHORTFALL] = means[_BACKORDERS, side] + demand * changeover
        out[side, rules.FAILED], out[side, rules.SHELF] = means[_FAILED, side], means[_SHELF, side]
    out[LEAST, rules.DOWN], out[MOST, rules.FILLED] = means[_DOWN, LEAST], means[_FILLED, MOST]
    out[MOST, rules.UP] = 1 - means[_DOWN, LEAST] + 1e-15
    out[MOST, rules.OPERATING] = setting.operating * (1 + 1e-15) - out[LEAST, rules.SHORTFALL]
    # A demand draws spares until one starts, and the first of them is tried whenever the demand is filled.
    out[LEAST, rules.JOINED] = out[LEAST, rules.DEMAND]
    out[MOST, rules.JOINED] = out[MOST, rules.DEMAND] / (1 - setting.start_failure) + high.spares * rates.standby
    for side in (LEAST, MOST):
        out[side, rules.REPAIRED] = flow = out[side, rules.JOINED]
        out[side, rules.REPAIR_COST] = flow * rates.repair_cost
        out[side, rules.BUSY] = flow / (rates.repair * (high if side == LEAST else low).repair_speed)
    out[MOST, rules.BALKED] = out[MOST, rules.RENEGED] = out[MOST, rules.EXTRA] = 0.0
    on_site = max(least_on_site / (least_on_site + most_away) - error, 0.0) if rules.call_level(setting, high) else 1.0
    out[LEAST, rules.IDLE] = max(low.repairers * on_site * (1 - _SLACK) - out[MOST, rules.BUSY], 0.0)
    calls_error = error * (setting.operating * rates.failure + min(high.spares, 1e9) * rates.standby)
    if rules.call_level(setting, low):
        out[LEAST, rules.CALL_OUTS] = max(1 / (most_on_site + most_away) - calls_error, 0.0)
    out[MOST, rules.CALL_OUTS] = 1 / (least_on_site + least_away) + calls_error
    return out
