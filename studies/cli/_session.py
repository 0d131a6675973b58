"""What every command does around its one call: load, show progress, write, print and exit."""

import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from ...models import InputError
from ...models._base.progress import Progress
from ...models._base.results import Result
from ...models._base.text import visible
from .._kinds.registry import load_study
from .._study.study import Study
from .._writing.exports import TABLE_ENDINGS, as_json, save
from .._writing.files import check_output
from ._streams import emit, say
from ._values import settings

_QUIET_SECONDS = 1.0  # a quick command shows no progress
_LOG_SECONDS = 5.0  # between progress lines when standard error is not a terminal


class Session:
    def __init__(
        self, as_json: bool, out: str | None, inputs: Iterable[str | None], endings: Iterable[str] = TABLE_ENDINGS
    ) -> None:
        self.as_json, self.out, self.source = as_json, out, ""
        self._inputs = [name for name in inputs if name]
        self._endings = tuple(endings)
        if out is not None:
            check_output(out, self._endings, self._inputs)

    def load(self, name: str, changes: list[str] | None) -> Study:
        study, self.source = load_study(name, settings(changes)), name
        return study

    @contextmanager
    def working(self, task: str) -> Iterator[Progress]:
        """Show progress, and name the study in any error that names no file."""
        bar = _ProgressBar(task)
        try:
            yield bar
        except InputError as error:
            raise type(error)(error.faults, error.source or self.source) from None
        finally:
            bar.close()

    def finish(self, result: Result, found: bool = True) -> None:
        """Print the answer and then write it. If either fails, the other still has it."""
        try:
            emit(f"{as_json(result) if self.as_json else result}\n")
        except OSError:
            self._write(result)
            raise
        for warning in result.warnings:
            say(f"Warning: {visible(warning)}")
        self._write(result)
        if not found:
            sys.exit(3)

    def _write(self, result: Result) -> None:
        if self.out is not None:
            check_output(self.out, self._endings, self._inputs)  # again, as a new journal had no identity before
            save(result, self.out)
            say(f"Wrote {visible(self.out)}")


def executor_at(address: str | None) -> AbstractContextManager[Executor | None]:
    if address is None:
        return nullcontext()
    from .._running.cluster import Cluster

    return Cluster(address)


class _ProgressBar:
    def __init__(self, task: str) -> None:
        self.task, self.best, self.shown = task, "", time.monotonic()
        self.due = self.shown + _QUIET_SECONDS
        self.bar: Any = None

    def show_best(self, plan: str) -> None:
        """Show a better plan, which is worth a line sooner than mere progress is."""
        self.best, self.due = f"; best so far: {plan}", min(self.due, self.shown + _QUIET_SECONDS)

    def __call__(self, done: float, total: float) -> None:
        if time.monotonic() < self.due:
            return
        self.shown = time.monotonic()
        if not sys.stderr.isatty():
            self.due = time.monotonic() + _LOG_SECONDS
            say(f"{self.task}: {done:,.0f} of {total:,.0f}{self.best}")
            return
        if self.bar is None:
            from rich.console import Console
            from rich.progress import Progress as Bar

            self.bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self.bar.add_task(self.task)
            self.bar.start()
        self.due = time.monotonic() + 0.1
        self.bar.update(self.bar.task_ids[0], completed=done, total=total, description=self.task + self.best)

    def close(self) -> None:
        if self.bar:
            self.bar.stop()
