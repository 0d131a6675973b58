"""A problem as the searches see it: a model, a box of designs, an objective and constraints.

Designs are ranked by their violation of the constraints, and then by their score. A feasible design has a violation
of 0, and a lower score is better.
"""

import copy
import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.text import number
from ...models._internal import Batch, Evaluator, Model, Simulator, Wording
from .boxes import Box
from .incumbent import TIE
from .problem import Constraint, Objective, Problem

Intervals = Callable[[str], tuple[float, float]]  # of a simulated design, by measure


class Limit(NamedTuple):
    """One side of a constraint, on the measure where it can be judged most finely."""

    measure: str
    value: float
    is_max: bool
    constraint: Constraint
    wording: str  # the same in whatever units the study was typed

    @property
    def is_stated_max(self) -> bool:
        """Whether the study gives it as a maximum. A limit on a complement points the other way from its constraint."""
        return self.is_max == (self.measure == self.constraint.measure)

    @property
    def stated_value(self) -> float:
        return (self.constraint.max if self.is_stated_max else self.constraint.min) or 0.0

    def stated(self, words: Wording) -> str:
        """The limit in words as the study has it, in its author's units."""
        return words.limit(self.constraint.measure, self.stated_value, self.is_stated_max)

    def verdict(self, low: float, high: float) -> bool | None:
        meets = [end <= self.value if self.is_max else end >= self.value for end in (low, high)]
        return meets[0] if meets[0] == meets[1] and not math.isnan(low) else None


def _limits(model: Model, constraint: Constraint) -> Iterable[Limit]:
    for value, is_max in ((constraint.min, False), (constraint.max, True)):
        measure = constraint.measure
        if value is None:
            continue
        wording = f"{model.measures[measure].label} {'at most' if is_max else 'at least'} {number(value, 15)}"
        if (pair := model.complements.get(measure)) and measure == pair.good and value > 0.5:
            # In decimal, so that 0.999999999 allows exactly 1e-9.
            measure, value, is_max = pair.bad, float(1 - Decimal(repr(value))), not is_max
        elif measure == "cost":
            value *= 1 + TIE if is_max == (value > 0) else 1 - TIE  # a budget that is met to the penny is met
        if value or is_max or measure in model.signed:
            yield Limit(measure, value, is_max, constraint, wording)


class Formulation:
    def __init__(
        self,
        model: Model,
        box: Box,
        constraints: Iterable[Constraint],
        objective: Objective,
        seed: int = 0,
        simulate: bool = False,
    ) -> None:
        """Set up the ranking. With `simulate`, no design is solved exactly."""
        self.model, self.box, self.objective, self.seed = model, box, objective, seed
        self.constraints = tuple(constraints)
        self.limits = [limit for constraint in self.constraints for limit in _limits(model, constraint)]
        self.scored, self.sign = objective.measure, -1.0 if objective.maximize else 1.0
        if pair := model.complements.get(self.scored):  # the odds tell designs apart at either end
            self.scored, self.sign = pair.odds, -self.sign if self.scored == pair.good else self.sign
        self.needs = {objective.measure, *(constraint.measure for constraint in self.constraints)}
        self.held: Array | None = None  # a design whose real values are not to be tuned
        self._largest, self._simulators = box.high, []
        self.evaluator: Evaluator = self.simulator() if simulate else model.evaluator(box.high, self.needs)

    def __call__(self, designs: Array) -> tuple[Array, Array]:
        """The violation and the score of each design."""
        batch = self.evaluator(designs)
        return self.violations(batch), self.scores(batch)

    def simulator(self, fresh: bool = False) -> Simulator:
        """The one that chooses designs or, on `fresh` random numbers, the one that confirms them."""
        if not self._simulators:
            first = self.model.simulator(self._largest, self.needs, self.seed)
            self._simulators += [first, first.independent()]
        return self._simulators[1 if fresh else 0]

    def variant(
        self,
        box: Box | None = None,
        constraints: Iterable[Constraint] | None = None,
        evaluator: Evaluator | None = None,
    ) -> "Formulation":
        """A copy that shares all that has been evaluated. New constraints must be on measures that are evaluated."""
        other = copy.copy(self)
        other.box, other.evaluator = box or self.box, evaluator or self.evaluator
        if constraints is not None:
            other.constraints = tuple(constraints)
            other.limits = [limit for constraint in other.constraints for limit in _limits(self.model, constraint)]
        return other

    def without(self, limit: Limit) -> "Formulation":
        side = "max" if limit.is_stated_max else "min"
        dropped = limit.constraint.model_copy(update={side: None})
        return self.variant(constraints=[dropped if each is limit.constraint else each for each in self.constraints])

    @property
    def stock(self) -> int:
        """The variable that is set last, given the others."""
        varying = [column for column in self.box.varying if column < self.box.whole]
        return next((column for column in (*self.model.stocks, *varying) if column in varying), 0)

    @property
    def down_targets(self) -> list[float]:
        """The most unavailability that each target allows, however the study spells it."""
        if not self.model.has_outages:
            return []
        direct = [limit.value for limit in self.limits if limit.measure == "unavailability" and limit.is_max]
        return direct + [
            1 - limit.value for limit in self.limits if limit.measure == "availability" and not limit.is_max
        ]

    def scores(self, batch: Batch) -> Array:
        return self.sign * self._defined(batch[self.scored], self.scored)

    def margins(self, batch: Batch) -> list[Array]:
        """For each limit, the logarithm of the factor by which it is missed; 0 or less where it is met."""
        return [self.margin(limit, batch[limit.measure], batch) for limit in self.limits]

    def margin(self, limit: Limit, values: Array, batch: Batch | None = None) -> Array:
        """The margin on one limit. `batch` has the odds of the values, more finely than they themselves give them."""
        values = sizes = self._defined(values, limit.measure)
        scale, pair = limit.value, self.model.complements.get(limit.measure)
        if pair and limit.measure == pair.bad and scale < 1:  # the odds tell apart designs that are nearly always down
            sizes = values / np.maximum(1 - values, 1e-300) if batch is None else batch[pair.odds]
            scale /= 1 - scale
        elif limit.measure in self.model.shares and not limit.is_max and 0.5 < scale < 1:  # near 1, the rest tells
            sizes, scale = np.maximum(1 - values, 0.0) / np.maximum(values, 1e-300), (1 - scale) / scale
        if limit.measure in self.model.signed:  # this grows as a logarithm does, and takes either sign
            size = np.arcsinh(np.clip(values - scale, -1e40, 1e40) / (abs(scale) or 1.0))
        else:
            size = np.log(np.minimum(sizes, 1e308) + 1e-320) - np.log(scale + 1e-320)
        # The comparison decides, not the logarithms, whose rounding could let a near miss through.
        broken = values > limit.value if limit.is_max else values < limit.value
        return np.where(broken, np.maximum(np.abs(size), 1e-300), -np.abs(size))

    def violations(self, batch: Batch) -> Array:
        return sum((np.maximum(margin, 0.0) for margin in self.margins(batch)), np.zeros(len(batch.designs)))

    def best_case(self, box: Box) -> tuple[float, float]:
        """The least violation and the least score that any design in a box can have."""
        bounds = self.evaluator.bounds(box.low, box.high)
        score = float(bounds[self.scored][0 if self.sign > 0 else 1])
        return self.least_violation(bounds), -math.inf if math.isnan(score) else self.sign * score

    def least_violation(self, bounds: Batch) -> float:
        violation = 0.0
        for limit in self.limits:
            values, side = bounds[limit.measure], 0 if limit.is_max else 1
            if values[side] > limit.value if limit.is_max else values[side] < limit.value:
                violation += float(self.margin(limit, values, bounds)[side])
        return violation

    def verdict(self, intervals: Intervals) -> bool | None:
        """Whether a simulated design meets every limit with 95% confidence. None if it is too close to call."""
        verdicts = [limit.verdict(*intervals(limit.measure)) for limit in self.limits]
        return False if False in verdicts else None if None in verdicts else True

    def objective_value(self, score: float) -> float:
        if self.scored in self.model.signed:
            return self.sign * score
        value = abs(score) if score * self.sign > 0 else 0.0
        if not (pair := self.model.complements.get(self.objective.measure)):
            return value
        if self.objective.measure == pair.good:
            return 1 / (1 + value)
        return value / (1 + value) if value < np.inf else 1.0

    def _defined(self, values: Array, name: str) -> Array:
        return np.where(np.isnan(values), self.model.if_undefined.get(name, 0.0), values)


def formulate(problem: Problem, seed: int = 0, simulate: bool = False, box: Box | None = None) -> Formulation:
    """The problem as the searches see it, over its own designs or over another `box`."""
    return Formulation(problem.model, box or problem.box, problem.constraints, problem.objective, seed, simulate)
