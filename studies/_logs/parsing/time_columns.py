"""The columns that could hold a log's starts and ends, however their dates and times of day are laid out."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ..._reading.columns import sample_of
from ..._reading.date_parts import add_joined_column, find_date_parts
from ..._reading.grids import Grid
from ..._reading.names import KEYWORD_SCORE, TIME, words_of
from ..._reading.profiles import Content, Profile, has_times_of_day, profiles_of
from .names import is_no_time, name_score, split_unit

MOST_CANDIDATES = 12
LENGTHS = (Content.NUMBER, Content.SPAN, Content.CLOCK)


class TimeColumn(NamedTuple):
    """A column of times, or a column of dates with a separate column of times of day."""

    parts: tuple[Profile, ...]
    values: Array

    @property
    def name(self) -> str:
        return " + ".join(part.header for part in self.parts)

    @property
    def indices(self) -> list[int]:
        return [part.index for part in self.parts]

    @property
    def is_date(self) -> bool:
        return self.parts[0].content is Content.DATE

    def score(self, role: str) -> float:
        # The header of the time of day comes first, as a start and an end may share one column of dates.
        scores = [score for part in reversed(self.parts) if (score := name_score(part.header, role))]
        bonus = 0.5 if self.is_date and has_times_of_day(self.values) else 0.0
        return (scores[0] if scores else 0.0) + bonus


def log_profiles(
    grid: Grid,
    named: dict[str, int],
    day_first: bool | None,
    decimal: str | None,
    zone: dt.tzinfo | None,
    time_unit: str | None,
) -> list[Profile]:
    """What each column holds, with dates that stand in three columns or as Excel's numbers read as dates.

    Joined dates are added to the grid, and take the place of their parts, in `named` too.
    """
    samples = sample_of(grid)
    profiles = profiles_of(grid.headers, samples, day_first, decimal, zone)
    parts_used = set()
    has_dates = any(profile.content is Content.DATE and _is_event(profile) for profile in profiles)
    for shared_words, parts in find_date_parts(grid.headers, samples).items():
        roles = [role for role in ("start", "end") if named.get(role) in parts.values()]
        # Beside real dates, a plain year, month and day only repeat one of them.
        if "day" in parts and (roles or shared_words or not has_dates):
            add_joined_column(grid, samples, parts)
            named.update(dict.fromkeys(roles, len(samples) - 1))
            parts_used |= {*parts.values()}
    if parts_used:
        profiles = profiles_of(grid.headers, samples, day_first, decimal, zone)
    profiles = [p for p in profiles if p.index not in parts_used or p.index in named.values()]
    serials = _excel_dates(profiles, named, time_unit)
    return [profile.as_excel_dates() if profile in serials else profile for profile in profiles]


def _is_event(column: Profile) -> bool:
    """Whether a column could date an outage, unlike the date of an installation or of the last update."""
    return max(name_score(column.header, edge) for edge in ("start", "end")) >= 0


def _excel_dates(profiles: Sequence[Profile], named: Mapping[str, int], time_unit: str | None) -> list[Profile]:
    """The columns of numbers that are a workbook's dates. Readings of an hour meter can look much the same."""

    def is_time(column: Profile) -> bool:
        if column.index in (named.get("start"), named.get("end")) or _has_minutes(column.values):
            return True
        is_edge = max(name_score(column.header, edge) for edge in ("start", "end")) > 0
        return not is_no_time(column.header) and (is_edge or bool(TIME.search(words_of(column.header))))

    found = [p for p in profiles if p.may_be_excel_dates and not split_unit(p.header)[1] and is_time(p)]
    if time_unit == "day":  # they then come out right as they are
        return []
    if any(_has_minutes(p.values) or "date" in words_of(p.header).split() for p in found):
        return found
    # Durations beside a start and an end show their unit better than their size does.
    has_durations = len(found) > 1 and any(name_score(p.header, "duration") >= KEYWORD_SCORE for p in profiles)
    return [] if time_unit or has_durations else found


def _has_minutes(numbers: Array) -> bool:
    """Whether the fractions are whole minutes or seconds of a day, and are not those of an hour."""
    known = numbers[np.isfinite(numbers)]

    def are_whole(steps: int) -> bool:
        return bool((np.abs(known * steps - np.round(known * steps)) < 0.02).mean() > 0.9)

    return (are_whole(1440) and not are_whole(60)) or (are_whole(86_400) and not are_whole(3600))


def time_columns_among(profiles: Sequence[Profile], named: Mapping[str, int]) -> list[TimeColumn]:
    """The columns that could hold a start or an end, the likeliest first."""
    given = [named.get("start"), named.get("end")]
    profiles = [p for p in profiles if p.index in given or p.index not in named.values()]
    dates = [profile for profile in profiles if profile.content is Content.DATE]
    paired = list(_dates_with_times_of_day(dates, [p for p in profiles if p.content is Content.CLOCK]))
    used = {index for time_column in paired for index in time_column.indices}

    # Beside the dates of events, bare numbers are times only if they are plainly both a start and an end.
    numbers = [p for p in profiles if p.content in LENGTHS and not is_no_time(p.header)]
    are_plain = all(any(name_score(p.header, edge) >= KEYWORD_SCORE for p in numbers) for edge in ("start", "end"))
    dates_come_first = any(map(_is_event, dates)) and not are_plain

    def could_be_time(column: Profile) -> bool:
        if column.content is Content.DATE or column.index in given or column.unix_scale:
            return True
        is_named = max(name_score(column.header, edge) for edge in ("start", "end")) > 0
        most_as_duration = KEYWORD_SCORE if dates else KEYWORD_SCORE + 0.5
        if column not in numbers or dates_come_first or name_score(column.header, "duration") > most_as_duration:
            return False
        return (is_named and column.distinct > 2) if dates else (is_named or column.content is Content.NUMBER)

    def rank(time_column: TimeColumn) -> float:
        score = max(time_column.score("start"), time_column.score("end"))
        return score + 100 if any(index in given for index in time_column.indices) else score

    time_columns = paired + [TimeColumn((p,), p.values) for p in profiles if p.index not in used and could_be_time(p)]
    time_columns.sort(key=rank, reverse=True)
    return time_columns[:MOST_CANDIDATES]


def _dates_with_times_of_day(dates: Sequence[Profile], clocks: Sequence[Profile]) -> Iterator[TimeColumn]:
    """Each column of times of day, joined to its column of dates: one with a like header, or else one nearby."""

    def stem(column: Profile) -> str:
        words = words_of(column.header.rpartition(" + ")[2])  # of a joined date, its day
        return re.sub(r"date|time|day|datum|uhrzeit|zeit|heure|fecha|hora| ", "", words)

    def is_usual(column: Profile, role: str) -> bool:
        return name_score(column.header, role) >= KEYWORD_SCORE

    plain = [date for date in dates if not has_times_of_day(date.values)]
    lengths = [clock for clock in clocks if is_usual(clock, "duration") and not clock.rewrite]
    others = [clock for clock in clocks if clock not in lengths]
    # "Down time" is a length, unless it stands beside an "up time" with nothing else to be the start.
    lacks_start = any(is_usual(c, "end") for c in others) and not any(is_usual(c, "start") for c in others)
    for clock in clocks if lacks_start else others:
        partners = [date for date in plain if stem(date) == stem(clock)]
        partners = partners or [date for date in plain if date.index == clock.index - 1 or len(plain) == 1]
        partners = partners or [date for date in plain if date.index == clock.index - len(plain)]
        if partners:
            date = min(partners, key=lambda date: abs(date.index + 0.5 - clock.index))
            yield TimeColumn((date, clock), date.values + clock.values)
