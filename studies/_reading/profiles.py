"""What a column holds, judged from a sample of its cells."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from ...models._base.arrays import Array
from ...models._base.times import SECONDS
from .cells import decimal_mark, is_blank, text_of
from .names import IDENTIFIER, words_of
from .timestamps import NUMBER, TimeParser, day_comes_first, from_excel
from .units import UnitError, tidy

DAY = SECONDS["day"]
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?", re.I | re.A)
_PACKED_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T ]?([0-2]\d)([0-5]\d)([0-5]\d)?)?", re.A)
_HOUR_HEADER = re.compile(r"((start|end) )?hour( of( the)? day| ending| beginning| slot)?|he")
_HOURS = {text for hour in range(25) for text in (str(hour), f"{hour:02}")}
_EXCEL_DAYS_TO_1970 = 25_569
_ZONE_NAME = re.compile(r"(?<=[\dMm]) \(?[A-Z]{1,4}T\)?$")
_VOTING_CELLS = 30  # about so many cells vote on a column's content


class Content(Enum):
    EMPTY = "nothing"
    LABEL = "text"
    NUMBER = "bare numbers"
    SPAN = "lengths of time, such as 2d 6h"
    CLOCK = "times of day, or short lengths of time"
    DATE = "dates"


@dataclass(frozen=True, eq=False)
class Profile:
    index: int
    header: str
    content: Content
    values: Array  # bare numbers as they stand, and the rest in seconds; NaN where a cell holds something else
    texts: list[str]  # of the filled cells
    rewrite: Callable[[Any], Any] | None = None  # turns a date like 20240331, or an hour like 14, into a usual form

    @property
    def distinct(self) -> int:
        return len(set(self.texts))

    @property
    def unix_scale(self) -> float | None:
        """Seconds for each count, if the numbers look like Unix times from 1985 to 2096."""
        if self.content is not Content.NUMBER:
            return None
        middle = float(np.nanmedian(self.values))
        return next((scale for scale in (1.0, 1e-3) if 5e8 < middle * scale < 4e9), None)

    @property
    def may_be_excel_dates(self) -> bool:
        """Whether the numbers could be a workbook's counts of days, from 1982 to 2064, that lost their format."""
        known = self.values[np.isfinite(self.values)]
        return self.content is Content.NUMBER and float(np.mean((known > 30_000) & (known < 60_000))) >= 0.9

    @property
    def name_likeness(self) -> float:
        """How much the cells look like names of things, such as "P-101"; minus infinity if they cannot be."""
        rows = len(self.texts)
        is_whole = self.content is Content.NUMBER and all(text.isdecimal() for text in self.texts)
        if not (self.content in (Content.LABEL, Content.SPAN) or is_whole) or sum(map(len, self.texts)) >= 45 * rows:
            return -math.inf
        has_digits = sum(bool(re.search(r"\d", text)) for text in self.texts) > rows / 2
        as_text = 1.0 if has_digits else 0.5
        likeness = 0.2 if is_whole else as_text
        return likeness + 0.3 if IDENTIFIER.search(words_of(self.header)) else likeness

    def as_excel_dates(self) -> "Profile":
        values = np.round((self.values - _EXCEL_DAYS_TO_1970) * DAY)
        return replace(self, content=Content.DATE, values=values, rewrite=excel_date)


def excel_date(cell: Any) -> Any:
    """A count of days as a date. Any other cell stays as it is."""
    with suppress(ValueError):
        if 10_000 < (days := float(text_of(cell).replace(",", "."))) < 2_958_466:  # up to the year 9999
            return str(from_excel(days))
    return cell


def _full_hour(cell: Any) -> Any:
    return f"{text_of(cell)}:00" if text_of(cell).isdecimal() else cell


def _unpacked_date(cell: Any) -> Any:
    if match := _PACKED_DATE.fullmatch(text_of(cell)):
        return ("{}-{}-{} {}:{}:{}" if match[4] else "{}-{}-{}").format(*match.groups("00"))
    return cell


def profiles_of(
    headers: Sequence[str],
    samples: Sequence[Sequence[Any]],
    day_first: bool | None = None,
    decimal: str | None = None,
    zone: dt.tzinfo | None = None,
) -> list[Profile]:
    profiles: list[Profile] = []
    for index, (header, cells) in enumerate(zip(headers, samples, strict=True)):
        after_date = any(p.content is Content.DATE and not has_times_of_day(p.values) for p in profiles[-3:])
        profiles.append(_profile(index, header, cells, TimeParser(day_first, decimal, zone), after_date))
    return profiles


def _profile(index: int, header: str, cells: Sequence[Any], parser: TimeParser, beside_dates: bool) -> Profile:
    filled = [cell for cell in cells if not is_blank(cell)]
    texts = [tidy(text_of(cell)) for cell in filled]
    rewrite = _unpacked_date if texts and all(map(_PACKED_DATE.fullmatch, texts)) else None
    if beside_dates and _HOUR_HEADER.fullmatch(words_of(header)) and {*texts} <= _HOURS:
        rewrite = _full_hour
    if rewrite:
        cells = list(map(rewrite, cells))
        filled = list(map(rewrite, filled))
    if parser.day_first is None:
        with suppress(UnitError):
            parser.day_first = day_comes_first(filled)
    parser.mark = parser.mark or decimal_mark(filled) or "."
    votes = Counter(_classify(cell, parser)[0] for cell in filled[:: len(filled) // _VOTING_CELLS + 1])
    if votes[Content.SPAN]:  # among lengths of time, 5:30 is one too
        votes[Content.SPAN] += votes.pop(Content.CLOCK, 0)
    votes[Content.LABEL] //= 2  # text gets half a vote, as a column of times may have many bad cells
    content = max(votes, key=lambda kind: votes[kind]) if filled else Content.EMPTY
    values = np.full(len(cells), math.nan)
    if content not in (Content.LABEL, Content.EMPTY):
        alike = (content, Content.CLOCK) if content is Content.SPAN else (content,)
        values[:] = [
            value if kind in alike else math.nan for kind, value in (_classify(cell, parser) for cell in cells)
        ]
    return Profile(index, header, content, values, texts, rewrite)


def _classify(cell: Any, parser: TimeParser) -> tuple[Content, float]:
    text = tidy(text_of(cell))
    if isinstance(cell, bool) or len(text) > 60 or not re.search(r"\d", text):
        return Content.LABEL, math.nan
    if match := _CLOCK.fullmatch(text):
        hour = int(match[1])
        if match[4]:  # am or pm
            hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
        return Content.CLOCK, hour * 3600 + int(match[2]) * 60 + float(match[3] or 0)
    parser.kind = None
    try:
        value = parser.parse_time(cell, "second")
    except (UnitError, OverflowError):
        zone = _ZONE_NAME.search(text)  # a date is still a date if its zone is not known
        return _classify(text[: zone.start()], parser) if zone else (Content.LABEL, math.nan)
    if parser.kind is not NUMBER:
        # By the local clock, on which a plain date is a midnight.
        offset = dt.datetime.fromtimestamp(min(max(value, 0), 4e9), parser.zone).utcoffset() if parser.zone else None
        return Content.DATE, value + (offset.total_seconds() if offset else 0)
    is_bare = not isinstance(cell, dt.date | dt.timedelta) and re.fullmatch(r"[-+\d.,' eE]+", text)
    return Content.NUMBER if is_bare else Content.SPAN, value


def has_times_of_day(seconds: Array) -> bool:
    known = seconds[np.isfinite(seconds)]
    return bool((known % DAY).any())
