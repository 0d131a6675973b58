"""One table as an entry for each part: its name, its figures and its demand in each period."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Conflict, LimitError
from ....models._base.notes import Note
from ....models._base.text import plural
from ....models._base.times import SECONDS
from ....models._stock import MAX_HISTORY_CELLS, MAX_PARTS
from ..._reading.cells import text_of
from ..._reading.grids import named_lines
from .columns import Column
from .dates import Timeline, read_timeline
from .header_units import HeaderUnit
from .layout import ListLayout
from .movements import net_issues, set_returns_against_demand
from .numbers import PLAIN_AMOUNT, NumberReader, as_number
from .options import StockTableOptions
from .pooling import PartRows, group_rows, once_if_merged, part_names, pooled
from .roles import AMOUNT, NUMBERS
from .table import Names, StockTable
from .unused import note_unused

_EMPTY_CELLS = Note("empty_demand_cells", "empty cells in the history were read as no demand")


@dataclass
class Entries:
    names: list[str]
    descriptions: list[str]
    firsts: Array  # each part's first row in the table
    numbers: dict[str, Array]  # for the roles that have a column; NaN where a part has no value
    history: Array | None  # [part, period]


class Shaped(NamedTuple):
    """A table whose columns and periods are known."""

    table: StockTable
    layout: ListLayout
    timeline: Timeline | None  # of the rows' dates, or of their years
    names: Names | None  # each row's part

    @property
    def seconds(self) -> int | None:
        """The length of a period, if the table tells."""
        periods = self.layout.periods or self.timeline
        return periods.seconds if periods else None


def shaped_table(table: StockTable, layout: ListLayout, options: StockTableOptions) -> Shaped:
    at = layout.columns["date"].at if "date" in layout.columns else layout.year
    names = part_names(table, layout) if "part" in layout.columns else None
    return Shaped(table, layout, None if at is None else read_timeline(table, at, options.request.day_first), names)


def read_entries(shaped: Shaped, reader: NumberReader, options: StockTableOptions) -> Entries | None:
    """An entry for each part, or None if the table's faults leave nothing to go on."""
    table, layout, timeline, names = shaped
    if layout.part_columns:
        return _from_columns(shaped, reader)
    is_dated, free = "date" in layout.columns, layout.free
    columns = {n: c for n, c in layout.columns.items() if n in NUMBERS and c.role is not AMOUNT}
    amounts = _amount_columns(shaped)
    values = reader.read(table, [*columns.values(), *amounts])
    numbers = dict(zip(columns, values, strict=False))
    demands = values[len(columns) :]
    if names is None or (timeline is None and (is_dated or layout.year is not None)):
        return None
    demands = [once_if_merged(table, c.at, each, names.codes) for c, each in zip(amounts, demands, strict=True)]
    if is_dated:
        if demands and len(empty := table.lines[np.isnan(demands[0]) & table.kept]):
            text = '"{column}" is empty on {lines}, which was read as no demand'
            table.warn(Note("empty_demand_cells", text, column=amounts[0].header, lines=named_lines(empty.tolist())))
        issued = np.nan_to_num(demands[0]) if demands else np.ones(len(table.lines))
        issued, types = net_issues(table, issued, amounts[0].header if amounts else "", free, options.where)
        demands, free = [issued], [at for at in free if at != types]
    note_unused(table, free)
    group = group_rows(names, table.kept & ~table.bad if options.request.skip_bad_rows else table.kept)
    if len(group.names) > MAX_PARTS:
        raise LimitError(f"has more than the limit of {MAX_PARTS:,} parts; split it", table.grid.source)
    if not len(group.rows):
        return None
    block = np.column_stack(demands) if demands else None
    weights = numbers.get("demand", np.ones(len(table.lines))) if block is None else np.nansum(block, axis=1)
    steps = timeline.steps if timeline else np.zeros(len(table.lines), np.int64)
    descriptions = [""] * len(group.names)
    if about := layout.columns.get("description"):
        codes, cells = table.cells[about.at]
        descriptions = [text_of(cells[code]) for code in codes[group.firsts].tolist()]
    figures = pooled(table, layout, group, numbers, weights, steps)
    history = None if block is None else _history(shaped, group, block, steps)
    return Entries(group.names, descriptions, group.firsts, figures, history)


def _amount_columns(shaped: Shaped) -> list[Column]:
    table, layout, timeline, _ = shaped
    if layout.periods or layout.part_columns:
        places = layout.periods.columns if layout.periods else layout.part_columns
        return [Column(at, table.header(at), "period", PLAIN_AMOUNT) for at in places]
    amount = layout.columns.get("demand")
    if "date" not in layout.columns or amount is None:
        return []
    scale = amount.unit.scale
    if amount.unit.unit and timeline and timeline.seconds and not timeline.is_summed:  # a rate that held in each period
        scale *= as_number(amount.unit.unit, AMOUNT.kind, "hour", ".") * timeline.seconds / SECONDS["hour"]
    return [amount._replace(role=PLAIN_AMOUNT, unit=HeaderUnit(scale))]


def _history(shaped: Shaped, group: PartRows, block: Array, steps: Array) -> Array:
    """The demand of each part in each period. `block` has each row's periods, which begin at its step."""
    table, width = shaped.table, block.shape[1]
    count = width * (shaped.timeline.periods if shaped.timeline else 1)
    if len(group.names) * count > MAX_HISTORY_CELLS:
        problem = f"{len(group.names):,} parts times {count:,} periods is past the limit of {MAX_HISTORY_CELLS:,}"
        raise LimitError(f"{problem}; check the dates, or split it", table.grid.source)
    inside = steps[group.rows] >= 0
    rows, parts = group.rows[inside], group.parts[inside]
    cells = ((parts * count + steps[rows] * width)[:, None] + np.arange(width)).ravel()
    history = np.bincount(cells, np.nan_to_num(block[rows]).ravel(), len(group.names) * count).reshape(-1, count)
    if width > 1:
        is_filled = np.bincount(cells % count, ~np.isnan(block[rows]).ravel(), count) > 0
        end = max(int(np.flatnonzero(is_filled).max(initial=0)) + 1, 1)
        if end < count:
            text = "{periods} at the end of the history left out"
            table.warn(Note("empty_periods_left_out", text, periods=plural(count - end, "empty period")))
        if np.isnan(block[rows][:, :end]).any() and not shaped.timeline:
            table.warn(_EMPTY_CELLS)
        history = history[:, :end]
    if (block < 0).sum() > (block > 0).sum():
        text = "most of the history is negative, as a ledger books issues, so its sign was turned"
        table.warn(Note("negative_issues", text))
        history = -history
    set_returns_against_demand(table, history)
    return history


def _from_columns(shaped: Shaped, reader: NumberReader) -> Entries | None:
    """The entries of a history that has a column for each part."""
    table, layout, timeline, _ = shaped
    demands = np.array(reader.read(table, _amount_columns(shaped)))
    names = [table.header(at) for at in layout.part_columns]
    if len(set(names)) < len(names):
        twice = next(at for at, name in zip(layout.part_columns, names, strict=True) if names.count(name) > 1)
        table.refuse_header(Conflict, "comes twice; give each part one column", twice)
    if timeline is None:
        return None
    note_unused(table, layout.free)
    if np.isnan(demands[:, table.kept]).any():
        table.warn(_EMPTY_CELLS)
    rows = np.flatnonzero(table.kept & ~table.bad)
    parts = np.repeat(np.arange(len(names)), len(rows))
    group = PartRows(np.arange(len(parts)), parts, names, np.zeros(len(names), np.int64))
    history = _history(shaped, group, demands[:, rows].reshape(-1, 1), np.tile(timeline.steps[rows], len(names)))
    return Entries(names, [""] * len(names), group.firsts, {}, history)
