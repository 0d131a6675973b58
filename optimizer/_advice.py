"""What a planner should know about a chosen design: its neighbours, what binds, and what it leans on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..models._design import REPAIR_SPEED, VARIABLES, Array, Design, as_row, design_conflicts, from_row
from ..models._display import NOUNS, number, percent
from ..models._errors import LimitError
from ..models._evaluation import Evaluation
from ..models._evaluator import OPEN
from ..models._limits import MAX_COUNT
from ..models._measures import SHARE_MEASURES, TIME_MEASURES, sheet_of
from . import _boxes
from ._boxes import whole_box
from ._control import Control
from ._enumeration import lead
from ._judge import TIE, Judge
from ._problem import PRICES_OF, corners

_EFFORT = 1.0  # estimated seconds for each side question


@dataclass(frozen=True)
class Neighbour:
    """The plan with one more or one fewer of something."""

    change: str
    design: Design
    cost: float
    availability: float
    unavailability: float
    feasible: bool


@dataclass(frozen=True)
class Check:
    """One limit, the design's value for it, and whether the limit is met and holds the objective back."""

    constraint: str
    value: float
    shown: str
    met: bool
    binding: bool | None  # None where that was not looked into


def neighbours(judge: Judge, design: Array) -> tuple[Neighbour, ...]:
    """Inside the ranges or not, since the planner can widen them."""
    box, changes, rows = whole_box(judge.problem), [], []
    for column, name in enumerate(NOUNS):
        for step, word in ((-1, "fewer"), (1, "more")) if column < 2 or box.high[column] else ():
            row = design.copy()
            row[column] += step
            if _allowed(judge, row):
                changes.append(f"one {word} {NOUNS[name]}")
                rows.append(row)
    if not rows:
        return ()
    sheet = judge.evaluator(np.array(rows))
    columns = [sheet[name].tolist() for name in ("cost", "availability", "unavailability")]
    return tuple(map(Neighbour, changes, map(from_row, rows), *columns, (judge.misses(sheet) == 0).tolist()))


def _allowed(judge: Judge, row: Array) -> bool:
    if row[0] < 1 or row.min() < 0 or row.max() > MAX_COUNT or any(design_conflicts(judge.problem.system, row, row)):
        return False
    try:
        judge.evaluator.check_size(row)
    except LimitError:
        return False
    return True


def checks(judge: Judge, evaluation: Evaluation, control: Control | None) -> tuple[Check, ...]:
    """A limit binds if a search without it finds a better design. With no `control`, that is not looked into."""
    design, measures = as_row(evaluation.design), evaluation.measures
    sheet = sheet_of(judge.problem.system, judge.problem.costs, design, measures)
    score, found = float(judge.scores(sheet)[0]), []
    for limit, margin in zip(judge.limits, judge.margins(sheet), strict=True):
        binding = None
        if control:
            relaxed = Judge(judge.problem)
            relaxed.limits = [other for other in judge.limits if other != limit]
            brief = Control(max(control.seconds_left, 0.0), effort=0.0 if control.stopped else _EFFORT)
            leader = lead(relaxed, brief, _best_nearby(relaxed, design))
            binding = leader.feasible and leader.score < score - 1e3 * TIE * abs(score)
        name = limit.constraint.measure
        value = measures[name]
        shown = percent(value) if name in SHARE_MEASURES and value >= 0.5 else number(value)
        shown = percent(value, measures.unavailability) if name == "availability" else shown
        wording = limit.wording + (f" {evaluation.time_unit}s" if name in TIME_MEASURES else "")
        found.append(Check(wording, value, shown, bool(margin[0] <= 0), binding))
    return tuple(found)


def _best_nearby(judge: Judge, design: Array) -> Array:
    around = _boxes.neighbours(design, whole_box(judge.problem))
    rows = np.array([row for row in (design, *around) if _allowed(judge, row)])
    misses, scores = judge(rows)
    return rows[np.lexsort((scores, misses))[0]]


def cautions(judge: Judge, evaluation: Evaluation) -> Iterator[str]:
    """Warnings for a chosen design that sits on the end of a range or leans on something free."""
    problem, design, measures = judge.problem, evaluation.design, evaluation.measures
    costs, (low, high) = problem.costs, corners(problem.design)
    for name, value, least, most in zip(VARIABLES, as_row(design), low, high, strict=True):
        floor = 1 if name in ("repairers", "backlog_step") else 0
        if least < most and (value == most or floor < value == least):
            end = "upper" if value == most else "lower"
            yield f"design.{name} = {value:g} is the {end} end of its range; widen it, as a better plan may lie beyond"
    if judge.scored != "cost" and not any(limit.measure == "cost" for limit in judge.limits):
        return
    if not any(costs.__dict__.values()):
        yield "no prices are set, so every design costs 0 and the smallest feasible one wins; fill in [costs]"
        return
    failures = measures.failure_flow + measures.balk_flow
    for price, flow, verb in (("per_balk", measures.balk_flow, "balk"), ("per_renege", measures.renege_flow, "renege")):
        if flow > 1e-6 * failures and not getattr(costs, price):
            share = f"{100 * flow / failures:.2g}%"
            yield f"the plan leans on something unpriced: {share} of failures {verb} at no cost; set costs.{price}"
    for column, name in enumerate(NOUNS):
        prices = PRICES_OF[name]
        if low[column] < getattr(design, name) and not any(getattr(costs, price) for price in prices):
            yield f"the plan leans on something unpriced: an unused {NOUNS[name]} is free; set costs.{prices[0]}"
    if design.repair_speed > low[REPAIR_SPEED] and not costs.speed:
        yield "the plan leans on something unpriced: faster repair is free; set costs.speed"


def remedies(judge: Judge, closest: Array) -> tuple[str, ...]:
    """For an infeasible problem, the ranges to widen: those whose widening alone helps, or else those at their end."""
    box, found = whole_box(judge.problem), []
    in_use = [column for column in range(len(VARIABLES)) if column < 2 or box.low[column] < box.high[column]]
    for column in in_use:
        if column != REPAIR_SPEED and box.high[column] >= OPEN:
            continue
        if (value := _reach(judge, closest, column, box.high[column])) is not None:
            found.append(f"Widen design.{VARIABLES[column]} to {value:g}, which meets the constraints.")
    if found:
        return tuple(found)
    ends = [f"design.{VARIABLES[column]}" for column in in_use if closest[column] == box.high[column]]
    advice = f"Widen {' and '.join(ends)}" + (" together" if len(ends) > 1 else "") + ", or relax" if ends else "Relax"
    return (f"{advice} the constraints that are missed.",)


def _reach(judge: Judge, design: Array, column: int, end: float) -> float | None:
    """The least value past the end of one range, as far as doubling and halving find, that is feasible."""
    row, effort = design.copy(), _EFFORT

    def feasible(value: float) -> bool:
        row[column] = value
        return _allowed(judge, row) and judge(row[None, :])[0][0] == 0

    step = 1.0 if column != REPAIR_SPEED else end / 8
    missed, steps = 0, 1
    while not feasible(end + steps * step):
        effort -= 4 * judge.evaluator.seconds(row)
        if effort < 0 or steps > 4096:
            return None
        missed, steps = steps, 2 * steps
    while steps - missed > 1:
        middle = (missed + steps) // 2
        missed, steps = (missed, middle) if feasible(end + middle * step) else (middle, steps)
    return end + steps * step
