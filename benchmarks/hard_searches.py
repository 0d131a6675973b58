"""The search on hard studies, each judged against a slow scan over crew sizes that shares none of its code."""

import math
import re
import statistics
import time
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sparewise.models import Design
from sparewise.models._fleet.hours import share_on_duty
from sparewise.models._fleet.rates import mean_surge_factor
from sparewise.optimizer import optimize
from sparewise.studies import load_study

from .hard_studies import hard_study
from .harness import duration, table

_EARLY = 5.0  # seconds, at which the best plan so far is noted
_RESOLUTION = 0.01  # the scan looks for designs that are cheaper by at least this share


class Look(NamedTuple):
    cost: float
    meets: bool | None  # the target: exactly, or with 95% confidence. None if it is too close to call


class Scan:
    """Solves a design if that takes under a second, and otherwise simulates it for up to `seconds` on its own seed."""

    def __init__(self, study: Any, seconds: float = 6.0) -> None:
        self.study, self.seconds, self.most_down = study, seconds, 1 - study.constraints[0].min
        model, largest = study.model, study.box.high
        self._exact, self._simulator = model.evaluator(largest), model.simulator(largest, (), seed=20_261)
        self.look = cache(self._look)

    def _look(self, repairers: int, spares: int, wanted: float = math.inf) -> Look:
        """A run ends early once the design surely costs more than is `wanted`, or is unlikely to be confirmed."""
        row = self.study.model.row(Design(repairers=repairers, spares=spares))
        if self._exact.seconds(row) < math.inf and self._exact.screening_seconds(row) <= 1:
            batch = self._exact.screen(row[None, :])
            if abs(batch["unavailability"][0] / self.most_down - 1) < 0.01:
                batch = self._exact(row[None, :])
            return Look(float(batch["cost"][0]), bool(batch["unavailability"][0] <= self.most_down))

        def is_clear(trial: Any) -> bool:
            (low, high), (cheapest, costliest) = trial.interval("unavailability"), trial.interval("cost")
            if trial.spent < self.seconds / 6:  # too short to have seen the rare, long outages
                return low > 3 * self.most_down or cheapest > wanted
            is_past = trial.value("unavailability") > self.most_down and wanted < math.inf
            is_priced = costliest - cheapest < _RESOLUTION * cheapest or cheapest > wanted
            return low > 1.5 * self.most_down or is_past or (2 * high - low <= self.most_down and is_priced)

        trial = self._simulator.run(row, self.seconds, is_clear)
        low, high = trial.interval("unavailability")
        return Look(trial.value("cost"), True if high <= self.most_down else False if low > self.most_down else None)

    def least_cost(self, known: float) -> float:
        """Every crew size in turn, each with all the spares that would undercut the best so far."""
        system, price = self.study.system, self.study.costs.repairer
        load = system.fleet.operating * sum(mode.failure_rate / mode.repair_rate for mode in system.modes)
        repairers = max(math.floor(0.9 * load * mean_surge_factor(system.surge) / share_on_duty(system.crew.hours)), 1)
        while (most := math.floor((wanted := known * (1 - _RESOLUTION)) - price * repairers)) >= 0:
            if self.look(repairers, most, wanted).meets:
                known = min(known, self._least_with(repairers, most, wanted))
            repairers += 1
        return known

    def _least_with(self, repairers: int, most: int, wanted: float) -> float:
        """The cost is convex in the spares, so bisection finds the first that is feasible and past the bottom."""
        too_few, enough = -1, most
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            here = self.look(repairers, middle, wanted)
            is_enough = here.meets and (
                not self.study.costs.short or self.look(repairers, middle + 1 + middle // 20, wanted).cost >= here.cost
            )
            too_few, enough = (too_few, middle) if is_enough else (middle, enough)
        return self.look(repairers, enough, wanted).cost


class _Watcher:
    def __init__(self) -> None:
        self.started, self.early = time.perf_counter(), None

    def __call__(self, done: float, total: float) -> None:
        pass

    def show_best(self, plan: str) -> None:
        if time.perf_counter() - self.started <= _EARLY:
            self.early = tuple(map(int, re.findall(r"\d+", plan.replace(",", ""))[:2]))


class Searched(NamedTuple):
    number: int
    status: str
    design: tuple[int, int]
    early: tuple[int, ...] | None  # the best design shown within 5 seconds
    seconds: float


def searched(number: int) -> Searched:
    study, watcher = load_study(hard_study(number)), _Watcher()
    plan = optimize(study, progress=watcher)
    seconds, design = time.perf_counter() - watcher.started, (plan.design.repairers or 0, plan.design.spares)
    status = "simulated" if plan.intervals and plan.feasible else plan.status
    return Searched(number, status, design, design if seconds <= _EARLY else watcher.early, seconds)


class Judged(NamedTuple):
    kind: str
    status: str
    seconds: float
    meets: bool | None
    excess: float  # over the scan's least cost, as a share
    early_excess: float  # of the best plan shown within 5 seconds; infinite if that one misses the target


def judged(found: Searched, scan_seconds: float = 6.0) -> Judged:
    scan = Scan(study := load_study(hard_study(found.number)), scan_seconds)
    own, early = scan.look(*found.design), scan.look(*found.early) if found.early else Look(math.inf, False)
    least = scan.least_cost(own.cost)
    early_excess = math.inf if early.meets is False else early.cost / least - 1
    meets = own.meets if found.status in ("optimal", "feasible", "simulated") else False
    return Judged(study.title, found.status, found.seconds, meets, own.cost / least - 1, early_excess)


def _rows(results: list[Judged]) -> Iterator[list[Any]]:
    for kind in (*dict.fromkeys(each.kind for each in results), "all"):
        group = [each for each in results if kind in (each.kind, "all")]
        times, excesses = [each.seconds for each in group], np.array([each.excess for each in group])
        yield [
            *(kind, len(group), sum(each.status == "optimal" for each in group)),
            *(sum(each.meets is verdict for each in group) for verdict in (False, None)),
            *(int((excesses <= _RESOLUTION).sum()), f"{excesses.max():.1%}"),
            *(
                sum(each.early_excess <= 0.02 for each in group),
                duration(statistics.median(times)),
                duration(max(times)),
            ),
        ]


def run(count: int = 102) -> None:
    for number in (1, 4):  # loads the kernels
        optimize(load_study(hard_study(number)), time_limit=1)
    headers = ("kind", "studies", "proved", "miss the target", "too close to call", "within 1%", "worst excess")
    found = [searched(number) for number in range(count)]
    table("Hard studies", (*headers, "within 2% at 5 s", "median time", "longest"), _rows(list(map(judged, found))))
