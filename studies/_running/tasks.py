"""Independent tasks, run here, on this machine's cores, or on any executor. The results are the same on each."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from typing import TypeVar

from ...models._base.errors import SparewiseError
from ...models._base.progress import Progress
from ...models._base.threads import cores, single_thread

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_WORTH_PROCESSES = 5.0  # seconds of work left; workers take about two to start
_CHUNKS = 64
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run_tasks(
    task: Callable[[Item], Answer], items: Sequence[Item], executor: Executor | None, progress: Progress | None
) -> list[Answer]:
    """`task` applied to each item, in order. It must be picklable."""
    report = progress or (lambda done, total: None)
    answers: list[Answer] = []
    started = None  # timed from the second item, as the first may load kernels
    while executor is None and len(answers) < len(items):
        answers.append(task(items[len(answers)]))
        report(len(answers), len(items))
        started = started or time.perf_counter()
        spent, left = time.perf_counter() - started, len(items) - len(answers)
        if spent > 0.1 and spent / len(answers) * left > _WORTH_PROCESSES and left > 1:
            executor = _local_processes()
    if executor is None:
        return answers
    rest = items[len(answers) :]
    size = max(1, min(len(rest) // _CHUNKS, 200))
    futures = [executor.submit(_run_chunk, task, rest[first : first + size]) for first in range(0, len(rest), size)]
    try:
        done = len(answers)
        for future in as_completed(futures):
            report(done := done + len(future.result()), len(items))
    except BrokenExecutor as error:
        raise SparewiseError(f"a worker stopped unexpectedly, perhaps for lack of memory: {error}") from None
    finally:
        for future in futures:
            future.cancel()
    return answers + [answer for future in futures for answer in future.result()]


def _run_chunk(task: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    with single_thread():
        return [task(item) for item in items]


def _local_processes() -> Executor | None:
    if cores() == 1 or multiprocessing.current_process().daemon:
        return None
    # Unlike the standard pool, loky does not run the user's script again in each worker.
    from loky import get_reusable_executor

    return get_reusable_executor(cores(), initializer=_ignore_interrupt, env=_ONE_THREAD)


def _ignore_interrupt() -> None:
    """Ctrl-C reaches every process of the terminal; only the parent should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
