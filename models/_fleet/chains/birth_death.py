"""The product form of a birth-death chain: one mode, exponential repairs, no parts and no surges.

Level n has weight w(n), with w(n + 1) / w(n) = birth(n) / death(n + 1). The walk starts at a peak and goes both
ways until the rest is provably negligible for every measure. Nothing is subtracted, so tails keep their accuracy.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import helper, index, integer, kernel, rule, summing
from ..rules import rules
from ..rules.packing import (
    FAILURE_FACTORS,
    REPAIR_FACTORS,
    SHORT_RATES,
    DesignRow,
    Packed,
    Rates,
    Setting,
    listed,
    read_design,
    read_rates,
    read_setting,
)
from . import envelopes

_BLOCK = 32  # levels whose ratios are computed together
_NEGLIGIBLE = 1e-18  # gives 1e-9 even in a measure that grows as large as the fleet
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-150, 1e10  # outside these a weight is rescaled, long before it could leave a double


class _BirthDeath(NamedTuple):
    setting: Setting
    design: DesignRow
    rates: Rates
    short_offset: int  # where level 0 lies in the table of short rates


@helper
def _tables(setting: Setting, lists: Array, most_units: int) -> Array:
    """The lists written out by level, so that the loops read them in order."""
    tables = np.empty((3, most_units + _BLOCK + 2))
    for n in range(tables.shape[1]):
        tables[FAILURE_FACTORS, n] = listed(lists, FAILURE_FACTORS, float(n))
        tables[REPAIR_FACTORS, n] = listed(lists, REPAIR_FACTORS, n - 1.0)
        tables[SHORT_RATES, n] = listed(lists, SHORT_RATES, setting.operating - (most_units - n) - 1)
    return tables


@rule
def _failures(chain: _BirthDeath, tables: Array, n: int) -> rules.Failures:
    short_rate = tables[SHORT_RATES, index(n + chain.short_offset)]
    factor = tables[FAILURE_FACTORS, index(n)]
    return rules.failures(chain.setting, chain.design, chain.rates, float(n), float(n), short_rate, factor)


@rule
def _returns(chain: _BirthDeath, tables: Array, n: int) -> rules.Returns:
    crew = rules.crew_tally(chain.setting, chain.design, float(n), float(n))
    return rules.returns(chain.design, chain.rates, crew, float(n), tables[REPAIR_FACTORS, index(n)])


@rule
def _birth(chain: _BirthDeath, tables: Array, n: int) -> float:
    return _failures(chain, tables, n).joined


@rule
def _death(chain: _BirthDeath, tables: Array, n: int) -> float:
    permanent, extra, reneged = _returns(chain, tables, n)
    return permanent + extra + reneged


@helper
def _peak(chain: _BirthDeath, tables: Array, top: int) -> int:
    """A level where the weights stop rising. If failures can cease, only level 0 is sure to be reachable."""
    low, high = 0, 0 if chain.setting.can_stall else top
    while low < high:
        middle = (low + high) // 2
        if _birth(chain, tables, middle) > _death(chain, tables, middle + 1):
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _onward_ratio(chain: _BirthDeath, modes: Array, lists: Array, n: int, end: int) -> float:
    """A bound on every ratio of successive weights from level n to the end."""
    setting, design = chain.setting, chain.design
    low, high = float(min(n, end)), float(max(n, end))
    below = envelopes.by_failed(setting, design, design, low, high - 1)
    above = envelopes.by_failed(setting, design, design, low + 1, high)
    births = envelopes.failure_range(setting, modes, lists, design, design, below)
    deaths = envelopes.return_range(setting, modes, lists, design, design, above)
    return births.most / deaths.least if end > n else deaths.most / births.least


@rule
def _ratios(chain: _BirthDeath, tables: Array, first: int, upward: bool, ratios: Array) -> None:
    for i in range(len(ratios)):
        birth = _birth(chain, tables, first + i)
        death = _death(chain, tables, first + i + 1)
        ratios[i] = (birth if upward else death) / (death if upward else birth)


@helper
def _walk(
    chain: _BirthDeath, modes: Array, lists: Array, tables: Array, route: tuple, weights: Array, ratios: Array
) -> tuple[int, int]:
    """Fill `weights` from the start toward the end.

    `route` is (start, end, the level that the tail must be negligible beside, the far end of the weights already
    filled, the binary exponent of the start's weight). Returns the last level filled and that exponent, which
    falls whenever a higher peak forces a rescaling.
    """
    n, end, reference, filled, start_exponent = route
    step = 1 if end > n else -1
    weight, exponent = 1.0, start_exponent  # the true weight is weight * 2 ** exponent, so a deep valley loses nothing
    scale = math.ldexp(1.0, exponent)
    while n != end:
        first = n if step > 0 else max(n - _BLOCK, 0)
        _ratios(chain, tables, first, step > 0, ratios)
        if step < 0:
            first += 1
        for _ in range(min(_BLOCK, abs(end - n))):
            ratio = ratios[index(n - first)]
            if not _LEAST_WEIGHT < weight * ratio < _MOST_WEIGHT:
                if ratio == 0:
                    return n, start_exponent
                weight, shift = math.frexp(weight)
                ratio, more = math.frexp(ratio)
                exponent += shift + more
                if exponent > 0:
                    while filled != n and weights[filled] == 0:
                        filled += step
                    for level in range(filled, n + step, step):
                        weights[level] = math.ldexp(weights[level], -exponent)
                    start_exponent -= exponent
                    exponent = 0
                scale = math.ldexp(1.0, exponent)
            weight *= ratio
            n += step
            weights[index(n)] = weight * scale
        allowed = _NEGLIGIBLE * weights[reference] if (n - reference) * step >= 0 else 0.0
        if n != end and weights[n] <= allowed:
            onward = _onward_ratio(chain, modes, lists, n, end)
            if onward < 1 and weights[n] * onward <= allowed * (1 - onward):
                break
    return n, start_exponent


@summing
def _add_up(chain: _BirthDeath, tables: Array, weights: Array, low: int, high: int, out: Array) -> None:
    """The weighted sums of the quantities from UP to DEMAND. Separate scalars let the loop vectorise."""
    up = down = full = operating = short = shelf = failed = busy = idle = extra = waiting = active = 0.0
    joined = balked = repaired = reneged = filled = demand = 0.0
    units = rules.units(chain.setting, chain.design)
    for i in range(high - low + 1):
        n = low + i
        weight = weights[index(n)]
        fleet = rules.fleet_tally(chain.setting, units - n)
        crew = rules.crew_tally(chain.setting, chain.design, float(n), float(n))
        failures = _failures(chain, tables, n)
        returns = _returns(chain, tables, n)
        up, down, full = up + weight * fleet.up, down + weight * fleet.down, full + weight * fleet.full
        operating, short, shelf = (
            operating + weight * fleet.operating,
            short + weight * fleet.short,
            shelf + weight * fleet.shelf,
        )
        failed, busy, idle = failed + weight * crew.failed, busy + weight * crew.busy, idle + weight * crew.idle
        extra, waiting, active = (
            extra + weight * crew.extra,
            waiting + weight * crew.waiting,
            active + weight * crew.active,
        )
        joined, balked = joined + weight * failures.joined, balked + weight * failures.balked
        repaired, reneged = repaired + weight * (returns.permanent + returns.extra), reneged + weight * returns.reneged
        filled, demand = filled + weight * min(fleet.shelf, 1.0) * failures.demand, demand + weight * failures.demand
    sums = (up, down, full, operating, short, shelf, failed, busy, idle, extra, waiting, active)
    for i, value in enumerate((*sums, joined, balked, repaired, reneged, filled, demand)):
        out[i] = value


@helper
def _passage_times(chain: _BirthDeath, tables: Array, top: int, out: Array) -> None:
    """Fill in the MTTF, which is the mean first passage time to the first down level, and the mean outage."""
    down = rules.first_down_level(chain.setting, chain.design)
    total = rise = 0.0  # rise: the mean time to go from level n to n + 1
    reachable = True
    for n in range(down):
        birth = _birth(chain, tables, n)
        reachable = reachable and birth > 0
        rise = 1 / birth + _death(chain, tables, n) / birth * rise
        total += rise
    out[rules.MTTF] = total if reachable and total == total else np.inf
    if not reachable:
        out[rules.MEAN_OUTAGE] = np.nan
    elif min(out[rules.DOWN], out[rules.UP], out[rules.OUTAGES]) > 1e-280:
        out[rules.MEAN_OUTAGE] = out[rules.DOWN] / out[rules.OUTAGES]
    else:
        # The usual quotient has underflowed, so weigh the down levels against the first of them.
        weight, exponent, mass, mass_exponent = 1.0, 0, 1.0, 0
        for n in range(down, top):
            weight, shift = math.frexp(weight * (_birth(chain, tables, n) / _death(chain, tables, n + 1)))
            exponent += shift
            if exponent > mass_exponent:
                mass, mass_exponent = math.ldexp(mass, mass_exponent - exponent), exponent
            mass += math.ldexp(weight, exponent - mass_exponent)
        out[rules.MEAN_OUTAGE] = math.ldexp(mass / _death(chain, tables, down), mass_exponent)


@kernel
def solve(packed: Packed, designs: Array, share: int, shares: int, passage: bool, out: Array) -> Array:
    """Fill rows share, share + shares, ... of `out` (designs, SOLVED), with MTTF and MEAN_OUTAGE if `passage`.

    Returns the last design's distribution of the number failed.
    """
    setting, modes, lists = read_setting(packed.setting), packed.modes, packed.lists
    most_units = 0
    for row in range(share, len(designs), shares):
        most_units = max(most_units, int(rules.units(setting, read_design(designs[row]))))
    tables = _tables(setting, lists, most_units)
    weights = np.empty(most_units + 1)
    ratios = np.empty(_BLOCK)
    low, high, mass = 0, -1, 1.0
    for row in range(share, len(designs), shares):
        design, result = read_design(designs[row]), out[row]
        chain = _BirthDeath(setting, design, read_rates(modes, 0), most_units - int(rules.units(setting, design)))
        top = rules.top_level(setting, design)
        down = rules.first_down_level(setting, design)
        peak = _peak(chain, tables, top)
        weights[peak] = 1.0
        # Each tail must be negligible beside the farthest level on its side at which some measure starts to count.
        above = max(peak, rules.last_threshold(setting, design))
        below = max(min(peak, int(min(design.repairers, design.spares + design.cold_spares)) - 1), 0)
        zero = integer(0)
        high, exponent = _walk(chain, modes, lists, tables, (peak, top, above, peak, zero), weights, ratios)
        low, _ = _walk(chain, modes, lists, tables, (peak, zero, below, high, exponent), weights, ratios)
        _add_up(chain, tables, weights, low, high, result)
        result[rules.OUTAGES] = weights[down - 1] * _birth(chain, tables, down - 1) if low < down <= high + 1 else 0.0
        mass = result[rules.UP] + result[rules.DOWN]
        for i in range(rules.SOLVED_COUNT):
            result[i] = result[i] / mass if i <= rules.OUTAGES else 0.0
        result[rules.REPAIR_COST] = result[rules.REPAIRED] * chain.rates.repair_cost
        if passage:
            _passage_times(chain, tables, top, result)
    for n in range(len(weights)):
        weights[n] = weights[n] / mass if low <= n <= high else 0.0
    return weights


@kernel
def level_rates(packed: Packed, row: Array) -> tuple[Array, Array]:
    """The rates birth(n) and death(n + 1), for n = 0 to the number of units less one."""
    setting = read_setting(packed.setting)
    design = read_design(row)
    units = int(rules.units(setting, design))
    chain = _BirthDeath(setting, design, read_rates(packed.modes, 0), 0)
    tables = _tables(setting, packed.lists, units)
    births, deaths = np.empty(units), np.empty(units)
    for n in range(units):
        births[n], deaths[n] = _birth(chain, tables, n), _death(chain, tables, n + 1)
    return births, deaths
