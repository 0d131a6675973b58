"""From a log's rows to its outages, with a note on each assumption made and on how much it changes the answer."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...models._base.errors import InputError
from ...models._base.notes import Note, Option
from ...models._base.text import number, plural
from ...models._base.times import SECONDS
from .._reading.grids import named_lines
from .._reading.names import LOCATION, some_of, words_of
from .anomalies import old_outages
from .caveats import CHANGES_THE_ANSWER, Caveat
from .merging import Assembled, build_log
from .outages import OutageLog
from .parsing.names import NOT_A_LOCATION
from .parsing.rows import Rows
from .parsing.states import says_planned

_SAMPLE_ROWS = 20_000  # the number of rows on which a second unit column is tried
_LEAST_CHANGE = 0.03  # a mere suspicion is reported only if it changes the answer by this share
_MOST_TYPES = 100  # a column with more distinct values is not searched for planned outages
# A log is not believed if it has this many rows, and its units are down for this share of the time; or if it is longer.
_LEAST_ROWS, _MOST_DOWN, _MOST_YEARS = 8, 0.9, 200
_DROP_STUCK = Option("drop_stuck", True)


def assemble(rows: Rows) -> OutageLog:
    return assemble_and_judge(rows)[0]


def assemble_and_judge(rows: Rows) -> tuple[OutageLog, str | None]:
    """The rows as outages, and what is wrong with them if they make no sense as a log.

    If one unit name is often down twice at once, a second unit column is looked for. Stuck rows are left out if they
    would swallow most of the others.
    """
    assembled = build_log(rows)
    caveats = []
    if _merges_most(assembled) and len(assembled.stuck) and not rows.drop_stuck:
        without = build_log(replace(rows, drop_stuck=True))
        if not _merges_most(without):
            text = "{rows}. As most rows would be lost, they were left out: {}"
            note = Note("stuck_rows_left_out", text, _DROP_STUCK, rows=_stuck_rows_text(assembled))
            caveats.append(Caveat(note, 2.0, without.log._totals()))
            rows = replace(rows, drop_stuck=True)
            assembled = without._replace(stuck=without.stuck[:0])
    if assembled.overlaps and not rows.unit_was_named and (index := _second_unit_column(rows)) is not None:
        plain = assembled.log
        name = rows.columns["unit"]
        rows = with_unit_columns(rows, (index, *rows.unit_indices))
        assembled = build_log(rows)
        text = 'a unit was taken to be its "{second}" and its "{column}", as one name is down in two at once; {}'
        note = Note("second_unit_column", text, Option("unit_column", name), second=rows.headers[index], column=name)
        caveats.append(_against(note, assembled.log, plain))
    return assembled.log._with_caveats(*rows.caveats, *caveats, *_assumptions(rows, assembled)), _absurdity(assembled)


def _merges_most(assembled: Assembled) -> bool:
    """Whether most rows overlap another of their unit. Exact repeats are harmless, and do not count."""
    rows, distinct = assembled.log._rows, assembled.outage_rows - assembled.copies
    assert rows is not None
    return rows.shape != "events" and distinct >= _LEAST_ROWS and assembled.overlaps - assembled.copies > distinct / 2


def _absurdity(assembled: Assembled) -> str | None:
    log, totals = assembled.log, assembled.log._totals()
    years, units = totals.length * SECONDS[log.time_unit] / SECONDS["year"], log._unit_count()
    if _merges_most(assembled):
        return f"{assembled.overlaps:,} of {assembled.outage_rows:,} rows overlap another of the same unit"
    if years > _MOST_YEARS:
        return f"the log would span {number(years, 3)} years"
    if assembled.outage_rows - assembled.copies >= max(_LEAST_ROWS, 2 * units) and not len(assembled.stuck):
        share = totals.down_time / (units * totals.length) if totals.length else 1.0
        is_cut = log._rows is not None and (log._rows.since is not None or log._rows.until is not None)
        if share > _MOST_DOWN and not is_cut:
            return f"the units would be down for {share:.0%} of the time"
    return None


def with_unit_columns(rows: Rows, indices: tuple[int, ...]) -> Rows:
    name = " + ".join(rows.headers[index] for index in indices)
    return replace(rows, unit_indices=indices, columns={**rows.columns, "unit": name})


def for_fleet_of(log: OutageLog, count: int) -> OutageLog:
    """The log for a fleet of `count` units. A guessed second unit column is dropped if it makes too many units."""
    rows = log._rows
    if rows and not rows.unit_was_named and len(rows.unit_indices) > 1 and log._unit_count() > count:
        plain = assemble(replace(with_unit_columns(rows, rows.unit_indices[1:]), unit_was_named=True))
        if plain._unit_count() <= count:
            text = (
                '"{both}" would make {units:,} units, more than the fleet has, so "{column}" alone was taken for the '
                "unit; fit several fleets apart with {}"
            )
            values = {"both": rows.columns["unit"], "units": log._unit_count(), "column": plain.columns["unit"]}
            note = Note("second_unit_column_dropped", text, Option("by", ...), **values)
            return plain._with_caveats(Caveat(note, log._totals().distance(plain._totals())))
    return log


def _second_unit_column(rows: Rows) -> int | None:
    """A column, such as the site, that separates the rows in which one unit name is down twice at once."""
    sample = rows.take(np.argsort(rows.starts, kind="stable")[:_SAMPLE_ROWS])
    sample = replace(sample, since=None, until=None, keep_cancelled=rows.keep_cancelled or bool(sample.cancelled.all()))
    if not sample.counted.any():
        return None
    plain = build_log(sample)
    found = []
    for index, column in sample.labels.items():
        title = words_of(rows.headers[index])
        values = len(np.unique(column.codes))
        is_location = bool(LOCATION.search(title))
        taken = index in (*rows.unit_indices, rows.mode_index) or rows.headers[index] == rows.columns.get("state")
        if taken or NOT_A_LOCATION.search(title) or not 1 < values <= len(column.codes) / (2 if is_location else 5):
            continue
        if (column.codes < 0).mean() > 0.05:
            continue
        separated = plain.overlaps - build_log(replace(sample, unit_indices=(index, *rows.unit_indices))).overlaps
        least = max(1, plain.overlaps / 2) if is_location else max(3, 0.9 * plain.overlaps, 0.05 * plain.outage_rows)
        if separated >= least:
            found.append((is_location, separated, -values, -index))
    return -max(found)[-1] if found else None


def _against(note: Note, log: OutageLog, other: OutageLog) -> Caveat:
    """A note on an assumption, weighted by how far the log differs from `other`, which is read the other way."""
    return Caveat(note, log._totals().distance(other._totals()), other._totals())


def _assumptions(rows: Rows, assembled: Assembled) -> Iterator[Caveat]:
    """The notes on cancelled, stuck, overlapping, touching and planned rows, on plain dates, and on the window."""
    log = assembled.log

    def other_way(note: Note, **changes: object) -> Caveat:
        return _against(note, log, build_log(replace(rows, **changes)).log)

    if rows.cancelled.any() and not rows.keep_cancelled:
        lines = rows.lines[rows.cancelled].tolist()
        text = 'left out {rows} that "{column}" marks as cancelled or rejected ({lines}); {}'
        values = {"rows": plural(len(lines), "row"), "column": rows.columns["cancelled"], "lines": named_lines(lines)}
        note = Note("cancelled_rows_left_out", text, Option("keep_cancelled", True), **values)
        yield other_way(note, keep_cancelled=True)
    if rows.whole_days and not rows.end_day_counts:
        text = "the dates have no times of day, so an outage that ends on the day it began has no length; {}"
        yield other_way(Note("end_day_not_counted", text, Option("end_day_counts", True)), end_day_counts=True)
    elif rows.dates_only and not rows.whole_days:
        text = "the starts have no times of day, so each unit was given one at random for the number down"
        yield Caveat(Note("times_of_day_drawn", text), 0.02)
    has_stuck = False
    if len(assembled.stuck) and rows.drop_stuck:
        values = {"rows": plural(len(assembled.stuck), "stuck row"), "lines": named_lines(assembled.stuck.tolist())}
        yield Caveat(Note("stuck_rows_left_out", "left out {rows}: {lines}", **values), 0.01)
    elif len(assembled.stuck):
        text = "{rows}. Correct the end, or leave such rows out: {}"
        caveat = other_way(Note("stuck_rows", text, _DROP_STUCK, rows=_stuck_rows_text(assembled)), drop_stuck=True)
        if has_stuck := caveat.weight >= _LEAST_CHANGE or bool(assembled.blank):
            yield caveat
    if assembled.overlaps and rows.shape != "events":
        text = "{count:,} of {total:,} rows repeat or overlap another of the same unit, and were merged"
        note = Note("overlapping_rows_merged", text, count=assembled.overlaps, total=assembled.outage_rows)
        yield Caveat(note, 0.0 if has_stuck else assembled.overlaps / assembled.outage_rows / 2)
    elif assembled.overlaps and assembled.overlaps < len(rows.starts) / 2:
        # If most rows repeat a state, it is polled at intervals, and that needs no note.
        text = "{events} found the unit in that state already"
        yield Caveat(Note("repeated_states", text, events=plural(assembled.overlaps, "event")), 0.01)
    if assembled.touching and rows.shape != "slots":
        text = "{rows} begin as the unit's last one ends, and were joined to it as one outage; counting each"
        if assembled.touching == 1:
            text = "{rows} begins as the unit's last one ends, and was joined to it as one outage; counting each"
        yield other_way(Note("touching_rows_joined", text, rows=plural(assembled.touching, "row")), join_touching=False)
    yield from _planned_outages(rows, log)
    if rows.down.all() or rows.shape == "events":
        yield from _doubtful_window(rows, log, has_stuck)


def _planned_outages(rows: Rows, log: OutageLog) -> Iterator[Caveat]:
    """A note on the first column that marks some outages as planned, with the figures for the others alone."""
    counted = rows.counted
    for index, column in rows.labels.items():
        if index in rows.unit_indices or len(column.names) > _MOST_TYPES:
            continue
        header = rows.headers[index]
        marks = says_planned(header, column.names)
        planned = column.where(marks)
        if not (counted & planned).any() or not (counted & ~planned).any():
            continue
        names = [name for name, mark in zip(column.names, marks, strict=True) if mark]
        text = (
            '{count:,} of {total:,} rows have {names} in "{column}", and count as failures although they look planned. '
            "For the forced outages alone, {}"
        )
        forced = Option("where", [f"{header}!={name}" for name in names])
        counts = {"count": int((counted & planned).sum()), "total": int(counted.sum())}
        note = Note("planned_outages_counted", text, forced, names=some_of(names), column=header, **counts)
        try:
            yield _against(note, log, build_log(rows.take(~planned)).log)
        except InputError:  # the window holds only planned outages
            yield Caveat(note.within("{} leaves none"), CHANGES_THE_ANSWER)
        return


def _stuck_rows_text(assembled: Assembled) -> str:
    count = len(assembled.stuck)
    lines = named_lines(assembled.stuck.tolist())
    if assembled.blank == count:
        kind = "without an end"
    else:
        kind = "with a very late end or none" if assembled.blank else "with a very late end"
    if count == 1:
        return f"1 row {kind} ({lines}) looks stuck, and swallows all that its unit did later"
    return f"{plural(count, 'row')} {kind} ({lines}) look stuck, and swallow all that their units did later"


def _doubtful_window(rows: Rows, log: OutageLog, has_stuck: bool) -> Iterator[Caveat]:
    """Notes on a window that seems to begin too early or end too late."""
    if rows.since is None and (old := old_outages(log.starts, log.ends)):
        since = float(np.sort(log.starts)[old])
        opening = "one old outage opens" if old == 1 else f"{old:,} old outages open"
        text = "{opening} the window early, at {time}, long before any other. From the next start, {}"
        later = Option("since", log._typed(since))
        note = Note("window_opens_early", text, later, opening=opening, time=log._when(log.since))
        inside = log.ends >= since
        yield _against(note, log, replace(log, since=since, starts=log.starts[inside], ends=log.ends[inside]))
    last = float(log.starts.max())
    has_long_tail = len(log.starts) >= 20 and log.until - last > 0.1 * (log.until - log.since)
    if rows.until is None and not has_stuck and has_long_tail:
        text = (
            "the last repair ends long after the last failure, which may overstate the time observed. If logging "
            "stopped at that failure, {}"
        )
        note = Note("window_closes_late", text, Option("until", log._typed(last)))
        yield _against(note, log, replace(log, until=last))
