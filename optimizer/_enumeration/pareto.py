"""The Pareto front: the designs that no other beats on several criteria at once."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...models._base.arrays import Array
from ...models._base.notes import Note
from ...models._internal import Batch, Trial
from .._local_search.probing import Standing
from .._problem import tuning
from .._problem.boxes import Box
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import TIE
from .._problem.problem import Constraint
from .branching import BranchAndBound


class ParetoFront:
    """Collects the feasible designs that are undominated on some measures and design variables, lower being better.

    Cost comes first. Any further criteria are one measure and any number of design variables. A design that
    only takes the measure further below `floor` may be left out.
    """

    def __init__(self, form: Formulation, measure: str | None, counts: Sequence[str] = (), floor: float = 0.0) -> None:
        self.form, self.criteria = form, ["cost", measure or "cost", *counts]
        if measure and not form.model.is_priced:  # the stock then stands in for the cost
            self.criteria[0] = form.model.variables[form.stock].name
        self.designs, self.values = np.empty((0, len(form.box.low))), np.empty((0, len(self.criteria)))
        self._floor, self._reals = floor, tuning.grid(form.box)
        self.trials: dict[tuple[float, ...], Trial] = {}  # of the designs that were simulated

    @property
    def costs(self) -> Array:
        return self.values[:, 0]

    @property
    def measured(self) -> Array:
        """Each design's value of the measure."""
        return self.values[:, 1]

    def stop_at(self, cost: float) -> None:
        """Leave out all that costs more than this, from now on too."""
        self.form = self.form.variant(constraints=[*self.form.constraints, Constraint(measure="cost", max=cost)])
        self.designs, self.values = self.designs[self.costs <= cost], self.values[self.costs <= cost]

    def add(self, standings: Iterable[Standing], budget: Budget) -> bool:
        """What a local search found. True if all were solved in full, and none only screened or simulated."""
        is_exact = True
        for standing in list(standings):
            if standing.trial:
                if standing.trial.is_settled:
                    self.trials[standing.key] = standing.trial
                    self.offer(standing.trial.batch)
            elif self.seconds(standing.design) <= budget.left:
                self.take(standing.design[None, :])
                continue
            else:
                self.offer(self.form.evaluator.screen(standing.design[None, :]))
            is_exact = False
        return is_exact

    def complete(self, budget: Budget) -> list[Note]:
        """Add all other undominated designs. Returns notes on why some may be missing; none means a proof."""
        proof, box = BranchAndBound(self.form, self).run(budget), self.form.box
        names = [self.form.model.variables[column].name for column in box.real_ranges]
        text = "{name} was tried at {count} evenly spaced values only"
        notes = [Note("tried_on_a_grid", text, name=name, count=tuning.grid_points(box)) for name in names]
        stopped = Note("frontier_not_proved", "the search stopped before it had proved that no design beats these")
        return [stopped, *notes] if proof.unsettled else notes

    def best_case(self, box: Box) -> tuple[float, ...]:
        bounds = self.form.evaluator.bounds(box.low, box.high)
        return self.form.least_violation(bounds), *(float(bounds[name][0]) for name in self.criteria)

    def rules_out(self, best_case: tuple[float, ...], box: Box) -> bool:
        if best_case[0] > 0:
            return True
        # A box that could tie on cost may hold the smaller design, so only a strictly cheaper one rules it out.
        no_worse = (self.values[:, 1:] <= (max(best_case[2], self._floor), *best_case[3:])).all(axis=1)
        return bool((no_worse & (self.costs + TIE * np.abs(self.costs) < best_case[1])).any())

    def take(self, designs: Array) -> None:
        batch = self.form.evaluator(tuning.at_each(designs, self._reals))
        self.offer(batch, self.form.violations(batch) == 0)

    def offer(self, batch: Batch, feasible: Array | slice = np.s_[:1]) -> None:
        """Consider some rows of a batch: by default the first, which in a simulated one holds the estimates."""
        designs = np.concatenate([self.designs, batch.designs[feasible]])
        values = np.concatenate([self.values, np.column_stack([batch[name] for name in self.criteria])[feasible]])
        kept = _undominated_rows(designs, values)
        self.designs, self.values = designs[kept], values[kept]

    def seconds(self, design: Array) -> float:
        return self.form.evaluator.seconds(design) * len(self._reals)

    @property
    def capped(self) -> bool:
        return any(limit.measure == "cost" and limit.is_max for limit in self.form.limits)


def _undominated_rows(designs: Array, values: Array) -> Array:
    """The undominated rows' indices, cheapest first. Of designs that tie on everything, the smallest stays."""
    if not len(designs):
        return np.empty(0, int)
    ranks = np.column_stack([_ranks(values[:, 0]), _ranks(values[:, 1]), values[:, 2:]])
    order = np.lexsort((*designs.T[::-1], *ranks.T[::-1]))
    measure, counts = ranks[order, 1], ranks[order, 2:]
    kept, left = np.zeros(len(order), bool), np.ones(len(order), bool)
    while left.any():
        # All designs with these counts are judged together, against the earlier ones with no greater counts.
        these = counts[left.argmax()]
        group = (counts == these).all(axis=1)
        rivals = (counts <= these).all(axis=1)
        best_before = np.minimum.accumulate(np.append(np.inf, np.where(rivals, measure, np.inf)))[:-1]
        kept |= group & (measure < best_before)
        left &= ~group
    return order[kept]


def _ranks(values: Array) -> Array:
    """The rank of each value, which is equal for values that tie."""
    order = np.argsort(values)
    ordered, ranks = values[order], np.empty(len(values))
    ranks[order] = np.cumsum(np.append(0, ordered[1:] > ordered[:-1] * (1 + TIE * np.sign(ordered[:-1]))))
    return ranks
