"""Elasticities: d ln(measure) / d ln(parameter), with the design held."""

import math

import numpy as np

from ...models import Design, Evaluation
from ...models._base.arrays import Array
from ...models._internal import Evaluator
from ...optimizer import Problem
from .._study.parameters import Parameter
from .._study.study import Study

MEASURED: tuple[str, ...] = ("cost", "unavailability", "mttf")


def leading_measure(study: Problem) -> str:
    """What the study is about. Availability is followed by its complement, which moves far more."""
    lead = study.wording.lead
    return "unavailability" if study.wording.is_availability(lead) else lead


def measured(study: Study) -> tuple[str, ...]:
    words = study.wording
    return tuple(
        name for name in dict.fromkeys([*MEASURED, leading_measure(study), *words.tabled]) if name in words.keys
    )


def elasticities(study: Study, base: Evaluation, parameter: Parameter, with_mttf: bool) -> dict[str, float]:
    """Each measure's elasticity to one input. It is NaN where the measure is 0 or infinite, or left out."""
    cost = base.measures.cost or math.nan
    if parameter.is_price or not parameter.value:  # cost is linear in each price
        share = base.costs.get(parameter.item, 0.0) / cost
        return dict.fromkeys(measured(study), 0.0) | {"cost": share}
    # A model's response sharpens with the square root of its number of levels, so the step shrinks alike.
    step = min(2e-3, 0.02 / math.sqrt(max(len(each) for each in _distributions(base))))
    around = [
        _logarithms(
            parameter.applied(study, parameter.value * math.exp(k * step)),
            study.model.row(base.design),
            base,
            with_mttf,
        )
        for k in (-2, -1, 1, 2)
    ]
    names = measured(study)[1:]
    with np.errstate(invalid="ignore"):  # a five-point central difference
        slopes = (8 * (around[2] - around[1]) - (around[3] - around[0])) / (12 * step)
    # Item by item, so that a large fixed cost cannot drown a small varying one.
    items = np.where(np.isfinite(slopes), slopes, 0.0)[len(names) :] @ np.array(list(base.costs.values())) / cost
    found = zip(names, np.where(np.isfinite(slopes), slopes, math.nan).tolist(), strict=False)
    return {"cost": float(items), **dict(found)}


def _distributions(base: Evaluation) -> list[Array]:
    return [base.distribution, *(each.probabilities for each in (base.distributions or {}).values())]


def seconds_for_one(study: Study, design: Design, with_mttf: bool) -> float:
    """The estimated time to solve a design, or infinity if it cannot be solved exactly."""
    row = study.model.row(design)
    return _evaluator(study, row, with_mttf).seconds(row)


def _evaluator(study: Study, design: Array, with_mttf: bool) -> Evaluator:
    needs = [name for name in measured(study) if name not in MEASURED]
    return study.model.evaluator(design, ("mttf", *needs) if with_mttf else needs)


def _logarithms(study: Study, design: Array, base: Evaluation, with_mttf: bool) -> Array:
    """The logarithm of the size of each measure but the cost, and then of each item of the cost."""
    batch = _evaluator(study, design, with_mttf)(design[None, :])
    names = measured(study)[1:]
    is_left_out = not with_mttf and study.model.has_outages
    values = [math.nan if name == "mttf" and is_left_out else batch[name][0] for name in names]
    items = batch.items()
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs([*values, *(items.get(price, [0.0])[0] for price in base.costs)]))
    if study.model.has_outages and (up := float(batch["availability"][0])) < 0.5:
        logs[0] = math.log1p(-up)
    return logs
