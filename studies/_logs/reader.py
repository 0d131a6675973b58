"""Reading an outage log."""

import datetime as dt
import itertools
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Fault, InputError
from ...models._base.text import plural
from .._reading import units as typed
from .._reading.error_cells import error_remedy
from .._reading.moments import NUMBER, ZONED, Clock, day_comes_first, zone_named
from .._reading.tables import Grid, TableSource, decimal_mark, named_lines, read_table
from .._reading.units import UnitError
from .assembly import assemble
from .notes import CHANGES_THE_ANSWER, Note
from .outages import OutageLog
from .parsing.cells import Cells, gather, sample_of
from .parsing.layout import find_layout
from .parsing.names import header_score, place_of, places_of, split_unit
from .parsing.profiles import Content, profiles_of
from .parsing.rows import Rows
from .parsing.shapes import shaped
from .parsing.states import says_cancelled
from .parsing.times import TimeReader, moment_cells

_MOST_STATUSES = 100  # a column with more values is no status


class _BadRowsError(InputError):
    """The way out comes last, however long the list is."""

    def __str__(self) -> str:
        return super().__str__() + (", or" if len(self.faults) == 1 else "\nMend these, or") + " add --skip-bad-rows"


def read_log(
    source: TableSource,
    *,
    time_unit: str | None = None,
    unit_column: str | Sequence[str] | None = None,
    start_column: str | None = None,
    end_column: str | None = None,
    duration_column: str | None = None,
    mode_column: str | None = None,
    where: Sequence[str] = (),
    since: Any = None,
    until: Any = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    state_column: str | None = None,
    down: Sequence[str] = (),
    slot: str | float | None = None,
    keep_cancelled: bool = False,
    drop_stuck: bool = False,
    end_day_counts: bool = False,
) -> OutageLog:
    """Read a log with a row for each outage, event, change of state or time slot.

    Args:
        source: A CSV, TSV or workbook, compressed or not, or a DataFrame.
        time_unit: Of bare numbers, and of the result; by default hours.
        unit_column: The header of the unit column, where it is not recognised; or several that name a unit together.
        start_column: The header of the start column, where it is not recognised.
        end_column: The header of the end column, where it is not recognised.
        duration_column: The header of the duration column, where it is not recognised.
        mode_column: The header of a column whose values are to be fitted as modes.
        where: Filters, each "COLUMN=VALUE" or "COLUMN!=VALUE".
        since: When observation began; by default at the first event.
        until: When it ended; by default at the last event.
        day_first: How to read 01/02/2024.
        timezone: The zone of times that name none.
        decimal: The decimal mark, where the file leaves doubt.
        sheet: The workbook's sheet, where several could be meant.
        skip_bad_rows: Whether bad rows are warnings and not errors.
        state_column: The header of the column that says whether a unit is down, where it is not recognised.
        down: The values in it that mean down, where they are not recognised.
        slot: The time that each row stands for, such as "1 hour", in a log without ends.
        keep_cancelled: Whether rows marked as cancelled or rejected count.
        drop_stuck: Whether to leave out rows whose missing or very late end swallows later outages.
        end_day_counts: Whether, with plain dates, a unit is down to the close of its end date.

    Returns:
        An OutageLog, with each unit's overlapping rows merged. Its `warnings` give each judgement made.

    Raises:
        InputError: A column is missing or a row is bad. Each is named by line and column.

    Example:
        >>> from sparewise.studies import read_log
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> read_log(table).ends.tolist()
        [10.0, 50.0]
    """
    unit_names = _listed(unit_column)
    given = {"start": start_column, "end": end_column, "duration": duration_column}
    given = {role: name for role, name in (given | {"mode": mode_column, "state": state_column}).items() if name}
    grid = read_table(source, partial(header_score, named=[*unit_names, *given.values()]), sheet)
    try:
        named = {role: place_of(grid.headers, name, f"--{role}-column") for role, name in given.items()}
        units = [place for name in unit_names for place in places_of(grid.headers, name, "--unit-column")]
        profiles = profiles_of(grid.headers, sample_of(grid), day_first, decimal)
        units, times, notes = find_layout(profiles, named, units, slot is not None)

        moments = {"start": times.start} | ({"end": times.end} if times.end else {})
        raw = {place for moment in moments.values() for place in moment.places}
        raw |= {times.duration.place} if times.duration else set()
        needed = [*units, *(named[role] for role in ("mode", "state") if role in named)]
        cells = gather(grid, raw, needed, _listed(where))
        columns = {role: moment_cells(moment, cells) for role, moment in moments.items()}
        if day_first is None:
            day_first = _option("", day_comes_first, itertools.chain(*columns.values()))
        if times.duration:
            columns["duration"] = cells.raw[times.duration.place]
        numeric = [column for role, column in columns.items() if role not in moments or not moments[role].is_date]
        zone = _option("--timezone", zone_named, timezone) if timezone else None
        clock = Clock(day_first, decimal or decimal_mark(itertools.chain(*numeric)), zone)
        first = times.start.parts[0]
        stated = split_unit(first.header)[1] if first.content is not Content.DATE else None
        unit = _option("--time-unit", typed.time_unit, time_unit or stated or "hour")
        reader = TimeReader(times, columns, cells.lines, clock, unit)
        starts, ends = reader.read(time_unit is not None, "duration" in named and "end" not in named)

        cancelled, marks = _cancelled(grid, cells, units)
        good = _good_rows(grid, cells, reader, needed, units, cancelled & (not keep_cancelled))
        if grid.faults and not (skip_bad_rows and good.any()):
            raise (_BadRowsError if good.any() else InputError)(grid.faults)
        roles = {"unit": " + ".join(grid.headers[place] for place in units), **reader.names}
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
            unit_places=tuple(units),
            unit_was_named=bool(unit_names),
            mode_place=named.get("mode"),
            dated=clock.kind is not NUMBER,
            bare_scale=reader.scale,
            zone=zone or (dt.UTC if clock.kind is ZONED else None),
            dates_only=reader.dates_only,
            whole_days=reader.whole_days,
            since=None if since is None else _option("--since", reader.limit, since),
            until=None if until is None else _option("--until", reader.limit, until),
            keep_cancelled=keep_cancelled or bool(cancelled[good].all()),
            drop_stuck=drop_stuck,
            end_day_counts=end_day_counts,
            notes=(*notes, *reader.notes, *_skipped(grid.faults, len(starts)), *_file_notes(grid)),
        )
        step = None if slot is None else _option("--slot", partial(_slot_length, clock, unit), slot)
        del cells, columns, numeric, reader  # the text of a large log is most of its memory
        rows = shaped(
            rows if good.all() else rows.take(good),
            bool(times.end or times.duration),
            named.get("state"),
            _listed(down),
            step,
        )
        return assemble(rows)
    except InputError as error:
        raise type(error)(error.faults, grid.source) from None


def _listed(values: str | Sequence[str] | None) -> list[str]:
    return [values] if isinstance(values, str) else [str(value) for value in values or ()]


def _option(flag: str, read: Callable[[Any], Any], value: Any) -> Any:
    try:
        return read(value)
    except (UnitError, OverflowError) as error:
        raise InputError([Fault(flag, str(error), value if flag else None)]) from None


def _slot_length(clock: Clock, unit: str, slot: Any) -> float:
    if (seconds := clock.span(slot, unit)) <= 0:
        raise UnitError('must be a time of more than 0, such as "1 hour"')
    return seconds


def _cancelled(grid: Grid, cells: Cells, units: list[int]) -> tuple[Array, dict[str, str]]:
    """The rows so marked, and the role of the columns that mark them."""
    rows, headers = np.zeros(len(cells.lines), bool), []
    for place, column in cells.labels.items():
        if place not in units and len(column.names) <= _MOST_STATUSES:
            marked = column.where(says_cancelled(grid.headers[place], column.names))
            rows |= marked
            headers += [grid.headers[place]] * bool(marked.any())
    return rows, {"cancelled": " + ".join(headers)} if headers else {}


def _good_rows(
    grid: Grid, cells: Cells, reader: TimeReader, needed: list[int], units: list[int], excused: Array
) -> Array:
    """Each bad row is added to the grid's faults once, unless it is left out anyway."""
    bad = dict(reader.bad)
    for place in needed:
        codes, names = column = cells.labels[place]
        for row in np.flatnonzero(column.where(bool(error_remedy(name)) for name in names)).tolist():
            bad.setdefault(row, (grid.headers[place], names[codes[row]], error_remedy(names[codes[row]]) or ""))
        for row in np.flatnonzero(codes < 0).tolist() if place in units else ():
            bad.setdefault(row, (grid.headers[place], "", "is empty; name the unit"))
    grid.faults += [
        Fault(f'line {cells.lines[row]}, column "{header}"', remedy, cell or None)
        for row, (header, cell, remedy) in bad.items()
        if not excused[row]
    ]
    grid.faults.sort(key=_line_of)
    if dropped := [int(cells.lines[row]) for row in sorted(bad) if excused[row]]:
        grid.warnings.append(
            f"left out {plural(len(dropped), 'cancelled row')} with no usable times: {named_lines(dropped)}"
        )
    good = np.ones(len(cells.lines), bool)
    good[list(bad)] = False
    return good


def _line_of(fault: Fault) -> int:
    return int(fault.key.split()[1].rstrip(","))


def _skipped(faults: Sequence[Fault], rows: int) -> list[Note]:
    """One note for each kind of fault."""
    kinds: dict[tuple[str, str], list[Fault]] = {}
    for fault in faults:
        kinds.setdefault((fault.key.partition(",")[2], re.split(r"[,;\d]", fault.remedy)[0]), []).append(fault)
    return [
        Note(
            f"skipped {plural(len(alike), 'row')}: {alike[0]}"
            + (f". Likewise {named_lines([_line_of(fault) for fault in alike[1:]])}" if alike[1:] else ""),
            len(alike) / rows,
        )
        for alike in kinds.values()
    ]


def _file_notes(grid: Grid) -> list[Note]:
    return [Note(text, CHANGES_THE_ANSWER * text.endswith("filter")) for text in grid.warnings]
