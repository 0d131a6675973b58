"""The collector of the one best design."""

import heapq
import itertools
import math
from contextlib import suppress
from typing import Any

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from .._problem import tuning
from .._problem.boxes import Box
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.incumbent import TIE, Incumbent

_REAL_BOXES = 1_500  # that are split for a bound over the real variables


class BestDesign:
    """Collects the best feasible design or, with `closest`, the one with the least violation."""

    def __init__(self, form: Formulation, revisits: bool = True, prune: bool = True) -> None:
        """Start with no design. If designs can be taken twice, they are remembered, so as to be counted once."""
        self._seen: set[Any] | None = set() if revisits else None
        self.form, self.incumbent, self.evaluations, self.closest = form, Incumbent(), 0, False
        self._prune = prune and not form.evaluator.has_bounds

    def best_case(self, box: Box) -> tuple[float, float]:
        return self.form.best_case(box)

    def rules_out(self, best_case: tuple[float, float], box: Box) -> bool:
        return (best_case[0] > 0 and not self.closest) or self.incumbent.beats(*best_case, box.low)

    def take(self, designs: Array) -> None:
        if self._prune and self.incumbent.feasible and not len(designs := self._contenders(designs)):
            return
        self.incumbent.offer(*tuning.tune(self.form, designs))
        if self._seen is None:
            self.evaluations += len(designs)
        else:
            counts = np.ascontiguousarray(designs[:, : self.form.box.whole])
            self._seen.update(counts.view((np.void, counts[0].nbytes)).ravel().tolist())
            self.evaluations = len(self._seen)

    def _contenders(self, designs: Array) -> Array:
        """The designs left after those that lose whatever their chain gives, as when the design alone sets the cost."""
        form, counts = self.form, designs.copy()
        counts[:, form.box.real_ranges] = math.nan
        if (batch := form.evaluator.unsolved(counts)) is None:
            return designs
        loses = form.sign * batch[form.scored] > self.incumbent.score + TIE * abs(self.incumbent.score)
        for limit in form.limits:
            loses |= batch[limit.measure] > limit.value if limit.is_max else batch[limit.measure] < limit.value
        return designs[~loses]

    def take_if_solvable(self, design: Array) -> None:
        with suppress(LimitError):
            seconds = self.form.evaluator.seconds(design)
            if seconds <= budgets.ONE_DESIGN and budgets.has_time_for(seconds):
                self.take(design[None, :])

    def seconds(self, design: Array) -> float:
        return self.form.evaluator.seconds(design) * tuning.evaluations_per_design(self.form.box)

    @property
    def capped(self) -> bool:
        return self.incumbent.feasible and self.form.scored == "cost"

    def bound_over_reals(self, reached: Array, budget: Budget) -> float | None:
        """The least score that any real values could give, by splitting the best box first. None if all must miss."""
        box, incumbent, serials, waiting, score = self.form.box, self.incumbent, itertools.count(), [], -math.inf
        parts = [box.between(box.low, np.concatenate([reached[: box.whole], box.high[box.whole :]]))]
        for _ in range(_REAL_BOXES):
            for part in parts:
                violation, score = self.best_case(part)
                if not violation:
                    heapq.heappush(waiting, (score, next(serials), part))
            if not waiting or budget.cut_short or (incumbent.feasible and waiting[0][0] >= incumbent.score):
                return self.bound([entry[0] for entry in waiting[:1]])
            score, _, part = heapq.heappop(waiting)
            parts = part.halves()
        return score

    def bound(self, unsettled: list[float]) -> float | None:
        """The least score that a feasible design can have, given the bounds on what is not settled."""
        return min([*unsettled, self.incumbent.score] if self.incumbent.feasible else unsettled, default=None)


class AnyFeasible(BestDesign):
    def rules_out(self, best_case: tuple[float, float], box: Box) -> bool:
        return self.incumbent.feasible or best_case[0] > 0
