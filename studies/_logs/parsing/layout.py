"""Which columns hold the unit, the start, the end and the duration: by name, by content, and by how they agree."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..notes import CHANGES_THE_ANSWER, Note
from .names import TELLING, TIME, USUAL, looks_like_data, name_score, split_unit, words_of
from .profiles import DAY, Content, Profile, agreement, has_times_of_day, unit_shown
from .states import names_both_states

AGREED = 0.8  # the share of rows in which a duration must match the ends
_LEAST_ROWS = 5  # for content alone to decide anything
_MOST_CANDIDATES = 12
_LENGTHS = (Content.NUMBER, Content.SPAN, Content.CLOCK)


class Moment(NamedTuple):
    """A column of times, or a date and a time of day that stand apart."""

    parts: tuple[Profile, ...]
    values: Array

    @property
    def name(self) -> str:
        return " + ".join(part.header for part in self.parts)

    @property
    def places(self) -> list[int]:
        return [part.place for part in self.parts]

    @property
    def is_date(self) -> bool:
        return self.parts[0].content is Content.DATE

    def score(self, role: str) -> float:
        # The time of day tells more than a date that a start and an end may share.
        scores = [score for part in reversed(self.parts) if (score := name_score(part.header, role))]
        return (scores[0] if scores else 0.0) + 0.5 * (self.is_date and has_times_of_day(self.values))


class Times(NamedTuple):
    """With neither an end nor a duration, each row is an event or a time slot."""

    start: Moment
    end: Moment | None = None
    duration: Profile | None = None
    merit: float = 0.0

    @property
    def gaps(self) -> Array:
        if self.end is None:
            return np.full(len(self.start.values), math.nan)
        gaps = self.end.values - self.start.values
        return gaps % DAY if self.share_a_date else gaps

    @property
    def share_a_date(self) -> bool:
        return self.end is not None and self.end.places[0] == self.start.places[0]


class Layout(NamedTuple):
    units: list[int]
    times: Times
    notes: list[Note]


def find_layout(profiles: Sequence[Profile], named: Mapping[str, int], units: list[int], events: bool) -> Layout:
    """`named` and `units` are the places that the user gave, and `events` says that there is no end to look for."""
    headers = [profile.header for profile in profiles]
    if sum(looks_like_data(p.header) and p.content is Content.DATE for p in profiles) and not named:
        raise InputError("has no header row; add one, such as unit,start,end")
    free = [p for p in profiles if p.place not in units and (p.place in named.values() or p.place != named.get("mode"))]
    ranked = sorted(_readings(free, named, events), key=lambda times: -times.merit)
    times = ranked[0] if ranked else None
    if not events and not (times and (times.end or times.duration)):
        times = _by_name_alone(free, named) or times
    taken = {*named.values()}
    if times:
        taken |= {*times.start.places, *(times.end.places if times.end else ())}
        taken |= {times.duration.place} if times.duration else set()
    notes = []
    if not units and (units := _unit_column([profile for profile in profiles if profile.place not in taken])):
        header = next(profile.header for profile in profiles if profile.place == units[0])
        text = f'"{header}" was taken for the unit, by its values; if not, give --unit-column'
        notes += [Note(text, 0.1)] * (name_score(header, "unit") < 1)
    if not times or not units:
        missing = ["unit"] * (not units) + ["start", "end"] * (not times)
        raise InputError([not_found(role, headers) for role in missing])
    return Layout(units, times, [*notes, *_guesses(times, named), *_rivals(times, ranked, named)])


def not_found(role: str, headers: Sequence[str]) -> Fault:
    listing = ", ".join(f'"{header[:40]}"' for header in headers[:20] if header)
    others = " or --duration-column, or for a row per event or time slot give --state-column or --slot"
    return Fault(
        "", f"no {role} column was recognised among {listing}; name it with --{role}-column{others * (role == 'end')}"
    )


def _moments(profiles: Sequence[Profile], named: Mapping[str, int]) -> list[Moment]:
    given = [named.get("start"), named.get("end")]
    profiles = [p for p in profiles if p.place in given or p.place not in named.values()]
    dates = [profile for profile in profiles if profile.content is Content.DATE]
    paired = list(_dates_with_clocks(dates, [p for p in profiles if p.content is Content.CLOCK]))
    used = {place for moment in paired for place in moment.places}

    def could_be_time(column: Profile) -> bool:
        if column.content is Content.DATE or column.place in given or column.unix_scale:
            return True
        is_named = max(name_score(column.header, edge) for edge in ("start", "end")) > 0
        if column.content not in _LENGTHS or name_score(column.header, "duration") > TELLING + 0.5 * (not dates):
            return False
        return (is_named and column.distinct > 2) if dates else (is_named or column.content is Content.NUMBER)

    moments = paired + [Moment((p,), p.values) for p in profiles if p.place not in used and could_be_time(p)]
    moments.sort(key=lambda m: -max(m.score("start"), m.score("end")) - 100 * any(p in given for p in m.places))
    return moments[:_MOST_CANDIDATES]


def _dates_with_clocks(dates: Sequence[Profile], clocks: Sequence[Profile]) -> Iterator[Moment]:
    def stem(column: Profile) -> str:
        return re.sub(r"date|time|day|datum|uhrzeit|zeit|heure|fecha|hora| ", "", words_of(column.header))

    def is_usual(column: Profile, role: str) -> bool:
        return name_score(column.header, role) >= TELLING

    plain = [date for date in dates if not has_times_of_day(date.values)]
    lengths = [clock for clock in clocks if is_usual(clock, "duration") and not clock.rewrite]
    others = [clock for clock in clocks if clock not in lengths]
    # "Down time" is a length, unless it stands beside an "up time" with nothing else to be the start.
    lacks_start = any(is_usual(c, "end") for c in others) and not any(is_usual(c, "start") for c in others)
    for clock in clocks if lacks_start else others:
        partners = [date for date in plain if stem(date) == stem(clock)]
        partners = partners or [date for date in plain if date.place == clock.place - 1 or len(plain) == 1]
        partners = partners or [date for date in plain if date.place == clock.place - len(plain)]
        if partners:
            date = min(partners, key=lambda date: abs(date.place + 0.5 - clock.place))
            yield Moment((date, clock), date.values + clock.values)


def _readings(profiles: Sequence[Profile], named: Mapping[str, int], events: bool) -> Iterator[Times]:
    """Every way to take the times that makes sense, with its merit."""
    moments = _moments(profiles, named)
    starts, ends = (
        [moment for moment in moments if role not in named or named[role] in moment.places] for role in ("start", "end")
    )
    lengths = [p for p in profiles if p.content in _LENGTHS and p.place not in named.values() and not p.unix_scale]
    lengths = [column for column in lengths if not column.rewrite]
    lengths = sorted(lengths, key=lambda column: -name_score(column.header, "duration"))[:_MOST_CANDIDATES]
    if "duration" in named:
        lengths = [profile for profile in profiles if profile.place == named["duration"]]
    has_states = any(names_both_states(profile.texts) for profile in profiles if profile.content is Content.LABEL)
    for start in (start for start in starts if named.get("end") not in start.places[-1:]):
        score, usable = start.score("start"), [column for column in lengths if column.place not in start.places]
        is_time = start.is_date or score > 0 or "start" in named or TIME.search(words_of(start.name))
        if is_time and "end" not in named and "duration" not in named:
            yield Times(start, merit=score + (0.2 if has_states else -10.0))  # without states, a last resort
        if events:
            continue
        for column in usable if is_time and "end" not in named else ():
            fit = USUAL if "duration" in named else name_score(column.header, "duration")
            if (fit := fit + 0.5 * (column.content is Content.SPAN) * (not fit)) > 0:
                yield Times(start, None, column, score + fit - 0.1)
        for end in (end for end in ends if end.places[-1] not in start.places):
            times = _checked(Times(start, end), [column for column in usable if column.place not in end.places], named)
            if times and not (has_states and end.score("end") < 1 and "end" not in named and not times.duration):
                yield times


def _checked(times: Times, lengths: Sequence[Profile], named: Mapping[str, int]) -> Times | None:
    """A start and an end with their merit and the duration that goes with them, unless the content rules them out."""
    start, end = times.start, times.end
    assert end is not None
    gaps = times.gaps[np.isfinite(times.gaps)]
    scores = (USUAL if "start" in named else start.score("start"), USUAL if "end" in named else end.score("end"))
    in_order = float((gaps >= 0).mean()) if len(gaps) else 0.5
    if not {"start", "end"} <= named.keys():
        if start.is_date != end.is_date or (len(gaps) >= _LEAST_ROWS and (gaps < 0).all()):
            return None
        if min(scores) < 1 and (in_order < 0.75 or not gaps.any() or not _move_together(times, max(scores) >= 1)):
            return None
    coarse = start.is_date and not (has_times_of_day(start.values) and has_times_of_day(end.values))
    slack = DAY if coarse else 60.0 if start.is_date else 0.0
    best, best_merit, bonus = None, 0.0, 0.0
    for column in lengths:
        merit = USUAL if "duration" in named else name_score(column.header, "duration")
        agrees = _share_agreed(times, column, slack) >= AGREED
        if agrees and (merit > 0 or (column.distinct >= _LEAST_ROWS and not coarse)):
            merit += 2 * USUAL
        if merit > max(best_merit, TELLING - 0.01):
            best, best_merit, bonus = column, merit, 2.0 * agrees
    # Of two pairs alike in all else, the one that stands closer together and further left.
    tie_break = 1e-3 * abs(end.places[0] - start.places[0]) + 1e-4 * start.places[0]
    return Times(start, end, best, sum(scores) + 2 * in_order - 1 + bonus - tie_break)


def _move_together(times: Times, one_is_named: bool) -> bool:
    """Outages are short beside the log, which an installation date and a failure date are not."""
    both = np.isfinite(times.gaps)
    if both.sum() < _LEAST_ROWS:
        return times.start.is_date or one_is_named
    spread = float(np.ptp(times.start.values[both]))
    varied = times.start.is_date or len(np.unique(times.start.values[both])) > both.sum() / 2
    return varied and float(np.median(times.gaps[both])) < spread / 4


def _share_agreed(times: Times, column: Profile, slack: float) -> float:
    is_absolute = times.start.is_date or times.start.parts[0].content is not Content.NUMBER
    scales = [1.0] if is_absolute else [times.start.parts[0].unix_scale or SECONDS["hour"], SECONDS["day"]]
    if column.content is Content.NUMBER:
        return max(unit_shown(times.gaps * scale, column.values, slack)[1] for scale in scales)
    both = np.isfinite(times.gaps + column.values)
    shares = (agreement(times.gaps[both] * scale, column.values[both], 60.0, slack).sum() for scale in scales)
    return float(max(shares)) / max(int(both.sum()), 1)


def _by_name_alone(profiles: Sequence[Profile], named: Mapping[str, int]) -> Times | None:
    """Columns with the usual names but unreadable or empty cells, so that each is reported by its line."""

    def column(role: str) -> Profile | None:
        if role in named:
            return next(profile for profile in profiles if profile.place == named[role])
        usual = (p for p in profiles if name_score(p.header, role) > TELLING + 0.5 and p.place not in named.values())
        is_flag = {"0", "1", "true", "false", "yes", "no", "y", "n"}.issuperset
        usual = (p for p in usual if len(p.texts) < _LEAST_ROWS or not is_flag(map(str.lower, p.texts)))
        return max(usual, key=lambda profile: name_score(profile.header, role), default=None)

    start, end, duration = column("start"), column("end"), column("duration")
    if not start or not {end, duration} - {None, start}:
        return None
    if end and end is not start and ("duration" not in named or "end" in named):
        return Times(Moment((start,), start.values), Moment((end,), end.values))
    return Times(Moment((start,), start.values), None, duration)


def _unit_column(profiles: Sequence[Profile]) -> list[int]:
    def merit(column: Profile) -> float:
        score, rows, distinct = name_score(column.header, "unit"), len(column.texts), column.distinct
        if column.content is Content.DATE or names_both_states(column.texts):
            return -math.inf
        if not rows:
            return score - TELLING
        if score < 1:
            has_digits = sum(bool(re.search(r"\d", text)) for text in column.texts) > rows / 2
            is_whole = column.content is Content.NUMBER and all(text.isdecimal() for text in column.texts)
            is_short = sum(map(len, column.texts)) < 45 * rows
            if not (column.content in (Content.LABEL, Content.SPAN) or is_whole) or not is_short:
                return -math.inf
            if split_unit(column.header)[1] or (rows < _LEAST_ROWS and len(profiles) > 1):
                return -math.inf
            is_id = re.search(r"(id|no|nr|num|number|name|code)$", words_of(column.header))
            score += 0.5 + 0.5 * (has_digits and not is_whole) + 0.3 * bool(is_id) - 0.3 * is_whole
        if rows >= 4 * _LEAST_ROWS:  # a ticket's number never repeats, and a fleet's name always does
            score -= (0.4 if score >= TELLING else 0.9) * (distinct == rows) + 1.2 * (distinct == 1)
        is_id = words_of(column.header).endswith(" id")
        return score - 2 * (1 - rows / len(column.values)) ** 2 + 0.003 * is_id + 1e-3 * round(math.log2(distinct))

    best = max(profiles, key=merit, default=None)
    return [best.place] if best and merit(best) > -0.5 else []


def _guesses(times: Times, named: Mapping[str, int]) -> Iterator[Note]:
    edges = {"start": times.start, "end": times.end}
    least = min((edge.score(role) for role, edge in edges.items() if edge and role not in named), default=USUAL)
    if times.end and least < 1:
        yield Note(
            f'"{times.start.name}" was taken for the start and "{times.end.name}" for the end, by the order of '
            "their times; if not, give --start-column and --end-column",
            CHANGES_THE_ANSWER * (least < 0),
        )


def _rivals(times: Times, ranked: Sequence[Times], named: Mapping[str, int]) -> Iterator[Note]:
    """Other columns that are nearly as likely, and would change the answer."""

    def mean_length(reading: Times) -> float:
        gaps = reading.gaps[reading.gaps >= 0]
        return float(gaps.mean()) if len(gaps) else math.nan

    for role, other in (("start", "end"), ("end", "start")):
        for rival in itertools.takewhile(lambda rival: rival.merit > times.merit - 1.2, ranked[1:]):
            mine, theirs = getattr(times, role), getattr(rival, role)
            if role in named or not (times.end and rival.end) or getattr(rival, other) is not getattr(times, other):
                continue
            if mean_length(times) > 0 and abs((ratio := mean_length(rival) / mean_length(times)) - 1) > 0.05:
                hours = f", about {number(mean_length(rival) / SECONDS['hour'], 3)} hours" * theirs.is_date
                yield Note(
                    f'"{mine.name}" was taken for the {role}; --{role}-column "{theirs.parts[-1].header}" '
                    f"gives {number(ratio, 3)} times the MTTR{hours}",
                    abs(ratio - 1),
                )
                break
