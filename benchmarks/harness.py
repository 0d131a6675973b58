"""Timing, memory and tables. Each measurement runs in a fresh process, so that its peak memory is its own."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

PATIENCE = 45  # seconds before a measurement is given up


class Run(NamedTuple):
    seconds: float
    megabytes: float
    value: Any


def measure(work: Callable[..., Any], *arguments: Any) -> Run:
    """The best time of several calls after one to warm up. A call of over ten seconds is not repeated."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_measure, (work, arguments)).get(PATIENCE)


def _measure(work: Callable[..., Any], arguments: Sequence[Any]) -> Run:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers log to standard output
    times, value = [], None
    while not times or (times[0] < 10 and (len(times) < 3 or (sum(times[1:]) < 1 and len(times) < 50))):
        started = time.perf_counter()
        value = work(*arguments)
        times.append(time.perf_counter() - started)
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return Run(min(times[1:] or times), int(peak.split()[1]) / 1024, value)


# A process inherits its parent's peak memory, so a small one stands between the benchmark and the command.
_WATCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status))
"""


def command(*arguments: Any, repeats: int = 2, limit: str = "") -> Run:
    """A whole `sparewise` command, start-up included. The value is its exit status, and `limit` is for `ulimit`."""
    runs, script = [], str(Path(sys.executable).with_name("sparewise"))
    launcher = [sys.executable, "-c", _WATCHER, "sh", "-c", f'{limit and f"ulimit {limit} &&"} exec "$@"', "sh"]
    for _ in range(repeats):
        seconds, megabytes, status = subprocess.check_output([*launcher, script, *map(str, arguments)]).split()
        runs.append(Run(float(seconds), float(megabytes), int(status)))
    return min(runs)


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 10 else f"{value:.2g}×"


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
