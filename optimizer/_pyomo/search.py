"""Search with SCIP on the Pyomo model, checking every design that it proposes exactly.

The solver cannot tell designs apart within its tolerance, nor see an unavailability of 1e-9. So each proposal, and
the designs around it that the solver could mistake for it, are evaluated exactly and cut off. The proof is a last
solve that finds nothing else as good.
"""

import heapq
import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from ...models import System
from ...models._base.arrays import Array
from ...models._base.notes import Note
from ...models._internal import EXTRA_REPAIRERS, QUOTIENTS, REPAIR_SPEED, REPAIRERS, VARIABLES
from .._enumeration.search import box_with_ends
from .._problem import tuning
from .._problem.boxes import Box, Counts
from .._problem.budget import Budget
from .._problem.formulation import Formulation, Limit
from .._problem.incumbent import Incumbent
from .._problem.outcome import Outcome
from .._problem.problem import Problem
from .calling import PYOMO_LOCK, SolutionStatus, TerminationCondition, pyo, solve
from .chain import CREW, STOCK
from .model import aim_past, build, unitless
from .scope import refuse_large, refuse_unstated
from .states import is_line

RESOLUTION = 1e-5  # differences below this share may be invisible to the solver
SLACK = 1e-7  # ten times the solver's own tolerance
GAP_LEFT = Note("gap_not_closed", "SCIP could not close the gap")
SETTINGS: dict[str, Any] = {
    "display/verblevel": 0,
    "limits/gap": RESOLUTION / 10,
    "numerics/feastol": 1e-8,
    # Presolve chains the balance equations together, loses the tiny probabilities, and can then claim infeasibility.
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": 0,
    # With so few binaries, plain branching is many times quicker than cuts, strong branching and heuristics.
    "separating/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "branching/pscost/priority": 100_000,
    "propagating/obbt/freq": -1,
    "conflict/enable": False,
    "misc/usesymmetry": 0,
    **{name: -1 for name in pyscipopt.Model().getParams() if name.startswith("heuristics/") and name.endswith("/freq")},
}


def search(problem: Problem, form: Formulation, budget: Budget) -> Outcome:
    refuse_unstated(problem)
    box, closed = box_with_ends(form, budget)
    refuse_large(problem.system, box)
    checker = _Checker(problem.system, form, box, budget)
    parts = _parts(problem, box)
    results = []
    for done, part in enumerate(parts):
        budget.report(done, len(parts))
        results.append(_search_part(problem, checker, part))
    bound = min(result.bound for result in results)
    settled = checker.best <= bound + checker.margin if box.real_ranges else all(r.exhausted for r in results)
    proved = closed and settled
    proved = proved and (checker.incumbent.feasible or bound == math.inf)
    notes = () if proved else (budget.note if budget.cut_short else GAP_LEFT,)
    incumbent = checker.incumbent
    if not incumbent.feasible and checker.closest().feasible:
        proved, bound = False, -math.inf if proved else bound  # an exact design outranks the solver's word
    return Outcome(incumbent, proved, len(checker.seen), as_score(form, bound) if closed else None, notes)


def _parts(problem: Problem, box: Box) -> list[Box]:
    """The boxes to solve in turn. A first-come queue has other states for each crew, so each gets a small model."""
    if not is_line(problem.system):
        return [box]
    columns, parts = [REPAIRERS, EXTRA_REPAIRERS], []
    for crew in itertools.product(*(range(int(box.low[c]), int(box.high[c]) + 1) for c in columns)):
        parts.append(part := box.between(box.low.copy(), box.high.copy()))
        part.low[columns] = part.high[columns] = crew
    return parts


class _Searched(NamedTuple):
    bound: float  # no design of the part has a lower objective
    exhausted: bool


def _search_part(problem: Problem, checker: "_Checker", part: Box) -> _Searched:
    form, budget, real_speed = checker.form, checker.budget, bool(part.real_ranges)
    if budget.cut_short:
        return _Searched(-math.inf, False)
    with PYOMO_LOCK:
        model = build(problem, form, part, SLACK)
        model.cuts = pyo.ConstraintList()
        model.objective.expr *= checker.factor
    goal = form.objective
    linearised = goal.measure in QUOTIENTS and not real_speed  # a real speed is proved by the solver's bound
    bounds, exhausted, already_cut = [], False, 0
    while not budget.cut_short and not exhausted:
        # A design's speed is only tuned, so with a real speed the first solve, with none cut off, is the one bound.
        if bounds or not real_speed:
            _cut_off(model, [design for design in checker.evaluated[already_cut:] if part.holds(design)])
            already_cut = len(checker.evaluated)
        if linearised:
            aim_past(model, goal.maximize, checker.cutoff, SLACK)
        elif math.isfinite(checker.cutoff):
            model.cuts.add(model.objective.expr <= checker.factor * checker.cutoff)
        if (results := solve(model, budget, SETTINGS)) is None:
            break
        exhausted = results.termination_condition == TerminationCondition.provenInfeasible
        bound = -math.inf if linearised or results.objective_bound is None else results.objective_bound / checker.factor
        bounds.append(min(math.inf if exhausted else bound, checker.best))
        if results.solution_status == SolutionStatus.noSolution:
            break
        results.solution_loader.load_vars()
        checker.explore(np.array([getattr(model, name).value for name in VARIABLES]))
        if real_speed and checker.best <= bounds[0] + checker.margin < math.inf:
            break
    return _Searched(max(bounds[:1] if real_speed else bounds, default=-math.inf), exhausted)


def _cut_off(model: Any, designs: list[Array]) -> None:
    stocks = defaultdict(dict)
    for design in designs:
        crew, stock = (tuple(int(design[VARIABLES.index(name)]) for name in group) for group in (CREW, STOCK))
        stocks[crew][stock] = model.stock[stock]
    for crew, picks in stocks.items():
        model.cuts.add(model.crew[crew] + sum(picks.values()) <= 1)


def as_score(form: Formulation, bound: float) -> float:
    if form.scored != "down_odds" or not math.isfinite(bound):
        return bound
    share = min(abs(bound), 1.0)
    down = share if form.objective.measure == "unavailability" else 1 - share
    return form.sign * down / max(1 - down, 1e-300)


def _plainly_missed(system: System, limit: Limit, value: float) -> bool:
    """Whether a value misses its limit by more than the solver's tolerance. It sees only the MTTF's reciprocal."""
    factor = unitless(system, limit.measure)
    excess = (value - limit.value) * (1 if limit.is_max else -1) / max(limit.value, 1 / factor)
    return excess > RESOLUTION * (factor * value if limit.measure == "mttf" else 1.0)


class _Checker:
    """The exact side of the search. Its values are on the scale of the model's objective."""

    def __init__(self, system: System, form: Formulation, box: Box, budget: Budget) -> None:
        self.system, self.form, self.box, self.budget = system, form, box, budget
        self.factor = unitless(system, form.objective.measure)
        self.incumbent, self.best = Incumbent(), math.inf
        self.seen: set[Counts] = set()
        self.evaluated: list[Array] = []

    @property
    def margin(self) -> float:
        scale = abs(self.best) if self.form.scored == "cost" else max(abs(self.best), 1 / self.factor)
        return RESOLUTION * scale if self.incumbent.feasible else 0.0

    @property
    def cutoff(self) -> float:
        """The objective above which no design can be the best, or infinity if the solver can be given none."""
        return self.best + self.margin if self.incumbent.feasible and abs(self.best) * self.factor < 1e15 else math.inf

    def explore(self, proposal: Array) -> None:
        """Evaluate a proposal, and spread to its neighbours while they look as good to the solver."""
        proposal[:REPAIR_SPEED] = proposal[:REPAIR_SPEED].round()
        proposal = np.clip(proposal, self.box.low, self.box.high)
        waiting = [(-math.inf, tuple(proposal))]
        self._evaluate(proposal)
        while waiting and not self.budget.cut_short:
            value, design = heapq.heappop(waiting)
            if value > self.best + self.margin:
                break
            for other in self.box.neighbours(np.array(design)):
                if self.box.counts(other) not in self.seen and (value := self._evaluate(other)) is not None:
                    heapq.heappush(waiting, (value, tuple(other)))

    def _evaluate(self, design: Array) -> float | None:
        """The objective, or None if even the solver would see that the design is infeasible."""
        form, goal = self.form, self.form.objective
        self.seen.add(self.box.counts(design))
        self.evaluated.append(design)
        tuned = tuning.tune(form, design[None, :])[0]
        batch = form.evaluator(np.concatenate([tuned, design[None, :]]))
        violations = form.violations(batch)
        self.incumbent.offer(batch.designs, violations, form.scores(batch))
        undefined = form.model.if_undefined.get(goal.measure, 0.0)
        values = np.nan_to_num(batch[goal.measure], nan=undefined, posinf=1e300) * (-1 if goal.maximize else 1)
        self.best = min(self.best, float(values.min(where=violations == 0, initial=math.inf)))
        is_missed = any(_plainly_missed(self.system, limit, batch[limit.measure][0]) for limit in form.limits)
        return None if is_missed else float(values[0])

    def closest(self) -> Incumbent:
        """Walk from the largest design to one that no neighbour improves on, to have something to show."""
        centre = None
        self._evaluate(self.box.high.copy())
        while (
            (design := self.incumbent.design) is not None
            and self.box.counts(design) != centre
            and not self.budget.cut_short
        ):
            centre = self.box.counts(design)
            for other in self.box.neighbours(design):
                if self.box.counts(other) not in self.seen:
                    self._evaluate(other)
        return self.incumbent
