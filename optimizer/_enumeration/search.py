"""Search by enumeration: every design is evaluated, or ruled out by a bound."""

import heapq
import itertools
import math

import numpy as np

from ...models._base.arrays import Array
from ...models._face import OPEN, REPAIR_SPEED, VARIABLES
from .._problem import tuning
from .._problem.boxes import Box, whole_box
from .._problem.control import Control
from .._problem.judge import Judge
from .._problem.leader import Leader
from .._problem.outcome import Outcome
from .branching import Branching, doubled

_CLOSEST_EFFORT = 2.0  # estimated seconds spent on the closest design when none is feasible
_SPEED_BOXES = 1_500


class BestDesign:
    """Collects the best feasible design or, with `closest`, the one that misses by least."""

    def __init__(self, judge: Judge, box: Box) -> None:
        self.judge, self.leader, self.evaluations, self.closest = judge, Leader(), 0, False
        self._speeds = float(box.low[REPAIR_SPEED]), float(box.high[REPAIR_SPEED])

    def best_case(self, box: Box) -> tuple[float, float]:
        return self.judge.at_best(self.judge.evaluator.bounds(box.low, box.high))

    def rules_out(self, best_case: tuple[float, float], box: Box) -> bool:
        return (best_case[0] > 0 and not self.closest) or self.leader.beats(*best_case, box.low)

    def take(self, designs: Array) -> None:
        self.leader.offer(*tuning.tune(self.judge, designs, *self._speeds))
        self.evaluations += len(designs)

    def seconds(self, design: Array) -> float:
        return self.judge.evaluator.seconds(design) * tuning.evaluations_per_design(*self._speeds)

    @property
    def capped(self) -> bool:
        return self.leader.feasible and self.judge.scored == "cost"


def find_best(judge: Judge, control: Control, start: Array | None = None) -> Leader:
    """Just the best design, for side questions. `start` is a good guess, which makes pruning bite sooner."""
    box = whole_box(judge.problem)
    best = BestDesign(judge, box)
    if start is not None:
        best.take(start[None, :])
    Branching(judge.problem, best, control).run(box)
    return best.leader


def search(judge: Judge, control: Control, prune: bool = True) -> Outcome:
    problem = judge.problem
    box = whole_box(problem)
    best = BestDesign(judge, box)
    judge.evaluator.check_size(box.low if prune or box.is_open else box.high)
    coverage = Branching(problem, best, control, prune).run(box)
    proved, notes = not coverage.unsettled, []
    bound = min(
        [node.best_case[1] for node in coverage.unsettled] + [best.leader.score] * best.leader.feasible, default=None
    )
    if coverage.unsettled:
        notes.append(unsettled_note(control, box))
    elif box.has_speed_range:
        bound = _bound_over_speeds(best, coverage.reached, box, control)
        proved = bound is None or (best.leader.feasible and bound >= best.leader.score)
        if not proved:
            notes.append("repair_speed was tuned numerically for each design, which does not prove that none is better")
    reached = np.where(box.high < OPEN, box.high, coverage.reached)
    if not best.leader.feasible and (prune or box.is_open):
        best.closest = True
        limit = np.where(box.high < OPEN, box.high, doubled(box.low) + math.isqrt(problem.system.fleet.operating))
        Branching(problem, best, Control(control.seconds_left, effort=_CLOSEST_EFFORT)).run(Box(box.low, limit))
    if best.leader.design is None:
        best.take(box.low[None, :])
    return Outcome(best.leader, proved, best.evaluations, bound, tuple(notes), reached, not coverage.unsettled)


def unsettled_note(control: Control, box: Box) -> str:
    if control.stopped:
        return control.note
    names = " and ".join(f"design.{name}" for name, end in zip(VARIABLES, box.high, strict=True) if end >= OPEN)
    return f"no upper end could be proved for {names}, and the search stopped looking further; give it a range"


def _bound_over_speeds(best: BestDesign, reached: Array, box: Box, control: Control) -> float | None:
    """The least score that any speed could give, by splitting the most hopeful box; None if nothing is feasible."""
    serials, waiting, score = itertools.count(), [], -math.inf
    boxes = [Box(box.low, np.append(reached[:REPAIR_SPEED], box.high[REPAIR_SPEED]))]
    for _ in range(_SPEED_BOXES):
        for part in boxes:
            miss, score = best.best_case(part)
            if not miss:
                heapq.heappush(waiting, (score, next(serials), part))
        if not waiting or control.stopped or (best.leader.feasible and waiting[0][0] >= best.leader.score):
            break
        score, _, part = heapq.heappop(waiting)
        boxes = part.halves()
    else:
        return score
    return min([entry[0] for entry in waiting[:1]] + [best.leader.score] * best.leader.feasible, default=None)


def box_with_ends(judge: Judge, control: Control) -> tuple[Box, bool]:
    """The problem's designs with an end to every range, and whether those ends are proved to hold the optimum."""
    box = whole_box(judge.problem)
    if not box.is_open:
        return box, True
    outcome = search(judge, control)
    assert outcome.reached is not None and outcome.leader.design is not None
    return Box(box.low, np.maximum(outcome.reached, outcome.leader.design)), outcome.covered
