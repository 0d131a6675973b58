"""Reading a table of sites, each a variation on a base study."""

import itertools
import re
from typing import Any, NamedTuple

from ...models._base.errors import (
    Ambiguous,
    Conflict,
    Fault,
    InputError,
    LimitError,
    Missing,
    Unknown,
    Unsupported,
    slip_for,
)
from ...models._base.keys import Kind
from ...models._base.limits import MAX_SITES
from ...models._base.notes import Message, Note, StudyKey, joined
from ...models._base.times import SECONDS
from .._kinds.fleet.keys import KEYS
from .._kinds.fleet.paths import location_of, sections_with
from .._reading.cells import decimal_mark, text_of
from .._reading.documents import parse_value
from .._reading.error_cells import error_remedy
from .._reading.faults import place, refusal
from .._reading.grids import TableSource, read_table
from .._reading.timestamps import TimeParser
from .._reading.units import POWER, UnitError, convert, fault_of, finite, metered, time_unit
from .._study.paths import KeyLocation
from .._study.retyping import retyped
from .._study.study import Study

_NAME_HEADERS = ("name", "site", "site_name")
_NOTE_HEADERS = ("note", "notes", "comment", "comments", "description")


class Site(NamedTuple):
    name: str
    weight: float
    study: Study


class _SiteColumn(NamedTuple):
    header: str
    path: str
    location: KeyLocation
    unit: str | None  # of bare numbers, if the header names one


def read_sites(
    study: Study, source: TableSource, sheet: str | None, decimal: str | None
) -> tuple[list[Site], list[Note]]:
    """The sites, and warnings about the file."""
    grid = read_table(source, _header_score, sheet, options=["sheet"])
    keys = [_key(header) for header in grid.headers]
    names = [at for wanted in _NAME_HEADERS for at, key in enumerate(keys) if key == wanted]
    if not names:
        remedy = 'has no "name" column; add one that names each site'
        raise InputError([Missing(place(grid.header_line), remedy)], grid.source)
    rows = list(itertools.islice(grid.rows, MAX_SITES + 1))
    if len(rows) > MAX_SITES:
        raise LimitError(f"has more than {MAX_SITES:,} sites; split it", grid.source)
    faults = grid.faults
    columns = {}
    for at, header in enumerate(grid.headers):
        if at in names or keys[at] in ("weight", *_NOTE_HEADERS) or not any(text_of(cells[at]) for _, cells in rows):
            continue
        try:
            if column := _column(study, header, list(columns.values())):
                columns[at] = column
            else:
                text = '{file}: column {number} ("{column}") names no parameter and was ignored'
                grid.warnings.append(Note("columns_unused", text, file=grid.source, number=at + 1, column=header))
        except InputError as error:
            faults += [fault._replace(key=place(grid.header_line, header)) for fault in error.faults]
    weight_at = keys.index("weight") if "weight" in keys else None
    numeric = [*columns, *([] if weight_at is None else [weight_at])]
    mark = decimal or decimal_mark(cells[at] for _, cells in rows for at in numeric)
    sites, lines = [], {}
    for line, cells in rows:
        if errors := [
            Fault(place(line, grid.headers[at]), remedy, cells[at])
            for at in (names[0], *numeric)
            if (remedy := error_remedy(cells[at]))
        ]:
            faults += errors
            continue
        name = text_of(cells[names[0]])
        found = []
        if not name:
            found.append(Missing(grid.headers[names[0]], "is empty; name the site"))
        elif name in lines:
            remedy = f"is used on line {lines[name]} too; give each site its own"
            found.append(Conflict(grid.headers[names[0]], remedy, name))
        lines[name] = line
        weight = 1.0 if weight_at is None else _weight(cells[weight_at], mark, found)
        site = _site(study, [(column, cells[at]) for at, column in columns.items()], mark, found)
        faults += [fault._replace(key=place(line, fault.key)) for fault in found]
        sites.append(Site(name, weight, site))
    if faults or not sites:
        raise InputError(faults or [Missing("", "has no sites below its header")], grid.source)
    return sites, grid.warnings


def _key(header: str) -> str:
    return re.sub(r"[\s-]+", "_", header.strip().lower())


def _header_score(headers: list[str]) -> int:
    """How much a row looks like the header: most for a column of names, and some for any parameter."""
    keys = [_key(header) for header in headers]
    score = 2 if any(key in _NAME_HEADERS for key in keys) else 0
    if any(sections_with(key.rpartition(".")[2]) for key in keys if key != "name"):
        score += 1
    return score


def _column(study: Study, header: str, earlier: list[_SiteColumn]) -> _SiteColumn | None:
    """The parameter that a header names, or None if it is plainly about something else, such as a region."""
    title, unit = header, None
    if match := re.fullmatch(r"(.+?) ?[(\[](?:per |/)?([^)\]]+)[)\]]", header):
        try:
            title, unit = match[1], time_unit(match[2])
        except UnitError as error:
            if "." in match[1] or sections_with(_key(match[1])):
                raise refusal(Fault, Message("{}; or put the units in the cells", fault_of(error).remedy)) from None
    key = _key(title)
    sections = sections_with(key)
    if key == "time_unit":
        raise refusal(Unsupported, "all sites share the study's time unit; put units in the cells instead")
    if len(sections) > 1:
        paths = joined(" or ", (StudyKey(f"{home}.{key}") for home in sections))
        raise refusal(Ambiguous, Message("is ambiguous; write {}", paths))
    if key in KEYS["mode"] and len(study.system.modes) > 1:
        one, every = StudyKey(f"mode.NAME.{key}"), StudyKey(f"mode.{key}")
        raise refusal(Ambiguous, Message("is ambiguous; write {} or {} for all modes", one, every))
    if not sections and key.partition(".")[0] not in KEYS:
        if meant := slip_for(key, [*(name for keys in KEYS.values() for name in keys), "weight"], 0.72):
            raise refusal(Unknown, f'names no parameter; did you mean "{meant}"?')
        if "." in key[:-1]:
            raise refusal(Unknown, "names no parameter; check the path")
        return None
    # A mode's name keeps its spelling; the rest of a path is matched loosely.
    section, _, rest = title.partition(".")
    mode, _, last = rest.rpartition(".")
    path = f"mode.{mode}.{_key(last)}" if _key(section) == "mode" and mode else key
    if sections:
        path = f"{sections[0]}.{key}"
    location = study._locate(path)
    for other in earlier:
        if other.location == location:
            raise refusal(Conflict, f'sets the same as "{other.header}"; keep one of them')
    return _SiteColumn(header, path, location, unit)


def _weight(cell: Any, mark: str | None, faults: list[Fault]) -> float:
    try:
        weight = convert(cell, Kind.NUMBER, "hour", mark) if text_of(cell) else 1.0
        if not 0 <= weight <= 1e100:
            raise UnitError("must be 0 or more, and of ordinary size")
    except UnitError as error:
        faults.append(fault_of(error, "weight", text_of(cell)))
        return 1.0
    return weight


def _site(study: Study, cells: list[tuple[_SiteColumn, Any]], mark: str | None, faults: list[Fault]) -> Study:
    """The study with one row's values. Faults are added to `faults`, under their columns' headers."""
    values = {}
    filled = [(column, cell) for column, cell in cells if text_of(cell)]
    for column, cell in filled:
        place = column.location
        twins = [location_of(place.section, key, place.position) for key in place.replaces]
        if any(other.location in twins for other, _ in filled):
            remedy = "this row gives the same quantity as a time and as a rate; empty one of the cells"
            faults.append(Conflict(column.header, remedy, text_of(cell)))
            continue
        try:
            values[column.path] = _value(column, cell, study.system.time_unit, mark)
        except UnitError as error:
            faults.append(fault_of(error, column.header, text_of(cell)))
    try:
        return study.with_values(values)
    except InputError as error:
        by_key = {column.location.key: (column.header, text_of(cell)) for column, cell in filled}
        for fault in error.faults:
            header, value = by_key.get(fault.key.rpartition(".")[2], (fault.key, fault.value))
            faults.append(fault._replace(key=header, value=value))
        return study


def _value(column: _SiteColumn, cell: Any, unit: str, mark: str | None) -> Any:
    kind = column.location.kind
    if not kind.is_numeric or (isinstance(cell, str) and cell.strip().lower().startswith(("auto", "{", "["))):
        return parse_value(text_of(cell))
    if kind is Kind.TIME and (not isinstance(cell, str | int | float) or ":" in text_of(cell)):
        return TimeParser(None, mark, None).parse_duration(cell, unit) / SECONDS[unit]
    if isinstance(cell, str) and (found := metered(cell, kind, unit, mark)).meter:
        return retyped(finite(found.value, kind), kind, found.meter, unit)
    power = POWER.get(kind, 0)
    return convert(cell, kind, column.unit or unit, mark) * (SECONDS[column.unit or unit] / SECONDS[unit]) ** power
