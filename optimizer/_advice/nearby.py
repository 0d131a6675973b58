"""The plan and its near rivals, roughly evaluated, for what-if questions on which whole searches take too long."""

import math
from typing import NamedTuple

import numpy as np

from ...models import Design
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._internal import Batch
from .._local_search.pattern_search import PatternSearch
from .._local_search.probing import Allowance, Probe, Standing, standing_of
from .._problem.budget import Budget
from .._problem.formulation import Formulation, formulate
from .._problem.problem import Problem


class RoughEvaluation(NamedTuple):
    """How many designs are compared quickly: screened on a chain, or simulated for so many seconds each."""

    simulated: bool
    seed: int
    seconds: float

    def formulate(self, problem: Problem) -> Formulation:
        form = formulate(problem, self.seed)
        if not self.simulated:
            return form
        return form.variant(evaluator=form.model.simulator(form.box.high, form.needs, self.seed, self.seconds))

    def at(self, problem: Problem, designs: Array) -> Batch:
        return screen(self.formulate(problem), designs)

    def with_errors(self, problem: Problem, design: Array, must_settle: bool = False) -> Batch:
        """A first row for the design and, if it is simulated, one more with each replication left out."""
        screen(form := self.formulate(problem), design[None, :])
        if must_settle and not has_settled(form, design):
            raise UnsettledError("the simulation has not settled")
        return form.evaluator.left_out(design)


class UnsettledError(LimitError):
    """A rough run ended before its start had died out, so it says nothing of the long run."""


def has_settled(form: Formulation, design: Array) -> bool:
    """Whether a design's rough figures are those of the long run. Solved ones always are."""
    trial = form.evaluator.trial(design)
    return not trial or trial.is_settled


def meets_limits(form: Formulation, batch: Batch) -> Array:
    """Whether each design of a screened batch meets the limits. One whose run has not settled meets none."""
    settled = [not form.limits or has_settled(form, design) for design in batch.designs]
    return (form.violations(batch) == 0) & settled


def _is_quick(form: Formulation, design: Array) -> bool:
    return not form.model.can_simulate or form.evaluator.screening_seconds(design) <= 2 * budgets.SIDE_QUESTION


def screen(form: Formulation, designs: Array) -> Batch:
    if not all(_is_quick(form, design) for design in designs):
        raise LimitError("its chain would take too long")
    return form.evaluator.screen(designs)


class _RoughProbe(Probe):
    """Takes the rough figures as they are. Given a `harsh` problem, a design must meet the limits of that one."""

    def __init__(self, form: Formulation, budget: Budget, harsh: Formulation | None = None) -> None:
        super().__init__(form, budget, Allowance(math.inf))
        self._harsh = harsh or form

    def takes_chain(self, design: Array) -> bool:
        return True

    def solve(self, design: Array) -> Standing:
        limited, scored = (standing_of(form, screen(form, design[None, :])) for form in (self._harsh, self.form))
        if not has_settled(self._harsh, design):
            limited = limited._replace(violation=max(limited.violation, 1.0))
        return limited._replace(score=scored.score)


def near_rivals(problem: Problem, design: Design, rough: RoughEvaluation) -> Batch:
    """The design first. Then those one step from it, and the best stock for each step in another variable."""
    form = rough.formulate(problem)
    rivals, budget = [row := form.model.row(design)], Budget(budgets.SIDE_QUESTION)
    for step in form.box.neighbours(row):
        rivals.append(step)
        if step[form.stock] == row[form.stock] and not budget.stopped:
            best = PatternSearch(_RoughProbe(form, budget)).best_on_line(step).design
            rivals += [best, *form.box.along(form.stock, step).neighbours(best)]
    distinct = dict.fromkeys(
        tuple(rival.tolist())
        for rival in rivals
        if rival is row or (_is_quick(form, rival) and has_settled(form, rival))
    )
    return screen(form, np.array(list(distinct)))


def best_when_harsh(nominal: Problem, harsh: Problem, start: Design, rough: RoughEvaluation) -> Design | None:
    """About the best design at the nominal values, among those that meet the constraints at the harsh ones."""
    form = rough.formulate(nominal)
    probe = _RoughProbe(form, Budget(2 * budgets.SIDE_QUESTION), rough.formulate(harsh))
    best = PatternSearch(probe).run([form.model.row(start)])[0]
    return None if best.violation else form.model.design(best.design)
