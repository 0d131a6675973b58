"""Uncertain inputs: which matter, whether the plan survives them, and what to buy to be safe."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...models import Design, Evaluation, Measures
from ...models._base.arrays import Array
from ...models._base.notes import Note
from ...models._base.progress import Progress
from ...models._base.results import Frozen
from ...models._internal import Batch, Intervals
from ...optimizer._internal import Formulation, RoughEvaluation, best_when_harsh, formulate, robust_design
from .._kinds.registry import kind_of
from .._study.study import Study
from .elasticity import leading_measure
from .emulation import emulate
from .sobol import Sobol, saltelli_sample, sobol_indices

OUTPUTS = ("cost", "unavailability")
_SAFE_TRIES = 3  # local searches for the safe design
_BRIEF = 0.1  # the share of the usual budget for evaluating it
Runner = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


class Draws(NamedTuple):
    share: float  # in which the safe design must be feasible
    draws: int
    seed: int


@dataclass(frozen=True)
class Robust:
    """The best design that is feasible in enough draws. Its measures and extra cost are at the study's own values."""

    design: Design
    measures: Measures
    chance_feasible: float
    extra_cost: float
    intervals: Intervals | None = None  # if it was simulated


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
    options: Draws,
    rough: RoughEvaluation | None,
    run: Runner,
    progress: Progress | None,
) -> tuple[Uncertainty, list[Note]]:
    """How safe a plan is over the draws. With a `rough` evaluation, some are solved, and the rest are emulated."""
    paths = list(study.uncertainty)
    design = study.model.row(base.design)
    share, draws, seed = options
    blocks = saltelli_sample(len(paths), draws, seed)
    shares, layout = blocks.reshape(-1, len(paths)), blocks.shape[:2]
    points = [_values(study, row) for row in shares]
    independent = np.arange(len(points)).reshape(layout)[:, [0, -1]].ravel()
    if rough:
        emulator = _Emulator(study, points, shares, rough)
        outcomes, error = emulator.outcomes(design)
        robust = emulator.safe_design(base, outcomes, independent, share)
        accuracy = f"{max(error, 0.001):.1%} in {'the time down' if study.model.has_outages else 'each mean'}"
        text = "the draws are emulated from a few that were solved, to about {accuracy}, "
        text += "and the safe design is the best that a local search found"
        notes = [Note("draws_emulated", text, accuracy=accuracy)]
        if not emulator.is_settled:
            text = "the simulation of some draws did not settle, so the chances of meeting the limits may be too high"
            notes.append(Note("draws_not_settled", text))
    else:
        outcomes = _Outcomes(*np.array(run(partial(_outcome, study, design), points)).T)
        harshest_first = independent[np.argsort(-outcomes.tightest[independent], kind="stable")]
        safe = robust_design(study, [study._moved(points[i]) for i in harshest_first], share, base.design, progress)
        robust = safe.design and _robust(study, base, safe.design, safe.chance_feasible)
        text = "the search for the safe design stopped early, so a cheaper one may exist"
        notes = [] if safe.proved else [Note("safe_design_not_proved", text)]
    if not robust:
        text = "no design was found in the ranges that meets the constraints in {share:.0%} of draws; widen them"
        notes.append(Note("no_safe_design", text, share=share))
    outputs = {name: getattr(outcomes, name) for name in OUTPUTS if name in study.model.measures}
    outputs[leading_measure(study)] = outcomes.leading
    indices = {name: sobol_indices(values.reshape(layout), seed) for name, values in outputs.items()}
    by_path = Frozen({path: Frozen({name: indices[name][k] for name in outputs}) for k, path in enumerate(paths)})
    chance = float(np.mean(outcomes.violation[independent] == 0))
    return Uncertainty(by_path, chance, robust, share, len(independent), seed), notes


def _robust(study: Study, base: Evaluation, design: Design, chance: float) -> Robust:
    model = study.model
    found = base if design == base.design else model.evaluation(model.row(design), (), _BRIEF, 0, simulate=False)
    return Robust(design, found.measures, chance, found.measures.cost - base.measures.cost, found.intervals)


class _Emulator:
    def __init__(self, study: Study, points: list[dict[str, Any]], shares: Array, rough: RoughEvaluation) -> None:
        self.study, self.rough, self.form = study, rough, formulate(study)
        self.draws = [study._moved(values) for values in points]
        self.shares = shares[:, [not path.startswith("costs.") for path in study.uncertainty]]
        self.is_settled = True  # whether every run so far has

    def outcomes(self, design: Array) -> tuple["_Outcomes", float]:
        solved, error, is_settled = emulate(self.draws, self.shares, design, self.rough)
        self.is_settled &= is_settled
        batches = (
            draw.model.batch(design[None, :], row[None, :]) for draw, row in zip(self.draws, solved, strict=True)
        )
        return _Outcomes(*np.array([_outcome_of(self.study, self.form, batch) for batch in batches]).T), error

    def safe_design(self, base: Evaluation, outcomes: "_Outcomes", independent: Array, share: float) -> Robust | None:
        """The best design for the harshest draw that must be met; if that is not enough, for a harsher one."""
        design, aim = base.design, share
        for _ in range(_SAFE_TRIES + 1):
            chance = float(np.mean(outcomes.violation[independent] == 0))
            if chance >= share:
                return _robust(self.study, base, design, chance)
            ranked = independent[np.argsort(outcomes.tightest[independent], kind="stable")]
            harsh = self.draws[ranked[min(math.ceil(aim * len(ranked)), len(ranked)) - 1]]
            if not (design := best_when_harsh(self.study, harsh, design, self.rough)):
                return None
            outcomes, aim = self.outcomes(self.form.model.row(design))[0], (2 * aim + 1) / 3
        return None


def _values(study: Study, shares: Array) -> dict[str, Any]:
    values = {}
    for (path, (low, high)), share in zip(study.uncertainty.items(), shares.tolist(), strict=True):
        whole = kind_of(study._data).is_count(study, path)
        value = min(math.floor(low + share * (high + 1 - low)), high) if whole else low + share * (high - low)
        values[path] = study._drawn(path, value)
    return values


class _Outcomes(NamedTuple):
    """The outcomes of one draw, or arrays of them all."""

    cost: Any
    unavailability: Any
    leading: Any  # the measure that the study is about
    violation: Any
    tightest: Any  # the margin of the limit that is nearest to being missed


def _outcome(study: Study, design: Array, values: Mapping[str, Any]) -> _Outcomes:
    form = formulate(study._moved(values))
    return _outcome_of(study, form, form.evaluator(design[None, :]))


def _outcome_of(study: Study, form: Formulation, batch: Batch) -> _Outcomes:
    margins = [float(margin[0]) for margin in form.margins(batch)]
    violation = sum(max(margin, 0.0) for margin in margins)
    cost, down, lead = (float(batch[name][0]) for name in (*OUTPUTS, leading_measure(study)))
    return _Outcomes(cost, down, lead, violation, max(margins, default=0.0))
