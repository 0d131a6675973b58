"""The problem as algebra: balance equations in the state probabilities, with rates that depend on the design.

A rate is a function of the crew (R, r, T) or of the stock (S, C), each picked by binaries, so a flow is a product
of a binary and a probability. Each product gets its own variable, and these are tied to both factors by their sums.
That is exact for whole-number designs and far tighter than leaving the products to the solver. What remains
nonlinear is the repair speed times the crew's work, and any objective that is a quotient.
"""

import itertools
import math
from collections import defaultdict
from typing import Any

from ...models import System
from ...models._internal import MEASURE_KEYS, PRICED, QUOTIENTS, SHARE_MEASURES, VARIABLES
from .._problem.boxes import Box
from .._problem.formulation import Formulation
from .._problem.problem import Problem
from .calling import pyo
from .chain import CREW, STOCK, BalanceEquations, Speed, Sums
from .scope import refuse_large


def build(problem: Problem, form: Formulation, box: Box, give: float = 0.0) -> Any:
    """A ConcreteModel whose objective is the measure to be made least, or minus the one to be made greatest.

    `give` loosens every limit, so that a solver's rounding cannot shut out a design that meets them.
    """
    refuse_large(problem.system, box)
    model: Any = pyo.ConcreteModel("sparewise")
    _add_design(model, box)
    speed = Speed(model, box)
    sums = BalanceEquations(model, problem.system, box, speed, restarts=False).sums
    values = {name: pyo.quicksum(terms) for name, terms in sums.items() if isinstance(name, str)}
    values = defaultdict(float, values | {name: getattr(model, name) for name in VARIABLES})
    values |= {
        "operating": problem.system.fleet.operating,
        "throughput": problem.system.fleet.output * values["mean_operating"],
        "crew_on_duty": model.repairers + model.extra_repairers,
        "crew_speed": speed.times(model.repairers, float(box.high[0])),
    }
    values["cost"] = pyo.quicksum(v * values[PRICED[price]] for price, v in problem.costs.__dict__.items() if v)
    quotients = {name: [sum(values[term] for term in terms) for terms in pair] for name, pair in QUOTIENTS.items()}
    if rate := max(mode.failure_rate for mode in problem.system.modes):  # so that the time unit sets no tolerance
        quotients["fill_rate"] = [flow / rate for flow in quotients["fill_rate"]]
    # Where nothing can fail, some divisors are the number 0.
    values |= {
        name: above / below for name, (above, below) in quotients.items() if not isinstance(below, float) or below
    }
    quotients["mean_outage"] = [values["unavailability"], values["outage_frequency"]]
    if any(limit.measure == "mttf" for limit in form.limits):
        # A second chain restarts whenever it goes down, and does so once in each MTTF.
        quotients["mttf"] = [
            1.0,
            pyo.quicksum(BalanceEquations(model, problem.system, box, speed, True).sums["outage_frequency"]),
        ]
    model.measure = pyo.Expression(list(values), rule=lambda _, name: values[name])
    _add_limits(model, problem.system, form, values, quotients, sums, give)
    goal = problem.objective
    if goal.measure in quotients:
        model.above, model.below = (pyo.Expression(expr=side) for side in quotients[goal.measure])
        model.quotient = pyo.Var(bounds=(0, 1 if goal.measure in SHARE_MEASURES else None))
        values[goal.measure] = model.quotient / unitless(problem.system, goal.measure)
        above, product = model.above, values[goal.measure] * model.below
        model.quotient_rule = pyo.Constraint(expr=product <= above if goal.maximize else product >= above)
    model.objective = pyo.Objective(expr=(-1 if goal.maximize else 1) * values[goal.measure] + 0 * model.repairers)
    return model


def unitless(system: System, measure: str) -> float:
    """The factor that puts a measure in repair times, so that a solver's tolerances ignore the study's unit of time."""
    return max(mode.repair_rate for mode in system.modes) ** MEASURE_KEYS[measure].kind.power


def aim_past(model: Any, maximize: bool, best: float, give: float) -> None:
    """Restate a quotient objective without its product, which can take a solver a hundred times as long.

    A design's objective is at most `best` just when a difference is at most 0, and that difference is linear.
    Making it least leads to the optimum in a few rounds (Dinkelbach's method), but its value bounds nothing.
    """
    model.quotient_rule.deactivate()
    gain = (-1 if maximize else 1) * model.above + 0 * model.repairers
    if math.isfinite(best):
        gain -= best * model.below
        model.limits.add(gain <= give)
    model.objective.expr = gain


def _add_design(model: Any, box: Box) -> None:
    ends = dict(zip(VARIABLES, zip(box.low.tolist(), box.high.tolist(), strict=True), strict=True))
    for name, bounds in ends.items():
        domain = pyo.Reals if name == "repair_speed" else pyo.Integers
        model.add_component(name, pyo.Var(domain=domain, bounds=bounds, initialize=bounds[0]))
    model.picks = pyo.ConstraintList()
    for label, names in (("crew", CREW), ("stock", STOCK)):
        choices = list(itertools.product(*(range(int(ends[name][0]), int(ends[name][1]) + 1) for name in names)))
        picked: Any = pyo.Var(choices, domain=pyo.Binary)
        model.add_component(label, picked)
        model.picks.add(pyo.quicksum(picked.values()) == 1)
        for place, name in enumerate(names):
            model.picks.add(getattr(model, name) == pyo.quicksum(c[place] * picked[c] for c in choices))


def _add_limits(
    model: Any,
    system: System,
    form: Formulation,
    values: dict[str, Any],
    quotients: dict[str, Any],
    sums: Sums,
    give: float,
) -> None:
    model.limits = pyo.ConstraintList()
    for limit in form.limits:
        factor = unitless(system, limit.measure)
        above, below = quotients.get(limit.measure) or (factor * values[limit.measure], factor)
        slack = (limit.value * below - above) * (1 if limit.is_max else -1) / max(factor * limit.value, 1.0)
        model.limits.add(slack + 0 * model.repairers >= -give)
        if limit.measure == "unavailability" and limit.is_max:  # the target times each binary is valid too
            for choice, picked in model.stock.items():
                if sums["down", choice]:
                    model.limits.add(pyo.quicksum(sums["down", choice]) <= (limit.value + give) * picked)
