"""Several fleets in one log, each fitted apart."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...models._base.errors import Fault, InputError, Missing, TooLarge, Unsupported, suggest
from ...models._base.limits import MAX_SITES
from ...models._base.notes import Message, Note, Option, joined
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import number, plural
from .._reading.error_cells import error_remedy
from .._reading.faults import refusal
from .._reading.grids import named_lines
from .._reading.names import column_index, roles_and_headers, some_of, words_of
from .assembly import assemble, with_unit_columns
from .caveats import CHANGES_THE_ANSWER, Caveat, as_warnings
from .fit_result import Fit
from .outages import OutageLog
from .parsing.rows import Rows
from .wording import span

FleetSize = int | str | Mapping[str, int] | None
_SIZE_HEADER = re.compile(r"(fleet size|population|((n|num|number of|no of|total) )?\w+s( in fleet)?|\w+ count)")
_SIZE_NOUNS = re.compile(r"\b(fleet|population|(unit|node|machine|server|vehicle|asset|device|turbine|pump|lift)s?)\b")
_MOST_CHANGES = 20  # fleets in the list of changes
_BY = Option("by", ...)
_UNITS = Option("units", ...)
_WHERE = Option("where", ...)


@dataclass(frozen=True, repr=False)
class FleetFits(Result):
    """A Fit for each value of the column `by`. Its table, `to_frame()`, is one of sites for `portfolio`."""

    by: str
    fits: Mapping[str, Fit]
    time_unit: str
    warnings: tuple[Note, ...]

    def to_html(self) -> str:
        """One self-contained page, with each fleet's number down over time."""
        from .fit_report import fleets_page

        return fleets_page(self.by, self.fits, self._table(), self.warnings)

    def _table(self) -> Table:
        def row(name: str, fit: Fit) -> tuple[str, ...]:
            last = fit.cover[-1]
            figures = map(number, (fit.units, fit.outages, fit.mtbf, fit.mttr, last.observed, last.fitted))
            return name, *figures, span(last.low, last.high), "yes" if fit.changes else "no"

        headers = (self.by, "units", "outages", "MTBF", "MTTR", "99% cover", "fitted", "next period", "changed")
        return Table(headers, [row(name, fit) for name, fit in self.fits.items()])

    def _blocks(self) -> Iterator[Block]:
        columns = roles_and_headers(next(iter(self.fits.values())).columns)
        yield f"{plural(len(self.fits), 'fleet')}, with times in {self.time_unit}s.\nColumns: {columns}."
        yield self._table()
        changed = [f"{self.by} {name}: {'; '.join(fit.changes)}." for name, fit in self.fits.items() if fit.changes]
        if changed:
            if (rest := len(changed) - _MOST_CHANGES) > 0:
                changed[_MOST_CHANGES:] = [f"And {rest:,} more."]
            yield "\n".join(changed)
        yield Message("Each fit is judged on its own log; plan on the range. {} shows one fleet in full.", _WHERE)

    def _fields(self) -> dict[str, Any]:
        rows = [{"name": name, **fit.to_dict()} for name, fit in self.fits.items()]
        return {"by": self.by, "time_unit": self.time_unit, "rows": rows}

    def _records(self) -> list[dict[str, Any]]:
        """A row for each fleet. Each states every key that any does, so that none inherits the base study's."""
        fits = {name: fit for name, fit in self.fits.items() if fit._model}
        keys = {key for fit in fits.values() for key in fit.fitted_with}
        unit = self.time_unit
        records = []
        for name, fit in fits.items():
            surge, last = fit.surge, fit.cover[-1]
            record = {"name": name, "operating": fit.units}
            record |= {f"mtbf ({unit})": surge.calm_mtbf if surge else fit.mtbf, f"mttr ({unit})": fit.mttr}
            if "surge" in keys:
                record["surge.failure_factor"] = surge.failure_factor if surge else 1.0
                record[f"surge.mean_length ({unit})"] = surge.mean_length if surge else fit.observed_time
                record[f"surge.mean_gap ({unit})"] = surge.mean_gap if surge else fit.observed_time
            if "common_cause" in keys:
                shocks = fit.common_cause if "common_cause" in fit.fitted_with else None
                record["common_cause"] = shocks.share if shocks else 0.0
                record["common_cause_reach"] = shocks.reach if shocks else 1.0
            note = f"99% cover took {last.observed}; next period {span(last.low, last.high)}"
            records.append(record | {"note": note})
        return records


def fit_fleets(log: OutageLog, by: str, units: FleetSize, fit_one: Callable[[OutageLog, int], Fit]) -> FleetFits:
    """Split the log by the column `by`, and fit each part with `fit_one`."""
    rows = _rows_of(log)
    index = _label_column(rows, by, Option("by"))
    codes, names = column = rows.labels[index]
    unnamed = (codes < 0) | column.where(bool(error_remedy(name)) for name in names)
    if unnamed.any():
        lines = named_lines(rows.lines[unnamed].tolist())
        remedy = Message("is empty or an error on {lines}; name the fleet, or see {}", _WHERE, lines=lines)
        raise InputError([Missing(Option("by"), remedy, by)], log.source)
    if len(names) > MAX_SITES:
        remedy = f"has more than {MAX_SITES:,} values; is it the fleet?"
        raise InputError([TooLarge(Option("by"), remedy, by)], log.source)
    if len(rows.unit_indices) > 1:  # a second column that was only guessed is guessed again for each fleet
        own = tuple(p for p in rows.unit_indices if p != index) if rows.unit_was_named else rows.unit_indices[1:]
        rows = with_unit_columns(rows, own or rows.unit_indices)
    caveats = list(rows.caveats)
    if units is None and (units := _size_column(rows, index)):
        text = 'the size of each fleet was taken from "{column}"; if not, give {}'
        caveats.append(Caveat(Note("fleet_size_column_guessed", text, _UNITS, column=units), 0.1))
    elif units is None:
        text = "each fleet was taken to have only the units that failed, so the MTBF may be too low; give {}"
        caveats.append(Caveat(Note("fleet_size_assumed", text, _UNITS), CHANGES_THE_ANSWER))
    order = np.argsort(codes, kind="stable")
    parts = dict(zip(names, np.split(order, np.searchsorted(codes[order], np.arange(1, len(names)))), strict=True))
    fits, faults, left_out = {}, [], []
    for name in sorted((name for name in names if len(parts[name])), key=_natural_key):
        part = replace(rows.take(parts[name]), caveats=())
        try:
            fleet = assemble(part) if _has_outages(part) else None
            if fleet:
                fits[name] = fit_one(fleet, _size(units, name, fleet))
        except InputError as error:
            label = f'{rows.headers[index]} "{name}"'
            faults += [fault._replace(key=joined(", ", filter(None, [label, fault.key]))) for fault in error.faults]
        if name not in fits or not fits[name]._model:
            left_out.append(name)
    if faults or not fits:
        raise InputError(faults or [Missing("", "has no outage in any fleet")], log.source)
    if left_out:
        text = "{fleets}: too little to fit, so left out of the table of sites"
        caveats.append(Caveat(Note("fleets_left_out", text, fleets=some_of(left_out)), 1.0))
    caveats += _grouped_warnings(rows.headers[index], fits)
    return FleetFits(rows.headers[index], Frozen(fits), log.time_unit, as_warnings(caveats, log.time_unit))


def size_of(log: OutageLog, header: str) -> int:
    """The size of the fleet, from a column that repeats it in every row."""
    rows = _rows_of(log)
    codes, names = rows.labels[_label_column(rows, header, Option("units"), "must be a whole number or a column; ")]
    sizes = [names[code] for code in np.unique(codes[codes >= 0])]
    if len(sizes) != 1 or not re.fullmatch(r"\d{1,9}", sizes[0].replace(",", ""), re.A):
        text = "must hold one whole number for the fleet, but has {sizes}; see {} and {}"
        remedy = Message(text, _BY, _WHERE, sizes=", ".join(sizes[:5]) or "none")
        raise InputError([Fault(Option("units"), remedy, header)], log.source)
    return int(sizes[0].replace(",", ""))


def _rows_of(log: OutageLog) -> Rows:
    if log._rows is None:
        raise refusal(Unsupported, "has no columns to go by; make the log with read_log", log.source)
    return log._rows


def _label_column(rows: Rows, header: str, option: Option, lead: str = "") -> int:
    """The index of the column of labels that an option names. `lead` opens the remedy if there is no such column."""
    try:
        index = column_index(rows.headers, header, option)
    except InputError as error:
        faults = [fault._replace(remedy=joined("", [lead, fault.remedy])) for fault in error.faults]
        raise InputError(faults, rows.source) from None
    if index not in rows.labels:
        remedy = "holds times, or thousands of different values; name another"
        raise InputError([Fault(option, remedy, header)], rows.source)
    return index


def _has_outages(rows: Rows) -> bool:
    counted = rows.counted & (rows.until is None or rows.starts <= rows.until)
    return bool((counted & (rows.since is None or rows.ends >= rows.since)).any())


def _size_column(rows: Rows, by: int) -> str | None:
    """The header of a column that is named like a count of units, and holds one whole number for each fleet."""
    fleets = rows.labels[by].codes.astype(np.int64)
    for index, (codes, names) in rows.labels.items():
        title = words_of(rows.headers[index])
        is_count = _SIZE_HEADER.fullmatch(title) and _SIZE_NOUNS.search(title) and all(map(str.isdecimal, names))
        is_free = index not in (by, *rows.unit_indices)
        if is_count and is_free and len(np.unique(fleets * (len(names) + 1) + codes)) == len(np.unique(fleets)):
            return rows.headers[index]
    return None


def _size(units: FleetSize, name: str, log: OutageLog) -> int:
    if units is None:
        return log._unit_count()
    if isinstance(units, str):
        return size_of(log, units)
    if not isinstance(units, Mapping):
        return units
    sizes = {str(key).strip().casefold(): size for key, size in units.items()}
    if name.casefold() not in sizes:
        raise InputError([Missing(Option("units"), f"gives no size for this fleet; {suggest(name, sizes)}")])
    return sizes[name.casefold()]


def _natural_key(name: str) -> list[tuple[int, str]]:
    """A key for natural sorting, in which 9 comes before 11."""
    return [(len(part), part) if part.isdecimal() else (0, part.casefold()) for part in re.split(r"(\d+)", name)]


def _grouped_warnings(by: str, fits: Mapping[str, Fit]) -> Iterator[Caveat]:
    """The fleets' warnings. Those with one code are given once, for the fleet most affected."""
    kinds: dict[str, dict[str, Caveat]] = {}
    for name, fit in fits.items():
        for caveat in fit._caveats:
            kinds.setdefault(caveat.note.code, {})[name] = caveat
    for alike in kinds.values():
        worst = max(alike, key=lambda name: alike[name].weight)
        note = alike[worst].note
        if len(alike) < len(fits) or any(other.note != note for other in alike.values()):
            note = note.within('{by} "{fleet}": {}', by=by, fleet=worst)
            if others := [name for name in alike if name != worst]:
                note = note.within("{}. Similar in {others}", others=some_of(others))
        yield Caveat(note, alike[worst].weight)
