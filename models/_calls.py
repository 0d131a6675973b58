"""The public calls on one design, of a system or of a problem that brings its own."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from functools import singledispatch
from typing import Any, Protocol

import numpy as np

from ._base import budgets
from ._base.arrays import Array
from ._base.errors import InputError
from ._base.limits import MAX_TIMES
from ._base.notes import Note
from ._fleet.design import Costs, Design
from ._fleet.model import FleetModel
from ._fleet.system import System
from ._interface.evaluation import Evaluation
from ._interface.model import Model
from ._interface.over_time import Transient
from ._interface.wording import Wording


class Planned(Protocol):
    """A system that brings its own prices and design, as a problem or a study does."""

    @property
    def model(self) -> Model: ...

    @property
    def wording(self) -> Wording: ...

    def _require(self, command: str) -> None: ...


def evaluate(subject: System | Planned, design: Design | None = None, costs: Costs | None = None) -> Evaluation:
    """The measures and cost of one design: exact where a chain is practical, and otherwise simulated.

    Args:
        subject: A System, or a study, which brings its own design and prices.
        design: The crew and stock. A study's default is its own, or its optimum if it has ranges.
        costs: The prices; by default the study's, or none.

    Returns:
        An Evaluation, with `measures`, `costs` by price and the `distribution` of the number failed.

    Raises:
        InputError: The design is missing, or does not fit the system.

    Example:
        >>> from sparewise.models import Design, Fleet, Mode, System, evaluate
        >>> system = System(fleet=Fleet(operating=1), modes=[Mode(failure_rate=1, repair_rate=3)])
        >>> round(evaluate(system, Design(repairers=1)).measures.availability, 9)
        0.75
    """
    model, wording = _model_of(subject)
    if costs and (priced := model.repriced(costs)) is not model:
        model = priced
        if isinstance(subject, System):
            wording = model.wording(Wording(), ())
        else:
            wording = replace(wording, prices={}, is_priced=model.is_priced)
    row, notes = _row_of(subject, model, design)
    found = model.with_notices(model.evaluation(row), budgets.SIDE_QUESTION)._worded(wording)
    return replace(found, warnings=tuple(dict.fromkeys([*notes, *found.warnings])))


def transient(
    subject: System | Planned,
    design: Design | None = None,
    *,
    times: Iterable[float],
    start_failed: int = 0,
    mission: float | None = None,
) -> Transient:
    """The measures at each of some times, starting calm and fully stocked.

    Args:
        subject: A System, or a study, which brings its own design and prices.
        design: The crew and stock. A study's default is its own, or its optimum if it has ranges.
        times: In the system's unit of time, in any order.
        start_failed: How many units have just failed at time 0.
        mission: A length x, for the `interval_reliability`: the chance of being up from t to t + x.

    Returns:
        A Transient, with an array over the times for each measure.

    Raises:
        InputError: A time is negative, or more units start failed than there are.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.models import transient
        >>> from sparewise.studies import load_study
        >>> transient(load_study("cold-standby-dissimilar"), times=[0, 100]).reliability.round(3).tolist()
        [1.0, 0.698]
    """
    if not isinstance(subject, System):
        subject._require("transient")
    asked = np.fromiter(itertools.islice(times, MAX_TIMES + 1), float)
    model, wording = _model_of(subject)
    row, notes = _row_of(subject, model, design)
    found = model.transient(row, asked, start_failed, mission)
    return replace(found, wording=wording, warnings=tuple(dict.fromkeys([*wording.notes, *notes, *found.warnings])))


@singledispatch
def design_to_use(subject: System | Planned) -> tuple[Any, tuple[Note, ...]]:
    """The design that a call means when it gives none, and what the user should know about that choice.

    Only a search can answer for a problem, so the layer above registers that case.
    """
    raise InputError("a System needs a design, such as Design(repairers=2, spares=3)")


def _model_of(subject: System | Planned) -> tuple[Model, Wording]:
    if isinstance(subject, System):
        model = FleetModel(subject, Costs())
        return model, model.wording(Wording(), ())
    return subject.model, subject.wording


def _row_of(subject: System | Planned, model: Model, design: Any) -> tuple[Array, tuple[Note, ...]]:
    design, notes = design_to_use(subject) if design is None else (design, ())
    return model.checked_row(design), notes
