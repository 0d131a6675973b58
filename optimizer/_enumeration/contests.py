"""Which design wins, for callers that ask of many variations on one problem."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...models import Design
from ...models._base import budgets
from ...models._base.errors import LimitError
from .._problem import tuning
from .._problem.budget import Budget
from .._problem.formulation import Formulation, formulate
from .._problem.incumbent import Incumbent
from .._problem.problem import Problem
from .search import find_best


class Winner(NamedTuple):
    design: Design | None  # None if nothing feasible was found
    proved: bool
    is_first: bool = False  # whether it has the whole numbers of the first design given


def _formulate(problem: Problem, first: Design, holds_first: bool) -> Formulation:
    form = formulate(problem)
    form.held = form.model.row(first) if holds_first else None
    return form


def best_among(problem: Problem, designs: Sequence[Design], holds_first: bool) -> Winner:
    """The best of these, with their real variables tuned again; with `holds_first`, all but the first design's."""
    form = _formulate(problem, designs[0], holds_first)
    incumbent = Incumbent()
    rows = np.array([form.model.row(design) for design in designs])
    if not (form.evaluator.is_instant or form.box.real_ranges):  # an overloaded chain is a long one
        rows = rows[[not form.best_case(form.box.between(row, row))[0] for row in rows]]
    if max(map(form.evaluator.seconds, rows), default=0.0) > budgets.ONE_DESIGN:
        raise LimitError("its chain would take too long")
    if len(rows):
        incumbent.offer(*tuning.tune(form, rows))
    return _winner(form, incumbent, True, designs[0])


def best_of_all(problem: Problem, start: Design, seconds: float, holds_start: bool = False) -> Winner:
    """The optimum, in a budget of so many `seconds`. With `holds_start`, that design keeps its real values."""
    form = _formulate(problem, start, holds_start)
    search = find_best(form, Budget(seconds), form.model.row(start))
    return _winner(form, search.best.incumbent, not search.proof.unsettled, start)


def search_seconds(problem: Problem, start: Design, most: float) -> float:
    """The estimated seconds of one more search from the plan, or infinity if that is over `most`."""
    work = budgets.Stopwatch()
    return work.seconds if best_of_all(problem, start, most).proved and work.seconds <= most else math.inf


def _winner(form: Formulation, incumbent: Incumbent, proved: bool, first: Design) -> Winner:
    if not incumbent.feasible or (best := incumbent.design) is None:
        return Winner(None, proved)
    return Winner(form.model.design(best), proved, form.box.counts(best) == form.box.counts(form.model.row(first)))
