"""From a table's rows to one entry for each part, where a part has rows for several sites or periods."""

import re
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Conflict, Missing
from ....models._base.notes import Message, Note, Option
from ....models._base.text import plural
from ..._reading.cells import MergedNumber, is_blank
from ..._reading.names import some_of, words_of
from .layout import ListLayout
from .options import column_option
from .table import Names, StockTable

_ADDED = ("demand", "owned", "reorder_point", "max_level")  # over a part's sites; its other figures are averaged
_TOTAL = re.compile(r"(?:sub ?|grand )?totals?(?: for)?[ :-]+(.+)|(.+?)[ :-]+(?:sub ?)?total", re.I)


class PartRows(NamedTuple):
    """The rows that count, each with its part."""

    rows: Array
    parts: Array  # positions in `names`
    names: list[str]
    firsts: Array  # each part's first row


def part_names(table: StockTable, layout: ListLayout) -> Names:
    """The part of each row. Headings and subtotals are left out, and repeats that mean nothing are refused."""
    columns = layout.columns
    part, site = columns["part"], columns.get("site")
    codes, names = table.names(part.at)
    figures = [column.at for name, column in columns.items() if name not in ("part", "description")]
    if len(figures) > 1:
        empty = np.ones(len(codes), bool)
        for at in [*figures, *(layout.periods.columns if layout.periods else ())]:
            empty &= table.cells[at].where(is_blank(cell) for cell in table.cells[at].cells)
        if not empty.all():
            table.leave_out(empty, "headings or notes with no figures")
    sites = table.names(site.at) if site else Names(codes * 0, [])
    known = {*names, *sites.names}
    is_total = [bool((match := _TOTAL.fullmatch(name)) and (match[1] or match[2]) in known) for name in names]
    totals = np.array([*is_total, False])[codes]
    if "price" in columns:  # a part whose name only begins with "Total" has a price
        prices = table.cells[columns["price"].at]
        is_like_total = np.array([*(bool(_TOTAL.fullmatch(name)) for name in names), False])[codes]
        totals |= is_like_total & prices.where(map(is_blank, prices.cells))
    if site:
        is_all = [bool(re.fullmatch(r"(.* )?(sub)?total|all( \w+s)?", words_of(name))) for name in sites.names]
        over_all = np.array([*is_all, False])[sites.codes]
        totals |= over_all & np.isin(codes, codes[~over_all])
    is_grouped = bool(site) or "date" in columns or layout.year is not None
    written = codes[(codes >= 0) & table.kept & ~totals]
    blank = (codes < 0) & table.kept & ~totals
    if is_grouped and codes[0] >= 0 and blank.sum() >= len(written) / 2 and len(np.unique(written)) == len(written):
        text = 'an empty cell under "{column}" was taken to repeat the name above it, as in a pivot table'
        table.warn(Note("names_filled_down", text, column=part.header))
        codes = codes[np.maximum.accumulate(np.where(codes >= 0, np.arange(len(codes)), 0))]
    table.leave_out(totals, "totals")
    table.refuse(np.flatnonzero(codes < 0), Missing(part.header, "is empty; fill in the name"), may_skip=True)
    if "date" not in columns:
        keys = codes * (len(sites.names) + 1) + sites.codes + 1
        if layout.year is not None:
            keys = keys * len(table.cells[layout.year].cells) + table.cells[layout.year].codes
        _refuse_repeats(table, layout, Names(codes, names), keys)
    return Names(codes, names)


def _refuse_repeats(table: StockTable, layout: ListLayout, parts: Names, keys: Array) -> None:
    rows = np.flatnonzero(table.kept & (parts.codes >= 0))
    _, firsts, groups = np.unique(keys[rows], return_index=True, return_inverse=True)
    originals = rows[firsts[groups]]
    if not len(repeats := rows[originals != rows]):
        return
    originals = originals[originals != rows]
    differing = [at for at, column in table.cells.items() if (column.codes[repeats] != column.codes[originals]).any()]
    telling = [at for at in layout.free if (table.cells[at].codes[repeats] != table.cells[at].codes[originals]).all()]
    if not differing:
        remedy = "remove it"
    elif telling:
        header = table.header(telling[0])
        options = column_option("site", header), column_option("date", header), Option("where", [f"{header}=VALUE"])
        remedy = Message("give {} to add such rows up, {} if they are periods, or {} to keep one kind", *options)
    else:
        remedy = "add the rows together, or give each its own name"
    remedy = Message("is a duplicate of line {}; {}", table.lines[originals[0]], remedy)
    name = parts.names[parts.codes[repeats[0]]]
    table.refuse(repeats, Conflict(layout.columns["part"].header, remedy, name), may_skip=not differing)


def group_rows(names: Names, chosen: Array) -> PartRows:
    rows = np.flatnonzero(chosen & (names.codes >= 0))
    codes, firsts, parts = np.unique(names.codes[rows], return_index=True, return_inverse=True)
    return PartRows(rows, parts, [names.names[code] for code in codes.tolist()], rows[firsts])


def once_if_merged(table: StockTable, at: int, values: Array, parts: Array) -> Array:
    """The values, with a cell that is merged over several rows of one part counted in the first."""
    merged = table.cells[at].where(isinstance(cell, MergedNumber) for cell in table.cells[at].cells)
    return np.where(merged & (parts == np.roll(parts, 1)), 0.0, values) if merged.any() else values


def pooled(
    table: StockTable, layout: ListLayout, group: PartRows, numbers: dict[str, Array], weights: Array, steps: Array
) -> dict[str, Array]:
    """Each part's figures. `weights` is each row's demand, and `steps` its place in time."""
    if len(group.rows) == len(group.names):
        return {name: values[group.firsts] for name, values in numbers.items()}
    sites = table.names(layout.columns["site"].at).codes[group.rows] if "site" in layout.columns else group.parts * 0
    places = group.parts * (sites.max() + 2) + sites + 1
    if split := int((np.bincount(np.unique(places) // (sites.max() + 2)) > 1).sum()):
        text = (
            'the rows of {parts} were added up over "{column}", and the pooled demand was planned; to plan one site '
            "give {}, or to spread the stock over them {}"
        )
        values = {"parts": plural(split, "part"), "column": layout.columns["site"].header}
        table.warn(Note("sites_pooled", text, Option("where", ...), Option("sites", ...), **values))
    found = {}
    for name, values in numbers.items():
        values = values[group.rows]
        if name in _ADDED:
            values = once_if_merged(table, layout.columns[name].at, numbers[name], _parts_by_row(table, group))
            found[name] = _latest_sum(values[group.rows], places, group, steps[group.rows])
        else:
            found[name] = _mean(table, layout.columns[name].header, values, group, weights[group.rows])
    if "quantity" in found:
        found["quantity"] = np.rint(found["quantity"])
    return found


def _parts_by_row(table: StockTable, group: PartRows) -> Array:
    parts = np.full(len(table.lines), -1)
    parts[group.rows] = group.parts
    return parts


def _latest_sum(values: Array, places: Array, group: PartRows, steps: Array) -> Array:
    """For each part, the sum over its sites of the last value that each has."""
    order = np.flatnonzero(~np.isnan(values))
    order = order[np.lexsort((steps[order], places[order]))]
    last = order[np.diff(places[order], append=-1) != 0]
    total = np.bincount(group.parts[last], values[last], len(group.names)).astype(float)
    return np.where(np.bincount(group.parts[last], minlength=len(total)) > 0, total, np.nan)


def _mean(table: StockTable, header: str, values: Array, group: PartRows, weights: Array) -> Array:
    """For each part, the one value that its rows have, or else their mean by demand. A zero beside others is a gap."""
    count = len(group.names)
    highest = np.full(count, -np.inf)
    lowest = np.full(count, np.inf)
    filled = ~np.isnan(values)
    np.maximum.at(highest, group.parts[filled], values[filled])
    counted = filled & (values > 0)
    np.minimum.at(lowest, group.parts[counted], values[counted])
    found = np.where(np.isfinite(highest), highest, np.nan)
    if len(varied := np.flatnonzero(lowest < highest)):
        weights = np.maximum(np.nan_to_num(weights[counted], nan=1.0), 1e-9)
        sums, totals = (np.bincount(group.parts[counted], each, count) for each in (weights * values[counted], weights))
        found[varied] = sums[varied] / totals[varied]
        names = some_of([group.names[part] for part in varied.tolist()], 3)
        text = '"{column}" differs between the rows of {names}, so its mean, weighted by demand, was taken'
        table.warn(Note("rows_averaged", text, column=header, names=names))
    return found
