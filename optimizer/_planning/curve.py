"""The designs on the curve of cost against time down, found as exactly as the budget allows."""

import math
from typing import NamedTuple

import numpy as np

from ...models import Evaluation, UnsupportedError
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.notes import Message, Note
from ...models._internal import NEEDS_UP, OPEN
from .._enumeration.epsilon_constraint import by_time_down
from .._enumeration.pareto import ParetoFront
from .._enumeration.search import box_with_ends, find_best
from .._local_search.probing import for_side_question
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.problem import Constraint, Objective
from .plan import Plan

_LOCAL_SHARE = 0.4  # of the budget, if a proof is to follow
_PAST_THE_TARGET, _PAST_IF_SIMULATED = 1000, 100  # a curve stops at so many times less down than its target allows


class Curve(NamedTuple):
    designs: Array  # cheapest first
    costs: Array
    unavailabilities: Array
    simulated: dict[tuple[float, ...], Evaluation]  # of those that were
    warnings: list[Note]

    @property
    def is_proved(self) -> bool:
        """Whether no other design beats these, as far as the curve goes."""
        return not self.simulated and all(warning.code == "frontier_stops" for warning in self.warnings)


def curve(whole: Formulation, budget: Budget, plan: Plan | None) -> Curve:
    """The curve, with any constraint on availability set aside. Unless all are to be listed, it starts at the plan."""
    kept = [each for each in whole.constraints if each.measure not in ("availability", "unavailability")]
    form = Formulation(whole.model, whole.box, kept, Objective())
    depth = max(min([1e-3, *whole.down_targets]) / _PAST_THE_TARGET, 1e-250)
    if not whole.model.has_outages:
        raise UnsupportedError(Message("the frontier {}", NEEDS_UP))
    if plan is None or form.evaluator.is_instant or not form.evaluator.has_bounds:
        form, notes = _with_an_end(whole, form, depth) if form.box.is_open else (form, [])
        front = ParetoFront(form, "unavailability")
        if plan and form.box.real_ranges and not form.evaluator.has_bounds:  # its tuned values lie between the grid's
            own = form.model.batch_of(plan.design, plan.measures)
            front.offer(own, form.violations(own) == 0)
        notes += front.complete(budget.until(math.inf) if form.evaluator.is_instant else budget)
    else:
        depth = min([1e-2, *whole.down_targets]) / _PAST_IF_SIMULATED if plan.intervals else depth
        front, notes = _outward_from(plan, form, depth, budget)
    keys = [key for key in map(tuple, front.designs.tolist()) if key in front.trials]
    simulated = {key: form.model.evaluation_of(front.trials[key]) for key in keys}
    if plan and plan.intervals:
        simulated[tuple(form.model.row(plan.design).tolist())] = plan
    return Curve(front.designs, front.costs, front.measured, simulated, notes)


def _outward_from(plan: Plan, form: Formulation, depth: float, budget: Budget) -> tuple[ParetoFront, list[Note]]:
    front = ParetoFront(form, "unavailability")
    own = form.model.batch_of(plan.design, plan.measures)
    front.offer(own, form.violations(own) == 0)
    local = budget.until(budget.seconds * (1.0 if plan.intervals else _LOCAL_SHARE))
    found = by_time_down(form, own.designs[0], plan.measures.unavailability, depth, 1.0, local, for_side_question(True))
    others = (standing for standing in found if not np.array_equal(standing.design, own.designs[0]))
    if not front.add(others, budget) or plan.intervals:
        how = "simulated" if plan.intervals or front.trials else "found"
        text = "these designs were {how} by a local search at each of several targets, so others may beat them"
        return front, [Note("frontier_not_proved", text, how=how)]
    notes = []
    if form.box.is_open and len(front.designs):
        last = int(np.searchsorted(-front.measured, -depth).clip(max=len(front.designs) - 1))
        front.stop_at(float(front.costs[last]))
        notes.append(_stops_at(f"an unavailability of {front.measured[-1]:.3g}"))
    return front, notes + front.complete(budget)


def _stops_at(end: str) -> Note:
    return Note("frontier_stops", 'an "auto" range has no end, so the frontier stops at {end}', end=end)


def _with_an_end(whole: Formulation, form: Formulation, depth: float) -> tuple[Formulation, list[Note]]:
    deep = form.variant(constraints=[*form.constraints, Constraint(measure="unavailability", max=depth)])
    last = find_best(deep, Budget(budgets.SEARCH / 3)).best.incumbent
    if last.feasible and math.isfinite(last.score) and form.model.is_priced:
        capped = form.variant(constraints=[*form.constraints, Constraint(measure="cost", max=last.score)])
        return capped, [_stops_at(f"an unavailability of {depth:.3g}")]
    ends = last.design if last.feasible and last.design is not None else box_with_ends(whole, Budget())[0].high + 5
    high = np.where(form.box.high < OPEN, form.box.high, ends)
    return form.variant(form.box.between(form.box.low, high)), [_stops_at(form.model.describe(high))]
