"""Branch and bound (Land and Doig, 1960) over boxes of designs. What is being looked for is up to a Collector."""

import heapq
import itertools
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._base.limits import MAX_COUNT
from ...models._base.notes import Note, Option, StudyKey, joined
from ...models._internal import OPEN
from .._problem.boxes import Box
from .._problem.budget import Budget
from .._problem.formulation import Formulation

_WORTH_BOUNDING, _WORTH_A_THREAD = 6e-4, 2e-3  # measured seconds: for a box to be split, and a design to be paired
_UNEVEN_PAIR = 3.0  # the most time that one of two designs screened together may take, over the other's
_LOOK_AHEAD = 4  # boxes in which a second design to screen is sought
_BATCH_DESIGNS = 16_384
_FIRST_STRETCH = 12  # values of an open range, which is enough for most studies
_MOST_WAITING = 20_000  # past this many boxes the search goes depth first, so memory stays flat
_MOST_PUT_OFF = 200  # designs that are too large, after which a proof is plainly out of reach
_FAR_DESIGNS = 200  # that are evaluated far out in an open range, at least, before it is given up


class Collector(Protocol):
    def best_case(self, box: Box) -> Any:
        """Bounds on what the box can hold: a tuple, whose least value is tried first."""
        ...

    def rules_out(self, best_case: Any, box: Box) -> bool: ...

    def take(self, designs: Array) -> None: ...

    def seconds(self, design: Array) -> float:
        """A rough time to take one design."""
        ...

    @property
    def capped(self) -> bool:
        """Whether a high enough cost is now sure to rule a box out."""
        ...


class Node(NamedTuple):
    doublings: int  # how far into the open ranges the box lies
    best_case: Any
    serial: int
    box: Box
    designs_seen: int  # by the evaluator, when the box was bounded


class BranchAndBound:
    """Shows the collector every design that the bounds cannot rule out. A later `run` goes on where one stopped."""

    def __init__(self, form: Formulation, collector: Collector, prune: bool = True) -> None:
        prune = prune and form.evaluator.has_bounds
        self._form, self._evaluator, self._collector, self._prune = form, form.evaluator, collector, prune
        self._screens = prune and not form.evaluator.is_instant
        # Where the price of a variable depends on how the model behaves, only bounds on that can end its range.
        self._has_fixed_price = np.array([variable.has_fixed_price for variable in form.model.variables])
        self._sure_to_end = self._has_fixed_price[form.box.high >= OPEN].all()
        self._serials = itertools.count()
        self._far_seconds, self._far_designs, self._done = 0.0, 0, 0
        self._total = 0 if form.box.is_open else form.box.size
        self._given_up: list[Node] = []  # far out in a range with no end in sight
        self.too_large: list[Node] = []
        self.unsettled = [self._node(form.box, 0)]  # neither evaluated nor ruled out; none means a proof
        self.reached = form.box.low.copy()  # the corner up to which designs were evaluated

    def run(self, budget: Budget) -> "BranchAndBound":
        self._budget, self._given_up, self.too_large = budget, [], []
        waiting, stack = sorted(self.unsettled), []
        while (stack or waiting) and not budget.stopped and len(self.too_large) < _MOST_PUT_OFF:
            node, started = stack.pop() if stack else heapq.heappop(waiting), budget.spent
            if (self._prune or node.box.is_open) and self._is_ruled_out(node, [*stack[:-3:-1], *waiting[:_LOOK_AHEAD]]):
                self._advance(0 if node.box.is_open else node.box.size)
            elif self._has_no_end(node):
                self._given_up.append(node)
            elif children := self._children(node):
                first, second = sorted(children)
                if len(waiting) > _MOST_WAITING:
                    stack.append(second)
                else:
                    heapq.heappush(waiting, second)
                stack.append(first)  # going deep at once finds a design to prune with
            elif not self._evaluate(node):
                stack.append(node)
            if node.doublings >= 2:
                self._far_seconds += budget.spent - started
        left = [*self._given_up, *self.too_large, *stack, *waiting]
        left = [node for node in left if not self._collector.rules_out(node.best_case, node.box)]
        if self._screens:
            left = [node._replace(best_case=self._collector.best_case(node.box)) for node in left]
        self.unsettled = [node for node in left if not self._collector.rules_out(node.best_case, node.box)]
        return self

    def note(self, budget: Budget) -> Note:
        """Why there is no proof."""
        is_for_want_of_time = self._evaluator.has_bounds or budget.time_limit is not None
        if self.too_large and is_for_want_of_time and not budget.cut_short:
            text = "some designs are too large to solve exactly, so nothing is proved; a longer {} allows larger ones"
            return Note("designs_too_large", text, Option("time_limit"))
        if not self._given_up or budget.stopped:
            return budget.note
        ends = zip(self._form.model.variables, self._form.box.high, strict=True)
        keys = joined(" and ", (StudyKey(f"design.{variable.name}") for variable, end in ends if end >= OPEN))
        text = "no upper end could be proved for {}, and the search stopped looking further; give it a range"
        return Note("no_upper_end", text, keys)

    def _is_ruled_out(self, node: Node, pending: Iterable[Node]) -> bool:
        box, evaluator = node.box, self._evaluator
        if self._collector.rules_out(node.best_case, box):
            return True
        if not self._screens:
            return False
        if node.designs_seen < evaluator.designs_seen and self._rules_out_now(box):
            return True
        if (design := self._design_to_screen(box)) is None:
            return False
        # Two at a time, so that a second core has work. The count is fixed, so that the answer is too.
        seconds = evaluator.screening_seconds(design)
        others = (self._design_to_screen(other.box) for other in pending if seconds > _WORTH_A_THREAD)
        partners = (o for o in others if o is not None and evaluator.screening_seconds(o) < _UNEVEN_PAIR * seconds)
        designs = np.array([design, *itertools.islice(partners, 1)])
        with suppress(LimitError):
            evaluator.screen(designs)
        self._count(node, len(designs))
        return self._rules_out_now(box)

    def _rules_out_now(self, box: Box) -> bool:
        """Whether a box is ruled out by all that has been solved since it was bounded."""
        return self._collector.rules_out(self._collector.best_case(box), box)

    def _design_to_screen(self, box: Box) -> Array | None:
        """One that may rule out the whole box. It is screened only if it would have to be in any case."""
        design = self._evaluator.design_to_screen(box.low, box.high)
        if design is None or self._rules_out_now(box.between(design, design)):
            return None
        return design if self._is_affordable(self._evaluator.screening_seconds(design)) else None

    def _is_affordable(self, seconds: float) -> bool:
        most = min(max(self._budget.left, budgets.BATCH), budgets.ONE_DESIGN)
        return seconds <= most and budgets.has_time_for(seconds)

    def _node(self, box: Box, doublings: int) -> Node:
        box = box.between(box.low, self._form.model.trimmed(box.low, box.high))
        return Node(doublings, self._collector.best_case(box), next(self._serials), box, self._evaluator.designs_seen)

    def _children(self, node: Node) -> list[Node]:
        box, doublings = node.box, node.doublings
        if not box.is_open:
            return [self._node(half, doublings) for half in box.halves()] if self._is_worth_splitting(box) else []
        is_open = box.high >= OPEN
        priced = is_open & self._has_fixed_price
        column = int(np.where(priced if priced.any() else is_open, box.low, np.inf).argmin())  # each in its turn
        # Far out, a cost that has not ended the range may never do so. Other bounds can, once they are tight.
        is_far = box.low[column] > self._form.model.scale * (4 if priced.any() and self._collector.capped else 1)
        if is_far and ((box.low < box.high) & ~is_open)[: box.whole].any():
            return [self._node(half, doublings) for half in box.halves()]
        near, far = box.cut(column, min(2 * box.low[column] + _FIRST_STRETCH - 1, MAX_COUNT))
        self._total += 0 if near.is_open else near.size
        return [self._node(near, doublings), self._node(far, doublings + 1)]

    def _is_worth_splitting(self, box: Box) -> bool:
        if self._screens or not self._prune:
            return self._prune and box.size > 1
        return box.size > 2 and box.size * self._collector.seconds(box.high) > _WORTH_BOUNDING

    def _has_no_end(self, node: Node) -> bool:
        if (node.box.low[node.box.high >= OPEN] > MAX_COUNT).any():
            return True
        if node.doublings < 2 or (self._collector.capped and (self._sure_to_end or self._screens)):
            return False
        return (self._far_designs > _FAR_DESIGNS or node.box.is_open) and self._far_seconds > budgets.SEARCH / 2

    def _evaluate(self, node: Node) -> bool:
        """Evaluate a box's designs. Returns False if the budget ran out first."""
        each = self._collector.seconds(node.box.high)
        for designs in node.box.batches(max(2, min(_BATCH_DESIGNS, int(budgets.BATCH / each)))):
            if self._budget.stopped:
                return False
            if not self._take(designs):
                self.too_large.append(node)
                return True
            self._count(node, len(designs))
            self._advance(len(designs))
        np.maximum(self.reached, node.box.high, out=self.reached)
        return True

    def _take(self, designs: Array) -> bool:
        """Hand designs to the collector. Returns False if they are too large."""
        with suppress(LimitError):
            if self._is_affordable(self._evaluator.seconds(designs[-1])):
                self._collector.take(designs)
                return True
        return False

    def _count(self, node: Node, designs: int) -> None:
        self._far_designs += designs if node.doublings >= 2 else 0

    def _advance(self, designs: int) -> None:
        self._done += designs
        if self._screens:
            self._budget.report_time()
        else:
            self._budget.report(self._done, max(self._total, self._done))
