"""The three methods side by side."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..models._display import Block, Result, Table, describe, money, number
from ..models._errors import LimitError, UnsupportedError
from ._control import Control, Progress
from ._enumeration import lead
from ._judge import Judge
from ._plan import Plan
from ._problem import Problem
from ._solve import METHODS, optimize


@dataclass(frozen=True)
class ComparisonRow:
    """`excess` is how much worse the plan's objective is than the best that any method found, as a share."""

    plan: Plan
    seconds: float
    excess: float | None


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """One row for each method that can state the problem; `warnings` says why any other cannot."""

    rows: tuple[ComparisonRow, ...]
    warnings: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        rows = [
            (
                *(row.plan.method, row.plan.status, describe(row.plan.design), money(row.plan.measures.cost)),
                *("-" if share is None else f"{share:.2%}" for share in (row.excess, row.plan.gap)),
                *(f"{row.plan.evaluations:,}", number(row.seconds, 2)),
            )
            for row in self.rows
        ]
        yield Table(("Method", "status", "design", "cost", "off best", "gap", "evaluated", "seconds"), rows)
        yield "Off best: how far the objective is from the best row. Gap: how far from the method's own bound."

    def _fields(self) -> dict[str, Any]:
        return {"rows": [row.plan.to_dict() | {"seconds": row.seconds, "excess": row.excess} for row in self.rows]}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"method": plan.method, "seconds": row.seconds, "evaluations": plan.evaluations}
            | {"gap": plan.gap, "excess": row.excess, **plan._records()[0]}
            for row in self.rows
            for plan in [row.plan]
        ]


def compare(
    problem: Problem, *, trials: int = 150, seed: int = 0, time_limit: float = 60.0, progress: Progress | None = None
) -> Comparison:
    """Run every method on one problem, giving each `time_limit` seconds."""
    lead(Judge(problem), Control(effort=1e-3))  # load the kernels, which would otherwise count against one method
    timed, warnings = [], []
    for done, method in enumerate(METHODS):
        Control(progress=progress).report(done, len(METHODS))
        started = time.perf_counter()
        try:
            plan = optimize(problem, method, trials=trials, seed=seed, time_limit=time_limit)
        except (UnsupportedError, LimitError) as error:
            warnings.append(f"{method} was left out: {error}")
        else:
            timed.append((plan, time.perf_counter() - started))
            warnings += plan.warnings
    measure, pick = problem.objective.measure, max if problem.objective.maximize else min
    best = pick((plan.measures[measure] for plan, _ in timed if plan.feasible), default=0.0)
    rows = []
    for plan, seconds in timed:
        distance = abs(plan.measures[measure] - best)
        excess = None if not plan.feasible or (distance and not best) else distance / (best or 1.0)
        rows.append(ComparisonRow(plan, seconds, excess))
    return Comparison(tuple(rows), tuple(dict.fromkeys(warnings)))
