"""What stands beside a plan's promise: its parts with no demand so far, a trial on its own history, and today."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import InputError
from ...models._stock import PartsList, ReplayByPart, replay_history
from ...optimizer._stock import Curves, StockQuestion, estimate_stopping, placement, prepare, solve_stock
from .demand import Prepared, with_estimates
from .parsing.parts import PartsTable

_FEWEST_PERIODS, _HELD_BACK = 12, 4  # a trial needs so many periods, and holds back one in so many
_MOST_UNITS = 10_000_000  # that a trial which nobody asked for replays
_SEEDS = range(1000, 1016)


class DemandGroup(NamedTuple):
    """The parts that had demand in the periods planned on, or those that had none."""

    had_demand: bool
    parts: int
    cost: float
    backorders: float
    fill_rate: float
    replay_demand: float | None = None  # in units
    replay_backorders: float | None = None
    replay_fill_rate: float | None = None


class Holdout(NamedTuple):
    """The same question, planned without the last `periods` of the history and replayed on them."""

    periods: int
    promised_backorders: float
    promised_fill_rate: float
    backorders: float
    fill_rate: float
    fill_rate_with_demand: float | None  # of the parts that had demand before; None if all had


class Today(NamedTuple):
    """What the list's own reorder points and maxima give. Both values are of the mean position, owned or not."""

    value: float
    plan_value: float
    backorders: float
    fill_rate: float
    availability: float | None
    orders_differ: bool  # whether the plan has other order quantities


def demand_groups(
    prepared: Prepared, cost: Array, backorders: Array, unfilled: Array, replayed: ReplayByPart | None
) -> tuple[DemandGroup, ...]:
    """The figures of the parts with demand so far and of those with none; nothing if every part has had some."""
    groups = []
    demand = prepared.parts.demand
    for had_demand, own in ((True, ~prepared.never_wanted), (False, prepared.never_wanted)):
        fill_rate = 1 - float(demand[own] @ unfilled[own] / (demand[own].sum() or 1.0))
        group = DemandGroup(had_demand, int(own.sum()), float(cost[own].sum()), float(backorders[own].sum()), fill_rate)
        if replayed:
            wanted, owed = (float(each[own].sum()) for each in (replayed.demanded, replayed.backorders))
            filled = replayed.fill_rate(own)
            group = group._replace(replay_demand=wanted, replay_backorders=owed, replay_fill_rate=filled)
        groups.append(group)
    return tuple(groups) if prepared.never_wanted.any() else ()


def holdout(
    table: PartsTable,
    prepared: Prepared,
    question: StockQuestion,
    repairers: int | None,
    carrying: float,
    curves: Curves,
) -> Holdout | None:
    """A trial on the end of the history; None if that is too short or too large, or its earlier part gives no plan."""
    history = prepared.history
    if history is None or history.shape[1] < _FEWEST_PERIODS or history.sum() > _MOST_UNITS:
        return None
    last = history.shape[1] // _HELD_BACK
    if not (history[:, -last:].any() and history[:, :-last].any()):
        return None
    parts, _, never_wanted = with_estimates(table, prepared.kept, prepared.stated, last)
    try:
        solution = solve_stock(parts, question, repairers, curves, carrying, prove=False)
    except InputError:  # the earlier demand may overload the shop, or pass a limit
        return None
    if solution.status not in ("optimal", "feasible"):
        return None
    promised = solution.options.measure(solution.choice.picks)
    held = placement(solution.pipelines, solution.options, solution.choice.picks)
    replay, by_part = replay_history(parts, history, table.period, last, *held, repairers, replications=1)
    of_others = by_part.fill_rate(~never_wanted) if by_part.demanded[never_wanted].any() else None
    return Holdout(last, promised.backorders, promised.fill_rate, replay.backorders, replay.fill_rate, of_others)


def today(
    table: PartsTable,
    prepared: Prepared,
    stock: Array,
    repairers: int | None,
    stops: bool,
    by_fill: bool,
    curves: Curves,
) -> Today | None:
    """What today's levels give. A part with neither is not stocked, and stock at sites is given its best split."""
    parts = prepared.parts
    reorder, most = (np.rint(table.numbers[name][prepared.kept]) for name in ("reorder_point", "max_level"))
    if np.isnan([reorder, most]).all():
        return None
    quantity = np.where(most > reorder, most - reorder, parts.order_quantity)
    is_stocked = (most > 0) | (np.isnan(most) & (reorder >= 0))
    level = np.where(most > reorder, reorder + 1, np.where(np.isnan(most), reorder + 1, most - quantity + 1))
    level = np.where(is_stocked, level, 0).clip(0).astype(np.int64)
    quantity = np.where(is_stocked, quantity, 1)
    own = replace(parts, order_quantity=quantity.astype(np.int64), owned=level + quantity.astype(np.int64) // 2)
    crew = prepare(own, StockQuestion("fill_rate" if by_fill else "budget", 0.0), None if stops else repairers, curves)
    found = crew.options.measure(crew.options.firsts)
    if stops:
        held = placement(crew.pipelines, crew.options, crew.options.firsts)
        found = estimate_stopping(own.without_surprises(), held, 0.0, repairers, _SEEDS).measures
    differ = bool((quantity != parts.order_quantity)[is_stocked & (parts.demand > 0)].any())
    return Today(_value(own, level), _value(parts, stock), *found[1:], differ)


def _value(parts: PartsList, stock: Array) -> float:
    return float(parts.price @ (stock + parts.cycle_stock))
