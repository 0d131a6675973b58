"""Logs whose rows are events, changes of state or time slots, and not whole outages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError, suggest
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..._reading.units import tidy
from ..history import by_unit
from .layout import not_found
from .names import SLOT, STATUS, words_of
from .rows import Rows
from .states import flag_says_down, says_down, says_running

_MOST_STATES = 30
_LEAST_PIECES = 5
_OFTEN = 0.2  # the share of rows that must follow straight on from another for the log to be one of pieces


class Sequel(NamedTuple):
    """Each pair of rows that follow each other in one unit."""

    earlier: Array
    later: Array


def sequels(units: Array, times: Array) -> Sequel:
    order = by_unit(units, np.argsort(times, kind="stable"))
    same = units[order[1:]] == units[order[:-1]]
    return Sequel(order[:-1][same], order[1:][same])


def shaped(rows: Rows, timed: bool, state_place: int | None, down: Sequence[str], slot: float | None) -> Rows:
    """Mark which rows show a unit down, and how rows make outages. `timed` rows have an end or a duration."""
    pairs = sequels(rows.units(), rows.starts)
    waits = rows.starts[pairs.later] - rows.starts[pairs.earlier]
    if not timed:
        if stated := _with_states(rows, pairs, state_place, down, events=True):
            return _as_slots(stated, slot) if slot else _as_events(stated)
        is_named = bool(SLOT.search(words_of(rows.columns["start"])))
        step = slot or _slot_length(waits, is_named)
        # Failures that merely come at even intervals would leave every unit down throughout.
        if not step or not (slot or is_named or (step <= SECONDS["week"] and waits.max() > 1.5 * step)):
            raise InputError([not_found("end", rows.headers)])
        return _as_slots(rows, step)
    lengths = rows.ends - rows.starts
    step = None if rows.whole_days else _slot_length(waits, False, 0.5)
    if (
        step
        and (lengths <= step).all()
        and ((lengths == 0) | (lengths == step)).mean() >= _OFTEN
        and (lengths < step).any()
    ):
        return _as_part_slots(rows, step, pairs)
    breaks = rows.starts[pairs.later] - rows.ends[pairs.earlier]
    touch = (breaks >= 0) & (breaks <= (60 if rows.dated else 0)) & (waits > 0)  # 23:59 touches midnight
    is_tiled = len(touch) > 0 and touch.mean() > 0.5
    if state_place is not None or down or is_tiled:
        rows = _with_states(rows, pairs, state_place, down, events=False) or rows
    touch &= rows.down[pairs.earlier] & rows.down[pairs.later]
    if rows.whole_days or not touch.any():
        return rows
    if rows.down.all() and touch.sum() < max(_LEAST_PIECES, _OFTEN * len(rows.starts)):
        touch &= rows.dated and (rows.starts[pairs.later] % SECONDS["day"] == 0)  # cut at midnight, or by the month
        if touch.sum() < 2:
            return rows
    ends = rows.ends.copy()
    ends[pairs.earlier[touch]] = rows.starts[pairs.later[touch]]
    text = f"{int(touch.sum()):,} rows begin as the unit's last one ends, and were joined to it as one outage"
    return replace(rows, ends=ends, shape="pieces").noting(text, float(touch.sum() / rows.down.sum()))


def _slot_length(waits: Array, is_named: bool, least_share: float = _OFTEN) -> float | None:
    """The shortest wait between a unit's rows, if it is common and the others are multiples of it."""
    waits = np.round(waits[waits > 0], 3)
    if not len(waits):
        return None
    lengths, counts = np.unique(waits, return_counts=True)
    common = lengths[counts >= (1 if is_named else max(3, least_share * len(waits)))]
    if not len(common) or (step := float(common[0])) == 0:
        return None
    step = SECONDS["day"] if step == 23 * SECONDS["hour"] else step  # the day on which the clocks go forward
    on_grid = np.abs(waits / step - np.round(waits / step)) <= 0.05
    return step if on_grid.mean() >= 0.95 and waits.min() > 0.9 * step and (waits <= 1.05 * step).sum() >= 2 else None


def _length_in_words(seconds: float) -> str:
    unit = next((unit for unit in ("day", "hour", "minute") if seconds % SECONDS[unit] == 0), "second")
    return f"{number(seconds / SECONDS[unit])} {unit}{'s' * (seconds != SECONDS[unit])}"


def _as_slots(rows: Rows, step: float) -> Rows:
    pairs = sequels(rows.units(), rows.starts)
    ends, waits = rows.starts + step, rows.starts[pairs.later] - rows.starts[pairs.earlier]
    next_slot = np.abs(waits / step - 1) <= 0.05
    ends[pairs.earlier[next_slot]] = rows.starts[pairs.later[next_slot]]
    text = f"each row was taken as a slot of {_length_in_words(step)}, and slots in a run as one outage; see --slot"
    return replace(rows, ends=ends, shape="pieces", dates_only=False).noting(text, 0.1)


def _as_part_slots(rows: Rows, step: float, pairs: Sequel) -> Rows:
    """Each row has the time down within its slot. A part that leads into a full slot lies at its own slot's end."""
    lengths, starts, ends = rows.ends - rows.starts, rows.starts.copy(), rows.ends.copy()
    adjacent = np.abs(rows.starts[pairs.later] - rows.starts[pairs.earlier] - step) < 1e-3
    follows_full = np.zeros(len(starts), bool)
    follows_full[pairs.later[adjacent & (lengths[pairs.earlier] == step)]] = True
    leading = adjacent & (lengths[pairs.later] == step) & ~follows_full[pairs.earlier] & (lengths[pairs.earlier] > 0)
    ends[pairs.earlier[leading]] = rows.starts[pairs.later[leading]]
    starts[pairs.earlier[leading]] = (ends - lengths)[pairs.earlier[leading]]
    text = f"each row was taken as the time down in a slot of {_length_in_words(step)}, and a run as one outage"
    ends = np.where(lengths > 0, ends, starts + step)
    return replace(rows, starts=starts, ends=ends, down=lengths > 0, shape="pieces").noting(text, 0.1)


def _as_events(rows: Rows) -> Rows:
    columns = {"time" if role == "start" else role: name for role, name in rows.columns.items()}
    return replace(rows, shape="events", columns=columns, whole_days=rows.dates_only)


def _with_states(rows: Rows, pairs: Sequel, place: int | None, down: Sequence[str], events: bool) -> Rows | None:
    """With `down` set from the column that gives each row's state, if there is one."""
    places = [place] if place is not None else [p for p in rows.labels if p not in rows.unit_places]
    found = []
    for candidate in places:
        if place is None and not down and len(rows.labels[candidate].names) > _MOST_STATES:
            continue
        if meanings := _meanings(rows, candidate, pairs, down, events, place is not None):
            title = words_of(rows.headers[candidate]).split()
            is_former = bool({"old", "from", "previous", "prev", "prior", "before", "last"} & {*title})
            merit = meanings.certainty + 0.5 * bool(STATUS.search(" ".join(title))) - 2 * is_former
            found.append((merit, -candidate, meanings))
    if not found:
        if place is None and not down:
            return None
        names = [name for candidate in places for name in rows.labels[candidate].names[:_MOST_STATES]]
        if down:
            raise InputError(
                [Fault("--down", f"no row has that state; {suggest(down[0], names[:_MOST_STATES])}", down[0])]
            )
        raise InputError([Fault("--state-column", f"say which of {', '.join(names)} mean down, with --down")])
    _, negated, meanings = max(found, key=lambda entry: entry[:2])
    column, header = rows.labels[-negated], rows.headers[-negated]
    downs, unknown = (
        ", ".join(f'"{name}"' for name, state in zip(column.names, meanings.down, strict=True) if state is wanted)
        for wanted in (True, None)
    )
    rows = replace(rows, down=column.where(state is True for state in meanings.down))
    rows = replace(rows, columns={**rows.columns, "state": header})
    if not down:
        why = ", as units spend less time in it" * (meanings.certainty < 2)
        rows = rows.noting(f'{downs} in "{header}" was taken to mean down{why}; if not, give --down', 0.1 * bool(why))
    passed = ~column.where(state is not None for state in meanings.down)
    if passed.any():
        what = " or ".join(filter(None, [unknown, "nothing" * bool((column.codes < 0).any())]))
        text = f'passed over {int(passed.sum()):,} rows with {what} in "{header}"; name each down state with --down'
        rows = rows.noting(text, float(passed.sum() / max(rows.down.sum(), 1)))
    return rows.take(~passed) if events and passed.any() else rows


class _Meanings(NamedTuple):
    down: list[bool | None]  # for each name of the column; None for one that says nothing
    certainty: float


def _meanings(
    rows: Rows, place: int, pairs: Sequel, down: Sequence[str], events: bool, named: bool
) -> _Meanings | None:
    codes, names = rows.labels[place]
    if down:
        wanted = {tidy(value).casefold() for value in down}
        states: list[bool | None] = [name.casefold() in wanted for name in names]
        return _Meanings(states, 3) if sum(map(bool, states)) == len(wanted) else None
    states = [says_down(name) for name in names]
    states = [flag_says_down(rows.headers[place], n) if s is None else s for n, s in zip(names, states, strict=True)]
    if not events and not named:
        running = [says_running(n) or (s is False and says_down(n) is None) for n, s in zip(names, states, strict=True)]
        if not any(running) or all(running):
            return None
    if True in states and False in states:
        return _Meanings(states, 3)
    changes = codes[pairs.earlier] != codes[pairs.later]
    if not changes.any() or not (named or len(names) == 2 or STATUS.search(words_of(rows.headers[place]))):
        return None
    # A status such as "open" or "closed" on a list of failures does not take turns, nor keep to a timetable.
    waits = rows.starts[pairs.later] - rows.starts[pairs.earlier]
    if not (named or changes.mean() >= 0.8 or _slot_length(waits, False, 0.9)):
        return None
    if known := {*states} - {None}:
        return _Meanings([True not in known if state is None else state for state in states], 2)
    spent = np.bincount(codes[pairs.earlier] + 1, waits, len(names) + 1)[1:]
    if len(names) != 2 or not (named or spent.min() < spent.max() / 2):
        return None
    return _Meanings([position == int(spent.argmin()) for position in range(2)], 1)


class Paired(NamedTuple):
    rows: Array  # those that open an outage
    ends: Array
    repeats: int  # events that change nothing


def pair_events(units: Array, times: Array, down: Array) -> Paired:
    """Each outage runs from a row that says down to the next that says up."""
    is_newest_first = (np.diff(times) < 0).sum() > (np.diff(times) > 0).sum()
    order = np.lexsort((np.arange(len(times)) * (-1 if is_newest_first else 1), times, units))
    unit, time, state = units[order], times[order], down[order]
    is_first = np.append(True, unit[1:] != unit[:-1])
    was_down = np.append(False, state[:-1]) & ~is_first
    repeats = int((state == was_down).sum())
    if repeats and (nested := _nested_faults(unit, time, state, is_first)) is not None:
        return Paired(order[state], nested, repeats)
    changes = np.flatnonzero(state != was_down)
    opens = np.flatnonzero(state[changes])
    closes = changes[np.minimum(opens + 1, len(changes) - 1)]
    closed = ~state[closes] & (unit[closes] == unit[changes[opens]])
    return Paired(order[changes[opens]], np.where(closed, time[closes], math.inf), repeats)


def _nested_faults(unit: Array, time: Array, state: Array, is_first: Array) -> Array | None:
    """The end for each start, if each fault has its own pair of events and a unit is up only when all are over."""
    group = np.cumsum(is_first) - 1
    downs, ups = np.bincount(group, state).astype(int), np.bincount(group, ~state).astype(int)
    if not ups.any() or (ups > downs).any() or (downs > ups + 1).any():
        return None
    rank = np.arange(downs.sum()) - (np.cumsum(downs) - downs)[group[state]]
    closed = rank < ups[group[state]]
    ends = np.full(len(rank), math.inf)
    ends[closed] = time[~state]
    ends_down = state[np.append(is_first[1:], True)]
    return ends if (ends >= time[state]).all() and ((downs > ups) <= ends_down).all() else None
