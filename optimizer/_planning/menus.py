"""A site's menu: the designs among which a portfolio chooses."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...models import Design, Measures
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.notes import Note
from .._enumeration.epsilon_constraint import by_count, by_time_down
from .._enumeration.pareto import ParetoFront
from .._local_search.probing import Allowance
from .._problem.budget import Budget
from .._problem.formulation import formulate
from .._problem.problem import Problem

_PAST_THE_PLAN = 100  # under a budget, a local search looks for designs that are down up to so many times less


class Menu(NamedTuple):
    designs: Array
    costs: Array
    unavailabilities: Array
    notes: list[Note]  # why it may be incomplete; none means that it is proved


class OwnPlan(NamedTuple):
    """A site's cheapest feasible design, with no caps."""

    design: Design
    measures: Measures
    is_simulated: bool


def menu(problem: Problem, own: OwnPlan, counts: Sequence[str], by_availability: bool, floor: float) -> Menu:
    """The feasible designs that none beats on cost, these counts and, if asked, unavailability down to `floor`."""
    form = formulate(problem)
    front = ParetoFront(form, "unavailability" if by_availability else None, counts, floor)
    budget, is_exact = Budget(math.inf if form.evaluator.is_instant else None), not own.is_simulated
    if not form.evaluator.is_instant:
        front.offer(form.model.batch_of(own.design, own.measures))
        start, down = form.model.row(own.design), own.measures.unavailability
        # A simulated design is on the menu only if its own run shows it to be feasible.
        allowance = Allowance(2.5 * budgets.ROUGH_EVALUATION, 4 * budgets.ROUGH_EVALUATION, confirming=0.0)
        names = [variable.name for variable in form.model.variables]
        local = budget.until(budget.seconds * 0.8)
        walks = [by_count(form, start, names.index(name), local, allowance) for name in counts]
        if by_availability:
            walks.append(by_time_down(form, start, down, down / _PAST_THE_PLAN, down, local, allowance))
        in_turn = (standing for step in itertools.zip_longest(*walks) for standing in step if standing)
        is_exact = front.add(in_turn, budget) and is_exact
    simulated = Note("frontier_not_proved", "some designs were simulated, and not all were tried")
    notes = front.complete(budget) if is_exact else [simulated]
    costs = front.costs if form.model.is_priced else 0 * front.costs
    return Menu(front.designs, costs, front.measured, notes)
