"""How long each kind of work may take. Every time budget is one of these, or a share of one.

Budgets are in estimated seconds, which are reckoned from the states solved and the events simulated. So unlike a
limit on the clock, they give the same answer on every machine.
"""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

ROUGH_EVALUATION = 0.1  # of one design among many
BATCH = 0.2  # between two checks for Ctrl-C and the time limit
SIDE_QUESTION = 1.5  # a piece of advice, a warning or a chart
SEARCH = 11.0  # for one plan, on two cores; with its advice, and on a slow machine, that is up to 20 on the clock
ONE_DESIGN = 20.0  # a design whose chain would take longer is simulated
ANALYSIS = 60.0  # a part of a sensitivity study, or an allocation among sites

_TICKS = 10**9  # in a second; whole numbers add up alike whatever ran before


class _WorkClock(threading.local):
    ticks = 0
    deadline = math.inf  # by time.monotonic


_clock = _WorkClock()


def charge(seconds: float) -> None:
    """Count work against the budgets of this thread."""
    _clock.ticks += round(seconds * _TICKS)


class Stopwatch:
    """The estimated seconds that this thread has been charged since the stopwatch was made."""

    def __init__(self) -> None:
        self._start = _clock.ticks

    @property
    def seconds(self) -> float:
        return (_clock.ticks - self._start) / _TICKS


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Put all of this thread's work under a limit on the clock."""
    before = _clock.deadline
    _clock.deadline = min(before, time.monotonic() + seconds)
    try:
        yield
    finally:
        _clock.deadline = before


def clock_left() -> float:
    """The seconds until this thread's time limit."""
    return _clock.deadline - time.monotonic()


def has_time_for(seconds: float) -> bool:
    """Whether to begin work that cannot be cut short. A design that is chosen is solved twice, so it must fit twice."""
    return seconds <= BATCH or 2 * seconds <= clock_left()


@contextmanager
def uncharged() -> Iterator[Stopwatch]:
    """Time some work without counting it, for a caller that shares work among threads and charges for the whole."""
    start = _clock.ticks
    try:
        yield Stopwatch()
    finally:
        _clock.ticks = start
