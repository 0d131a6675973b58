"""From the rows that were read to the list that is planned: gaps left out, and each part's demand worked out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Conflict, InputError, LimitError, Missing, quote
from ...models._base.notes import Message, Note, Option
from ...models._base.text import number, plural
from ...models._stock import (
    MAX_PART_SITES,
    PartsList,
    Sites,
    forecast,
    outsized_parts,
    surprise_factor,
    with_estimation_error,
)
from .._reading.faults import refusal
from .._reading.names import some_of
from .parsing.parts import PartsTable

_FEWEST_PERIODS = 2  # to plan on
_SIZE_REMEDY = "check the units of its demand and times, or count it in packs"
_SET = Option("set", ...)


class LeftOut(NamedTuple):
    part: str
    reason: str


class Estimation(NamedTuple):
    """How demand was estimated from a history."""

    parts: int
    periods: int
    without_demand: int
    surprise_factor: float


class Prepared(NamedTuple):
    parts: PartsList
    descriptions: list[str]
    history: Array | None
    estimation: Estimation | None
    left_out: tuple[LeftOut, ...]
    warnings: list[Note]
    kept: Array  # the positions of the parts in the table
    stated: PartsList  # before anything was estimated
    never_wanted: Array  # whether each part's demand was estimated from a history that has none


def prepare_list(table: PartsTable, sites: Sites | None, systems: int | None, usage: float, held_back: int) -> Prepared:
    """The list to plan. `usage` scales the failure rates, and a history's last `held_back` periods are not seen."""
    kept, left_out = _without_gaps(table)
    warnings = []
    if left_out:
        text = (
            "{file}: left out {parts} with a price or a turnaround of zero, which is usually a gap in the data: "
            "{names}; {} gives them one"
        )
        values = {"parts": plural(len(left_out), "part"), "names": some_of([each.part for each in left_out])}
        warnings.append(Note("incomplete_parts_left_out", text, _SET, file=table.source, **values))
    if sites and len(kept) * len(sites.names) > MAX_PART_SITES:
        raise LimitError(f"parts times sites is past the limit of {MAX_PART_SITES:,}; split it", table.source)
    _check_held_back(table.history, held_back, table.source)
    too_large: list[LeftOut] = []
    while True:  # each part's estimate leans on the others', so it is made again without those that are left out
        listed = _listed(table, kept, sites, systems, usage)
        history = None if table.history is None else table.history[kept]
        parts, estimation, never_wanted = with_estimates(table, kept, listed, held_back)
        if not (outsized := _to_leave_out(parts, history)).any():
            break
        too_large += [LeftOut(parts.names[at], _size_of(parts, at)) for at in np.flatnonzero(outsized).tolist()]
        if not len(kept := kept[~outsized]):
            raise LimitError(f"part {quote(too_large[0].part)}: {too_large[0].reason}; {_SIZE_REMEDY}", table.source)
    if too_large:
        text = "{file}: left out {names}, so the figures are those of the other parts. For {problem}"
        problem = f"{quote(too_large[0].part)}, {too_large[0].reason}; {_SIZE_REMEDY}"
        names = some_of([each.part for each in too_large])
        warnings.append(Note("outsized_parts_left_out", text, file=table.source, names=names, problem=problem))
    if sites is None and parts.local_share.any():
        text = "there are no sites, so local repairs come back to the one stock point"
        warnings.append(Note("local_repair_without_sites", text))
    if history is not None and (stated := int((~np.isnan(listed.demand)).sum())):
        text = "{file}: for {parts}, a stated rate was used and not the history"
        warnings.append(Note("stated_rate_used", text, file=table.source, parts=plural(stated, "part")))
    if estimation and np.median(parts.resupply_time) > estimation.periods * table.period:
        text = "most turnarounds are longer than the history; are they in {unit}s?"
        warnings.append(Note("turnarounds_exceed_history", text, unit=table.reader.time_unit))
    descriptions = [table.descriptions[at] for at in kept]
    left_out = (*left_out, *too_large)
    return Prepared(parts, descriptions, history, estimation, left_out, warnings, kept, listed, never_wanted)


def with_estimates(
    table: PartsTable, kept: Array, parts: PartsList, held_back: int
) -> tuple[PartsList, Estimation | None, Array]:
    """The list with its demand estimated, how that was done, and which parts were estimated from no demand at all."""
    if table.history is None or not (is_unknown := np.isnan(parts.demand)).any():
        return parts, None, np.zeros(len(kept), bool)
    known = table.history[kept, : table.history.shape[1] - held_back]
    parts, estimation = _estimated(parts, known, table.period, np.isnan(table.numbers["variance_ratio"][kept]))
    return parts, estimation, is_unknown & ~known.any(axis=1)


def _listed(table: PartsTable, kept: Array, sites: Sites | None, systems: int | None, usage: float) -> PartsList:
    """The list as the table states it. The demand is NaN where there is no rate."""

    def column(name: str, default: float = 0.0) -> Array:
        return np.nan_to_num(table.numbers[name][kept], nan=default)

    installed_rate = usage * np.fmax(1 / table.numbers["mtbf"][kept], table.numbers["failure_rate"][kept])
    demand = np.fmax(table.numbers["demand"][kept], installed_rate * column("quantity", 1) * (systems or 0))
    is_never_ordered = (demand == 0) | (column("local_share") == 1)
    return PartsList(
        names=tuple(table.names[at] for at in kept),
        price=column("price"),
        quantity=column("quantity", 1),
        demand=demand,
        turnaround=column("turnaround"),
        order_ratio=column("variance_ratio", 1),
        variance_ratio=column("variance_ratio", 1),
        surprise_chance=np.zeros(len(kept)),
        surprise_factor=1.0,
        owned=column("owned").astype(np.int64),
        local_share=column("local_share"),
        local_turnaround=column("local_turnaround"),
        repair_time=column("repair_time"),
        scrap_share=column("scrap_share"),
        purchase_time=column("purchase_time"),
        order_quantity=np.where(is_never_ordered, 1, np.ceil(column("order_quantity") - 1e-9).clip(1)).astype(np.int64),
        sites=sites,
        systems=systems,
    )


def _to_leave_out(parts: PartsList, history: Array | None) -> Array:
    """Which parts are too large. One with no demand yet borrows the others' size, and may fit once those are gone."""
    outsized = outsized_parts(parts)
    moved = outsized if history is None else outsized & history.any(axis=1)
    return moved if moved.any() else outsized


def _size_of(parts: PartsList, at: int) -> str:
    return (
        f"its {number(parts.demand[at] * parts.resupply_time[at])} units away on average, with a variance ratio of "
        f"{number(parts.variance_ratio[at])}, are past the limit"
    )


def _without_gaps(table: PartsTable) -> tuple[Array, tuple[LeftOut, ...]]:
    """The positions of the parts to plan, and the parts that are left out for a price or a turnaround of zero."""
    numbers = table.numbers
    unpriced = numbers["price"] == 0
    # A turnaround of zero is no gap where the shop or the sites do all the work.
    instant = ~((numbers["turnaround"] > 0) | (numbers["repair_time"] > 0) | (numbers["local_share"] == 1))
    instant &= ~(numbers["scrap_share"] == 1)
    if (unpriced | instant).all():
        remedy = Message("every part has a price or a turnaround of zero; fill them in, or give {}", _SET)
        raise refusal(Missing, remedy, table.source)
    gaps = np.flatnonzero(unpriced | instant)
    left_out = (LeftOut(table.names[at], f"its {'price' if unpriced[at] else 'turnaround'} is zero") for at in gaps)
    return np.flatnonzero(~(unpriced | instant)), tuple(left_out)


def _check_held_back(history: Array | None, held_back: int, source: str) -> None:
    if held_back and history is None:
        text = "has no demand history for {}; add a column for each period, or give {}"
        raise refusal(Missing, Message(text, Option("replay"), Option("history", ...)), source)
    if history is not None and history.shape[1] - held_back < _FEWEST_PERIODS:
        remedy = f"must leave at least {_FEWEST_PERIODS} of the {history.shape[1]} periods to plan on"
        raise InputError([Conflict(Option("replay"), remedy, held_back)], source)


def _estimated(
    parts: PartsList, history: Array, period: float, ratio_is_missing: Array
) -> tuple[PartsList, Estimation]:
    """The list with demand and variance ratios estimated from the history, wherever the table does not state them."""
    unknown = np.flatnonzero(np.isnan(parts.demand))
    history = history[unknown]
    lead_times = parts.resupply_time[unknown] / period
    needs_ratio = ratio_is_missing[unknown]
    expected = forecast(history)
    factor = surprise_factor(history, lead_times)
    demand = parts.demand.copy()
    order_ratio = parts.order_ratio.copy()
    ratio = parts.variance_ratio.copy()
    demand[unknown] = expected.demand / period
    order_ratio[unknown[needs_ratio]] = expected.order_ratio[needs_ratio]
    ratio[unknown] = with_estimation_error(order_ratio[unknown], lead_times, history.shape[1])
    chance = np.zeros(len(demand))
    if factor > 1:
        chance[unknown[needs_ratio]] = expected.surprise_chance[needs_ratio]
    estimates = {"demand": demand, "order_ratio": order_ratio, "variance_ratio": ratio, "surprise_chance": chance}
    estimation = Estimation(len(unknown), history.shape[1], int((~history.any(axis=1)).sum()), factor)
    return replace(parts, surprise_factor=factor, **estimates), estimation
