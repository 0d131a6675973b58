"""Reading an outage log."""

import datetime as dt
import itertools
import math
import os
from collections.abc import Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, Literal

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Fault, InputError
from .._reading import units as typed
from .._reading.moments import NUMBER, Clock, as_date, day_comes_first, zone_named
from .._reading.tables import Grid, TableSource, decimal_mark, read_table, text_of
from .._reading.units import SECONDS, UnitError, tidy
from .columns import Column, find_columns, header_score, place_of
from .history import merge_overlaps
from .outages import OutageLog

_NO_END = {"", "-", "--", "n/a", "na", "#n/a", "nan", "nat", "null", "none", "open", "ongoing", "still down"}


def read_log(
    source: TableSource,
    *,
    time_unit: str | None = None,
    unit_column: str | None = None,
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
) -> OutageLog:
    """Read a log with one row for each outage.

    Args:
        source: A CSV, TSV or workbook, or a DataFrame.
        time_unit: Of bare numbers, and of the result; by default hours.
        unit_column: The header of the unit column, where it is not recognised.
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

    Returns:
        An OutageLog, with each unit's overlapping rows merged.

    Raises:
        InputError: A column is missing or a row is bad. Each is named by line and column.

    Example:
        >>> from sparewise.studies import read_log
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> read_log(table).ends.tolist()
        [10.0, 50.0]
    """
    named = {"unit": unit_column, "start": start_column, "end": end_column, "duration": duration_column}
    grid = read_table(source, partial(header_score, named=named), sheet)
    try:
        columns = find_columns(grid.headers, named | {"mode": mode_column})
        cells = _cells(grid, columns, where)
        times = [*cells["start"], *cells.get("end", ())]
        mark = decimal or decimal_mark(itertools.chain(times, cells.get("duration", ())))
        order = day_first if day_first is not None else _option("", day_comes_first, times)
        del times
        clock = Clock(order, mark, _option("--timezone", zone_named, timezone) if timezone else None)
        unit = _option("--time-unit", typed.time_unit, time_unit or columns["start"].unit or "hour")
        reader = _Reader(grid, columns, cells, clock, unit)
        if time_unit is None:
            reader.note_assumed_units()
        return reader.log(since, until, skip_bad_rows)
    except InputError as error:
        raise type(error)(error.faults, grid.source) from None


def _option(flag: str, read: Any, value: Any) -> Any:
    try:
        return read(value)
    except UnitError as error:
        raise InputError([Fault(flag, str(error), value if flag else None)]) from None


def _cells(grid: Grid, columns: Mapping[str, Column], where: Sequence[str]) -> dict[str, list[Any]]:
    """The wanted columns of the rows that pass the filters, and their line numbers."""
    filters: dict[tuple[int, bool], set[str]] = {}
    for condition in [where] if isinstance(where, str) else where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError([Fault("--where", "must be COLUMN=VALUE or COLUMN!=VALUE", condition)])
        key = place_of(grid.headers, name.removesuffix("!"), "--where"), not name.endswith("!")
        filters.setdefault(key, set()).add(tidy(value).casefold())
    places = [place for column in columns.values() for place in column.places]
    pick, lines, flat, matched = itemgetter(*places), [], [], set()
    for line, row in grid.rows:
        keep = True
        for (place, wanted), values in filters.items():
            if hit := (value := tidy(text_of(row[place])).casefold()) in values:
                matched.add((place, value))
            keep = keep and hit == wanted
        if keep:
            lines.append(line)
            flat += pick(row)
    for (place, _), values in filters.items():
        unmatched = sorted(value for value in values if (place, value) not in matched)
        grid.warnings += [f'no row has {grid.headers[place]} = "{value}"; check that filter' for value in unmatched]
    if not lines and not grid.faults:
        raise InputError("has no rows that pass the --where filters" if filters else "has no rows below its header")
    cells, lists = {"line": lines}, (flat[offset :: len(places)] for offset in range(len(places)))
    for role, column in columns.items():
        cells[role] = next(lists) if len(column.places) == 1 else list(map(_joined, next(lists), next(lists)))
    return cells


def _joined(date: Any, time: Any) -> str:
    return f"{date.date() if isinstance(date, dt.datetime) else text_of(date)} {text_of(time)}".strip()


class _Reader:
    def __init__(
        self, grid: Grid, columns: Mapping[str, Column], cells: dict[str, list[Any]], clock: Clock, unit: str
    ) -> None:
        self.grid, self.cells, self.clock, self.unit = grid, cells, clock, unit
        self.names = {role: " + ".join(grid.headers[p] for p in column.places) for role, column in columns.items()}
        self.closer = "end" if "end" in columns else "duration"
        self.stated = {role: column.unit for role, column in columns.items()}
        self.stated["end"] = self.stated.get("end") or self.stated["start"]

    def note_assumed_units(self) -> None:
        """Without a stated unit, say how bare numbers were taken."""
        for role in dict.fromkeys(("start", "duration" if self.closer == "duration" else "start")):
            first = next((text for cell in self.cells[role] if (text := text_of(cell))), "").replace(",", ".")
            if self.stated[role] or not first.replace(".", "", 1).isdecimal():
                continue
            taken = f"{self.unit}s"
            if role == "start" and 5e8 < float(first) < 4e9:
                self.stated["start"] = self.stated["end"] = "second"
                taken = "Unix seconds"
            self.grid.warnings.append(
                f'the numbers in "{self.names[role]}" were read as {taken}; if not, give --time-unit'
            )

    def log(self, since: Any, until: Any, skip_bad_rows: bool) -> OutageLog:
        grid, labels = self.grid, self._labels("unit")[0]
        starts, ends = self._times()
        if "mode" in self.cells:
            modes, mode_names = self._labels("mode")
        else:
            modes, mode_names = np.zeros(len(starts), int), []
        grid.faults += [
            self._fault(row, "unit", "is empty; name the unit") for row in np.flatnonzero(labels < 0).tolist()
        ]
        grid.faults.sort(key=lambda fault: int(fault.key.split()[1].rstrip(",")))
        good = (labels >= 0) & ~np.isnan(starts + ends)
        if grid.faults and not (skip_bad_rows and good.any()):
            raise InputError([*grid.faults, *[Fault("", "mend these, or add --skip-bad-rows")] * bool(good.any())])
        grid.warnings += [f"skipped {fault}" for fault in grid.faults[:20]]
        if len(grid.faults) > 20:
            grid.warnings.append(f"also skipped: {', '.join(fault.key.split(',')[0] for fault in grid.faults[20:])}")
        rows = np.flatnonzero(good)
        first, merged_ends = merge_overlaps(labels[rows], starts[rows], ends[rows])
        self._note_merges(rows, rows[first], labels, starts, ends)
        opened, closed = self._window(since, until, starts[rows], ends[rows])
        rows = rows[first]
        inside = (starts[rows] <= closed) & (merged_ends >= opened)
        if not inside.any():
            raise InputError("has no outage inside the window; widen --since and --until")
        rows, zero, scale = rows[inside], 0.0 if self.clock.kind is NUMBER else opened, SECONDS[self.unit]
        if self.clock.kind is NUMBER and 25_000 < opened / scale <= closed / scale < 60_000 and self.unit != "day":
            grid.warnings.append(
                "the times look like Excel's date numbers, which count days; if so, give --time-unit day"
            )
        return OutageLog(
            source=os.path.basename(grid.source),
            time_unit=self.unit,
            origin=None if self.clock.kind is NUMBER else as_date(zero),
            since=(opened - zero) / scale,
            until=(closed - zero) / scale,
            starts=(starts[rows] - zero) / scale,
            ends=(merged_ends[inside] - zero) / scale,
            units=labels[rows],
            modes=np.where(modes < 0, len(mode_names), modes)[rows],
            mode_names=(*mode_names, *["(none)"] * bool((modes < 0).any())),
            columns=self.names,
            warnings=tuple(grid.warnings),
        )

    def _labels(self, role: str) -> tuple[Array, list[str]]:
        """A number for each row's label (-1 if it is empty), ignoring case and stray spaces; and the labels."""
        names = {cell: tidy(text_of(cell)) for cell in dict.fromkeys(self.cells[role])}
        # Sorted, so that the order of the rows changes nothing.
        spellings = {name.casefold(): name for name in sorted(names.values(), key=str.casefold) if name}
        codes = {folded: code for code, folded in enumerate(spellings)}
        by_cell = {cell: codes.get(name.casefold(), -1) for cell, name in names.items()}
        return np.array([by_cell[cell] for cell in self.cells[role]], dtype=int), list(spellings.values())

    def _times(self) -> tuple[Array, Array]:
        """In seconds, with NaN in a bad row."""
        clock, closer, starts, ends = self.clock, self.closer, [], []
        start_unit, closer_unit = (self.stated[role] or self.unit for role in ("start", closer))
        for row, (opening, closing) in enumerate(zip(self.cells["start"], self.cells[closer], strict=True)):
            role = "start"
            try:
                if opening == "":
                    raise UnitError("is empty; give the time of the failure")
                start, role = clock.moment(opening, start_unit), closer
                if isinstance(closing, str) and len(closing) < 11 and closing.strip().lower() in _NO_END:
                    end = math.inf
                else:
                    end = (
                        clock.moment(closing, closer_unit)
                        if closer == "end"
                        else start + clock.span(closing, closer_unit)
                    )
                if end < start:
                    raise UnitError(f"puts the end before the start, {text_of(opening)}; correct one of them")
            except (UnitError, OverflowError) as error:
                self.grid.faults.append(self._fault(row, role, str(error)))
                start = end = math.nan
            starts.append(start)
            ends.append(end)
        return np.array(starts), np.array(ends)

    def _fault(self, row: int, role: str, remedy: str) -> Fault:
        key = f'line {self.cells["line"][row]}, column "{self.names[role]}"'
        return Fault(key, remedy, text_of(self.cells[role][row]) or None)

    def _note_merges(self, rows: Array, kept: Array, labels: Array, starts: Array, ends: Array) -> None:
        if merged := len(rows) - len(kept):
            self.grid.warnings.append(
                f"{merged:,} of {len(rows):,} rows repeat or overlap another of the same unit, and were merged"
            )
        latest = np.full(labels.max() + 1, -np.inf)
        np.maximum.at(latest, labels[rows], starts[rows])
        for row in rows[np.isinf(ends[rows]) & (starts[rows] < latest[labels[rows]])][:10]:
            self.grid.warnings.append(
                f"line {self.cells['line'][row]} has no end, yet its unit fails again later; "
                "it counts as down from then on, so fill in the end if it has one"
            )

    def _window(self, since: Any, until: Any, starts: Array, ends: Array) -> tuple[float, float]:
        read = partial(self.clock.limit, unit=self.stated["start"] or self.unit)
        opened = starts.min() if since is None else _option("--since", read, since)
        last = max(starts.max(), ends.max(where=np.isfinite(ends), initial=-np.inf))
        closed = last if until is None else _option("--until", read, until)
        if closed < opened:
            raise InputError("the window ends before it begins; check --since and --until")
        if until is None and len(starts) >= 20 and closed - starts.max() > 0.1 * (closed - opened):
            self.grid.warnings.append(
                "the last repair ends long after the last failure, which may overstate the time observed; "
                "state when logging stopped with --until"
            )
        return float(opened), float(closed)
