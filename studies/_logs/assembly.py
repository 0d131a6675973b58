"""From rows to outages, and what each judgement on the way is worth."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import InputError
from ...models._base.text import plural
from ...models._base.times import SECONDS
from .._reading.moments import as_date
from .._reading.tables import named_lines
from .history import merge_overlaps
from .notes import Note, worded
from .outages import OutageLog
from .parsing.names import NOT_A_PLACE, PLACE, words_of
from .parsing.rows import Rows
from .parsing.shapes import pair_events
from .suspects import old_outages, stuck_rows

_TRIAL_ROWS = 20_000  # on which a second unit column is tried
_WORTH_SAYING = 0.03  # the least relative change for a mere suspicion


class _Draft(NamedTuple):
    log: OutageLog
    outage_rows: int
    clashes: int  # rows that overlap or repeat another of their unit
    stuck: Array  # line numbers
    blank: int  # how many of those have no end


def assemble(rows: Rows) -> OutageLog:
    draft = _draft(rows)
    notes = []
    if draft.clashes and not rows.unit_was_named and (place := _second_unit_column(rows)) is not None:
        plain, name = draft.log, rows.columns["unit"]
        draft = _draft(with_unit_columns(rows, (place, *rows.unit_places)))
        text = (
            f'a unit was taken to be its "{rows.headers[place]}" and its "{name}", as one name is down in two at '
            f'once; --unit-column "{name}"'
        )
        notes.append(_judgement(text, draft.log, plain))
    used = draft.log._rows
    assert used is not None
    notes = [*rows.notes, *notes, *_judgements(used, draft)]
    return replace(draft.log, warnings=worded(notes, rows.time_unit), _notes=tuple(notes))


def with_unit_columns(rows: Rows, places: tuple[int, ...]) -> Rows:
    name = " + ".join(rows.headers[place] for place in places)
    return replace(rows, unit_places=places, columns={**rows.columns, "unit": name})


def for_fleet_of(log: OutageLog, count: int) -> OutageLog:
    """A guess that units need two columns is dropped if the fleet is too small for it."""
    rows = log._rows
    if rows and not rows.unit_was_named and len(rows.unit_places) > 1 and log._unit_count() > count:
        plain = assemble(replace(with_unit_columns(rows, rows.unit_places[1:]), unit_was_named=True))
        if plain._unit_count() <= count:
            note = Note(
                f'"{rows.columns["unit"]}" would make {log._unit_count():,} units, more than the fleet has, so '
                f'"{plain.columns["unit"]}" alone was taken for the unit; for several fleets, see fit --by',
                log._totals().distance(plain._totals()),
            )
            notes = (*plain._notes, note)
            return replace(plain, warnings=worded(notes, log.time_unit), _notes=notes)
    return log


def _draft(rows: Rows) -> _Draft:
    counted = np.arange(len(rows.starts)) if rows.keep_cancelled else np.flatnonzero(~rows.cancelled)
    units, repeats = rows.units(), 0
    if rows.shape == "events":
        paired = pair_events(units[counted], rows.starts[counted], rows.down[counted])
        picked, ends, repeats = counted[paired.rows], paired.ends, paired.repeats
    else:
        picked = counted[rows.down[counted]]
        ends = rows.ends[picked]
    if not len(picked):
        raise InputError("has no row in which a unit is down; check --down and --where")
    if rows.end_day_counts and rows.whole_days:
        ends = ends + SECONDS["day"]
    starts = rows.starts[picked]
    if rows.dates_only and not rows.whole_days and rows.shape == "outages":
        starts, ends = _one_after_another(units[picked], starts, ends)
    merged = merge_overlaps(units[picked], starts, ends)
    stuck = stuck_rows(units[picked], starts, ends, merged.shared)
    stuck_lines, blank = rows.lines[picked[stuck]], int(np.isinf(ends[stuck]).sum())
    if rows.drop_stuck and stuck.any():
        picked, starts, ends = picked[~stuck], starts[~stuck], ends[~stuck]
        merged = merge_overlaps(units[picked], starts, ends)
    clashes = repeats or len(picked) - len(merged.openers)
    if rows.shape == "pieces":
        merged = merge_overlaps(units[picked], starts, ends, touching=True)

    running = counted[~rows.down[counted]]  # these show that the log was being kept
    seen = np.concatenate([starts, ends, rows.starts[running], rows.ends[running]])
    opened = float(seen.min()) if rows.since is None else rows.since
    closed = float(seen[np.isfinite(seen)].max()) if rows.until is None else rows.until
    if closed < opened:
        raise InputError("the window ends before it begins; check --since and --until")
    inside = (starts[merged.openers] <= closed) & (merged.ends >= opened)
    if not inside.any():
        raise InputError("has no outage inside the window; widen --since and --until")
    openers, zero, scale = merged.openers[inside], opened if rows.dated else 0.0, SECONDS[rows.time_unit]
    modes, names = rows.labels[rows.mode_place] if rows.mode_place is not None else (np.zeros(len(units), int), [])
    modes = modes[picked[openers]]
    log = OutageLog(
        source=os.path.basename(rows.source),
        time_unit=rows.time_unit,
        origin=as_date(zero) if rows.dated else None,
        since=(opened - zero) / scale,
        until=(closed - zero) / scale,
        starts=(starts[openers] - zero) / scale,
        ends=(merged.ends[inside] - zero) / scale,
        units=units[picked[openers]],
        modes=np.where(modes < 0, len(names), modes),
        mode_names=(*names, *["(none)"] * bool((modes < 0).any())),
        columns=rows.columns,
        warnings=(),
        _rows=rows,
    )
    return _Draft(log, len(picked), clashes, np.sort(stuck_lines), blank)


def _one_after_another(units: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """With plain dates, a unit's different outages on one day need not overlap, nor need one that ended that day."""
    order = np.lexsort((ends, starts, units))
    unit, start, end = units[order], starts[order], ends[order]
    new_starts, new_ends = start.copy(), end.copy()
    near = (unit[1:] == unit[:-1]) & (start[1:] < end[:-1] + SECONDS["day"])
    for row in (np.flatnonzero(near) + 1).tolist():
        if (start[row], end[row]) == (start[row - 1], end[row - 1]):
            new_starts[row], new_ends[row] = new_starts[row - 1], new_ends[row - 1]
        elif 0 < (delay := new_ends[row - 1] - start[row]) < SECONDS["day"]:
            new_starts[row], new_ends[row] = new_ends[row - 1], end[row] + delay
    back = np.argsort(order)
    return new_starts[back], new_ends[back]


def _second_unit_column(rows: Rows) -> int | None:
    """A column, such as the site, that parts the rows in which one name is down twice at once."""
    trial = rows.take(np.argsort(rows.starts, kind="stable")[:_TRIAL_ROWS])
    trial = replace(trial, since=None, until=None, keep_cancelled=rows.keep_cancelled or bool(trial.cancelled.all()))
    if not (trial.down & (trial.keep_cancelled | ~trial.cancelled)).any():
        return None
    plain, found = _draft(trial), []
    for place, column in trial.labels.items():
        title, values = words_of(rows.headers[place]), len(np.unique(column.codes))
        is_place = bool(PLACE.search(title))
        taken = (
            place in rows.unit_places or place == rows.mode_place or rows.headers[place] == rows.columns.get("state")
        )
        if taken or NOT_A_PLACE.search(title) or not 1 < values <= len(column.codes) / (2 if is_place else 5):
            continue
        if (column.codes < 0).mean() > 0.05:
            continue
        parted = plain.clashes - _draft(replace(trial, unit_places=(place, *rows.unit_places))).clashes
        least = max(1, plain.clashes / 2) if is_place else max(3, 0.9 * plain.clashes, 0.05 * plain.outage_rows)
        if parted >= least:
            found.append((is_place, parted, -values, -place))
    return -max(found)[-1] if found else None


def _judgement(text: str, log: OutageLog, other: OutageLog) -> Note:
    return Note(text, log._totals().distance(other._totals()), other._totals())


def _judgements(rows: Rows, draft: _Draft) -> Iterator[Note]:
    log = draft.log

    def other_way(text: str, **changes: object) -> Note:
        return _judgement(text, log, _draft(replace(rows, **changes)).log)

    if rows.cancelled.any() and not rows.keep_cancelled:
        lines = rows.lines[rows.cancelled].tolist()
        text = (
            f'left out {plural(len(lines), "row")} that "{rows.columns["cancelled"]}" marks as cancelled or rejected '
            f"({named_lines(lines)}); --keep-cancelled"
        )
        yield other_way(text, keep_cancelled=True)
    if rows.whole_days and not rows.end_day_counts:
        text = (
            "the dates have no times of day, so an outage that ends on the day it began has no length; --end-day-counts"
        )
        yield other_way(text, end_day_counts=True)
    elif rows.dates_only and not rows.whole_days:
        yield Note("the starts have no times of day, so each unit was given one at random for the number down", 0.02)
    has_stuck = False
    if len(draft.stuck) and rows.drop_stuck:
        yield Note(f"left out {plural(len(draft.stuck), 'stuck row')}: {named_lines(draft.stuck.tolist())}", 0.01)
    elif len(draft.stuck):
        note = other_way(_about_stuck(draft), drop_stuck=True)
        if has_stuck := note.weight >= _WORTH_SAYING or bool(draft.blank):
            yield note
    if draft.clashes and rows.shape != "events":
        share = f"{draft.clashes:,} of {draft.outage_rows:,} rows"
        text = f"{share} repeat or overlap another of the same unit, and were merged"
        yield Note(text, 0.0 if has_stuck else draft.clashes / draft.outage_rows / 2)
    elif draft.clashes and draft.clashes < len(rows.starts) / 2:  # more than that is a state polled at intervals
        yield Note(f"{plural(draft.clashes, 'event')} found the unit in that state already", 0.01)
    if rows.down.all() or rows.shape == "events":
        yield from _window_doubts(rows, log, has_stuck)


def _about_stuck(draft: _Draft) -> str:
    count, lines = len(draft.stuck), named_lines(draft.stuck.tolist())
    kind = "without an end" if draft.blank == count else "with a very late end" + " or none" * bool(draft.blank)
    verbs = ("looks", "swallows", "its") if count == 1 else ("look", "swallow", "their")
    return (
        f"{plural(count, 'row')} {kind} ({lines}) {verbs[0]} stuck, and {verbs[1]} all that {verbs[2]} unit"
        f"{'s' * (count > 1)} did later. Correct the end, or leave such rows out: --drop-stuck"
    )


def _window_doubts(rows: Rows, log: OutageLog, has_stuck: bool) -> Iterator[Note]:
    if rows.since is None and (old := old_outages(log.starts, log.ends)):
        since = float(np.sort(log.starts)[old])
        text = (
            f"{'one old outage opens' if old == 1 else f'{old:,} old outages open'} the window early, at "
            f"{log._when(log.since)}, long before any other. From the next start, --since {log._typed(since)}"
        )
        inside = log.ends >= since
        yield _judgement(text, log, replace(log, since=since, starts=log.starts[inside], ends=log.ends[inside]))
    last = float(log.starts.max())
    if (
        rows.until is None
        and not has_stuck
        and len(log.starts) >= 20
        and log.until - last > 0.1 * (log.until - log.since)
    ):
        text = (
            "the last repair ends long after the last failure, which may overstate the time observed. If logging "
            f"stopped at that failure, --until {log._typed(last)}"
        )
        yield _judgement(text, log, replace(log, until=last))
