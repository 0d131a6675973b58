"""When a search must stop, and whom it tells of its progress."""

import copy
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ...models._base import budgets
from ...models._base.notes import Note, Option
from ...models._base.progress import Progress, ShowsBest


class Budget:
    """Limits the estimated `seconds` of work, by default to those of one search, and the time on the clock.

    Evaluators charge their work to the thread that calls them, so a budget is used on the thread that made it.
    """

    def __init__(
        self, seconds: float | None = None, time_limit: float | None = None, progress: Progress | None = None
    ) -> None:
        self.seconds, self.time_limit = budgets.SEARCH if seconds is None else seconds, time_limit
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self._progress = progress
        self._interrupt = threading.Event()
        self._work = budgets.Stopwatch()

    def renewed(self, seconds: float) -> "Budget":
        """A budget of so much work from now on, under the same clock and Ctrl-C. It reports no progress."""
        other = copy.copy(self)
        other.seconds, other._work, other._progress = seconds, budgets.Stopwatch(), None
        return other

    def until(self, seconds: float) -> "Budget":
        """The same budget with another end, counted from the same start."""
        other = copy.copy(self)
        other.seconds = seconds
        return other

    def sooner_by(self, seconds: float) -> "Budget":
        """The same budget, with so much less time on the clock."""
        other = copy.copy(self)
        other._deadline -= seconds
        return other

    @property
    def spent(self) -> float:
        return self._work.seconds

    @property
    def left(self) -> float:
        return self.seconds - self.spent

    @property
    def clock_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def cut_short(self) -> bool:
        """Whether Ctrl-C or the clock has stopped the work."""
        return self.interrupted or self.clock_left <= 0

    @property
    def stopped(self) -> bool:
        return self.cut_short or self.left < 0

    @property
    def note(self) -> Note:
        """Why a search has no proof, once this budget has stopped it."""
        if self.interrupted:
            return Note("interrupted", "the search was interrupted, so this is only the best found so far")
        if self.cut_short:
            return Note("time_limit", "the search reached its time limit, so this is only the best found so far")
        text = "the search reached its limit of effort before it had a proof; allow more with {}"
        return Note("effort_limit", text, Option("time_limit"))

    def report(self, done: float, total: float) -> None:
        if self._progress:
            self._progress(done, total)

    def report_time(self) -> None:
        """Report progress in seconds, for a search that cannot count the designs that are left."""
        total = self.time_limit or budgets.SEARCH
        self.report(min(total - self.clock_left if self.time_limit else self.spent, total), total)

    def report_best(self, plan: str) -> None:
        if isinstance(self._progress, ShowsBest):
            self._progress.show_best(plan)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the search between batches; a second one raises as usual."""
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def note(*_: object) -> None:
            self._interrupt.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
