"""What surrounds a plan: the curve that it lies on, the next best buys, and the cost of stocking part by part."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.jit import kernel
from ...models._stock import StockMeasures
from .menu import Menu

_CURVE_POINTS = 200
_CURVE_END = 1e-4  # the curve ends at this share of the first loss, or at a tenth of the plan's if that is less
_NEXT_BUYS = 10
_LOG_ODDS, _BISECTIONS = 30.0, 32  # the range, and the halvings, of the search for a common fill rate


class NextBuy(NamedTuple):
    part: str
    units: int
    cost: float
    backorders_saved: float
    fill_rate_gained: float


class PartByPart(NamedTuple):
    """Every part stocked to one fill rate of its own, the lowest that does as well as the plan."""

    fill_rate: float
    cost: float
    saving: float


def cost_curve(menu: Menu, picks: Array) -> list[StockMeasures]:
    """Plans of marginal analysis, cheapest first, and the plan itself. None can be beaten at its own cost."""
    end = min(_CURVE_END * menu.left[0], 0.1 * menu.loss[picks].sum())
    last = min(int((menu.left > end).sum()), len(menu.left) - 1)
    stops = np.arange(last + 1)
    if last > _CURVE_POINTS:  # half are even in cost, and half in the logarithm of the loss, where it falls fast
        by_cost = np.searchsorted(menu.spent, np.linspace(menu.spent[0], menu.spent[last], _CURVE_POINTS // 2))
        losses = np.geomspace(menu.left[0], menu.left[last - 1], _CURVE_POINTS // 2)
        stops = np.unique(np.concatenate([by_cost, np.searchsorted(-menu.left, -losses)]).clip(0, last))
    points, reached = {}, menu.firsts
    for before, after in pairwise([0, *stops]):
        reached = menu.advance(reached, slice(before, after))
        point = menu.measure(reached)
        points[point.cost] = point
    plan = menu.measure(picks)
    others = [point for point in points.values() if abs(point.cost - plan.cost) > 1e-12 * plan.cost]
    return sorted([*others, plan])


def next_buys(menu: Menu, picks: Array) -> list[NextBuy]:
    """For each of the best few parts, the further units that remove most loss for their price."""
    ends, rates = _best_further(menu.loss, picks, menu.firsts + menu.counts)
    parts, total = menu.parts, menu.parts.demand.sum()
    return [
        NextBuy(
            parts.names[part],
            units := int(ends[part] - picks[part]),
            units * float(parts.price[part]),
            float(menu.backorders[picks[part]] - menu.backorders[ends[part]]),
            float((menu.unfilled[picks[part]] - menu.unfilled[ends[part]]) * parts.demand[part] / total),
        )
        for part in np.argsort(-rates / parts.price, kind="stable")[:_NEXT_BUYS]
        if rates[part] > 0
    ]


def part_by_part(menu: Menu, picks: Array, most_loss: float) -> PartByPart | None:
    """None if no common fill rate gets the loss down that far."""
    low, high, found = -_LOG_ODDS, _LOG_ODDS, None
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        alone = _first_within(menu.unfilled, menu.firsts, menu.firsts + menu.counts, 1 / (1 + np.exp(middle)))
        if menu.loss[alone].sum() <= most_loss * (1 + 1e-12):
            high, found = middle, alone
        else:
            low = middle
    if found is None or not menu.cost(picks):
        return None
    wanted = menu.parts.demand > 0
    fill_rate = 1 - float(menu.unfilled[found][wanted].max())
    return PartByPart(fill_rate, menu.cost(found), menu.cost(found) - menu.cost(picks))


@kernel
def _best_further(loss: Array, picks: Array, stops: Array) -> tuple[Array, Array]:
    ends, rates = picks.copy(), np.zeros(len(picks))
    for part, pick in enumerate(picks):
        for option in range(pick + 1, stops[part]):
            rate = (loss[pick] - loss[option]) / (option - pick)
            if rate > rates[part] * (1 + 1e-9):  # rounding must not prefer many units to one that is as good
                ends[part], rates[part] = option, rate
    return ends, rates


@kernel
def _first_within(values: Array, firsts: Array, stops: Array, most: float) -> Array:
    found = firsts.copy()
    for part in range(len(firsts)):
        while found[part] + 1 < stops[part] and values[found[part]] > most:
            found[part] += 1
    return found
