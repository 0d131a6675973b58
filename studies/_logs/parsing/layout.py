"""Which columns hold the unit, the start, the end and the duration.

Every plausible assignment of columns gets a score, from the headers, the content of the cells and how well the columns
agree with each other. The highest score wins, and a close second is reported.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError, Missing
from ....models._base.notes import Message, Note, Option
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..._reading.cells import is_value
from ..._reading.faults import refusal
from ..._reading.names import KEYWORD_SCORE, TIME, USUAL_SCORE, some_of, words_of
from ..._reading.profiles import DAY, Content, Profile, has_times_of_day
from ..caveats import CHANGES_THE_ANSWER, Caveat
from .durations import agreement, clock_slack, unit_shown
from .names import name_score
from .states import names_both_states
from .time_columns import LENGTHS, MOST_CANDIDATES, TimeColumn, time_columns_among
from .unit_column import LEAST_ROWS, unit_columns

LEAST_AGREEMENT = 0.8  # the share of rows in which a duration must match the ends
_MOST_TRIED = 3  # other choices for the unit, and as many for the times
_LAST_RESORT = -10.0  # the score of times with no end, no duration and no states


class Times(NamedTuple):
    """One choice of columns for the times. With neither an end nor a duration, each row is an event or a time slot."""

    start: TimeColumn
    end: TimeColumn | None = None
    duration: Profile | None = None
    score: float = 0.0

    @property
    def gaps(self) -> Array:
        """Each row's end less its start."""
        if self.end is None:
            return np.full(len(self.start.values), math.nan)
        gaps = self.end.values - self.start.values
        return gaps % DAY if self.share_a_date else gaps

    @property
    def indices(self) -> list[int]:
        edges = [*self.start.indices, *(self.end.indices if self.end else ())]
        return [*edges, self.duration.index] if self.duration else edges

    @property
    def share_a_date(self) -> bool:
        return self.end is not None and self.end.indices[0] == self.start.indices[0]


class Layout(NamedTuple):
    units: list[int]
    times: Times
    caveats: list[Caveat]


def find_layouts(profiles: Sequence[Profile], named: Mapping[str, int], units: list[int], events: bool) -> list[Layout]:
    """The likeliest layout, and then those to try if it gives no sensible log.

    `named` and `units` hold the columns that the user gave, and `events` says that there is no end to look for.
    """
    headers = {profile.index: profile.header for profile in profiles}
    if any(is_value(p.header) and p.content is Content.DATE for p in profiles) and not named:
        raise refusal(Missing, "has no header row; add one, such as unit,start,end")
    free = [p for p in profiles if p.index not in units and (p.index in named.values() or p.index != named.get("mode"))]
    ranked = sorted(_candidates(free, named, events), key=lambda times: -times.score)
    best = ranked[0] if ranked else None
    if not events and not (best and (best.end or best.duration)):
        best = _by_name_alone(free, named) or best

    def unit_choices(times: Times | None) -> list[list[int]]:
        taken = {*named.values(), *(times.indices if times else ())}
        return [units] if units else [[index] for index in unit_columns([p for p in profiles if p.index not in taken])]

    def layout(chosen: list[int], times: Times) -> Layout:
        caveats = [*_guessed_order(times, named), *_alternatives(times, ranked, named)]
        if not units and name_score(header := headers[chosen[0]], "unit") < 1:
            text = '"{column}" was taken for the unit, by its values; if not, give {}'
            note = Note("column_guessed", text, Option("unit_column", ...), column=header, role="unit")
            caveats.append(Caveat(note, 0.1))
        return Layout(chosen, times, caveats)

    choices = unit_choices(best)[: _MOST_TRIED + 1]
    if not best or not choices:
        missing = [*([] if choices else ["unit"]), *([] if best else ["start", "end"])]
        raise InputError([not_found(role, list(headers.values())) for role in missing])
    # Columns whose headers speak against their role are no better a reading, however tidy a log they would give.
    others = [times for times in ranked if times is not best and times.start.score("start") >= 0]
    others = [times for times in others if not times.end or times.end.score("end") >= 0][:_MOST_TRIED]
    return [
        *(layout(chosen, best) for chosen in choices),
        *(layout(chosen, times) for times in others for chosen in unit_choices(times)[:1]),
    ]


def not_found(role: str, headers: Sequence[str]) -> Fault:
    listing = some_of([header for header in headers if header], 20)
    text = "no {role} column was recognised among {headers}; name it with {}"
    remedy = Message(text, Option(f"{role}_column", ...), role=role, headers=listing)
    if role == "end":
        others = (Option(name, ...) for name in ("duration_column", "state_column", "slot"))
        remedy = Message("{} or {}, or for a row per event or time slot give {} or {}", remedy, *others)
    return Missing("", remedy)


def _candidates(profiles: Sequence[Profile], named: Mapping[str, int], events: bool) -> Iterator[Times]:
    """Every plausible choice of columns for the times, with its score."""
    time_columns = time_columns_among(profiles, named)
    starts, ends = (
        [time_column for time_column in time_columns if role not in named or named[role] in time_column.indices]
        for role in ("start", "end")
    )
    lengths = [p for p in profiles if p.content in LENGTHS and p.index not in named.values() and not p.unix_scale]
    lengths = [column for column in lengths if not column.rewrite]
    lengths = sorted(lengths, key=lambda column: -name_score(column.header, "duration"))[:MOST_CANDIDATES]
    if "duration" in named:
        lengths = [profile for profile in profiles if profile.index == named["duration"]]
    has_states = any(names_both_states(profile.texts) for profile in profiles if profile.content is Content.LABEL)
    for start in (start for start in starts if named.get("end") not in start.indices[-1:]):
        score, usable = start.score("start"), [column for column in lengths if column.index not in start.indices]
        is_time = start.is_date or score > 0 or "start" in named or TIME.search(words_of(start.name))
        if is_time and "end" not in named and "duration" not in named:
            yield Times(start, score=score + (0.2 if has_states else _LAST_RESORT))
        if events:
            continue
        for column in usable if is_time and "end" not in named else ():
            duration_score = USUAL_SCORE if "duration" in named else name_score(column.header, "duration")
            if not duration_score and column.content is Content.SPAN:
                duration_score = 0.5
            if duration_score > 0:
                yield Times(start, None, column, score + duration_score - 0.1)
        for end in (end for end in ends if end.indices[-1] not in start.indices):
            times = _scored(Times(start, end), [column for column in usable if column.index not in end.indices], named)
            if times and not (has_states and end.score("end") < 1 and "end" not in named and not times.duration):
                yield times


def _scored(times: Times, lengths: Sequence[Profile], named: Mapping[str, int]) -> Times | None:
    """The start and the end with their score and the best duration column, or None if the content rules them out."""
    start, end = times.start, times.end
    assert end is not None
    gaps = times.gaps[np.isfinite(times.gaps)]
    scores = [USUAL_SCORE if role in named else edge.score(role) for role, edge in (("start", start), ("end", end))]
    in_order = float((gaps >= 0).mean()) if len(gaps) else 0.5
    if not {"start", "end"} <= named.keys():
        if start.is_date != end.is_date or (len(gaps) >= LEAST_ROWS and (gaps < 0).all()):
            return None
        if min(scores) < 1 and (in_order < 0.75 or not gaps.any() or not _gaps_are_short(times, max(scores) >= 1)):
            return None
        if min(scores) < 1 and _is_day_of(start, end):
            return None
    coarse = start.is_date and not (has_times_of_day(start.values) and has_times_of_day(end.values))
    slack = clock_slack(start.is_date, coarse)
    best, best_score, bonus = None, 0.0, 0.0
    for column in lengths:
        duration_score = USUAL_SCORE if "duration" in named else name_score(column.header, "duration")
        agrees = _share_agreed(times, column, slack) >= LEAST_AGREEMENT
        if agrees and (duration_score > 0 or (column.distinct >= LEAST_ROWS and not coarse)):
            duration_score += 2 * USUAL_SCORE
        if duration_score > max(best_score, KEYWORD_SCORE - 0.01):
            best, best_score, bonus = column, duration_score, 2.0 if agrees else 0.0
    # Break ties in favour of columns that are closer together, and further left.
    tie_break = 1e-3 * abs(end.indices[0] - start.indices[0]) + 1e-4 * start.indices[0]
    return Times(start, end, best, sum(scores) + 2 * in_order - 1 + bonus - tie_break)


def _is_day_of(day: TimeColumn, time: TimeColumn) -> bool:
    """Whether one column only gives the day of the other's times. A business day may run on into the next morning."""
    if not day.is_date or has_times_of_day(day.values) or not has_times_of_day(time.values):
        return False
    gaps = (time.values - day.values)[np.isfinite(time.values - day.values)]
    return bool(len(gaps)) and bool((gaps <= 1.5 * DAY).mean() > 0.95)


def _gaps_are_short(times: Times, one_is_named: bool) -> bool:
    """Whether the gaps are short beside the whole log, as outages are. Those from installation to failure are not."""
    both = np.isfinite(times.gaps)
    if both.sum() < LEAST_ROWS:
        return times.start.is_date or one_is_named
    spread = float(np.ptp(times.start.values[both]))
    varied = times.start.is_date or len(np.unique(times.start.values[both])) > both.sum() / 2
    return varied and float(np.median(times.gaps[both])) < spread / 4


def _share_agreed(times: Times, column: Profile, slack: float) -> float:
    """The share of rows in which the column matches the end less the start, in the unit that fits best."""
    is_absolute = times.start.is_date or times.start.parts[0].content is not Content.NUMBER
    scales = [1.0] if is_absolute else [times.start.parts[0].unix_scale or SECONDS["hour"], SECONDS["day"]]
    if column.content is Content.NUMBER:
        return max(unit_shown(times.gaps * scale, column.values, slack)[1] for scale in scales)
    both = np.isfinite(times.gaps + column.values)
    shares = (agreement(times.gaps[both] * scale, column.values[both], 60.0, slack).sum() for scale in scales)
    return float(max(shares)) / max(int(both.sum()), 1)


def _by_name_alone(profiles: Sequence[Profile], named: Mapping[str, int]) -> Times | None:
    """Columns with the usual headers, even if their cells are unreadable, so that each bad cell is reported."""

    def column(role: str) -> Profile | None:
        if role in named:
            return next(profile for profile in profiles if profile.index == named[role])
        free = (p for p in profiles if p.index not in named.values())
        usual = (p for p in free if name_score(p.header, role) > KEYWORD_SCORE + 0.5)
        is_flag = {"0", "1", "true", "false", "yes", "no", "y", "n"}.issuperset
        usual = (p for p in usual if len(p.texts) < LEAST_ROWS or not is_flag(map(str.lower, p.texts)))
        return max(usual, key=lambda profile: name_score(profile.header, role), default=None)

    start, end, duration = column("start"), column("end"), column("duration")
    if not start or not {end, duration} - {None, start}:
        return None
    if end and end is not start and ("duration" not in named or "end" in named):
        return Times(TimeColumn((start,), start.values), TimeColumn((end,), end.values))
    return Times(TimeColumn((start,), start.values), None, duration)


def _guessed_order(times: Times, named: Mapping[str, int]) -> Iterator[Caveat]:
    """A note if the start and the end were told apart only by the order of their times."""
    edges = {"start": times.start, "end": times.end}
    least = min((edge.score(role) for role, edge in edges.items() if edge and role not in named), default=USUAL_SCORE)
    if times.end and least < 1:
        text = (
            '"{start}" was taken for the start and "{end}" for the end, by the order of their times; if not, give {} '
            "and {}"
        )
        options = Option("start_column", ...), Option("end_column", ...)
        note = Note("start_and_end_guessed", text, *options, start=times.start.name, end=times.end.name)
        yield Caveat(note, CHANGES_THE_ANSWER if least < 0 else 0.0)


def _alternatives(times: Times, ranked: Sequence[Times], named: Mapping[str, int]) -> Iterator[Caveat]:
    """Notes on other columns that are nearly as likely, and would change the answer."""

    def mean_length(choice: Times) -> float:
        gaps = choice.gaps[choice.gaps >= 0]
        return float(gaps.mean()) if len(gaps) else math.nan

    for role, other in (("start", "end"), ("end", "start")):
        for alternative in itertools.takewhile(lambda alternative: alternative.score > times.score - 1.2, ranked[1:]):
            chosen, instead = getattr(times, role), getattr(alternative, role)
            shares_other = getattr(alternative, other) is getattr(times, other)
            if role in named or not (times.end and alternative.end and shares_other):
                continue
            if mean_length(times) > 0 and abs((ratio := mean_length(alternative) / mean_length(times)) - 1) > 0.05:
                effect = f"{number(ratio, 3)} times the MTTR"
                if instead.is_date:
                    effect += f", about {number(mean_length(alternative) / SECONDS['hour'], 3)} hours"
                option = Option(f"{role}_column", instead.parts[-1].header)
                text = '"{column}" was taken for the {role}; {} gives {effect}'
                note = Note("rival_time_column", text, option, column=chosen.name, role=role, effect=effect)
                yield Caveat(note, abs(ratio - 1))
                break
