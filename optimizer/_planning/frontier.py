"""The cost frontier: what each further nine costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...models import Design, Measures, evaluate
from ...models._base.errors import LimitError
from ...models._base.progress import Progress
from ...models._base.results import Block, Result, Table
from ...models._base.text import downtime, money, percent
from ...models._face import MEASURES, OPEN, describe, evaluator_for, from_row
from .._enumeration.pareto import undominated
from .._enumeration.search import box_with_ends, find_best
from .._problem.boxes import Box, whole_box
from .._problem.control import Control
from .._problem.judge import Judge
from .._problem.problem import Constraint, Objective, Problem

_EFFORT = 5.0  # estimated seconds for finding where an open-ended frontier should stop


@dataclass(frozen=True)
class FrontierRow:
    design: Design
    measures: Measures


@dataclass(frozen=True, repr=False)
class Frontier(Result):
    """The designs that none beats on both cost and unavailability, cheapest first."""

    rows: tuple[FrontierRow, ...]
    time_unit: str
    warnings: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        if not self.rows:
            yield "No design meets the constraints other than availability."
            return
        cost = f"cost per {self.time_unit}"
        yield "The designs that none beats on both cost and availability:"
        rows = [
            (describe(row.design), money(m.cost), percent(m.availability, m.unavailability), downtime(m.unavailability))
            for row in self.rows
            for m in [row.measures]
        ]
        yield Table(("Design", cost, "availability", "down a year"), rows)
        if nines := self._nines():
            yield Table(("Target", cost, "for this nine", "design"), nines)

    def _nines(self) -> list[tuple[str, ...]]:
        lines, before = [], None
        for nines in range(1, 13):
            if row := next((row for row in self.rows if row.measures.unavailability <= 10.0**-nines), None):
                step = "" if before is None else money(row.measures.cost - before, "+")
                target = f"{100 - 10.0 ** (2 - nines):.{max(nines - 2, 0)}f}%"
                lines.append((target, money(before := row.measures.cost), step, describe(row.design)))
        return lines

    def _fields(self) -> dict[str, Any]:
        rows = [{"design": row.design, "measures": row.measures.to_dict()} for row in self.rows]
        return {"rows": rows, "time_unit": self.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        return [row.design.model_dump() | row.measures.to_dict() for row in self.rows]


def frontier(problem: Problem, *, progress: Progress | None = None) -> Frontier:
    """The curve of cost against unavailability. Constraints on availability are set aside; the others hold.

    With an "auto" range the curve has no end, so it stops three nines past the target, and at six nines or more.

    Args:
        problem: A Problem, or a study.
        progress: Called with the work done and the total.

    Returns:
        A Frontier, whose `rows` are the designs that none beats on both, cheapest first.

    Raises:
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.optimizer import frontier
        >>> from sparewise.studies import load_study
        >>> frontier(load_study("pumps")).rows[0].design.spares
        8
    """
    kept = [c for c in problem.constraints if c.measure not in ("availability", "unavailability")]
    relaxed, box, notes = replace(problem, constraints=kept), whole_box(problem), []
    if box.is_open:
        relaxed, box, note = _with_an_end(problem, relaxed, box)
        notes.append(note)
    found, doubts = undominated(Judge(relaxed), Control(progress=progress), "unavailability", box=box)
    designs = list(map(from_row, found.designs))
    try:
        batch = evaluator_for(problem.system, problem.costs, box.high, MEASURES)(found.designs) if designs else None
        measures = [batch.measures(row) for row in range(len(designs))] if batch else []
    except LimitError:  # only the MTTF can be out of reach here, and `evaluate` leaves it out
        measures = [evaluate(problem, design).measures for design in designs]
    warnings = (*notes, *doubts)
    return Frontier(tuple(map(FrontierRow, designs, measures)), problem.system.time_unit, warnings)


def _with_an_end(problem: Problem, relaxed: Problem, box: Box) -> tuple[Problem, Box, str]:
    judge = Judge(problem)
    depth = max(min([1e-3, *judge.down_targets]) / 1000, 1e-250)
    deep = [*relaxed.constraints, Constraint(measure="unavailability", max=depth)]
    deeper = Judge(replace(relaxed, constraints=deep, objective=Objective()))
    leader, _ = find_best(deeper, Control(effort=_EFFORT))
    if leader.feasible and math.isfinite(leader.score):
        capped = replace(relaxed, constraints=[*relaxed.constraints, Constraint(measure="cost", max=leader.score)])
        return capped, box, f'an "auto" range has no end, so the frontier stops at an unavailability of {depth:.3g}'
    closed, _ = box_with_ends(judge, Control(effort=_EFFORT))
    high = np.where(box.high < OPEN, box.high, closed.high + 5)
    return (
        relaxed,
        Box(box.low, high),
        f'an "auto" range has no end, so the frontier stops at {describe(from_row(high))}',
    )
