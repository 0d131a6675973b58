"""Reading the sites behind a depot."""

import re
from typing import NamedTuple

import numpy as np

from ....models._base.errors import Conflict, InputError, LimitError, Missing
from ....models._base.notes import Message
from ....models._stock import MAX_STOCK_SITES, Sites
from ..._reading.cells import is_blank, text_of
from ..._reading.faults import refusal
from ..._reading.profiles import Content
from .columns import Column, ColumnFinder
from .names import stock_scorer
from .numbers import PLAIN_AMOUNT, NumberReader
from .options import StockTableOptions, default_option
from .roles import SITE_ROLES
from .table import StockSource, StockTable, open_table
from .unused import note_unused

_PURPOSES = {
    "site": "that names each site",
    "systems": "with the number of systems at each site",
    "shipping": "with the time from the depot to each site",
}
_BARE = r"[\d.,' ]*"
_AMOUNT = re.compile(r"\b(?:h|hrs?|hours?|fh|(?P<meter>km|miles?|cycles?))\b")
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "annual": "year", "yearly": "year"}
_PERIOD = re.compile(rf"\b(d|day|wk|week|mo|month|yr|year|annum|{'|'.join(_PERIODS)})\b")


class SitesTable(NamedTuple):
    sites: Sites
    usage: list[str] | None  # as typed, for each site
    columns: dict[str, str]  # the header that was taken for each role
    source: str


def open_sites(source: StockSource, options: StockTableOptions) -> StockTable:
    # The systems count twice, as a parts list on another sheet may have a site and a lead time too.
    sites = stock_scorer(SITE_ROLES, options.headers)
    systems = stock_scorer({"systems": SITE_ROLES["systems"]})
    return open_table(source, lambda headers: sites(headers) + systems(headers), "sites", options)


def read_sites(table: StockTable, reader: NumberReader, options: StockTableOptions) -> SitesTable:
    if len(table.lines) > MAX_STOCK_SITES:
        raise LimitError(f"has more than the limit of {MAX_STOCK_SITES:,} sites; split it", table.grid.source)
    finder = ColumnFinder(table, options.columns, SITE_ROLES)
    for name in SITE_ROLES:
        finder.by_header(name, is_needed=name in _PURPOSES and name not in options.defaults)
    finder.by_content("site", finder.holding(Content.LABEL)[:1], "by its values")
    finder.refuse_misspelt()
    for name, purpose in _PURPOSES.items():
        if name not in options.defaults:
            finder.require(name, purpose)
    note_unused(table, finder.free, of_sites=True)
    columns = {name: column for name, column in finder.found.items() if name not in ("site", "usage")}
    numbers = dict(zip(columns, reader.read(table, columns.values()), strict=True))
    for name in ("systems", "shipping"):
        if name in options.defaults:
            value = reader.default(name, SITE_ROLES[name], options.defaults[name], table.faults)
            numbers[name] = np.nan_to_num(numbers.get(name, np.full(len(table.lines), np.nan)), nan=value)
        elif name in numbers:
            remedy = Message("is empty; fill it in, or give {}", default_option(name))
            table.refuse(np.flatnonzero(np.isnan(numbers[name])), Missing(columns[name].header, remedy))
    names = _names(table, finder.found["site"].at) if "site" in finder.found else []
    usage = _usage(table, finder.found["usage"].at, reader) if "usage" in finder.found else None
    if faults := table.problems(None):
        raise InputError(faults, table.grid.source)
    if not numbers["systems"].any():
        raise refusal(Missing, "has no systems at any site; give at least one site some", table.grid.source)
    taken = {f"sites.{name}": column.header for name, column in finder.found.items()}
    return SitesTable(Sites(tuple(names), numbers["systems"], numbers["shipping"]), usage, taken, table.grid.source)


def _usage(table: StockTable, at: int, reader: NumberReader) -> list[str]:
    """Each site's usage as `stock` would take it, or "". A bare number gets the unit that its header names."""
    header, (codes, cells) = table.header(at).lower().replace("_", " "), table.cells[at]
    amount, period = _AMOUNT.search(header), _PERIOD.search(header)
    unit = "%" if re.search("%|percent", header) else ""
    if amount and period:
        unit = f" {amount['meter'] or 'h'}/{_PERIODS.get(period[1], period[1])}"
    texts = ["" if is_blank(cell) else text_of(cell).strip() for cell in cells]
    if all(re.fullmatch(_BARE, text) for text in texts):  # the reader settles what their points and commas mean
        values = reader.read(table, [Column(at, table.header(at), "usage", PLAIN_AMOUNT)])[0]
        return ["" if np.isnan(value) else f"{value:.15e}{unit}" for value in values.tolist()]
    texts = [text + unit if text and re.fullmatch(_BARE, text) else text for text in texts]
    return [texts[code] for code in codes.tolist()]


def _names(table: StockTable, at: int) -> list[str]:
    codes, names = table.names(at)
    table.refuse(np.flatnonzero(codes < 0), Missing(table.header(at), "is empty; fill in the name"))
    for code in np.flatnonzero(np.bincount(codes[codes >= 0]) > 1).tolist():
        rows = np.flatnonzero(codes == code)
        remedy = f"is a duplicate of line {table.lines[rows[0]]}; give each site its own"
        table.refuse(rows[1:], Conflict(table.header(at), remedy, names[code]))
    return names
