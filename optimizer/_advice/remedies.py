"""What to change when no design is feasible."""

from ...models._base.arrays import Array
from ...models._face import OPEN, REPAIR_SPEED, VARIABLES
from .._problem.boxes import whole_box
from .._problem.judge import Judge
from .neighbours import can_evaluate

_EFFORT = 1.0  # estimated seconds for each variable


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
        return can_evaluate(judge, row) and judge(row[None, :])[0][0] == 0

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
