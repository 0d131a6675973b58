"""A log's table as rows with their times, under one choice of its columns."""

import datetime as dt
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError, Missing
from ....models._base.notes import Message, Note, Option, remedies_of, worded
from ....models._base.text import plural
from ..._reading.cells import decimal_mark
from ..._reading.error_cells import error_remedy
from ..._reading.faults import place
from ..._reading.grids import Grid, named_lines
from ..._reading.profiles import Content
from ..._reading.timestamps import NUMBER, ZONED, TimeParser, day_comes_first
from ..._reading.units import UnitError, blamed_on
from ..caveats import CHANGES_THE_ANSWER, Caveat
from .cells import TableColumns, read_columns
from .layout import Layout
from .names import split_unit
from .rows import Rows
from .shapes import detect_shape
from .states import says_cancelled
from .times import TimeReader, time_cells

_MOST_STATUSES = 100  # a column with more distinct values is not searched for cancelled rows


class _BadRowsError(InputError):
    """Bad rows that could be skipped. The message ends by offering that, however long the list of faults is."""

    def __str__(self) -> str:
        lead = ", or" if len(self.faults) == 1 else "\nMend these, or"
        return f"{super().__str__()}{lead} add {worded(Option('skip_bad_rows', True))}"


class LogOptions(NamedTuple):
    """The arguments of `read_log` that apply once the columns are chosen."""

    time_unit: str | None
    unit_was_named: bool
    where: list[str]
    since: Any
    until: Any
    day_first: bool | None
    zone: dt.tzinfo | None
    decimal: str | None
    skip_bad_rows: bool
    down: list[str]
    slot: str | float | None
    keep_cancelled: bool
    drop_stuck: bool
    end_day_counts: bool


def read_rows(grid: Grid, layout: Layout, named: Mapping[str, int], options: LogOptions) -> Rows:
    """Read the rest of the grid. `named` holds the columns that the user gave."""
    units, times, caveats = layout
    day_first = options.day_first
    time_columns = {"start": times.start} | ({"end": times.end} if times.end else {})
    needed = [*units, *(named[role] for role in ("mode", "state") if role in named)]
    cells = read_columns(grid, {*times.indices}, needed, options.where)
    columns = {role: time_cells(time_column, cells) for role, time_column in time_columns.items()}
    if day_first is None:
        with blamed_on(""):
            day_first = day_comes_first(itertools.chain(*columns.values()))
    if times.duration:
        columns["duration"] = cells.raw[times.duration.index]
    numeric = [column for role, column in columns.items() if role not in time_columns or not time_columns[role].is_date]
    parser = TimeParser(day_first, options.decimal or decimal_mark(itertools.chain(*numeric)), options.zone)
    first = times.start.parts[0]
    stated = split_unit(first.header)[1] if first.content is not Content.DATE else None
    unit = options.time_unit or stated or "hour"
    reader = TimeReader(times, columns, cells.lines, parser, unit)
    starts, ends = reader.read(options.time_unit is not None, "duration" in named and "end" not in named)

    cancelled, marks = _cancelled(grid, cells, units)
    left_out = np.zeros_like(cancelled) if options.keep_cancelled else cancelled
    good = _good_rows(grid, cells, reader, needed, units, left_out)
    if grid.faults and not (options.skip_bad_rows and good.any()):
        # Rows that an option would make readable are good data, and are not offered for skipping.
        may_skip = good.any() and not any(Option("timezone") in remedies_of(fault.remedy) for fault in grid.faults)
        raise (_BadRowsError if may_skip else InputError)(grid.faults)
    roles = {"unit": " + ".join(grid.headers[index] for index in units), **reader.names}
    rows = Rows(
        source=grid.source,
        time_unit=unit,
        headers=grid.headers,
        columns=({"mode": grid.headers[named["mode"]]} if "mode" in named else {}) | roles | marks,
        lines=cells.lines,
        starts=starts,
        ends=ends,
        down=np.ones(len(starts), bool),
        cancelled=cancelled,
        labels=cells.labels,
        unit_indices=tuple(units),
        unit_was_named=options.unit_was_named,
        mode_index=named.get("mode"),
        dated=parser.kind is not NUMBER,
        bare_scale=reader.scale,
        zone=options.zone or (dt.UTC if parser.kind is ZONED else None),
        dates_only=reader.dates_only,
        whole_days=reader.whole_days,
        since=read_option("since", reader.limit, options.since),
        until=read_option("until", reader.limit, options.until),
        keep_cancelled=options.keep_cancelled or bool(cancelled[good].all()),
        drop_stuck=options.drop_stuck,
        end_day_counts=options.end_day_counts,
        caveats=(*caveats, *reader.caveats, *_skipped_rows(grid.faults, len(starts)), *_file_caveats(grid)),
    )
    step = read_option("slot", partial(_slot_length, parser, unit), options.slot)
    del cells, columns, numeric, reader  # the text of a large log is most of its memory
    rows = rows if good.all() else rows.take(good)
    return detect_shape(rows, bool(times.end or times.duration), named.get("state"), options.down, step)


def read_option(name: str, read: Callable[[Any], Any], value: Any) -> Any:
    """An option's value as `read` takes it, or None if it has none."""
    with blamed_on(Option(name), value):
        return None if value is None else read(value)


def _slot_length(parser: TimeParser, unit: str, slot: Any) -> float:
    if (seconds := parser.parse_duration(slot, unit)) <= 0:
        raise UnitError('must be a time of more than 0, such as "1 hour"')
    return seconds


def _cancelled(grid: Grid, cells: TableColumns, units: list[int]) -> tuple[Array, dict[str, str]]:
    """Which rows are marked as cancelled, and the entry of `Rows.columns` for the columns that mark them."""
    rows, headers = np.zeros(len(cells.lines), bool), []
    for index, column in cells.labels.items():
        if index not in units and len(column.names) <= _MOST_STATUSES:
            marked = column.where(says_cancelled(grid.headers[index], column.names))
            rows |= marked
            if marked.any():
                headers.append(grid.headers[index])
    return rows, {"cancelled": " + ".join(headers)} if headers else {}


def _good_rows(
    grid: Grid, cells: TableColumns, reader: TimeReader, needed: list[int], units: list[int], cancelled: Array
) -> Array:
    """Which rows can be used. Each bad row is added to the grid's faults once, unless it is `cancelled` anyway."""
    bad = dict(reader.bad)
    for index in needed:
        codes, names = column = cells.labels[index]
        for row in np.flatnonzero(column.where(bool(error_remedy(name)) for name in names)).tolist():
            name = names[codes[row]]
            bad.setdefault(row, Fault(place(cells.lines[row], grid.headers[index]), error_remedy(name) or "", name))
        for row in np.flatnonzero(codes < 0).tolist() if index in units else ():
            bad.setdefault(row, Missing(place(cells.lines[row], grid.headers[index]), "is empty; name the unit"))
    grid.faults += [fault for row, fault in bad.items() if not cancelled[row]]
    grid.faults.sort(key=lambda fault: _place_of(fault)["line"])
    if dropped := [int(cells.lines[row]) for row in sorted(bad) if cancelled[row]]:
        values = {"rows": plural(len(dropped), "cancelled row"), "lines": named_lines(dropped)}
        grid.warnings.append(
            Note("cancelled_rows_unreadable", "left out {rows} with no usable times: {lines}", **values)
        )
    good = np.ones(len(cells.lines), bool)
    good[list(bad)] = False
    return good


def _place_of(fault: Fault) -> Mapping[str, Any]:
    assert isinstance(fault.key, Message)
    return fault.key.values


def _skipped_rows(faults: Sequence[Fault], rows: int) -> Iterator[Caveat]:
    """One note for each kind of fault in each column."""
    kinds: dict[tuple[str | None, str], list[Fault]] = {}
    for fault in faults:
        kind = fault.remedy.template if isinstance(fault.remedy, Message) else fault.remedy
        kinds.setdefault((_place_of(fault)["column"], kind), []).append(fault)
    for first, *others in kinds.values():
        count = 1 + len(others)
        note = Note("bad_rows_left_out", "skipped {rows}: {}", first.message, rows=plural(count, "row"))
        if others:
            note = note.within("{}. Likewise {lines}", lines=named_lines([_place_of(each)["line"] for each in others]))
        yield Caveat(note, count / rows)


def _file_caveats(grid: Grid) -> list[Caveat]:
    weights = {"filter_matches_nothing": CHANGES_THE_ANSWER}
    return [Caveat(note, weights.get(note.code, 0.0)) for note in grid.warnings]
