"""When a search must stop, and whom it tells of its progress."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ...models._base.progress import Progress

_raising = ContextVar("sparewise_raising_interrupt", default=False)


@contextmanager
def raising_interrupt() -> Iterator[None]:
    """For a caller with more to do after a search: Ctrl-C raises as usual, rather than ending just that search."""
    token = _raising.set(True)
    try:
        yield
    finally:
        _raising.reset(token)


class Control:
    """`effort` caps the estimated seconds of work, which unlike a time limit gives the same answer every run."""

    def __init__(
        self, time_limit: float | None = None, progress: Progress | None = None, effort: float = math.inf
    ) -> None:
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self._progress = progress
        self.effort = effort
        self.interrupted = False

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.effort < 0 or self.seconds_left <= 0

    @property
    def note(self) -> str:
        reason = "was interrupted" if self.interrupted else "reached its time limit"
        return f"the search {reason}, so this is only the best found so far"

    def report(self, done: float, total: float) -> None:
        if self._progress:
            self._progress(done, total)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the search between batches; a second one raises as usual."""
        in_main = threading.current_thread() is threading.main_thread()
        if _raising.get() or not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def note(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
