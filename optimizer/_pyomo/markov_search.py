"""The global optimum of a Markov study, by SCIP's spatial branch and bound.

For each choice of the whole numbers, SCIP is asked for real values that beat the best design so far. What it finds is
solved exactly and tuned. The proof is its finding none for any choice, with bounds that no exact value refutes.
"""

import math
from typing import Any

import numpy as np

from ...models._base.arrays import Array
from .._problem import tuning
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import Incumbent
from .._problem.outcome import Outcome
from .calling import PYOMO_LOCK, SolutionStatus, TerminationCondition, pyo, solve
from .markov_model import build_markov, chain_at
from .search import GAP_LEFT, RESOLUTION, SETTINGS, SLACK, as_score

_SETTINGS = SETTINGS | {
    # The products of rates and probabilities relax well only if the probabilities' bounds are tightened at every node.
    "propagating/obbt/freq": 1,
    # With less, SCIP asks its LP solver for more digits than that has, and it complains on standard error.
    "numerics/feastol": 1e-7,
    "propagating/obbt/dualfeastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
}
_MOST_ROUNDS = 5  # for one choice of the whole numbers; each round must find a better design


def search(form: Formulation, budget: Budget) -> Outcome:
    chain_at(form, form.box.high)  # what is too large is refused before any work is done
    search, tuned = _GlobalSearch(form, budget), []
    for designs in form.box.batches(1):
        if tuned and budget.cut_short:
            break
        tuned.append(search.tune(designs[0]))
    bounds = []
    for done, design in enumerate(tuned):
        budget.report(done, len(tuned))
        bounds.append(search.bound(design))
    bound = min(bounds) if len(tuned) == form.box.size else -math.inf
    proved = bound >= search.cutoff
    notes = () if proved else (budget.note if budget.cut_short else GAP_LEFT,)
    return Outcome(search.incumbent, proved, len(tuned), as_score(form, bound), notes)


class _GlobalSearch:
    """Runs SCIP for each choice of the whole numbers. Values are on the scale of the model's objective."""

    def __init__(self, form: Formulation, budget: Budget) -> None:
        self.form, self.budget, self.incumbent = form, budget, Incumbent()
        self.best, self._scale = math.inf, 1.0

    @property
    def cutoff(self) -> float:
        """The score that a design must be below to count as better."""
        return self.best - RESOLUTION * self._scale

    def tune(self, design: Array) -> Array:
        tuned, violations, scores = tuning.tune(self.form, design[None, :])
        self.incumbent.offer(tuned, violations, scores)
        if (value := self._value(tuned[0])) < self.best:
            self.best, self._scale = value, abs(value) if 0 < abs(value) < math.inf else 1.0
        return tuned[0]

    def bound(self, design: Array) -> float:
        """A lower bound on the objective of any feasible design with these whole numbers."""
        for _ in range(_MOST_ROUNDS):
            if self.budget.cut_short or self.best == -math.inf:
                break
            scale, cutoff, known = self._scale, self.cutoff, self._value(design)
            ceiling, settings = self.best + RESOLUTION * scale, dict(_SETTINGS)
            with PYOMO_LOCK:
                model = build_markov(self.form, design, SLACK)
                model.objective.expr /= scale
                if cutoff < math.inf:
                    model.better = pyo.Constraint(expr=model.objective.expr <= ceiling / scale)
                    settings["limits/dual"] = cutoff / scale
            if (results := solve(model, self.budget, settings)) is None:
                break
            bound = -math.inf if results.objective_bound is None else results.objective_bound * scale
            if results.termination_condition == TerminationCondition.provenInfeasible:
                bound = ceiling
            if known < math.inf and bound > known + RESOLUTION * scale / 2:
                break  # its rounding has shut out a design that is known to be feasible, so it may have lost others
            if results.solution_status == SolutionStatus.noSolution:
                return min(bound, self.best)
            results.solution_loader.load_vars()
            design = self.tune(self._proposal(model, design))
            if self.cutoff >= cutoff or bound >= self.cutoff:  # the former if its gain was only its tolerance
                return min(bound, self.best)
        return -math.inf

    def _proposal(self, model: Any, design: Array) -> Array:
        box, proposal = self.form.box, design.copy()
        for column in box.real_ranges:
            name = self.form.model.variables[column].name
            if model.scaled[name].value is not None:
                proposal[column] = pyo.value(model.real[name])
        return np.clip(proposal, box.low, box.high)

    def _value(self, design: Array) -> float:
        """A design's objective, or infinity if it is infeasible."""
        goal, batch = self.form.objective, self.form.evaluator(design[None, :])
        if self.form.violations(batch)[0]:
            return math.inf
        value = float(np.nan_to_num(batch[goal.measure][0], posinf=math.inf))
        return -value if goal.maximize else value
