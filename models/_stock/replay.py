"""A trace-driven simulation: the backorders and fill rate that a stock would have had under a history's demand."""

import heapq
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .._base.notes import Message, Option
from .limits import MAX_REPLAY_UNITS
from .parts import PartsList

_REPLICATIONS = 5  # replications, which draw what the history does not tell, such as times within a period
_SEED = 0


class Replay(NamedTuple):
    """The outcome of a replay. Its errors are standard errors over the replications, or None if nothing was random."""

    periods: int
    backorders: float
    fill_rate: float
    backorders_error: float | None
    fill_rate_error: float | None


class ReplayByPart(NamedTuple):
    backorders: Array
    demanded: Array
    filled: Array

    def fill_rate(self, chosen: Array) -> float | None:
        """The share of these parts' demand that was filled, or None if they had none."""
        return float(self.filled[chosen].sum() / wanted) if (wanted := self.demanded[chosen].sum()) else None


class _Units(NamedTuple):
    """Each unit of one part that was demanded, in order of time, which is in periods."""

    times: Array
    sites: Array
    local: Array  # repaired at its site
    scrapped: Array  # sent to the depot, and replaced by a purchase


def replay_history(
    parts: PartsList,
    history: Array,
    period: float,
    last: int,
    depot: Array,
    at_sites: Array,
    repairers: int | None,
    replications: int = _REPLICATIONS,
) -> tuple[Replay, ReplayByPart]:
    """Replay the whole history, so that the `last` periods, which are measured, start with a filled pipeline."""
    if history.sum() > MAX_REPLAY_UNITS:
        text = "{} follows each unit, up to {most:,} of them; count the demand in packs"
        raise LimitError(Message(text, Option("replay"), most=MAX_REPLAY_UNITS))
    counts = np.diff(np.rint(history.cumsum(axis=1)), prepend=0.0).astype(np.int64)
    queues = (parts.repair_time > 0) & (repairers is not None)
    away = np.round((parts.turnaround + np.where(queues, 0.0, parts.repair_time)) / period, 9)
    # With a lead time of whole periods at one place, the totals of the periods tell all that matters.
    deterministic = (away % 1 == 0) & ~queues & (parts.local_share + parts.scrap_share == 0) & (parts.sites is None)
    random, end = np.random.default_rng(_SEED), history.shape[1]
    is_random = not deterministic.all() or (parts.order_quantity > 1).any()
    waited, filled = np.zeros((2, replications if is_random else 1, len(counts)))
    for replication in range(len(waited)):
        units = [_draw_demands(parts, at, counts[at], deterministic[at], random) for at in range(len(counts))]
        orders = [
            _orders(each, int(quantity), random) for each, quantity in zip(units, parts.order_quantity, strict=True)
        ]
        sent = [times[~each.local & ~each.scrapped] for each, (times, _) in zip(units, orders, strict=True)]
        if repairers is not None and queues.any():
            members = np.flatnonzero(queues)
            left = _shop_departures(
                [sent[at] for at in members], parts.repair_time[members] / period, repairers, random
            )
            for at, times in zip(members, left, strict=True):
                sent[at] = times
        for at, (each, (ordered, surplus)) in enumerate(zip(units, orders, strict=True)):
            bought = ordered[each.scrapped] + parts.purchase_time[at] / period
            returns = np.sort(np.append(sent[at] + away[at], bought))
            served = _fill_times(parts, at, each, returns, depot[at] + surplus, at_sites[at], period)
            waited[replication, at] = (served.clip(end - last, end) - each.times.clip(end - last, end)).sum()
            filled[replication, at] = ((served <= each.times) & (each.times >= end - last)).sum()
    demanded = counts[:, -last:].sum(axis=1)
    outcomes = [
        waited.sum(axis=1) / last,
        filled.sum(axis=1) / demanded.sum() if demanded.any() else np.ones(len(filled)),
    ]
    errors = (np.std(outcomes, axis=1, ddof=1) / len(waited) ** 0.5).tolist() if len(waited) > 1 else [None, None]
    by_part = ReplayByPart(waited.mean(axis=0) / last, demanded, filled.mean(axis=0))
    return Replay(last, *np.mean(outcomes, axis=1).tolist(), *errors), by_part


def _orders(units: _Units, quantity: int, random: np.random.Generator) -> tuple[Array, int]:
    """When the depot orders each unit's replacement, and how far above its stock level it starts."""
    if quantity == 1:
        return units.times, 0
    surplus = int(random.integers(quantity))
    asked = np.flatnonzero(~units.local)
    times = units.times.copy()
    triggers = surplus + np.arange(len(asked)) // quantity * quantity
    times[asked] = np.append(units.times[asked], np.inf)[np.minimum(triggers, len(asked))]
    return times, surplus


def _draw_demands(parts: PartsList, at: int, counts: Array, deterministic: bool, random: np.random.Generator) -> _Units:
    """Split each period's demand into orders with the part's mean order size, each at a random time and site."""
    periods = np.repeat(np.arange(len(counts), dtype=float), counts)
    if deterministic or not len(periods):
        return _Units(periods, np.zeros(len(periods), int), *np.zeros((2, len(periods)), bool))
    starts_order = (random.random(len(periods)) < 2 / (1 + parts.order_ratio[at])) | (np.diff(periods, prepend=-1) > 0)
    order = starts_order.cumsum() - 1
    orders = starts_order.sum()
    times = periods + random.random(orders)[order]
    edges = parts.sites.shares.cumsum()[:-1] if parts.sites else np.zeros(0)
    sites = np.searchsorted(edges, random.random(orders))
    local = random.random(orders) < parts.local_share[at]
    scrapped = np.zeros(orders, bool)
    if parts.scrap_share[at]:
        scrapped = ~local & (random.random(orders) < parts.scrap_share[at])
    by_time = np.argsort(times, kind="stable")
    return _Units(times[by_time], *(each[order[by_time]] for each in (sites, local, scrapped)))


def _shop_departures(arrivals: list[Array], means: Array, repairers: int, random: np.random.Generator) -> list[Array]:
    """When each unit of each part leaves a first-come, first-served shop with exponential repair times."""
    sizes = list(map(len, arrivals))
    times = np.concatenate(arrivals)
    work, free = random.exponential(np.repeat(means, sizes)), [0.0] * repairers
    for job in np.argsort(times, kind="stable").tolist():
        times[job] = max(times[job], free[0]) + work[job]
        heapq.heapreplace(free, float(times[job]))
    return np.split(times, np.cumsum(sizes)[:-1])


def _fill_times(
    parts: PartsList, at: int, units: _Units, returns: Array, depot: int, at_sites: Array, period: float
) -> Array:
    """When each demand is met. `returns` holds the sorted times at which the depot gets units back."""
    resupplied = units.times + parts.local_turnaround[at] / period
    if parts.sites is None:
        return _fill_in_order(units.times, np.sort(np.append(returns, resupplied[units.local])), depot)
    asked = ~units.local
    resupplied[asked] = (
        _fill_in_order(units.times[asked], returns, depot) + parts.sites.shipping[units.sites[asked]] / period
    )
    served = np.empty(len(resupplied))
    for site in np.unique(units.sites).tolist():
        here = units.sites == site
        served[here] = _fill_in_order(units.times[here], np.sort(resupplied[here]), int(at_sites[site]))
    return served


def _fill_in_order(demands: Array, supplies: Array, stock: int) -> Array:
    """When each demand is met: the first ones take the stock, and each later one takes the next unit to arrive."""
    served = demands.copy()
    served[stock:] = np.maximum(demands[stock:], supplies[: max(len(demands) - stock, 0)])
    return served
