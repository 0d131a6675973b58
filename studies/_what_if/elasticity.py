"""Elasticities: d ln(measure) / d ln(parameter), with the design held."""

import math

import numpy as np

from ...models import Evaluation, evaluate
from .._study.study import Study
from .parameters import Parameter

MEASURED = ("cost", "unavailability", "mttf")


def elasticities(study: Study, base: Evaluation, parameter: Parameter) -> dict[str, float]:
    """NaN where the measure is 0 or infinite."""
    cost = base.measures.cost or math.nan
    if parameter.is_price or not parameter.value:  # cost is linear in each price
        share = base.costs.get(parameter.path.removeprefix("costs."), 0.0) / cost
        return {"cost": share, "unavailability": 0.0, "mttf": 0.0}
    # A fleet's response sharpens with the square root of its size, so the step shrinks alike.
    step = min(2e-3, 0.02 / math.sqrt(len(base.distribution)))
    around = [
        _smooth_parts(evaluate(parameter.applied(study, parameter.value * math.exp(k * step)), base.design))
        for k in (-2, -1, 1, 2)
    ]
    with np.errstate(invalid="ignore"):
        slopes = (8 * (around[2] - around[1]) - (around[3] - around[0])) / (12 * step)
        # Item by item, so that a large fixed cost cannot drown a small varying one.
        shares = np.array(list(base.costs.values())) / cost
        cost_slope = np.where(np.isfinite(slopes[2:]), slopes[2:], 0.0) @ shares
    slopes = np.where(np.isfinite(slopes), slopes, np.nan)
    return {"cost": float(cost_slope), "unavailability": float(slopes[0]), "mttf": float(slopes[1])}


def _smooth_parts(evaluation: Evaluation) -> np.ndarray:
    measures = evaluation.measures
    with np.errstate(divide="ignore"):
        logs = np.log([measures.unavailability, measures.mttf, *evaluation.costs.values()])
    if measures.availability < 0.5:
        logs[0] = math.log1p(-measures.availability)
    return logs
