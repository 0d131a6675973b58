"""Logs whose rows are events, changes of state or time slots, and not whole outages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Ambiguous, InputError, Unknown, suggest
from ....models._base.notes import Message, Note, Option
from ....models._base.text import plural
from ....models._base.times import SECONDS
from ..._reading.names import words_of
from ..._reading.units import tidy
from ..history import by_unit, sortable_pairs
from .layout import not_found
from .names import SLOT, STATUS
from .rows import Rows
from .states import flag_says_down, says_down, says_running

_MOST_STATES = 30
_COMMON_SHARE = 0.2  # the share of rows that must show a pattern, such as being one slot long, for it to count
_DOWN = Option("down", ...)


class _RowPairs(NamedTuple):
    """The positions of each pair of consecutive rows of one unit."""

    earlier: Array
    later: Array


def _consecutive_rows(units: Array, times: Array) -> _RowPairs:
    order = by_unit(units, np.argsort(times, kind="stable"))
    same = units[order[1:]] == units[order[:-1]]
    return _RowPairs(order[:-1][same], order[1:][same])


def detect_shape(rows: Rows, timed: bool, state_index: int | None, down: Sequence[str], slot: float | None) -> Rows:
    """Mark which rows show a unit down, and how rows make outages. `timed` rows have an end or a duration."""
    pairs = _consecutive_rows(rows.units(), rows.starts)
    intervals = rows.starts[pairs.later] - rows.starts[pairs.earlier]
    if not timed:
        if stated := _with_states(rows, pairs, state_index, down, events=True):
            return _as_slots(stated, slot) if slot else _as_events(stated)
        is_named = bool(SLOT.search(words_of(rows.columns["start"])))
        step = slot or _slot_length(intervals, is_named)
        # Failures that merely come at even intervals would leave every unit down throughout.
        if not step or not (slot or is_named or (step <= SECONDS["week"] and intervals.max() > 1.5 * step)):
            raise InputError([not_found("end", rows.headers)])
        return _as_slots(rows, step)
    lengths = rows.ends - rows.starts
    step = None if rows.whole_days else _slot_length(intervals, False, 0.5)
    if step and (lengths <= step).all() and (lengths < step).any():
        are_whole = (lengths == 0) | (lengths == step)
        if are_whole.mean() >= _COMMON_SHARE:
            return _as_partial_slots(rows, step, pairs)
    if state_index is not None or down or _is_tiled(rows, pairs):
        return _with_states(rows, pairs, state_index, down, events=False) or rows
    return rows


def _is_tiled(rows: Rows, pairs: _RowPairs) -> bool:
    """Whether most rows begin as another of their unit ends, as spells in a state do."""
    breaks = rows.starts[pairs.later] - rows.ends[pairs.earlier]
    in_turn = (breaks >= 0) & (breaks <= rows.slack) & (rows.starts[pairs.later] > rows.starts[pairs.earlier])
    if not (breaks < 0).sum() > len(breaks) / 4:
        return bool(in_turn.sum() > len(breaks) / 2)
    # One name may stand for a unit at each of several sites, whose rows then come between each other.
    starts, ends = (sortable_pairs(rows.units(), times) for times in (rows.starts, rows.ends))
    return bool(np.isin(starts, ends[rows.ends > rows.starts]).sum() > len(breaks) / 2)


def _slot_length(intervals: Array, is_named: bool, least_share: float = _COMMON_SHARE) -> float | None:
    """The shortest interval between a unit's rows, if it is common and the others are multiples of it."""
    intervals = np.round(intervals[intervals > 0], 3)
    if not len(intervals):
        return None
    lengths, counts = np.unique(intervals, return_counts=True)
    common = lengths[counts >= (1 if is_named else max(3, least_share * len(intervals)))]
    if not len(common) or (step := float(common[0])) == 0:
        return None
    step = SECONDS["day"] if step == 23 * SECONDS["hour"] else step  # the day on which the clocks go forward
    on_grid = np.abs(intervals / step - np.round(intervals / step)) <= 0.05
    is_regular = on_grid.mean() >= 0.95 and intervals.min() > 0.9 * step and (intervals <= 1.05 * step).sum() >= 2
    return step if is_regular else None


def _length_in_words(seconds: float) -> str:
    unit = next((unit for unit in ("day", "hour", "minute") if seconds % SECONDS[unit] == 0), "second")
    return plural(seconds / SECONDS[unit], unit)


def _as_slots(rows: Rows, step: float) -> Rows:
    pairs = _consecutive_rows(rows.units(), rows.starts)
    ends, intervals = rows.starts + step, rows.starts[pairs.later] - rows.starts[pairs.earlier]
    next_slot = np.abs(intervals / step - 1) <= 0.05
    ends[pairs.earlier[next_slot]] = rows.starts[pairs.later[next_slot]]
    text = "each row was taken as a slot of {length}, and slots in a run as one outage; see {}"
    note = Note("rows_read_as_slots", text, Option("slot", ...), length=_length_in_words(step))
    return replace(rows, ends=ends, shape="slots", dates_only=False).with_note(note, 0.1)


def _as_partial_slots(rows: Rows, step: float, pairs: _RowPairs) -> Rows:
    """Rows that give the time down within a slot, as pieces of outages.

    That time is put at the start of its slot, unless it leads into a slot that is down throughout. Then it is put at
    the end, so that the two join.
    """
    lengths = rows.ends - rows.starts
    starts = rows.starts.copy()
    ends = rows.ends.copy()
    adjacent = np.abs(rows.starts[pairs.later] - rows.starts[pairs.earlier] - step) < 1e-3
    follows_full = np.zeros(len(starts), bool)
    follows_full[pairs.later[adjacent & (lengths[pairs.earlier] == step)]] = True
    leading = adjacent & (lengths[pairs.later] == step) & ~follows_full[pairs.earlier] & (lengths[pairs.earlier] > 0)
    ends[pairs.earlier[leading]] = rows.starts[pairs.later[leading]]
    starts[pairs.earlier[leading]] = (ends - lengths)[pairs.earlier[leading]]
    text = "each row was taken as the time down in a slot of {length}, and a run as one outage"
    note = Note("rows_read_as_slots", text, length=_length_in_words(step))
    ends = np.where(lengths > 0, ends, starts + step)
    return replace(rows, starts=starts, ends=ends, down=lengths > 0, shape="slots").with_note(note, 0.1)


def _as_events(rows: Rows) -> Rows:
    columns = {"time" if role == "start" else role: name for role, name in rows.columns.items()}
    return replace(rows, shape="events", columns=columns, whole_days=rows.dates_only)


def _with_states(rows: Rows, pairs: _RowPairs, index: int | None, down: Sequence[str], events: bool) -> Rows | None:
    """The rows with `down` set from the column that gives each row's state, or None if there is no such column."""
    indices = [index] if index is not None else [p for p in rows.labels if p not in rows.unit_indices]
    found = []
    for candidate in indices:
        if index is None and not down and len(rows.labels[candidate].names) > _MOST_STATES:
            continue
        if meanings := _state_meanings(rows, candidate, pairs, down, events, index is not None):
            title = words_of(rows.headers[candidate]).split()
            score = meanings.certainty
            if STATUS.search(" ".join(title)):
                score += 0.5
            if {"old", "from", "previous", "prev", "prior", "before", "last"} & {*title}:  # the state before a change
                score -= 2
            found.append((score, -candidate, meanings))
    if not found:
        if index is None and not down:
            return None
        names = [name for candidate in indices for name in rows.labels[candidate].names[:_MOST_STATES]]
        if down:
            remedy = f"no row has that state; {suggest(down[0], names[:_MOST_STATES])}"
            raise InputError([Unknown(Option("down"), remedy, down[0])])
        remedy = Message("say which of {states} mean down, with {}", _DOWN, states=", ".join(names))
        raise InputError([Ambiguous(Option("state_column"), remedy)])
    _, negated, meanings = max(found, key=lambda entry: entry[:2])
    column, header = rows.labels[-negated], rows.headers[-negated]
    downs, unknown = (
        ", ".join(f'"{name}"' for name, state in zip(column.names, meanings.down, strict=True) if state is wanted)
        for wanted in (True, None)
    )
    is_down = column.where(state is True for state in meanings.down)
    rows = replace(rows, down=is_down, columns={**rows.columns, "state": header})
    if not down:
        why = ", as units spend less time in it" if meanings.certainty < 2 else ""
        text = '{states} in "{column}" was taken to mean down{why}; if not, give {}'
        note = Note("down_states_guessed", text, _DOWN, states=downs, column=header, why=why)
        rows = rows.with_note(note, 0.1 if why else 0.0)
    skipped = ~column.where(state is not None for state in meanings.down)
    if skipped.any():
        what = " or ".join(filter(None, [unknown, "nothing" if (column.codes < 0).any() else ""]))
        text = 'passed over {count:,} rows with {states} in "{column}"; name each down state with {}'
        note = Note("unknown_states_left_out", text, _DOWN, count=int(skipped.sum()), states=what, column=header)
        rows = rows.with_note(note, float(skipped.sum() / max(rows.down.sum(), 1)))
    return rows.take(~skipped) if events and skipped.any() else rows


class _StateMeanings(NamedTuple):
    down: list[bool | None]  # for each name of the column; None for one that says nothing
    certainty: float  # 3 if both states are named, 2 if one is, and 1 if only the time spent in each tells


def _state_meanings(
    rows: Rows, index: int, pairs: _RowPairs, down: Sequence[str], events: bool, named: bool
) -> _StateMeanings | None:
    """Which values of a column mean that a unit is down, or None if it does not seem to be a column of states."""
    codes, names = rows.labels[index]
    if down:
        wanted = {tidy(value).casefold() for value in down}
        states: list[bool | None] = [name.casefold() in wanted for name in names]
        return _StateMeanings(states, 3) if sum(map(bool, states)) == len(wanted) else None
    states = [says_down(name) for name in names]
    states = [flag_says_down(rows.headers[index], n) if s is None else s for n, s in zip(names, states, strict=True)]
    if not events and not named:
        running = [says_running(n) or (s is False and says_down(n) is None) for n, s in zip(names, states, strict=True)]
        if not any(running) or all(running):
            return None
    if True in states and False in states:
        return _StateMeanings(states, 3)
    changes = codes[pairs.earlier] != codes[pairs.later]
    if not changes.any() or not (named or len(names) == 2 or STATUS.search(words_of(rows.headers[index]))):
        return None
    # True states alternate, or are polled at regular intervals. A ticket's status, such as "open" or "closed" on a list
    # of failures, does neither.
    intervals = rows.starts[pairs.later] - rows.starts[pairs.earlier]
    if not (named or changes.mean() >= 0.8 or _slot_length(intervals, False, 0.9)):
        return None
    if known := {*states} - {None}:
        return _StateMeanings([True not in known if state is None else state for state in states], 2)
    spent = np.bincount(codes[pairs.earlier] + 1, intervals, len(names) + 1)[1:]
    if len(names) != 2 or not (named or spent.min() < spent.max() / 2):
        return None
    return _StateMeanings([position == int(spent.argmin()) for position in range(2)], 1)


class PairedEvents(NamedTuple):
    rows: Array  # those that open an outage
    ends: Array
    repeats: int  # events that change nothing


def pair_events(units: Array, times: Array, down: Array) -> PairedEvents:
    """Pair events into outages, each from a row that says down to the next that says up."""
    is_newest_first = (np.diff(times) < 0).sum() > (np.diff(times) > 0).sum()
    order = np.lexsort((np.arange(len(times)) * (-1 if is_newest_first else 1), times, units))
    unit, time, state = units[order], times[order], down[order]
    is_first = np.append(True, unit[1:] != unit[:-1])
    was_down = np.append(False, state[:-1]) & ~is_first
    repeats = int((state == was_down).sum())
    if repeats and (nested := _nested_faults(unit, time, state, is_first)) is not None:
        return PairedEvents(order[state], nested, repeats)
    changes = np.flatnonzero(state != was_down)
    opens = np.flatnonzero(state[changes])
    closes = changes[np.minimum(opens + 1, len(changes) - 1)]
    closed = ~state[closes] & (unit[closes] == unit[changes[opens]])
    return PairedEvents(order[changes[opens]], np.where(closed, time[closes], math.inf), repeats)


def _nested_faults(unit: Array, time: Array, state: Array, is_first: Array) -> Array | None:
    """The end for each start, if a unit's faults can overlap, each with its own pair of events; otherwise None."""
    group = np.cumsum(is_first) - 1
    downs = np.bincount(group, state).astype(int)
    ups = np.bincount(group, ~state).astype(int)
    if not ups.any() or (ups > downs).any() or (downs > ups + 1).any():
        return None
    rank = np.arange(downs.sum()) - (np.cumsum(downs) - downs)[group[state]]
    closed = rank < ups[group[state]]
    ends = np.full(len(rank), math.inf)
    ends[closed] = time[~state]
    ends_down = state[np.append(is_first[1:], True)]
    return ends if (ends >= time[state]).all() and ((downs > ups) <= ends_down).all() else None
