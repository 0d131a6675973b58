"""Work on a thread, told to the page as it goes, one JSON object a line. The page cancels by hanging up."""

import json
import queue
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import Any

from ...models import SparewiseError

Event = dict[str, Any]

_BEAT_SECONDS = 0.1  # only by writing can the server learn that the page has hung up


class _Cancelled(BaseException):
    """Not an Exception, so that nothing between the callback and the thread takes it for a failure."""


class Job:
    def __init__(self, work: "Callable[[Job], None]") -> None:
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._abandoned = threading.Event()
        self._task, self._share = "", None
        threading.Thread(target=self._run, args=(work,), name="sparewise-job", daemon=True).start()

    def begin(self, task: str) -> None:
        self._task = task
        self.progress(0, 0)

    def progress(self, done: float, total: float) -> None:
        if self._abandoned.is_set():
            raise _Cancelled
        self._share = done / total if 0 < done < total else None

    def send(self, **event: Any) -> None:
        self._events.put(event)

    def lines(self) -> Iterator[str]:
        event: Event = {}
        try:
            while "done" not in event:
                try:
                    event = self._events.get(timeout=_BEAT_SECONDS)
                except queue.Empty:
                    event = {"task": self._task, "share": self._share}
                yield json.dumps(event) + "\n"
        finally:
            self._abandoned.set()

    def _run(self, work: "Callable[[Job], None]") -> None:
        try:
            work(self)
        except _Cancelled:
            pass
        except Exception as error:
            self.send(faults=[{"text": explained(error)}])
        finally:
            self.send(done=True)


def explained(error: Exception) -> str:
    if isinstance(error, SparewiseError | OSError | MemoryError):
        return str(error) or "Out of memory; try a smaller study."
    traceback.print_exception(error)
    return f"Internal error: {error!r}. The terminal shows where."
