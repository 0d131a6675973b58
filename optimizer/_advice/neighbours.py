"""The designs one step from the plan."""

from dataclasses import dataclass, replace

import numpy as np

from ...models import Design
from ...models._base.arrays import Array
from ...models._base.limits import MAX_COUNT
from ...models._base.results import Frozen
from ...models._face import (
    NOUNS,
    REPAIRERS,
    UNLIMITED,
    Intervals,
    SimulatedEvaluator,
    Trial,
    design_conflicts,
    from_row,
)
from .._problem.boxes import whole_box
from .._problem.judge import Judge

_LONGEST = 3.0  # estimated seconds for a design that only gives advice


@dataclass(frozen=True)
class Neighbour:
    """The plan with one more or one fewer of something."""

    change: str
    design: Design
    cost: float
    availability: float
    unavailability: float
    feasible: bool
    intervals: Intervals | None = None  # of its cost and availability, if it was simulated
    sure: bool = True  # whether the simulation could tell if it is feasible


def neighbours(judge: Judge, design: Array) -> tuple[Neighbour, ...]:
    """Inside the ranges or not, since the planner can widen them."""
    box, changes, rows = whole_box(judge.problem), [], []
    for column, name in enumerate(NOUNS):
        for step, word in ((-1, "fewer"), (1, "more")) if column < 2 or box.high[column] else ():
            row = design.copy()
            row[column] += step
            if can_evaluate(judge, row):
                changes.append(f"one {word} {NOUNS[name]}")
                rows.append(row)
    if not rows:
        return ()
    batch = judge.evaluator(np.array(rows))
    columns = [batch[name].tolist() for name in ("cost", "availability", "unavailability")]
    found = tuple(map(Neighbour, changes, map(from_row, rows), *columns, (judge.misses(batch) == 0).tolist()))
    if isinstance(judge.evaluator, SimulatedEvaluator):
        return tuple(_with_error(judge, *pair) for pair in zip(found, map(judge.evaluator.trial, rows), strict=True))
    return found


def _with_error(judge: Judge, neighbour: Neighbour, trial: Trial) -> Neighbour:
    intervals = Frozen({name: trial.interval(name) for name in ("cost", "availability", "unavailability")})
    down = neighbour.unavailability or intervals["unavailability"][1]  # none seen is not none at all
    sure = judge.verdict(trial.interval) is not None
    return replace(neighbour, availability=1 - down, unavailability=down, intervals=intervals, sure=sure)


def can_evaluate(judge: Judge, row: Array) -> bool:
    counts = row[1:] if row[REPAIRERS] == UNLIMITED else row
    if row[REPAIRERS] < 1 or row.min() < 0 or counts.max() > MAX_COUNT:
        return False
    return not any(design_conflicts(judge.problem.system, row, row)) and judge.evaluator.seconds(row) <= _LONGEST
