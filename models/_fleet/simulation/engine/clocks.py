"""The event list: clocks that run at a changing rate, and fire when their reading reaches an alarm.

All the lives or jobs that are used up at one rate share a clock, with their alarms in a binary heap. A change of rate
then touches the clock alone, as in the next reaction method (Gibson and Bruck, 2000; Anderson, 2007). A pooled clock
has no heap: it stands for many exponential times at once, and runs at the sum of their rates.
"""

import math

from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import child_seed, exponential
from .access import CHECKS_BOUNDS, clock_at, entry_at, slot_at
from .layout import Clock, Run


@rule
def reading_of(run: Run, clock: Clock) -> float:
    return clock.reading + (run.now - clock.since) * clock.rate


@rule
def set_alarm(clock: Clock, alarm: float) -> None:
    clock.alarm = alarm
    clock.due = clock.since + (alarm - clock.reading) * clock.mean_time if clock.rate > 0 else math.inf


@rule
def set_rate(run: Run, clock: Clock, rate: float) -> None:
    if rate != clock.rate:
        clock.reading, clock.since = reading_of(run, clock), run.now
        clock.rate, clock.mean_time = rate, 1 / rate
        set_alarm(clock, clock.alarm)


@rule
def reschedule(run: Run, clock: Clock) -> None:
    """Set a pooled clock to fire after a fresh exponential time."""
    clock.reading, clock.since = 0.0, run.now
    set_alarm(clock, exponential(clock))


@helper
def reseed(run: Run) -> None:
    """Start every random stream afresh. Done at fixed times, it keeps common random numbers in step across designs."""
    run.reseedings += 1
    seed = child_seed(run.seed, run.reseedings)
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        clock.random = child_seed(seed, number)
        if clock.is_pooled:
            reschedule(run, clock)


@rule
def next_to_fire(run: Run) -> int:
    first, earliest = 0, math.inf
    for number in range(1, run.clock_count):
        due = clock_at(run, number).due
        first = number if due < earliest else first
        earliest = due if due < earliest else earliest
    return first


@rule
def unit_in(run: Run, clock: Clock, position: int) -> int:
    """The unit at a position of the heap. That at 0 has the next alarm."""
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
    if CHECKS_BOUNDS and clock.count >= clock.room:
        raise IndexError("a clock has more alarms than it has room for")
    clock.count += 1
    sift_up(run, clock, clock.count - 1, reading_of(run, clock) + left, unit)
    set_alarm(clock, entry_at(run, clock.first_entry).alarm)


@helper
def remove_alarm(run: Run, clock: Clock, unit: int) -> float:
    """Remove an alarm, and return how much was left. Floyd's bottom-up deletion mispredicts fewer branches."""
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
