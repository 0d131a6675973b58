"""Pairing, merging and joining a log's rows into outages, under one set of assumptions."""

import os
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Conflict, Missing
from ...models._base.notes import Message, Option
from ...models._base.times import SECONDS
from .._reading.faults import refusal
from .._reading.timestamps import as_date
from .anomalies import stuck_rows
from .history import join_touching, merge_overlaps
from .outages import OutageLog
from .parsing.rows import Rows
from .parsing.shapes import pair_events

WINDOW = Message("{} and {}", Option("since", ...), Option("until", ...))


class Assembled(NamedTuple):
    """A log under one set of assumptions, with the counts that its warnings need."""

    log: OutageLog
    outage_rows: int
    overlaps: int  # rows that overlap or repeat another of their unit
    copies: int  # those of them that repeat it exactly
    touching: int  # rows that were joined to the one before
    stuck: Array  # the line numbers of the stuck rows, whose end is missing or far too late
    blank: int  # how many of those have no end


def build_log(rows: Rows) -> Assembled:
    """Pair or merge the rows into outages, and keep those inside the window of observation."""
    counted = np.arange(len(rows.starts)) if rows.keep_cancelled else np.flatnonzero(~rows.cancelled)
    units = rows.units()
    repeats = 0
    if rows.shape == "events":
        paired = pair_events(units[counted], rows.starts[counted], rows.down[counted])
        picked, ends, repeats = counted[paired.rows], paired.ends, paired.repeats
    else:
        picked = counted[rows.down[counted]]
        ends = rows.ends[picked]
    if not len(picked):
        text = "has no row in which a unit is down; check {} and {}"
        raise refusal(Missing, Message(text, Option("down", ...), Option("where", ...)))
    if rows.end_day_counts and rows.whole_days:
        ends = ends + SECONDS["day"]
    starts = rows.starts[picked]
    logged_starts = starts  # rows that only touch once they are spread within their day are not joined
    if rows.dates_only and not rows.whole_days and rows.shape == "outages":
        starts, ends = _spread_within_days(units[picked], starts, ends)
    merged = merge_overlaps(units[picked], starts, ends)
    stuck = stuck_rows(units[picked], starts, ends, merged.shared)
    stuck_lines, blank = rows.lines[picked[stuck]], int(np.isinf(ends[stuck]).sum())
    if rows.drop_stuck and stuck.any():
        picked, starts, logged_starts, ends = (each[~stuck] for each in (picked, starts, logged_starts, ends))
        merged = merge_overlaps(units[picked], starts, ends)
    overlaps = repeats or len(picked) - len(merged.first_rows)
    apart = len(merged.first_rows)
    copies = _copies(units[picked], starts, ends, merged.shared)
    if rows.join_touching and not rows.whole_days:  # plain dates cannot show that a unit was not up in between
        merged = join_touching(merged, units[picked], logged_starts, rows.slack)

    running = counted[~rows.down[counted]]  # these show that the log was being kept
    seen = np.concatenate([starts, ends, rows.starts[running], rows.ends[running]])
    opened = float(seen.min()) if rows.since is None else rows.since
    closed = float(seen[np.isfinite(seen)].max()) if rows.until is None else rows.until
    if closed < opened:
        raise refusal(Conflict, Message("the window ends before it begins; check {}", WINDOW))
    inside = (starts[merged.first_rows] <= closed) & (merged.ends >= opened)
    if not inside.any():
        raise refusal(Missing, Message("has no outage inside the window; widen {}", WINDOW))
    first_rows = merged.first_rows[inside]
    zero = opened if rows.dated else 0.0
    scale = SECONDS[rows.time_unit]
    modes, names = rows.labels[rows.mode_index] if rows.mode_index is not None else (np.zeros(len(units), int), [])
    modes = modes[picked[first_rows]]
    mode_names = (*names, "(none)") if (modes < 0).any() else tuple(names)
    log = OutageLog(
        source=os.path.basename(rows.source),
        time_unit=rows.time_unit,
        origin=as_date(zero) if rows.dated else None,
        since=(opened - zero) / scale,
        until=(closed - zero) / scale,
        starts=(starts[first_rows] - zero) / scale,
        ends=(merged.ends[inside] - zero) / scale,
        units=units[picked[first_rows]],
        modes=np.where(modes < 0, len(names), modes),
        mode_names=mode_names,
        columns=rows.columns,
        warnings=(),
        _rows=rows,
    )
    return Assembled(log, len(picked), overlaps, copies, apart - len(merged.first_rows), np.sort(stuck_lines), blank)


def _copies(units: Array, starts: Array, ends: Array, shared: Array) -> int:
    """How many rows are the same as the one before. `shared` lists the rows that overlap another, in order."""
    return int(np.all([each[shared[1:]] == each[shared[:-1]] for each in (units, starts, ends)], axis=0).sum())


def _spread_within_days(units: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """Shift a unit's outages within a day so that they follow each other.

    Where starts are plain dates, outages on the same day would all begin at midnight, and be merged by mistake. Rows
    that are exact repeats stay together.
    """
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
