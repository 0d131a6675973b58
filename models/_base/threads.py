"""Threads for the kernels, which release the interpreter lock."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_alone = ContextVar("sparewise_single_thread", default=False)


def cores() -> int:
    """The cores this process may use; NUMBA_NUM_THREADS lowers the count."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(usable, int(wanted))) if wanted.isdecimal() else usable


@contextmanager
def single_thread() -> Iterator[None]:
    """For a task that runs beside others, so that the cores are not oversubscribed."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool but not its threads.
    return ThreadPoolExecutor(cores(), thread_name_prefix="sparewise")


def share_out(work: Callable[[int, int], None], most: int) -> None:
    """Call `work(share, shares)` once for each share, on up to `most` threads."""
    shares = 1 if most < 2 or _alone.get() else min(most, cores())
    others = [_pool(os.getpid()).submit(work, share, shares) for share in range(1, shares)]
    try:
        work(0, shares)
    finally:
        for other in others:
            other.result()
