"""The cost frontier: what each further nine costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..models._design import Design, from_row
from ..models._display import Block, Result, Table, describe, downtime, money, percent
from ..models._errors import LimitError
from ..models._evaluation import evaluate
from ..models._evaluator import OPEN, Evaluator
from ..models._measures import Measures
from ..models._system import system_warnings
from ._boxes import Box, whole_box
from ._control import Control, Progress
from ._enumeration import closed_box, lead
from ._judge import Judge
from ._pareto import undominated
from ._problem import Constraint, Objective, Problem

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
    """The exact curve of cost against unavailability. Constraints on availability are set aside; the others hold.

    With an "auto" range the curve has no end, so it stops three nines past the target, and at six nines or more.
    """
    kept = [c for c in problem.constraints if c.measure not in ("availability", "unavailability")]
    relaxed, box, notes = replace(problem, constraints=kept), whole_box(problem), []
    if box.is_open:
        relaxed, box, note = _with_an_end(problem, relaxed, box)
        notes.append(note)
    found, doubts = undominated(Judge(relaxed), Control(progress=progress), "unavailability", box=box)
    designs = list(map(from_row, found.designs))
    try:
        sheet = Evaluator(problem.system, problem.costs, passage=True)(found.designs) if designs else None
        measures = [sheet.measures(row) for row in range(len(designs))] if sheet else []
    except LimitError:  # only the MTTF can be out of reach here, and `evaluate` leaves it out
        measures = [evaluate(problem, design).measures for design in designs]
    warnings = (*notes, *doubts, *system_warnings(problem.system))
    return Frontier(tuple(map(FrontierRow, designs, measures)), problem.system.time_unit, warnings)


def _with_an_end(problem: Problem, relaxed: Problem, box: Box) -> tuple[Problem, Box, str]:
    judge = Judge(problem)
    depth = max(min([1e-3, *judge.down_targets]) / 1000, 1e-250)
    deep = [*relaxed.constraints, Constraint(measure="unavailability", max=depth)]
    deeper = Judge(replace(relaxed, constraints=deep, objective=Objective()))
    leader = lead(deeper, Control(effort=_EFFORT))
    if leader.feasible and math.isfinite(leader.score):
        capped = replace(relaxed, constraints=[*relaxed.constraints, Constraint(measure="cost", max=leader.score)])
        return capped, box, f'an "auto" range has no end, so the frontier stops at an unavailability of {depth:.3g}'
    closed, _ = closed_box(judge, Control(effort=_EFFORT))
    high = np.where(box.high < OPEN, box.high, closed.high + 5)
    return (
        relaxed,
        Box(box.low, high),
        f'an "auto" range has no end, so the frontier stops at {describe(from_row(high))}',
    )
