"""The three methods side by side."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...models._base.errors import LimitError, UnsupportedError
from ...models._base.notes import Note
from ...models._base.progress import Progress
from ...models._base.results import Block, Result, Table
from ...models._base.text import number
from ...models._internal import Wording, describe
from .._enumeration.search import find_best
from .._problem.budget import Budget
from .._problem.formulation import formulate
from .._problem.problem import Problem
from .plan import Plan
from .planning import METHODS, SearchOptions, check_options, find_plan


@dataclass(frozen=True)
class ComparisonRow:
    """One method's plan. `excess` is how much worse its objective is than the best that any found, as a share."""

    plan: Plan
    seconds: float
    excess: float | None


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """One row for each method that can state the problem; `warnings` says why any other cannot."""

    rows: tuple[ComparisonRow, ...]
    warnings: tuple[Note, ...]

    @property
    def wording(self) -> Wording:
        return self.rows[0].plan.wording if self.rows else Wording()

    def _blocks(self) -> Iterator[Block]:
        words = self.wording
        rows = [
            (
                *(row.plan.method, row.plan.status, describe(row.plan.design)),
                words.cell(row.plan.measures, row.plan.intervals, words.columns[0]),
                *("-" if share is None else f"{share:.2%}" for share in (row.excess, row.plan.gap)),
                *(f"{row.plan.evaluations:,}", number(row.seconds, 2)),
            )
            for row in self.rows
        ]
        figure = words.heading(words.columns[0])
        yield Table(("Method", "status", "design", figure, "off best", "gap", "evaluated", "seconds"), rows)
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
    """Run every method on one problem.

    Args:
        problem: A Problem, or a study.
        trials: How many distinct designs Optuna evaluates.
        seed: The same seed gives the same run.
        time_limit: In seconds, for each method.
        progress: Called with the work done and the total.

    Returns:
        A Comparison with a row for each method that can state the problem.

    Raises:
        InputError: An option is out of range.

    Example:
        >>> from sparewise.optimizer import compare
        >>> from sparewise.studies import load_study
        >>> [row.plan.method for row in compare(load_study("reneging-m-M")).rows]
        ['enumerate', 'optuna', 'pyomo']
    """
    check_options(options := SearchOptions(trials=trials, seed=seed, advice=True), time_limit)
    find_best(formulate(problem), Budget(1e-3))  # load the kernels, which would otherwise count against one method
    timed, warnings = [], list(problem.wording.notes)
    for done, method in enumerate(METHODS):
        Budget(progress=progress).report(done, len(METHODS))
        started = time.perf_counter()
        try:
            plan = find_plan(problem, replace(options, method=method), Budget(time_limit=time_limit))
        except (UnsupportedError, LimitError) as error:
            warnings.append(Note("method_left_out", "{method} was left out: {}", error.message, method=method))
        else:
            timed.append((plan, time.perf_counter() - started))
            warnings += plan.warnings
    measure, pick = problem.objective.measure, max if problem.objective.maximize else min
    best = pick((plan.measures[measure] for plan, _ in timed if plan.feasible), default=0.0)
    rows = []
    for plan, seconds in timed:
        distance = abs(plan.measures[measure] - best)
        excess = None if not plan.feasible or (distance and not best) else distance / abs(best or 1.0)
        rows.append(ComparisonRow(plan, seconds, excess))
    return Comparison(tuple(rows), tuple(dict.fromkeys(warnings)))
