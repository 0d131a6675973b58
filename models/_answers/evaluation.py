"""The long-run evaluation of one design."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any, Protocol

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.results import Block, Frozen, Result, Table
from .._base.text import downtime, money, number, percent
from .._fleet.batch import MeasureBatch
from .._fleet.design import Costs, Design, as_row, describe, design_conflicts
from .._fleet.measures import FLOW_MEASURES, TIME_MEASURES, Measures
from .._fleet.system import System, mode_names
from .._solvers.evaluator import Evaluator
from .._solvers.interface import PATIENCE


class Planned(Protocol):
    """A system that brings its own prices and design, as a problem or a study does."""

    @property
    def system(self) -> System: ...

    @property
    def costs(self) -> Costs: ...


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """One design's long-run measures, its cost by price, and the probability of each number failed."""

    design: Design
    measures: Measures
    costs: Mapping[str, float]
    distribution: Array = field(compare=False)
    failed_by_mode: Mapping[str, float]
    solver: str
    time_unit: str
    warnings: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        yield from self._summary()
        yield self._measure_table()

    def _summary(self) -> Iterator[Table]:
        measures, unit = self.measures, self.time_unit
        availability = percent(measures.availability, measures.unavailability)
        yield Table(
            (),
            [
                ("Availability", f"{availability} (down {downtime(measures.unavailability)} a year)"),
                ("Cost", f"{money(measures.cost)} per {unit}"),
                ("Solver", self.solver),
            ],
        )
        if measures.cost:
            items = sorted(((cost, price) for price, cost in self.costs.items() if cost), reverse=True)
            rows = [(price, money(cost), f"{cost / measures.cost:.0%}") for cost, price in items]
            yield Table(("Cost item", f"per {unit}", "share"), rows)

    def _measure_table(self) -> Table:
        units: dict[str, str] = dict.fromkeys(TIME_MEASURES, f" ({self.time_unit}s)")
        units |= dict.fromkeys((*FLOW_MEASURES, "cost"), f" (per {self.time_unit})")
        rows = [(name + units.get(name, ""), number(value, 6)) for name, value in self.measures.to_dict().items()]
        rows[0] = ("availability", percent(self.measures.availability, self.measures.unavailability))
        if len(self.failed_by_mode) > 1:
            rows += [(f"mean_failed, mode {name}", number(mean, 6)) for name, mean in self.failed_by_mode.items()]
        return Table(("Measure", "value"), rows)

    def _fields(self) -> dict[str, Any]:
        return {
            "design": self.design,
            "measures": self.measures.to_dict(),
            "costs": self.costs,
            "distribution": self.distribution,
            "failed_by_mode": self.failed_by_mode,
            "solver": self.solver,
            "time_unit": self.time_unit,
        }

    def _records(self) -> list[dict[str, Any]]:
        costs = {f"costs.{price}": cost for price, cost in self.costs.items()}
        return [{**self.design.model_dump(), **self.measures.to_dict(), **costs}]


@singledispatch
def design_to_use(subject: System | Planned) -> tuple[Design, tuple[str, ...]]:
    """The design that a call means when it gives none, and what the user should know about that choice.

    Only a search can answer for a problem, so the layer above registers that case.
    """
    raise InputError("a System needs a design, such as Design(repairers=2, spares=3)")


def resolve(subject: System | Planned, design: Design | None) -> tuple[System, Design, list[str]]:
    """The system and the checked design that a call means, with any warnings about them."""
    system, notes = subject if isinstance(subject, System) else subject.system, ()
    if design is None:
        design, notes = design_to_use(subject)
    if faults := list(design_conflicts(system, as_row(design), as_row(design))):
        raise InputError(faults)
    return system, design, list(notes)


def evaluate(subject: System | Planned, design: Design | None = None, costs: Costs | None = None) -> Evaluation:
    """The measures and cost of one design.

    Args:
        subject: A System, or a study, which brings its own design and prices.
        design: The crew and stock. A study's default is its own, or its optimum if it has ranges.
        costs: The prices; by default the study's, or none.

    Returns:
        An Evaluation, with `measures`, `costs` by price and the `distribution` of the number failed.

    Raises:
        InputError: The design is missing, or does not fit the system.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.models import Design, Fleet, Mode, System, evaluate
        >>> system = System(fleet=Fleet(operating=1), modes=[Mode(failure_rate=1, repair_rate=3)])
        >>> round(evaluate(system, Design(repairers=1)).measures.availability, 9)
        0.75
    """
    system, design, warnings = resolve(subject, design)
    costs = costs or (Costs() if isinstance(subject, System) else subject.costs)
    row = as_row(design)
    solver = Evaluator(system, costs, row).solver
    detail = solver.detail(row, PATIENCE)
    batch = MeasureBatch(system, costs, row[None, :], detail.sums[None, :])
    measures = batch.measures(0)
    if not np.isfinite([measures.availability, measures.failure_flow, measures.cost]).all():
        raise InputError("the rates or prices are so extreme that the result overflows; check their units")
    detail.distribution.flags.writeable = False
    items = {price: float(cost[0]) for price, cost in batch.items().items()}
    return Evaluation(
        design=design,
        measures=measures,
        costs=Frozen(dict.fromkeys(Costs.model_fields, 0.0) | items),
        distribution=detail.distribution,
        failed_by_mode=Frozen(zip(mode_names(system), detail.failed_by_mode.tolist(), strict=True)),
        solver=solver.name,
        time_unit=system.time_unit,
        warnings=(*warnings, *detail.warnings),
    )
