"""The cost frontier: what each further nine costs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...models import Design, Measures
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.notes import Note
from ...models._base.progress import Progress
from ...models._base.results import Block, Result, Table
from ...models._internal import Intervals, Model, Wording, describe, interval_columns, shown_downtime, simulation_fields
from .._problem.budget import Budget
from .._problem.formulation import formulate
from .._problem.problem import Problem
from .curve import curve
from .planning import find_plan


@dataclass(frozen=True)
class FrontierRow:
    """One design on the frontier, with its measures."""

    design: Design
    measures: Measures
    intervals: Intervals | None = None  # if it was simulated


@dataclass(frozen=True, repr=False)
class Frontier(Result):
    """The designs that none beats on both cost and unavailability, cheapest first."""

    rows: tuple[FrontierRow, ...]
    time_unit: str
    warnings: tuple[Note, ...]
    wording: Wording = field(default_factory=Wording, compare=False)

    def _blocks(self) -> Iterator[Block]:
        if not self.rows:
            yield "No design meets the constraints other than availability."
            return
        cost = self.wording.heading("cost")
        yield "The designs that none beats on both cost and availability:"
        rows = [
            (
                describe(row.design),
                *(self.wording.cell(row.measures, row.intervals, name) for name in ("cost", "availability")),
                shown_downtime(row.measures.unavailability, row.intervals),
            )
            for row in self.rows
        ]
        yield Table(("Design", cost, "availability", "down a year"), rows)
        if not any(row.intervals for row in self.rows) and (nines := self._nines()):
            yield Table(("Target", cost, "for this nine", "design"), nines)

    def _nines(self) -> list[tuple[str, ...]]:
        lines, before = [], None
        for nines in range(1, 13):
            if row := next((row for row in self.rows if row.measures.unavailability <= 10.0**-nines), None):
                step = "" if before is None else self.wording.cost(row.measures.cost - before, "+")
                target = f"{100 - 10.0 ** (2 - nines):.{max(nines - 2, 0)}f}%"
                lines.append((target, self.wording.cost(before := row.measures.cost), step, describe(row.design)))
        return lines

    def _fields(self) -> dict[str, Any]:
        rows = [
            {"design": row.design, "measures": row.measures.to_dict()} | simulation_fields(row.intervals)
            for row in self.rows
        ]
        return {"rows": rows, "time_unit": self.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        return [row.design.model_dump() | row.measures.to_dict() | interval_columns(row.intervals) for row in self.rows]


def frontier(problem: Problem, *, progress: Progress | None = None) -> Frontier:
    """The curve of cost against unavailability. Constraints on availability are set aside; the others hold.

    With an "auto" range the curve has no end, so it stops three nines past the target, and at six nines or more.

    Args:
        problem: A Problem, or a study.
        progress: Called with the work done and the total.

    Returns:
        A Frontier, whose `rows` are the designs that none beats on both, cheapest first.

    Raises:
        InputError: The rates or prices are so extreme that a result overflows.

    Example:
        >>> from sparewise.optimizer import frontier
        >>> from sparewise.studies import load_study
        >>> frontier(load_study("pumps")).rows[0].design.spares
        8
    """
    form = formulate(problem)
    # A front that is not simply listed is traced outward from the plan, so that it passes through it.
    is_listed = form.evaluator.is_instant or not form.evaluator.has_bounds
    is_tuned = bool(form.box.real_ranges) and not form.evaluator.has_bounds
    plan = None if is_listed and not is_tuned else find_plan(problem, budget=Budget(progress=progress))
    found = curve(form, Budget(budgets.ANALYSIS if is_listed else None, progress=progress), plan)
    solved = [design for design in found.designs if tuple(design.tolist()) not in found.simulated]
    measures, notes = _solved_measures(form.model, np.array(solved)) if solved else (iter(()), [])
    rows = [
        FrontierRow(each.design, each.measures, each.intervals)
        if (each := found.simulated.get(tuple(design.tolist())))
        else FrontierRow(form.model.design(design), next(measures))
        for design in found.designs
    ]
    words = problem.wording
    return Frontier(tuple(rows), words.time_unit, (*words.notes, *found.warnings, *notes), words)


def _solved_measures(model: Model, designs: Array) -> tuple[Iterator[Measures], list[Note]]:
    largest, notes = designs.max(axis=0), []
    evaluator = model.evaluator(largest, model.measures)
    if model.slow_measures and evaluator.seconds(largest) * len(designs) > budgets.SEARCH / 3:
        evaluator = model.evaluator(largest, model.measures.keys() - set(model.slow_measures))
        text = "mttf and mean_outage are left out, as they would take long; evaluate a design to get them"
        notes = [Note("mttf_left_out", text)]
    rows = map(evaluator(designs).measures, range(len(designs)))
    left_out = dict.fromkeys(model.slow_measures, math.nan)
    return (replace(measures, **left_out) for measures in rows) if notes else rows, notes
