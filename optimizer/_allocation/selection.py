"""The best selection within several caps: price the caps, and then search the core that the gap leaves.

HiGHS solves a small core first (Balas and Zemel, 1980), in units of the gap so that tiny values survive its tolerances.
"""

import math
from typing import NamedTuple

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from .._problem.incumbent import TIE
from .dynamic_programming import close_gap
from .knapsack import PRECISION, Core, Lagrangian, Options

_FEW_GROUPS = 100
_COARSE_PRECISION = 1e-6  # with more groups, there are too many near ties to rank
_FIRST_CORE = 40  # the number of options, by least reduced cost, that the first solve is given
_NODES = 200  # with one cap, dynamic programming takes over after this many branch-and-bound nodes


class Allocation(NamedTuple):
    picks: Array | None
    proved: bool  # whether the picks are proved optimal or, with no picks, the caps are proved infeasible


def allocate(options: Options, caps: Array) -> Allocation:
    """The selection with the least total value within the caps."""
    return allocate_with_bound(options, caps)[0]


def allocate_with_bound(options: Options, caps: Array) -> tuple[Allocation, float]:
    """The best selection found, and a total that none within the caps can beat, whether or not it is proved."""
    unconstrained = options.least(options.values)
    floor = float(options.values[unconstrained].sum())
    if options.fits(unconstrained, caps):
        return Allocation(unconstrained, True), floor
    least_usage = np.minimum.reduceat(options.usage, options.starts)
    if (np.array([math.fsum(column) for column in least_usage.T]) > caps * (1 + TIE)).any():
        return Allocation(None, True), math.inf
    # Subtract each group's least value, which could otherwise swamp the differences between its options.
    relative = Options(options.groups, options.excess(options.values), options.usage)
    prices, best = _prices(relative, caps)
    relaxed = Lagrangian(relative, prices)
    bound = relative.values[relaxed.base].sum() - prices @ (caps - options.totals(relaxed.base))
    found = _search(relaxed, caps, best, bound)
    if not found.proved:
        return found, floor + max(float(bound - TIE * prices @ caps), 0.0)
    return found, math.inf if found.picks is None else float(options.values[found.picks].sum())


def _prices(options: Options, caps: Array) -> tuple[Array, Array | None]:
    """The Lagrange multipliers, and the best feasible selection that was met on the way to them.

    Each cap's price is bisected in turn, to the lowest at which the groups' independent choices fit that cap.
    """
    prices, best = np.zeros(len(caps)), None
    rounds = 1 if len(caps) == 1 else 4
    for cap in list(range(len(caps))) * rounds:
        low, high = -700.0, math.log(1e6 * float(options.values.max()) + 1e-300)
        for _ in range(40):
            middle = (low + high) / 2
            prices[cap] = math.exp(middle)
            picks = options.least(options.values + options.usage @ prices)
            is_within = options.usage[picks].sum(axis=0) <= caps * (1 + TIE)
            low, high = (low, middle) if is_within[cap] else (middle, high)
            better = best is None or options.values[picks].sum() < options.values[best].sum()
            if better and is_within.all() and options.fits(picks, caps):
                best = picks
        prices[cap] = math.exp(high) if high > -699 else 0.0
    return prices, best if best is None else _top_up(options, best, caps)


def _top_up(options: Options, picks: Array, caps: Array) -> Array:
    """Greedily spend what is left of the caps on the largest gains that fit."""
    for _ in range(50):
        current = picks[options.groups]
        fitting = (options.usage - options.usage[current] <= caps - options.totals(picks)).all(axis=1)
        gains = np.where(fitting, options.values[current] - options.values, 0.0)
        if gains.max() <= 0:
            break
        picks[options.groups[gains.argmax()]] = gains.argmax()
    return picks


def _search(relaxed: Lagrangian, caps: Array, best: Array | None, bound: float) -> Allocation:
    """Solve ever larger cores, until one holds every option that could beat the incumbent."""
    options, reduced = relaxed.options, relaxed.reduced
    worth = float(relaxed.prices @ caps)
    precision = PRECISION if len(options.starts) <= _FEW_GROUPS else _COARSE_PRECISION
    ranked = np.sort(reduced[reduced > 0])
    size = _FIRST_CORE
    while True:
        if best is None:
            total, gap, tolerance = math.inf, float(reduced.max() + worth) or 1.0, 1e-9
        else:
            total = options.values[best].sum()
            if total - bound <= precision * total:
                return Allocation(best, True)
            gap = total - bound + 1e-14 * worth  # allow for rounding in the bound
            tolerance = max(precision * total / gap, 1e-9)
        # Solving a small core usually narrows the gap, which then rules out most of the other options.
        is_complete = best is None or size >= len(ranked) or ranked[size] > gap * (1 + 1e-6)
        kept = (reduced <= (gap * (1 + 1e-6) if is_complete else ranked[size])) & (options.values <= total)
        if best is not None:
            kept[best] = True
        picks, proved = _solve(options, caps, relaxed.core(kept, caps * (1 + TIE), gap), tolerance)
        if not proved and best is not None and len(caps) == 1:
            return _solve_one_cap(relaxed, caps, best, gap, tolerance)
        if picks is None:
            return Allocation(best, proved and best is None)
        found = options.values[picks].sum()
        best = picks if found < total else best
        # If the selection is far better, the old gap was too coarse a unit of cost, so solve again with the new one.
        if not proved or (is_complete and (found >= total or found >= 0.1 * gap)):
            return Allocation(best, proved)
        size *= 3


def _solve_one_cap(relaxed: Lagrangian, caps: Array, best: Array, unit: float, tolerance: float) -> Allocation:
    """Prove the selection `best` optimal by dynamic programming, or replace it by one that is."""
    options = relaxed.options
    limits = caps * (1 + TIE / 2)
    costs = relaxed.reduced / unit
    gap = costs[best].sum() + (relaxed.prices / unit) @ (limits - options.totals(best))
    picks, risen = close_gap(relaxed.core(costs < gap, limits, unit), best, gap, tolerance, ties_to_last=True)
    better = options.fits(picks, caps) and options.values[picks].sum() < options.values[best].sum()
    return Allocation(picks if better else best, risen == math.inf)


def _solve(options: Options, caps: Array, core: Core, tolerance: float) -> Allocation:
    """The best selection in a core, as a MILP with a binary for each move and a slack for each cap."""
    from .milp import Milp

    if not len(core.targets):
        return Allocation(core.base if options.fits(core.base, caps) else None, True)
    largest = np.abs(core.usage).max(axis=0)
    units = np.where(largest == 0, 1.0, largest)  # each cap's constraint is scaled by its largest coefficient
    settings = {"mip_feasibility_tolerance": 1e-9, "mip_rel_gap": 0.0, "mip_abs_gap": tolerance}
    if len(caps) == 1:
        settings["mip_max_nodes"] = _NODES
    milp = Milp(core.costs, core.prices * units, settings | {"time_limit": budgets.ANALYSIS})
    moves = np.arange(len(core.targets))
    for group in np.split(moves, np.flatnonzero(np.diff(core.groups)) + 1):
        milp.require(group, np.ones(len(group)), most=1.0)
    for cap, room in enumerate(core.room / units):
        weights = np.append(core.usage[:, cap] / units[cap], 1.0)
        milp.require(np.append(moves, len(moves) + cap), weights, most=room, least=room)

    for _ in range(100):
        made, proved = milp.solve()
        if made is None:
            return Allocation(None, proved)
        if options.fits(picks := core.picks(made), caps):
            return Allocation(picks, proved)
        # The selection fitted only within the solver's tolerance, so exclude it with a no-good cut.
        milp.require(moves, np.where(made, 1.0, -1.0), most=made.sum() - 1.0)
    return Allocation(None, False)
