"""Uncertain inputs: which matter, whether the plan survives them, and what to buy to be safe."""

import math
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...models import Design, Evaluation, Measures, evaluate
from ...models._design import REPAIR_SPEED, Array, as_row, from_row
from ...models._display import Frozen
from ...optimizer import _speed
from ...optimizer._boxes import Box, whole_box
from ...optimizer._branching import Branching
from ...optimizer._control import Control, Progress
from ...optimizer._judge import Judge, Leader
from .._paths import locate
from .._reading.units import Kind
from .._study import Study
from .._tasks import run_tasks

OUTPUTS = ("cost", "unavailability")
_EFFORT = 60.0  # estimated seconds for the search for the safe design


@dataclass(frozen=True)
class Sobol:
    """Shares of an output's variance, alone and with interactions, and the half-widths of their 95% intervals."""

    first_order: float
    first_order_conf: float
    total: float
    total_conf: float


@dataclass(frozen=True)
class Robust:
    """The best design that is feasible in enough draws. Its measures and extra cost are at the study's own values."""

    design: Design
    measures: Measures
    chance_feasible: float
    extra_cost: float


@dataclass(frozen=True)
class Uncertainty:
    sobol: Mapping[str, Mapping[str, Sobol]]  # path, then output
    chance_feasible: float
    robust: Robust | None
    share: float
    draws: int
    seed: int


def uncertainty(
    study: Study,
    base: Evaluation,
    share: float,
    draws: int,
    seed: int,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[Uncertainty, list[str]]:
    from SALib.sample import sobol

    paths, design = list(study.uncertainty), as_row(base.design)
    layout = {"num_vars": len(paths), "names": paths, "bounds": [[0.0, 1.0]] * len(paths)}
    blocks = 2 ** math.ceil(math.log2(draws / 2))
    points = [_values(study, row) for row in sobol.sample(layout, blocks, calc_second_order=False, seed=seed)]
    outcomes = np.array(run_tasks(partial(_outcome, study, design), points, executor, progress))
    # The first and last point of each block are independent draws; those between mix the two.
    independent = np.flatnonzero(np.isin(np.arange(len(points)) % (len(paths) + 2), (0, len(paths) + 1)))
    indices = {name: _indices(layout, outcomes[:, column], seed) for column, name in enumerate(OUTPUTS)}
    harshest_first = independent[np.argsort(-outcomes[independent, 3], kind="stable")]
    safe = _Safest(study, [Judge(study.with_values(points[i])) for i in harshest_first], share, progress)
    safe.take(design[None, :])
    unsettled = Branching(study, safe, Control(effort=_EFFORT), repeats=safe.allowed + 1).run(safe.box).unsettled
    notes = ["the search for the safe design stopped early, so a cheaper one may exist"] * bool(unsettled)
    robust = None
    if safe.leader.design is not None:
        measures = evaluate(study, from_row(safe.leader.design)).measures
        chance = safe.chances[tuple(safe.leader.design)]
        robust = Robust(from_row(safe.leader.design), measures, chance, measures.cost - base.measures.cost)
    else:
        notes = [f"no design was found in the ranges that meets the constraints in {share:.0%} of draws; widen them"]
    by_path = Frozen({path: Frozen({name: indices[name][k] for name in OUTPUTS}) for k, path in enumerate(paths)})
    chance = float(np.mean(outcomes[independent, 2] == 0))
    return Uncertainty(by_path, chance, robust, share, len(independent), seed), notes


def _values(study: Study, shares: Array) -> dict[str, Any]:
    values = {}
    for (path, (low, high)), share in zip(study.uncertainty.items(), shares.tolist(), strict=True):
        whole = locate(study._data, path).kind is Kind.COUNT
        values[path] = min(math.floor(low + share * (high + 1 - low)), high) if whole else low + share * (high - low)
    return values


def _outcome(study: Study, design: Array, values: Mapping[str, Any]) -> list[float]:
    """The outputs, the miss, and how near the tightest limit is."""
    judge = Judge(study.with_values(values))
    sheet = judge.evaluator(design[None, :])
    tightest = max((float(margin[0]) for margin in judge.margins(sheet)), default=0.0)
    return [*(float(sheet[name][0]) for name in OUTPUTS), float(judge.misses(sheet)[0]), tightest]


def _indices(layout: dict[str, Any], outputs: Array, seed: int) -> list[Sobol]:
    from SALib.analyze import sobol

    if np.ptp(outputs) <= 1e-12 * outputs.max():
        return [Sobol(0.0, 0.0, 0.0, 0.0)] * layout["num_vars"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Rescaled, as squares of tiny values underflow. SALib takes a seed of 0 to mean no seed.
        found = sobol.analyze(layout, outputs / outputs.max(), calc_second_order=False, seed=seed + 1)
    return list(map(Sobol, *(found[key].tolist() for key in ("S1", "S1_conf", "ST", "ST_conf"))))


class _Safest:
    """Collects the best design that fails in few enough draws. Harsh draws come first, so losers drop out early."""

    def __init__(self, study: Study, draws: list[Judge], share: float, progress: Progress | None) -> None:
        self.nominal, self.draws, self.leader, self.box = Judge(study), draws, Leader(), whole_box(study)
        self.allowed = len(draws) - math.ceil(share * len(draws) - 1e-9)
        self.speeds = _speed.grid(self.box)
        self.chances: dict[tuple[float, ...], float] = {}
        self.control = Control(progress=progress)

    def hope(self, box: Box) -> tuple[float, float]:
        _, score = self.nominal.at_best(self.nominal.evaluator.bounds(box.low, box.high))
        return self._hopeless(box, self.draws[self.allowed : self.allowed + 1]), score

    def rules_out(self, hope: tuple[float, float], box: Box) -> bool:
        if self.leader.beats(0.0, hope[1], box.low):
            return True
        return bool(hope[0] and self._hopeless(box, self.draws[: self.allowed]))

    def _hopeless(self, box: Box, draws: list[Judge]) -> float:
        return float(all(draw.at_best(draw.evaluator.bounds(box.low, box.high))[0] > 0 for draw in reversed(draws)))

    def take(self, designs: Array) -> None:
        designs = _speed.at_each(designs, np.union1d(self.speeds, designs[:1, REPAIR_SPEED]))
        scores = self.nominal(designs)[1]
        alive = np.flatnonzero([not self.leader.beats(0.0, *pair) for pair in zip(scores, designs, strict=True)])
        failures = np.zeros(len(designs))
        for done, draw in enumerate(self.draws):
            if not len(alive):
                return
            failures[alive] += draw.misses(draw.evaluator(designs[alive])) > 0
            alive = alive[failures[alive] <= self.allowed]
            self.control.report(done, len(self.draws))
        if len(alive):
            self.leader.offer(designs[alive], np.zeros(len(alive)), scores[alive])
            self.chances |= {tuple(designs[i]): 1 - float(failures[i]) / len(self.draws) for i in alive}

    def seconds(self, design: Array) -> float:
        return self.nominal.evaluator.seconds(design) * len(self.speeds)

    @property
    def capped(self) -> bool:
        return self.leader.feasible and self.nominal.scored == "cost"
