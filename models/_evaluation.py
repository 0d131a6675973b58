"""The long-run evaluation of one design."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ._design import Array, Costs, Design, as_row, design_conflicts
from ._display import Block, Frozen, Result, Table, describe, downtime, money, number, percent
from ._errors import InputError
from ._evaluator import Evaluator
from ._measures import FLOW_MEASURES, TIME_MEASURES, Measures
from ._system import System, mode_names, system_warnings


class Planned(Protocol):
    """A system that brings its own prices and design, as a problem or a study does."""

    @property
    def system(self) -> System: ...

    @property
    def costs(self) -> Costs: ...

    def _single_design(self) -> tuple[Design, tuple[str, ...]]:
        """The design to use when one is needed, and what the user should know about that choice."""
        ...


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


def resolve(subject: System | Planned, design: Design | None) -> tuple[System, Design, list[str]]:
    """The system and the checked design that a call means, with any warnings about them."""
    system, notes = subject if isinstance(subject, System) else subject.system, ()
    if design is None:
        if isinstance(subject, System):
            raise InputError("a System needs a design, such as Design(repairers=2, spares=3)")
        design, notes = subject._single_design()
    if faults := list(design_conflicts(system, as_row(design), as_row(design))):
        raise InputError(faults)
    return system, design, list(dict.fromkeys([*notes, *system_warnings(system)]))


def evaluate(subject: System | Planned, design: Design | None = None, costs: Costs | None = None) -> Evaluation:
    """The exact long-run measures and cost of one design.

    `subject` is a System, or a study, whose own prices and design (its optimum, if it has ranges) are the defaults.
    """
    system, design, warnings = resolve(subject, design)
    costs = costs or (Costs() if isinstance(subject, System) else subject.costs)
    detail = Evaluator(system, costs).detail(as_row(design))
    measures = detail.sheet.measures(0)
    if not np.isfinite([measures.availability, measures.failure_flow, measures.cost]).all():
        raise InputError("the rates or prices are so extreme that the result overflows; check their units")
    detail.distribution.flags.writeable = False
    items = {price: float(cost[0]) for price, cost in detail.sheet.items().items()}
    return Evaluation(
        design=design,
        measures=measures,
        costs=Frozen(dict.fromkeys(Costs.model_fields, 0.0) | items),
        distribution=detail.distribution,
        failed_by_mode=Frozen(zip(mode_names(system), detail.failed_by_mode.tolist(), strict=True)),
        solver=detail.solver,
        time_unit=system.time_unit,
        warnings=(*warnings, *detail.warnings),
    )
