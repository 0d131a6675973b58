"""The best stock of each part, for a budget, a target or a price on backorders.

The first two are multiple-choice knapsacks. Marginal analysis solves their linear relaxation, and the slope of the step
on which it stops is the price of the cap. That gives the bound and the incumbent from which the proof starts.
"""

import math
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from .._allocation.dynamic_programming import close_gap
from .._allocation.knapsack import PRECISION, Lagrangian, Options
from .._problem.incumbent import TIE
from .marginal_analysis import StockOptions

_TOP_UP_STEPS = 20_000
_PRICE_DIGITS = 6


class Choice(NamedTuple):
    """An option for each part. `value` and `bound` are a loss under a budget, and a cost under a target."""

    picks: Array
    value: float
    bound: float  # no selection does better


def best_for_budget(options: StockOptions, budget: float, prove: bool = True) -> Choice:
    """The selection with the least loss within the budget, or else the cheapest. Without `prove`, it is greedy."""
    least = float(options.cost_after[0])
    cap = max(budget * (1 + TIE), least)
    # Round the budget down to what a sum of prices can reach, which tightens the bound.
    if unit := _price_unit(options.parts.price):
        cap = min(cap, (least + math.floor((cap - least) / unit) * unit) * (1 + TIE))
    taken = int(np.searchsorted(options.cost_after, cap, side="right")) - 1
    base = options.advance(options.firsts, slice(taken))
    loss = float(options.loss[base].sum())
    steps = options.steps
    if taken == len(steps.slopes):
        return Choice(base, loss, loss)
    slope = float(steps.slopes[taken])
    room = max(cap - options.cost(base), 0.0)
    later = taken + np.flatnonzero(options.step_costs(slice(taken, None)) <= room)[:_TOP_UP_STEPS]
    picks = _top_up(options, base, steps.starts[later], steps.ends[later], options.step_costs(later), room)
    bound = loss - slope * room
    loss = float(options.loss[picks].sum())
    if not prove:
        return Choice(picks, loss, bound)
    tolerance = PRECISION * max(bound, options.loss_after[-1])
    picks, rise = _improve(options, base, picks, slope, room, loss - bound, tolerance, is_budget=True)
    loss = float(options.loss[picks].sum())
    return Choice(picks, loss, min(bound + rise, loss))


def cheapest_for_target(options: StockOptions, most_loss: float, prove: bool = True) -> Choice | None:
    """The cheapest selection with a loss of at most `most_loss`, or None if even the largest stocks miss that."""
    cap = most_loss * (1 + TIE)
    taken = int((options.loss_after > cap).sum())
    if taken == len(options.loss_after):
        return None
    base = options.advance(options.firsts, slice(taken))
    cost = options.cost(base)
    if not taken:
        return Choice(base, cost, cost)
    steps = options.steps
    slope = float(steps.slopes[taken - 1])
    room = max(cap - float(options.loss[base].sum()), 0.0)
    earlier = np.flatnonzero(options.step_gains(slice(taken)) <= room)[::-1][:_TOP_UP_STEPS]
    picks = _top_up(options, base, steps.ends[earlier], steps.starts[earlier], options.step_gains(earlier), room)
    bound = cost - room / slope
    cost = options.cost(picks)
    if not prove:
        return Choice(picks, cost, bound)
    # A cheaper selection is cheaper by a whole unit of price.
    tolerance = max(PRECISION * bound, 0.999 * _price_unit(options.parts.price))
    gap = slope * (cost - bound)
    picks, rise = _improve(options, base, picks, slope, room, gap, slope * tolerance, is_budget=False)
    cost = options.cost(picks)
    return Choice(picks, cost, min(bound + rise / slope, cost))


def least_expected_cost(options: StockOptions, backorder_cost: float, carrying: float) -> Choice:
    """Each part's own best stock, for a price on backorders and no cap on the whole.

    Holding is paid on stock on hand, which is the stock less what is away, plus the backorders.
    """
    holding = carrying * options.parts.price[options.part_of]
    units = np.arange(len(holding)) - options.firsts[options.part_of]
    costs = holding * units + (backorder_cost + holding) * options.backorders
    picks = Options(options.part_of, costs, np.empty((len(costs), 0))).least(costs)
    total = float(costs[picks].sum())
    return Choice(picks, total, total)


def _price_unit(prices: Array) -> float:
    """The largest amount that divides every price, or 0."""
    scaled = prices * 10**_PRICE_DIGITS
    whole = np.rint(scaled)
    if scaled.max() > 2**53 or (np.abs(scaled - whole) > 1e-15 * scaled).any():
        return 0.0
    return int(np.gcd.reduce(whole.astype(np.int64))) / 10**_PRICE_DIGITS


def _top_up(options: StockOptions, base: Array, sources: Array, targets: Array, usage: Array, room: float) -> Array:
    """A greedy first incumbent: take each step in turn if it still fits in `room`."""
    picks = base.tolist()
    columns = (column.tolist() for column in (options.part_of[sources], sources, targets, usage))
    for part, source, target, used in zip(*columns, strict=True):
        if used <= room and picks[part] == source:
            picks[part] = target
            room -= used
    return np.array(picks)


def _improve(
    stock: StockOptions, base: Array, best: Array, slope: float, room: float, gap: float, within: float, is_budget: bool
) -> tuple[Array, float]:
    """Close the gap to `within`, on a knapsack measured from the base. Those and the rise are in units of loss."""
    if gap <= within:
        return best, math.inf
    start = base[stock.part_of]
    cost = (np.arange(len(start)) - start) * stock.parts.price[stock.part_of]
    loss = stock.loss - stock.loss[start]
    values, usage, price = (loss, cost, slope) if is_budget else (slope * cost, loss, 1.0)
    relaxed = Lagrangian(Options(stock.part_of, values, usage[:, None]), np.array([price]), base)
    picks, rise = close_gap(relaxed.core(relaxed.reduced < gap, np.array([room])), best, gap, within)
    # If some splits were skipped, only the bound from the convex hulls holds.
    return picks, rise if stock.complete else 0.0
