"""Splitting by the RESTART method (Villén-Altamirano, 1991), which makes rare outages common without bias.

A path on which the number failed climbs to a threshold is copied, and the copies share its weight. The retrials are
followed one at a time, each until it falls below that threshold. Then the original goes on, and takes back the whole
weight when it falls.
"""

from ...._base.arrays import Array
from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import child_seed, exponential
from .access import clock_at, copy_bytes, entry_at, mode_at, slot_at, threshold_at
from .clocks import reading_of, reseed, set_alarm, sift_up
from .laws import draw_life_beyond, draw_work
from .layout import CHANGEOVER, ENTRY, EXPONENTIAL, SLOT, STATE_AT, WAITING, WARM, Clock, Run

_ENTRY_BYTES, _SLOT_BYTES = ENTRY.itemsize, SLOT.itemsize
_SLOTS_PER_STEP = 64  # copying so many takes as long as an event
_REDRAWS = 8


@helper
def _copy_state(target: Run, source: Run, run: Run) -> None:
    """Copy what is in use of a run's state. Of the three, `run` alone is sure to know where its tables lie."""
    copy_bytes(target, source, integer(STATE_AT), run.sums_at - STATE_AT, run.sums_at)
    copy_bytes(target, source, run.modes_at, run.entries_at - run.modes_at, run.entries_at)
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        if clock.count:
            start = run.entries_at + clock.first_entry * _ENTRY_BYTES
            copy_bytes(target, source, start, clock.count * _ENTRY_BYTES, run.slots_at)
    copy_bytes(target, source, run.slots_at, run.slots_used * _SLOT_BYTES, run.tables_end)
    run.steps += 1 + run.slots_used // _SLOTS_PER_STEP


@rule
def _redrawn(run: Run, clock: Clock, unit: int, left: float) -> float:
    """What is left of a life or a job, drawn anew given how long it has lasted."""
    mode = mode_at(run, clock.mode)
    slot = slot_at(run, unit + clock.slot)
    age = slot.drawn - left
    if clock.kind <= WARM:
        if mode.life_power > 0:
            slot.drawn = draw_life_beyond(mode, clock, age)
    elif clock.kind in (WAITING, CHANGEOVER) or mode.work_law == EXPONENTIAL:
        return exponential(clock)
    else:
        for _ in range(_REDRAWS):  # if none is long enough the old draw stays, which has the right law too
            work = draw_work(run, mode, clock)
            if work > age:
                slot.drawn = work
                break
    return max(slot.drawn - age, 0.0)


@helper
def _become_retrial(run: Run) -> None:
    """Forget all that was drawn about the future, or every retrial would repeat the original."""
    threshold_at(run, run.threshold - 1).retrials_left -= 1
    run.born_above, run.retrials = run.threshold, run.retrials + 1
    run.seed = run.salt = child_seed(~run.replication_seed, run.retrials)
    reseed(run)
    for number in range(run.clock_count):
        clock = clock_at(run, number)
        if clock.count:
            reading = reading_of(run, clock)
            for position in range(clock.count):
                entry = entry_at(run, clock.first_entry + position)
                left = _redrawn(run, clock, entry.unit, entry.alarm - reading)
                sift_up(run, clock, position, reading + left, entry.unit)
            set_alarm(clock, entry_at(run, clock.first_entry).alarm)
            run.steps += clock.count // 2


@helper
def end_retrial(run: Run, saved: Array) -> None:
    """Restore the state that was saved at the split, for the next retrial or else the original."""
    _copy_state(run, saved[run.born_above - 1], run)
    if threshold_at(run, run.threshold - 1).retrials_left:
        _become_retrial(run)


@helper
def cross_thresholds(run: Run, saved: Array) -> None:
    while True:
        if run.threshold > 0 and run.failed < threshold_at(run, run.threshold - 1).level:
            if run.threshold == run.born_above:
                end_retrial(run, saved)
            else:
                run.threshold -= 1
                run.weight = threshold_at(run, run.threshold).weight_below
        elif run.threshold < run.threshold_count and run.failed >= threshold_at(run, run.threshold).level:
            threshold = threshold_at(run, run.threshold)
            copies = threshold.copies if run.steps < run.split_until else 1  # in case it splits far too often
            threshold.weight_below, threshold.retrials_left = run.weight, copies - 1
            run.threshold, run.weight = run.threshold + 1, run.weight / copies
            if copies > 1:
                _copy_state(saved[run.threshold - 1], run, run)
                _become_retrial(run)
        else:
            return
