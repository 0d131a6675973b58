"""The start and end of each row in seconds, with the ends and the durations checked against each other."""

import datetime as dt
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Conflict, Fault, Missing
from ....models._base.notes import Message, Note, Option
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..._reading.cells import LONGEST_BLANK, is_blank, text_of
from ..._reading.error_cells import error_remedy
from ..._reading.faults import place
from ..._reading.grids import named_lines
from ..._reading.names import KEYWORD_SCORE
from ..._reading.profiles import DAY, Content, Profile, excel_date, has_times_of_day
from ..._reading.timestamps import NUMBER, ZONED, TimeParser
from ..._reading.units import UnitError, fault_of
from ..._reading.zones import SHARED_NAMES
from ..caveats import CHANGES_THE_ANSWER, Caveat
from .cells import TableColumns
from .durations import agreement, clock_slack, rounding_step, unit_shown
from .layout import LEAST_AGREEMENT, Times
from .names import name_score, split_unit
from .time_columns import TimeColumn

_EARLIEST = dt.datetime(1901, 1, 1, tzinfo=dt.UTC).timestamp()
_NEVER = dt.datetime(2099, 1, 1, tzinfo=dt.UTC).timestamp()  # databases write "no end" as 2099-12-31 or 9999-12-31
_LATEST = dt.datetime(9000, 1, 1, tzinfo=dt.UTC).timestamp()
_UNIT_SAMPLE = 5000  # rows that show the unit of the durations


def time_cells(time_column: TimeColumn, cells: TableColumns) -> list[Any]:
    """The cells of a column of times, with the date and the time of day joined if they stand apart."""
    columns = [list(map(p.rewrite, cells.raw[p.index])) if p.rewrite else cells.raw[p.index] for p in time_column.parts]
    return columns[0] if len(columns) == 1 else list(map(_joined, *columns))


def _joined(date: Any, time: Any) -> Any:
    if is_blank(date) and is_blank(time):
        return ""
    if is_blank(date) or is_blank(time):
        return _PartialTimestamp(text_of(time if is_blank(date) else date))
    day = date.date() if isinstance(date, dt.datetime) else text_of(date).removesuffix(" 00:00:00")
    return f"{day} {text_of(time)}"


class _PartialTimestamp(str):
    """A date without its time of day, or the reverse."""


class TimeReader:
    """Reads a log's times. Afterwards, `bad` holds the first fault of each row that has one."""

    def __init__(
        self, times: Times, columns: dict[str, list[Any]], lines: Array, parser: TimeParser, unit: str
    ) -> None:
        self.times, self.columns, self.lines, self.parser, self.unit = times, columns, lines, parser, unit
        self.names = {"start": times.start.name}
        self.names |= {"end": times.end.name} if times.end else {}
        self.names |= {"duration": times.duration.header} if times.duration else {}
        self.bad: dict[int, Fault] = {}
        self.caveats: list[Caveat] = []
        self.dates_only = self.whole_days = False
        self._unit_of_times = unit
        self.scale = 1.0  # seconds for each count of a bare time
        self._step = 60.0  # the seconds to which the durations are rounded

    def read(self, unit_was_given: bool, durations_were_named: bool) -> tuple[Array, Array]:
        """Each row's start and end. An open outage ends at infinity, and an event at its own time."""
        self._find_scale(unit_was_given)
        starts = self._read_times("start")
        self._refuse(np.flatnonzero(np.isinf(starts)), "start", "is empty; give the time of the failure", Missing)
        starts[np.isinf(starts)] = math.nan
        dated = self.parser.kind not in (NUMBER, None)
        if dated:
            self._refuse(np.flatnonzero((starts < _EARLIEST) | (starts > _LATEST)), "start", "is not a likely date")
        for name in sorted(self.parser.shared_names):
            meaning, other = SHARED_NAMES[name]
            text = "{name} was read as {meaning}; if not, give {}, such as {other}"
            note = Note("time_zone_guessed", text, Option("timezone", ...), name=name, meaning=meaning, other=other)
            self._warn(note, 0.01)
        self.dates_only = dated and not self._has_times_of_day(starts)
        if not self.times.end and not self.times.duration:
            return starts, starts.copy()
        faults_before = dict(self.bad)
        ends = self._ends(starts, dated) if self.times.end else np.full(len(starts), math.inf)
        coarse = bool(self.times.end) and dated and (self.dates_only or not self._has_times_of_day(ends))
        end_role = "end"
        if self.times.duration:
            slack = clock_slack(dated, coarse)
            lengths, faults = self._lengths(ends - starts, slack, unit_was_given, durations_were_named or coarse)
            whole = coarse and self.dates_only and not has_times_of_day(lengths)
            if durations_were_named or not self.times.end or (coarse and not whole):
                end_role = "duration"
                self.bad = faults_before
                ends = self._by_duration(starts, ends, lengths, faults, coarse and not durations_were_named)
            else:
                self._compare(ends - starts, lengths, slack)
                ends = self._fill_missing_ends(starts, ends, lengths)
        self.whole_days = coarse and end_role == "end" and not self._has_times_of_day(ends)
        if dated:
            self._refuse(np.flatnonzero(np.isfinite(ends) & (ends > _LATEST)), end_role, "is far too long; correct it")
        for row in np.flatnonzero(ends < starts).tolist():
            text = "puts the end before the start, {start}; correct one of them"
            self._refuse([row], end_role, Message(text, start=text_of(self.columns["start"][row])), Conflict)
        column = self.times.start
        if not self.times.end and column.score("start") < 0 and column.score("end") >= KEYWORD_SCORE:
            # The log gives only when each outage ended, and how long it had lasted.
            self._refuse(np.flatnonzero(np.isinf(ends)), "duration", "is empty; give the time down", Missing)
            self.names = {"end": self.names["start"], "duration": self.names["duration"]}
            return 2 * starts - ends, starts
        return starts, ends

    def limit(self, cell: Any) -> float:
        """An end of the window, written like the log's own times."""
        if self.times.start.parts[0].rewrite is excel_date:
            cell = excel_date(cell)
        return self.parser.parse_window_end(cell, self._unit_of_times) * (self.scale / SECONDS[self._unit_of_times])

    def _find_scale(self, unit_was_given: bool) -> None:
        """The unit of bare times: from the header, from their size, from the durations, or else the default."""
        start, duration, name = self.times.start.parts[0], self.times.duration, self.names["start"]
        self._unit_of_times = split_unit(start.header)[1] or self.unit
        self.scale = SECONDS[self._unit_of_times]
        if start.rewrite is excel_date:
            text = 'the numbers in "{column}" were read as Excel\'s dates; if they are hours, add "(h)" to the headers'
            self._warn(Note("read_as_excel_dates", text, column=start.header), 0.1)
        if start.content is not Content.NUMBER or split_unit(start.header)[1]:
            return
        if start.unix_scale:
            self._unit_of_times, self.scale = "second", start.unix_scale
            counted = "milliseconds" if self.scale < 1 else "seconds"
            text = 'the numbers in "{column}" were read as Unix {unit}'
            self._warn(Note("read_as_unix_time", text, column=name, unit=counted))
            return
        if duration and self.times.end and (shown := self._unit_by_durations(duration)):
            self._unit_of_times, self.scale = shown, SECONDS[shown]
            text = '"{duration}" shows that the numbers in "{column}" are {unit}s'
            self._warn(Note("time_unit_inferred", text, duration=duration.header, column=name, unit=shown))
            return
        if self.unit != "day" and 25_000 < np.nanmin(start.values) <= np.nanmax(start.values) < 60_000:
            text = "the times look like Excel's date numbers, which count days; if so, give {}"
            self._warn(Note("may_be_excel_dates", text, Option("time_unit", "day")), 2 * CHANGES_THE_ANSWER)
        if not unit_was_given:
            self._note_assumed(name)

    def _unit_by_durations(self, duration: Profile) -> str | None:
        stated, gaps = split_unit(duration.header)[1], self.times.gaps
        if stated or duration.content is not Content.NUMBER:
            scale = SECONDS[stated] if stated and duration.content is Content.NUMBER else 1
            shown, share = unit_shown(duration.values * scale, gaps, 60.0)
            return shown if share >= LEAST_AGREEMENT else None
        # Durations 24 or 1,440 times the gaps leave days as the only unit for the times.
        usual, as_days = (unit_shown(gaps * SECONDS[unit], duration.values, 0.0)[1] for unit in (self.unit, "day"))
        return "day" if usual < LEAST_AGREEMENT <= as_days else None

    def _note_assumed(self, name: str) -> None:
        text = 'the numbers in "{column}" were read as {unit}s; if not, give {}'
        note = Note("time_unit_assumed", text, Option("time_unit", ...), column=name, unit=self.unit)
        self._warn(note, CHANGES_THE_ANSWER)

    def _read_times(self, role: str) -> Array:
        """The starts or the ends in seconds, infinite where the cell is empty."""
        cells, time_column = self.columns[role], getattr(self.times, role)
        own_unit = split_unit(time_column.parts[0].header)[1] if role == "end" else None
        blanks = np.zeros(len(cells), bool)
        short = [row for row, cell in enumerate(cells) if cell.__class__ is str and len(cell) <= LONGEST_BLANK]
        blanks[short] = [is_blank(cells[row]) for row in short]
        if len(time_column.parts) > 1:
            partial = [row for row, cell in enumerate(cells) if isinstance(cell, _PartialTimestamp)]
            if role == "end" and self.times.share_a_date:
                blanks[partial] = True
            else:
                self._refuse(partial, role, "needs both a date and a time of day; fill in the other", Missing)
        filled = np.flatnonzero(~blanks)
        seconds = np.full(len(cells), math.inf)
        given = list(itertools.compress(cells, (~blanks).tolist()))
        seconds[filled], faults = self.parser.parse_times(given, own_unit or self._unit_of_times)
        for position, fault in faults.items():
            self._refuse([filled[position]], role, fault.remedy, type(fault))
        return seconds * (self.scale / SECONDS[self._unit_of_times])

    def _ends(self, starts: Array, dated: bool) -> Array:
        ends = self._read_times("end")
        if dated and len(never := np.flatnonzero(np.isfinite(ends) & (ends >= _NEVER) & (starts < _NEVER - 400 * DAY))):
            shown = text_of(self.columns["end"][never[0]])
            text = 'an end such as "{end}" was taken as none, on {lines}'
            self._warn(Note("far_end_read_as_open", text, end=shown, lines=self._lines(never)), 0.1)
            ends[never] = math.inf
        if self.times.share_a_date:
            ends[ends < starts] += DAY  # past midnight
        if self.parser.zone:
            for row in np.flatnonzero((ends < starts) & (ends + 3600 >= starts)):
                ends[row] = self.parser.repeated_hour(ends[row])
        return ends

    def _has_times_of_day(self, seconds: Array) -> bool:
        if self.parser.kind is not ZONED or not self.parser.zone:
            return has_times_of_day(seconds)
        likely = seconds[(seconds > 0) & (seconds < _NEVER)]
        return any(dt.datetime.fromtimestamp(s, self.parser.zone).time() != dt.time() for s in likely[:_UNIT_SAMPLE])

    def _lengths(self, gaps: Array, slack: float, unit_was_given: bool, used: bool) -> tuple[Array, dict[int, Fault]]:
        """The durations in seconds, infinite where there is none, and the fault of each that is unreadable."""
        cells, column = self.columns["duration"], self.times.duration
        assert column is not None
        unit = stated = split_unit(column.header)[1]
        if column.content is Content.NUMBER:
            numbers = self._spans(cells[:_UNIT_SAMPLE], "second")[0]
            shown, share = unit_shown(gaps[:_UNIT_SAMPLE], np.where(np.isfinite(numbers), numbers, math.nan), slack)
            sure = share >= LEAST_AGREEMENT and slack < DAY
            # A stated unit gives way only to ends that are precise and clearly against it.
            if shown and (not stated or (shown != stated and sure)):
                unit = shown
                if used or stated:
                    text = 'the ends {verb} that the numbers in "{column}" are {unit}s'
                    verb = "show" if sure else "suggest"
                    note = Note("time_unit_inferred", text, verb=verb, column=column.header, unit=shown)
                    self._warn(note, 0.0 if sure else 0.1)
            elif not stated and not unit_was_given and (used or not self.times.end):
                self._note_assumed(column.header)
            self._step = rounding_step(numbers) * SECONDS[unit or self.unit]
        return self._spans(cells, unit or self.unit)

    def _spans(self, cells: Sequence[Any], unit: str) -> tuple[Array, dict[int, Fault]]:
        seconds: dict[Any, float] = {}
        faults: dict[Any, Fault] = {}
        for cell in dict.fromkeys(cells):
            try:
                seconds[cell] = math.inf if is_blank(cell) else self.parser.parse_duration(cell, unit)
            except (UnitError, OverflowError) as error:
                seconds[cell], faults[cell] = math.nan, fault_of(error)
        lengths = np.fromiter(map(seconds.__getitem__, cells), float, len(cells))
        return lengths, {row: faults[cells[row]] for row in np.flatnonzero(np.isnan(lengths)).tolist()}

    def _by_duration(self, starts: Array, ends: Array, lengths: Array, faults: dict[int, Fault], warn: bool) -> Array:
        for row, fault in faults.items():
            self._refuse([row], "duration", fault.remedy, type(fault))
        if warn:
            text = 'the dates lack times of day, so the time down was taken from "{column}"'
            self._warn(Note("durations_used", text, column=self.names["duration"]), 0.1)
        return np.where(np.isinf(lengths) & (ends >= starts), ends, starts + lengths)

    def _compare(self, gaps: Array, lengths: Array, slack: float) -> None:
        """Warn if the durations disagree with the ends less the starts."""
        both = np.flatnonzero(np.isfinite(gaps) & np.isfinite(lengths) & (gaps >= 0))
        differ = both[~agreement(gaps[both], lengths[both], self._step, slack)]
        if not len(differ) or name_score(self.names["duration"], "duration") <= 0:
            return
        by_ends, by_durations = (float(values[both].mean()) / SECONDS[self.unit] for values in (gaps, lengths))
        name = self.names["duration"]
        text = (
            '"{column}" differs from the end less the start on {lines}. The ends were used, for a mean of {mean} '
            "{unit}s; {} gives {other}"
        )
        values = {"lines": self._lines(differ), "mean": number(by_ends), "other": number(by_durations)}
        note = Note("durations_disagree", text, Option("duration_column", name), column=name, unit=self.unit, **values)
        self._warn(note, abs(by_durations - by_ends) / max(by_ends, by_durations, 1e-300))

    def _fill_missing_ends(self, starts: Array, ends: Array, lengths: Array) -> Array:
        """Fill in missing ends from the durations, but not from a 0, which is what a formula gives for an empty end."""
        rows = np.flatnonzero(np.isinf(ends) & np.isfinite(lengths) & (lengths > 0))
        if len(rows):
            ends[rows] = starts[rows] + lengths[rows]
            text = 'the missing end on {lines} was taken from "{column}"'
            self._warn(Note("ends_from_durations", text, lines=self._lines(rows), column=self.names["duration"]), 0.01)
        return ends

    def _lines(self, rows: Array) -> str:
        return named_lines(self.lines[rows].tolist())

    def _warn(self, note: Note, weight: float = 0.0) -> None:
        self.caveats.append(Caveat(note, weight))

    def _refuse(self, rows: Any, role: str, remedy: str, kind: type[Fault] = Fault) -> None:
        for row in map(int, rows):
            cell = self.columns[role][row]
            key = place(self.lines[row], self.names[role])
            self.bad.setdefault(row, kind(key, error_remedy(cell) or remedy, text_of(cell) or None))
