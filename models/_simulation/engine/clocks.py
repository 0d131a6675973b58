"""Clocks that run at a changing pace, and ring when their reading reaches an alarm.

All the lives or jobs that are used up at one rate share a clock, with their alarms in a heap. A change of rate then
touches the clock alone. A pooled clock has no heap: it stands for exponential times, at the sum of their rates.
"""

import math

from ..._base.jit import helper, integer, rule
from .access import clock_at, entry_at, slot_at
from .layout import Clock, Run
from .randomness import exponential, offspring


@rule
def reading_of(run: Run, clock: Clock) -> float:
    return clock.reading + (run.now - clock.since) * clock.pace


@rule
def set_alarm(clock: Clock, alarm: float) -> None:
    clock.alarm = alarm
    clock.due = clock.since + (alarm - clock.reading) * clock.slowness if clock.pace > 0 else math.inf


@rule
def set_pace(run: Run, clock: Clock, pace: float) -> None:
    if pace != clock.pace:
        clock.reading, clock.since = reading_of(run, clock), run.now
        clock.pace, clock.slowness = pace, 1 / pace
        set_alarm(clock, clock.alarm)


@rule
def wind(run: Run, clock: Clock) -> None:
    """Set a pooled clock to ring after a fresh exponential time."""
    clock.reading, clock.since = 0.0, run.now
    set_alarm(clock, exponential(clock))


@helper
def reseed(run: Run) -> None:
    """Start every stream afresh. Done at fixed times, it brings designs whose streams have drifted back in step."""
    run.reseedings += 1
    seed = offspring(run.seed, run.reseedings)
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        clock.random = offspring(seed, number)
        if clock.is_pooled:
            wind(run, clock)


@rule
def next_to_ring(run: Run) -> int:
    first, earliest = 0, math.inf
    for number in range(1, run.clock_count):
        due = clock_at(run, number).due
        first = number if due < earliest else first
        earliest = due if due < earliest else earliest
    return first


@rule
def unit_in(run: Run, clock: Clock, position: int) -> int:
    """Position 0 holds the unit whose alarm is next."""
    return entry_at(run, clock.first_entry + position).unit


@rule
def _put(run: Run, first: int, slot: int, position: int, alarm: float, unit: int) -> None:
    entry = entry_at(run, first + position)
    entry.alarm, entry.unit = alarm, unit
    slot_at(run, unit + slot).entry = position


@rule
def sift_up(run: Run, clock: Clock, position: int, alarm: float, unit: int) -> None:
    first, slot = clock.first_entry, clock.slot
    while position > 0:
        above = (position - 1) >> 1
        parent = entry_at(run, first + above)
        if parent.alarm <= alarm:
            break
        _put(run, first, slot, position, parent.alarm, parent.unit)
        position = above
    _put(run, first, slot, position, alarm, unit)


@helper
def add_alarm(run: Run, clock: Clock, unit: int, left: float) -> None:
    clock.count += 1
    sift_up(run, clock, clock.count - 1, reading_of(run, clock) + left, unit)
    set_alarm(clock, entry_at(run, clock.first_entry).alarm)


@helper
def remove_alarm(run: Run, clock: Clock, unit: int) -> float:
    """Returns how much was left. The gap sinks to the bottom before it is filled, which mispredicts fewer branches."""
    first, slot, count = clock.first_entry, clock.slot, clock.count - 1
    gap = integer(slot_at(run, unit + slot).entry)
    left = entry_at(run, first + gap).alarm - reading_of(run, clock)
    last = entry_at(run, first + count)
    alarm, moved = last.alarm, last.unit
    clock.count, last.alarm = count, math.inf
    if gap < count:
        while 2 * gap + 1 < count:
            below = 2 * gap + 1
            below += entry_at(run, first + below + 1).alarm < entry_at(run, first + below).alarm
            child = entry_at(run, first + below)
            _put(run, first, slot, gap, child.alarm, child.unit)
            gap = below
        sift_up(run, clock, gap, alarm, moved)
    set_alarm(clock, entry_at(run, first).alarm)
    return max(left, 0.0)
