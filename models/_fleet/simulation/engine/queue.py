"""The queue of jobs. The first `busy` are with permanent repairers, the next `extra` with extra ones, the rest wait.

It is a doubly linked list. Under priority, a mode's `anchor` is the last job that a new job of that mode may not pass,
so the new job finds its place without a search.
"""

from ...._base.jit import helper, integer, rule
from ...._simulation.randomness import exponential
from ...rules.packing import PRIORITY
from .access import clock_at, mode_at, slot_at
from .clocks import add_alarm, remove_alarm
from .laws import draw_work
from .layout import EXTRA, NO_CLOCK, PERMANENT, QUEUE, UNDRAWN, WAITING, Run
from .units import ahead_of, behind, link_after, unlink


@helper
def _move(run: Run, unit: int, place: int) -> None:
    """Move a job, which keeps the work that has been done on it."""
    job = slot_at(run, unit)
    mode = mode_at(run, job.mode)
    if job.clock != NO_CLOCK:
        left = remove_alarm(run, clock_at(run, job.clock), unit)
        job.left = job.left if job.place == WAITING else left
    job.place = place
    if place == WAITING:
        job.clock = mode.waiting_clock
        if job.clock != NO_CLOCK:
            reneging = clock_at(run, job.clock)
            add_alarm(run, reneging, unit, exponential(reneging))
        return
    if job.left == UNDRAWN:  # from the failure's own key, so that it brings the same work in every design
        stream = clock_at(run, NO_CLOCK)
        stream.random = job.key ^ run.salt
        job.drawn = job.left = draw_work(run, mode, stream)
    job.clock = mode.permanent_clock if place == PERMANENT else mode.extra_clock
    add_alarm(run, clock_at(run, job.clock), unit, job.left)


@rule
def _is_waiting(run: Run, unit: int) -> bool:
    return slot_at(run, unit).place == WAITING


@rule
def _step_anchors_past(run: Run, unit: int, modes: int) -> None:
    before = ahead_of(run, unit)
    for number in range(modes):
        mode = mode_at(run, number)
        mode.anchor = before if mode.anchor == unit else mode.anchor


@helper
def join_queue(run: Run, unit: int, may_pass: bool) -> None:
    job = slot_at(run, unit)
    job.clock, job.left, job.place = NO_CLOCK, UNDRAWN, WAITING
    if run.is_shared:
        _move(run, unit, integer(PERMANENT))
        return
    before = ahead_of(run, integer(QUEUE))
    rank = integer(job.mode)
    if run.order == PRIORITY:
        if may_pass:
            own = mode_at(run, rank)
            while _is_waiting(run, own.anchor) and slot_at(run, own.anchor).mode > rank:
                _step_anchors_past(run, own.anchor, rank + 1)
            before = own.anchor if _is_waiting(run, own.anchor) else run.last_in_service
        for number in range(rank, run.mode_count):
            mode = mode_at(run, number)
            if (not may_pass) | (mode.anchor == before) | (not _is_waiting(run, mode.anchor)):
                mode.anchor = unit
    link_after(run, before, unit)
    if mode_at(run, rank).waiting_clock != NO_CLOCK:
        _move(run, unit, integer(WAITING))


@rule
def leave_queue(run: Run, unit: int) -> None:
    job = slot_at(run, unit)
    remove_alarm(run, clock_at(run, job.clock), unit)
    if run.is_shared:
        return
    before = ahead_of(run, unit)
    run.busy -= job.place == PERMANENT
    run.extra -= job.place == EXTRA
    run.last_busy = before if run.last_busy == unit else run.last_busy
    run.last_in_service = before if run.last_in_service == unit else run.last_in_service
    if run.order == PRIORITY:
        _step_anchors_past(run, unit, run.mode_count)
    unlink(run, unit)


@rule
def assign_jobs(run: Run, busy: int, extra: int) -> None:
    """Move the two boundaries in the queue, a job at a time, until so many are with each crew."""
    while (run.busy != busy) | (run.extra != extra):
        if run.busy + run.extra > busy + extra:
            unit, place = run.last_in_service, WAITING
            run.last_in_service = ahead_of(run, unit)
            if run.extra:
                run.extra -= 1
            else:
                run.busy, run.last_busy = run.busy - 1, run.last_in_service
        elif run.busy > busy:
            unit, place = run.last_busy, EXTRA
            run.busy, run.extra, run.last_busy = run.busy - 1, run.extra + 1, ahead_of(run, unit)
        elif run.busy < busy:
            unit, place = behind(run, run.last_busy), PERMANENT
            run.busy, run.last_busy = run.busy + 1, unit
            if run.extra:
                run.extra -= 1
            else:
                run.last_in_service = unit
        else:
            unit, place = behind(run, run.last_in_service), EXTRA
            run.extra, run.last_in_service = run.extra + 1, unit
        _move(run, unit, integer(place))
