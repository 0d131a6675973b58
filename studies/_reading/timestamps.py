"""Timestamps and durations in a table's cells, as seconds."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Fault
from ...models._base.keys import Kind
from ...models._base.notes import Message, Option
from ...models._base.times import SECONDS
from .units import AmbiguousValueError, UnitError, convert, decimal, fault_of, tidy
from .zones import SHARED_NAMES, stated_zone

NUMBER, LOCAL, ZONED = "a number", "a date with no time zone", "a date with a time zone"
_EPOCH = dt.datetime(1970, 1, 1)
_SHORT_DATE = re.compile(r"(?:[a-z]{3,9},? )?(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)(?![\d/.])", re.I | re.A)
_CLOCK = re.compile(r"(?<![\d:+-])(\d{1,2}:\d\d.*)", re.A)
_CLOCK_PARTS = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(.*)", re.I | re.A)
_OTHER_ORDERS = (
    (re.compile(r"(\w{3} \w{3,4} +\d\d?) (\d\d:[\d:]+(?: [A-Z]+)?) (\d{4})", re.A), r"\1 \3 \2"),  # of Unix's date
    (re.compile(r"(\d\d?)([A-Za-z]{3,4})(\d{4}|\d\d)(?:[: ](\d\d?:.+))?", re.A), r"\1 \2 \3 \4"),  # 31MAR2024:14:05
)
_NAMED_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_DAY = 86400
_CENTURY_TURN = 69  # two-digit years from here on are in the 1900s, as in POSIX and for strptime
_BATCH = 4096  # cells that are tried at once
_DIGITS_AS_ZERO = str.maketrans("123456789T", "000000000 ")
_PLAIN_ISO = re.compile(r"0000-00-00( 00:00(:00(\.0{1,6})?)?)?")
_SPAN = re.compile(r"(?:(\d+) ?d(?:ays?)?,? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.I | re.A)
_ISO_SPAN = re.compile(r"P(?=T?\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?", re.A)
_UNKNOWN = "is not a number or a date; write it like 2024-03-31 14:05"
DATE_ORDERS = Message("{} or {}", Option("day_first", True), Option("day_first", False))


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """Whether the dates put the day first; None if it makes no difference. Raises UnitError if they are ambiguous."""
    ambiguous = None
    for cell in cells:
        if isinstance(cell, str) and cell[4:8:3] != "--" and (match := _SHORT_DATE.match(cell.strip())):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                return first > 12
            ambiguous = ambiguous or (cell if first != second else None)
    if ambiguous:
        text = 'dates such as "{date}" could be read either way; add {}'
        raise AmbiguousValueError(Message(text, DATE_ORDERS, date=ambiguous))
    return None


class TimeParser:
    """Reads the times of one table. `kind` is the kind of the first time that was met, which the rest must match."""

    def __init__(self, day_first: bool | None, mark: str | None, zone: dt.tzinfo | None) -> None:
        self.day_first, self.mark, self.zone = day_first, mark, zone
        self.kind: str | None = None
        self.shared_names: set[str] = set()  # the zones that were met whose names have several meanings
        # A long log repeats its dates and its times of day.
        self._date, self._time = lru_cache(100_000)(self._read_date), lru_cache(100_000)(self._read_time)
        self._midnights: dict[str, float] = {}
        self._times_of_day: dict[str, float] = {}

    def parse_times(self, cells: Sequence[Any], unit: str) -> tuple[Array, dict[int, Fault]]:
        """A column as `parse_time` reads it. An unreadable cell is NaN, and has a fault under its position."""
        seconds, faults = np.empty(len(cells)), {}
        for first in range(0, len(cells), _BATCH):
            batch = cells[first : first + _BATCH]
            if (found := self._parse_batch(batch, unit)) is None:
                found = []
                for cell in batch:
                    try:
                        found.append(self._parse_cached(cell, unit))
                    except (UnitError, OverflowError) as error:
                        faults[first + len(found)] = fault_of(error)
                        found.append(math.nan)
            seconds[first : first + _BATCH] = found
        return seconds, faults

    def _parse_batch(self, cells: Sequence[Any], unit: str) -> Array | None:
        """A vectorised path for plain numbers and plain ISO dates, once the kind is known; otherwise None."""
        with suppress(ValueError, TypeError, OverflowError):
            if self.kind is NUMBER and self.mark != "," and set(map(type, cells)) <= {str, float, int}:
                values = np.fromiter(map(float, cells), float)
                return values * SECONDS[unit] if (np.abs(values) <= 1e18).all() else None
            if self.kind is LOCAL:
                shapes = "\n".join(cells).translate(_DIGITS_AS_ZERO).split("\n")
                if len(shapes) == len(cells) and all(map(_PLAIN_ISO.fullmatch, set(shapes))):
                    return np.array(cells, "datetime64[us]").astype(np.int64) / 1e6
        return None

    def _parse_cached(self, cell: Any, unit: str) -> float:
        """Read a time as `parse_time` does, but quickly if its date and its time of day have been seen before."""
        if not isinstance(cell, str) or self.kind is NUMBER:
            return self.parse_time(cell, unit)
        date, _, time = cell.partition("T" if cell[10:11] == "T" else " ")
        if date in self._midnights and time in self._times_of_day:
            return self._midnights[date] + self._times_of_day[time]
        seconds = self.parse_time(cell, unit)
        if self.kind is not NUMBER and time[:1].isdecimal() and time[8:9] != "." and date[-1:].isdecimal():
            with suppress(UnitError, OverflowError):
                self._cache(date, time, seconds)
        return seconds

    def _cache(self, date: str, time: str, seconds: float) -> None:
        stated = self._time(time)[1]
        day = self._date(date)
        if stated and (self.zone or not isinstance(stated, dt.timezone)):
            return  # its offset from midnight differs from day to day
        if date not in self._midnights:
            midnight = self._timestamp(day)[1]
            next_midnight = self._timestamp(day + dt.timedelta(1))[1]
            if next_midnight - midnight != _DAY:
                return  # the clocks change on this day
            self._midnights[date] = midnight
        self._times_of_day[time] = seconds - self._midnights[date]

    def repeated_hour(self, seconds: float) -> float:
        """The later of the two instants with this local time, on the night when summer time ends."""
        return dt.datetime.fromtimestamp(seconds, self.zone).replace(fold=1).timestamp() if self.zone else seconds

    def parse_time(self, cell: Any, unit: str) -> float:
        """Seconds from 1970 for a date, or from zero for a number in `unit`."""
        kind, seconds = self._kind_and_seconds(cell, unit)
        if kind is not self.kind:
            if self.kind:
                zone = Message("name the zone with {}", Option("timezone", ...))
                remedy = "write them all alike" if NUMBER in (kind, self.kind) else zone
                raise UnitError(Message("is {}, but an earlier time is {}; {}", kind, self.kind, remedy))
            self.kind = kind
        return seconds

    def parse_window_end(self, cell: Any, unit: str) -> float:
        """An end of the observation window. In a log with time zones, a plain date is in UTC."""
        if self.day_first is None:
            self.day_first = day_comes_first([cell])
        kind, seconds = self._kind_and_seconds(cell, unit)
        if (kind is NUMBER) != (self.kind is NUMBER):
            raise UnitError(f"is {kind}, but each time in the log is {self.kind}; write it like those")
        return seconds

    def _kind_and_seconds(self, cell: Any, unit: str) -> tuple[str, float]:
        if not isinstance(cell, str):
            if isinstance(cell, dt.date) and cell.year > 1904:
                return self._timestamp(cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time()))
            return NUMBER, self.parse_duration(cell, unit)
        if self.kind is not NUMBER and cell[4:5] == "-":
            try:
                return self._timestamp(dt.datetime.fromisoformat(cell))
            except ValueError:
                pass
        if self.kind is NUMBER or self.kind is None:
            try:
                return NUMBER, self.parse_duration(cell, unit)
            except UnitError:
                if re.fullmatch(r"[-+]?\d+[,.]?\d*", cell.strip()):
                    raise
        for pattern, usual_order in _OTHER_ORDERS:
            if match := pattern.fullmatch(cell):
                cell = match.expand(usual_order)
        date, *clock = _CLOCK.split(cell, maxsplit=1)
        since_midnight, zone = self._time(clock[0]) if clock else (dt.timedelta(), None)
        moment = self._date(date) + since_midnight
        return self._timestamp(moment.replace(tzinfo=zone) if zone else moment)

    def _timestamp(self, moment: dt.datetime) -> tuple[str, float]:
        """The kind of a date and time, and its seconds from 1970."""
        if moment.tzinfo is None and self.zone is None:
            return LOCAL, (moment - _EPOCH).total_seconds()
        return ZONED, (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp()

    def _read_date(self, text: str) -> dt.datetime:
        text = re.sub(r"(?:T|,| at| -)$", "", tidy(text)).strip()
        if match := _SHORT_DATE.fullmatch(text):
            first, second, year = map(int, match.groups())
            day, month = (first, second) if self.day_first else (second, first)
            try:
                return dt.datetime(full_year(year), month, day)
            except ValueError:
                order = "day-first" if self.day_first else "month-first"
                raise UnitError(Message("is not a {} date; correct it, or see {}", order, DATE_ORDERS)) from None
        words = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d)(st|nd|rd|th)\b", "", text)
        words = re.sub(r"(?i)\bsept\b", "Sep", words)
        for layout in _NAMED_DATES:
            try:
                return dt.datetime.strptime(" ".join(re.split("[-/., ]+", words)), layout)
            except ValueError:
                continue
        raise UnitError(_UNKNOWN)

    def _read_time(self, text: str) -> tuple[dt.timedelta, dt.tzinfo | None]:
        match = _CLOCK_PARTS.fullmatch(tidy(text))
        if not match:
            raise UnitError(_UNKNOWN)
        hour = int(match[1])
        minute = int(match[2])
        second = float((match[3] or "0").replace(",", "."))
        if hour * 60 + minute > (779 if match[4] else 1440) or minute > 59 or second >= 61:
            raise UnitError("is not a time of day; write it like 14:05")
        if match[4]:  # am or pm
            hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
        if match[5].upper() in SHARED_NAMES and not self.zone:
            self.shared_names.add(match[5].upper())
        zone = stated_zone(match[5], self.zone) if match[5] else None
        return dt.timedelta(hours=hour, minutes=minute, seconds=second), zone

    def parse_duration(self, cell: Any, unit: str) -> float:
        """A length of time in seconds. A bare number is in `unit`."""
        if isinstance(cell, dt.timedelta):
            return cell.total_seconds()
        if isinstance(cell, dt.time):
            return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        if isinstance(cell, dt.date):
            return _excel_duration(cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time()))
        try:
            if isinstance(cell, bool) or (self.mark == "," and isinstance(cell, str) and "." in cell):
                raise ValueError
            value = float(cell.replace(",", ".") if self.mark == "," and isinstance(cell, str) else cell)
        except (ValueError, TypeError):
            return self._parse_duration_text(tidy(str(cell)), unit)
        if not math.isfinite(value) or abs(value) > 1e18:
            raise UnitError("is not a usable number")
        return value * SECONDS[unit]

    def _parse_duration_text(self, text: str, unit: str) -> float:
        if len(text) > 60:
            raise UnitError(_UNKNOWN)
        if match := _SPAN.fullmatch(text) or _ISO_SPAN.fullmatch(text):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        if re.fullmatch(r"[-+]?[\d,.' ]+", text):
            return float(decimal(text, self.mark)) * SECONDS[unit]
        terms = re.findall(r"([\d.,]+) ?([a-z]+)[, ]*", text.lower())
        if not re.fullmatch(r"(?:[\d.,]+ ?[a-z]+[, ]*)+", text.lower()):
            raise UnitError('is not a length of time; write it like 54, "2 days" or 54:00')
        # Beside other units, as in "1h 30m", m can only mean minutes.
        names = [name if name != "m" or len(terms) == 1 else "min" for _, name in terms]
        return sum(
            convert(f"{n} {name}", Kind.TIME, "second", self.mark) for (n, _), name in zip(terms, names, strict=True)
        )


def _excel_duration(moment: dt.datetime) -> float:
    """The seconds in a span of a day or more, which a cell formatted as a time of day gives as a date in 1900."""
    if moment.year > 1904:
        text = "is a date, not a length of time; name the column with {} if it is the end"
        raise UnitError(Message(text, Option("end_column", ...)))
    # Excel counts a 29 February 1900 that never was.
    early = dt.datetime(1899, 12, 31) if moment < dt.datetime(1900, 3, 1) else dt.datetime(1899, 12, 30)
    return (moment - (dt.datetime(1904, 1, 1) if moment.year == 1904 else early)).total_seconds()


def full_year(year: int) -> int:
    """A year that may have been written with two digits."""
    if year > 99:
        return year
    return year + (1900 if year >= _CENTURY_TURN else 2000)


def as_date(seconds: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=seconds)


def from_excel(days: float) -> dt.datetime:
    """The moment, to the second, that a workbook stores as this count of days."""
    return dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(days * _DAY))
