"""The designs one step from the plan."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...models import Design, Evaluation
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._base.results import Frozen
from ...models._internal import Intervals
from .._local_search.probing import standing_of
from .._problem.boxes import changed
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import Incumbent


@dataclass(frozen=True)
class Neighbour:
    """The plan with one more or one fewer of something."""

    change: str
    design: Design
    cost: float
    availability: float
    unavailability: float
    feasible: bool  # if it was simulated, with 95% confidence
    intervals: Intervals | None = None  # of its figures, if it was simulated
    sure: bool = True  # whether the simulation could tell if it is feasible
    leading: Mapping[str, float] = field(default_factory=Frozen, hash=False)  # the measure that the study is about
    in_ranges: bool = True  # whether the search could have chosen it
    priced: bool = True  # False if the study has prices, but none for what changes


class _Step(NamedTuple):
    column: int
    word: str
    design: Array


def _steps(form: Formulation, design: Array) -> Iterator[_Step]:
    """The steps to the designs beside a plan, inside the ranges or not, since the planner can widen them."""
    model = form.model
    for column, variable in enumerate(model.variables):
        if (words := variable.step_words) and (form.box.high[column] or column in model.stocks[:1]):
            for step, word in zip((-1, 1), words, strict=True):
                other = changed(design, column, design[column] + step)
                is_meaningful = other[column] >= variable.least and not variable.is_switch
                if (is_meaningful or form.box.holds(other)) and model.allows(other):
                    yield _Step(column, word, other)


def _solvable(form: Formulation, design: Array) -> list[_Step]:
    """The designs that can be solved in the time for advice. They are solved together, so as to use both cores."""
    steps = [step for step in _steps(form, design) if form.evaluator.seconds(step.design) <= budgets.SIDE_QUESTION]
    if not budgets.has_time_for(sum(form.evaluator.seconds(step.design) for step in steps) / 2):
        raise TimeoutError
    with suppress(LimitError):
        return steps if steps and form.evaluator(np.array([step.design for step in steps])) else []
    return []


def climb(form: Formulation, incumbent: Incumbent, budget: Budget) -> int:
    """Move to a better neighbour for as long as there is one, and count the moves."""
    moves = 0
    with suppress(TimeoutError):
        while (design := incumbent.design) is not None and not budget.stopped:
            if inside := [step.design for step in _solvable(form, design) if form.box.holds(step.design)]:
                incumbent.offer(rows := np.array(inside), *form(rows))
            if np.array_equal(design, incumbent.design):  # pyright: ignore[reportArgumentType]
                break
            moves += 1
    return moves


def neighbours(form: Formulation, plan: Evaluation) -> tuple[tuple[Neighbour, ...], list[Neighbour]]:
    """The table, and those in it that the search should have chosen instead. TimeoutError if there is no time."""
    model, lead, table, better = form.model, plan.wording.lead, [], []
    own = standing_of(form, model.batch_of(plan.design, plan.measures))
    for column, word, design in _steps(form, own.design) if plan.intervals else _solvable(form, own.design):
        if budgets.clock_left() <= 0:
            raise TimeoutError
        trial = form.simulator(fresh=True).trial(design) if plan.intervals else None
        batch, variable = trial.batch if trial else form.evaluator(design[None, :]), model.variables[column]
        standing = standing_of(form, batch)
        neighbour = Neighbour(
            word,
            model.design(design),
            *(float(batch[name][0]) for name in ("cost", "availability", "unavailability")),
            feasible=not standing.violation,
            leading=Frozen({lead: float(batch[lead][0])}),
            in_ranges=form.box.holds(design),
            priced=not variable.is_free,
        )
        is_better = neighbour.in_ranges and standing.score < own.score - 1e-9 * abs(own.score)
        if trial:
            # A short run that seems to beat the plan confirms nothing: the search weighed that design with more care.
            verdict = None if (verdict := form.verdict(trial.interval)) and is_better else verdict
            intervals = trial.intervals(("cost", "availability", "unavailability", lead))
            down = neighbour.unavailability or intervals["unavailability"][1]  # none seen is not none at all
            neighbour = replace(neighbour, availability=1 - down, unavailability=down, intervals=intervals)
            neighbour = replace(neighbour, feasible=bool(verdict), sure=verdict is not None)
        table.append(neighbour)
        if is_better and neighbour.feasible:
            better.append(neighbour)
    return tuple(table), better
