"""The calendar: who is on duty, as the week's shifts follow one another."""

import math

from ...._base.jit import rule
from .access import shift_at
from .layout import Run

_ROUNDING = 1e-13  # of the time so far


@rule
def _take_up_shift(run: Run) -> None:
    shift = shift_at(run, run.shift)
    run.repairers_on_duty, run.extras_on_duty = shift.repairers, shift.extras
    run.shift_ends = run.week_began + shift.ends if run.shift_count > 1 else math.inf


@rule
def start_calendar(run: Run) -> None:
    run.week_began, run.shift = run.now - run.start_of_week, 0
    while run.shift < run.shift_count - 1 and shift_at(run, run.shift).ends <= run.start_of_week:
        run.shift += 1
    _take_up_shift(run)


@rule
def change_shift(run: Run) -> None:
    run.shift += 1
    if run.shift == run.shift_count:
        run.week_began, run.shift = run.week_began + run.week, 0
    _take_up_shift(run)


@rule
def shift_ends_before(run: Run, due: float) -> bool:
    """Whether the shift ends before the job does.

    A job due just as the shift ends is carried over, which is the safe side, however its time has been rounded.
    """
    return run.shift_ends * (1 - _ROUNDING) < due
