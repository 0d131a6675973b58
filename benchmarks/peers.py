"""Sparewise beside other tools: time, memory and relative error on the same work."""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from . import tools, truth
from .fleets import Case, two_modes
from .harness import PATIENCE, duration, measure, ratio, table

LONG_RUN = {
    "Sparewise": tools.sparewise,
    "NumPy loop": tools.numpy_loop,
    "spsolve": tools.spsolve,
    "RePyability": tools.repyability,
    "Storm": tools.storm,
}
OVER_TIME = {
    "Sparewise": tools.sparewise_times,
    "expm, stepping": tools.expm_times,
    "RePyability": tools.repyability_times,
    "Storm": tools.storm_times,
}


def _rows(
    work: str, solvers: dict[str, Callable[..., Any]], right: Sequence[float], *arguments: Any
) -> Iterator[list[str]]:
    ours = None
    for name, solver in solvers.items():
        label = "" if ours else work
        try:
            run = measure(solver, *arguments)
        except multiprocessing.TimeoutError:
            yield [label, name, f"over {PATIENCE} s", "-", "-", "-"]
            continue
        except Exception as error:  # a peer that is absent or gives up is a result too
            yield [label, name, "-", "-", "-", f"{type(error).__name__}"]
            continue
        ours, error = ours or run.seconds, np.abs(np.divide(run.value, right) - 1).max()
        yield [label, name, duration(run.seconds), ratio(run.seconds / ours), f"{run.megabytes:.0f}", f"{error:.0e}"]


def _all_rows() -> Iterator[list[str]]:
    rare = Case(5, 3, 12, ((0.001, 1.0, 0.0),))
    works = {
        "grid: 40 units, 160 designs": [Case(40, r, s, ((0.04, 1.0, 0.0),)) for r in range(1, 9) for s in range(1, 21)],
        "10,000 units": [Case(10_000, 120, 150)],
        "rare failure: unavailability": [rare],
    }
    for work, cases in works.items():
        yield from _rows(work, LONG_RUN, list(map(truth.unavailability, cases)), cases)
    passage = {"Sparewise": tools.sparewise_mttf, "spsolve": tools.spsolve_mttf, "Storm": tools.storm_mttf}
    yield from _rows("rare failure: MTTF", passage, [truth.mttf(rare)], rare)
    general = {name: LONG_RUN[name] for name in ("Sparewise", "spsolve", "Storm")}
    for units in (100, 400):
        for overloaded in (False, True):
            case, label = two_modes(units, overloaded), "overloaded" if overloaded else "well staffed"
            yield from _rows(f"two modes, {units} units, {label}", general, [truth.unavailability(case)], [case])
    times = np.linspace(0.5, 50, 100).tolist()
    for case in (Case(40, 3, 8, ((0.04, 1.0, 0.0),)), Case(200, 4, 10), Case(1000, 14, 25)):
        yield from _rows(f"100 times, {case.operating:,} units", OVER_TIME, truth.over_time(case, times), case, times)


def run() -> None:
    table("Peers", ("work", "tool", "time", "against Sparewise", "peak MB", "worst relative error"), _all_rows())
