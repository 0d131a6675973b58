"""Uncertain inputs: which matter, whether the plan survives them, and what to buy to be safe."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...models import Design, Evaluation, Measures, evaluate
from ...models._base.arrays import Array
from ...models._base.keys import Kind
from ...models._base.progress import Progress
from ...models._base.results import Frozen
from ...models._face import as_row
from ...optimizer._face import Judge, safest_design
from .._running.tasks import run_tasks
from .._study.paths import locate
from .._study.study import Study

OUTPUTS = ("cost", "unavailability")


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
    # The names are an array, as SALib 1.5 hands them to `pandas.unique`, which takes no list.
    layout = {"num_vars": len(paths), "names": np.array(paths), "bounds": [[0.0, 1.0]] * len(paths)}
    blocks = 2 ** math.ceil(math.log2(draws / 2))
    points = [_values(study, row) for row in sobol.sample(layout, blocks, calc_second_order=False, seed=seed)]
    outcomes = np.array(run_tasks(partial(_outcome, study, design), points, executor, progress))
    # The first and last point of each block are independent draws; those between mix the two.
    independent = np.flatnonzero(np.isin(np.arange(len(points)) % (len(paths) + 2), (0, len(paths) + 1)))
    indices = {name: _indices(layout, outcomes[:, column], independent, seed) for column, name in enumerate(OUTPUTS)}
    harshest_first = independent[np.argsort(-outcomes[independent, _Outcome._fields.index("tightest")], kind="stable")]
    safe = safest_design(study, [study.with_values(points[i]) for i in harshest_first], share, base.design, progress)
    notes = ["the search for the safe design stopped early, so a cheaper one may exist"] * (not safe.proved)
    robust = None
    if safe.design:
        measures = evaluate(study, safe.design).measures
        robust = Robust(safe.design, measures, safe.chance_feasible, measures.cost - base.measures.cost)
    else:
        notes = [f"no design was found in the ranges that meets the constraints in {share:.0%} of draws; widen them"]
    by_path = Frozen({path: Frozen({name: indices[name][k] for name in OUTPUTS}) for k, path in enumerate(paths)})
    chance = float(np.mean(outcomes[independent, _Outcome._fields.index("miss")] == 0))
    return Uncertainty(by_path, chance, robust, share, len(independent), seed), notes


def _values(study: Study, shares: Array) -> dict[str, Any]:
    values = {}
    for (path, (low, high)), share in zip(study.uncertainty.items(), shares.tolist(), strict=True):
        whole = locate(study._data, path).kind is Kind.COUNT
        values[path] = min(math.floor(low + share * (high + 1 - low)), high) if whole else low + share * (high - low)
    return values


class _Outcome(NamedTuple):
    cost: float
    unavailability: float
    miss: float
    tightest: float  # the margin of the limit that is nearest to being missed


def _outcome(study: Study, design: Array, values: Mapping[str, Any]) -> _Outcome:
    judge = Judge(study.with_values(values))
    batch = judge.evaluator(design[None, :])
    tightest = max((float(margin[0]) for margin in judge.margins(batch)), default=0.0)
    cost, unavailability = (float(batch[name][0]) for name in OUTPUTS)
    return _Outcome(cost, unavailability, float(judge.misses(batch)[0]), tightest)


def _indices(layout: dict[str, Any], outputs: Array, independent: Array, seed: int) -> list[Sobol]:
    from SALib.analyze import sobol

    if np.ptp(outputs[independent]) <= 1e-12 * outputs.max():
        return [Sobol(0.0, 0.0, 0.0, 0.0)] * layout["num_vars"]
    with np.errstate(all="ignore"):
        # Rescaled, as squares of tiny values underflow. SALib takes a seed of 0 to mean no seed.
        found = sobol.analyze(layout, outputs / outputs.max(), calc_second_order=False, seed=seed + 1)
    return list(map(Sobol, *(found[key].tolist() for key in ("S1", "S1_conf", "ST", "ST_conf"))))
