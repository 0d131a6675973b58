"""Dates whose year, month and day stand in columns of their own, joined into one more column."""

import calendar
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from .cells import is_blank, text_of
from .grids import Grid
from .names import words_of
from .timestamps import full_year

_PARTS = {
    spelling: part
    for part, spellings in {
        "year": "year yr yyyy yy jahr année annee año ano anno rok fy",
        "quarter": "quarter qtr",
        "month": "month mon mo mth mm monat mois mes mês mese",
        "week": "week wk kw",
        "period": "period",
        "day": "day dd dy dom tag jour día dia giorno",
        "hour": "hour hr hh stunde",
        "minute": "minute min",
    }.items()
    for spelling in spellings.split()
}
_FILLERS = {"of", "the", "no", "nr", "num", "number", "name", "calendar", "fiscal"}
_RANGES = {"quarter": 4, "month": 12, "week": 53, "period": 13, "day": 31, "hour": 24, "minute": 59}
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
DateParts = dict[str, int]  # the column of each part


def find_date_parts(headers: Sequence[str], samples: Sequence[Sequence[Any]]) -> dict[str, DateParts]:
    """Each set of a year and shorter parts, under the words that their headers share, such as "start"."""
    groups: dict[str, DateParts] = {}
    for index, (header, cells) in enumerate(zip(headers, samples, strict=True)):
        words = [word for word in words_of(header).replace("of month", "").split() if word not in _FILLERS]
        parts = [_PARTS[word] for word in words if word in _PARTS]
        if len(parts) == 1 and _holds(parts[0], cells):
            groups.setdefault(" ".join(word for word in words if word not in _PARTS), {}).setdefault(parts[0], index)
    for parts in groups.values():  # a start and an end may share one year
        if "month" in parts and "year" not in parts and "year" in groups.get("", {}):
            parts["year"] = groups[""]["year"]
    return {name: _needed(parts) for name, parts in groups.items() if "year" in parts and len(_needed(parts)) > 1}


def add_joined_column(grid: Grid, samples: list[list[Any]], parts: DateParts) -> None:
    """Add the dates as a last column, to the table and to its samples. Its header joins theirs with "+"."""
    names = tuple(parts)
    indices = list(parts.values())

    @lru_cache(100_000)
    def joined(*cells: Any) -> str:
        return _joined(dict(zip(names, cells, strict=True)))

    grid.headers = [*grid.headers, " + ".join(grid.headers[index] for index in indices)]
    grid.rows = ((line, [*cells, joined(*[cells[index] for index in indices])]) for line, cells in grid.rows)
    samples.append(list(map(joined, *(samples[index] for index in indices))))


def _needed(parts: DateParts) -> DateParts:
    """The year and the parts that give the finest time with it, longest first."""
    if "month" in parts and "day" in parts:
        clock = ["hour", "minute"] if "hour" in parts else []
        return {part: parts[part] for part in ("year", "month", "day", *clock) if part in parts}
    finest = [part for part in ("week", "month", "period", "quarter") if part in parts][:1]
    return {part: parts[part] for part in ("year", *finest)}


def _number(part: str, cell: Any) -> int | None:
    text = text_of(cell).lower()
    if match := re.fullmatch(r"(?:fy|[qwmp])? ?(\d{1,4})(?:[.,]0+)?", text, re.A):
        return int(match[1])
    return _MONTHS.get(text[:3]) if part == "month" and len(text) < 10 else None


def _holds(part: str, cells: Sequence[Any]) -> bool:
    numbers = [_number(part, cell) for cell in cells if not is_blank(cell)]
    if part == "year":
        fitting = [number is not None and (1900 < number < 2100 or number < 100) for number in numbers]
    else:
        fitting = [number is not None and number <= _RANGES[part] for number in numbers]
    return sum(fitting) > 0.7 * len(fitting)


def _joined(cells: dict[str, Any]) -> str:
    """A date from its parts, such as 2024-03-31 14:05, 2024-03 or 2024 week 5. Other text stays, to be refused."""
    if all(is_blank(cell) for part, cell in cells.items() if part != "year"):
        return ""
    numbers = {part: number for part, cell in cells.items() if (number := _number(part, cell)) is not None}
    if len(numbers) < len(cells):
        return " / ".join(map(text_of, cells.values()))
    year = full_year(numbers.pop("year"))
    if "month" not in numbers:
        return "{} {} {}".format(year, *numbers.popitem())
    date = "-".join([str(year), *(f"{numbers[part]:02}" for part in ("month", "day") if part in numbers)])
    return f"{date} {numbers['hour']:02}:{numbers.get('minute', 0):02}" if "hour" in numbers else date
