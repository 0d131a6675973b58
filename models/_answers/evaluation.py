"""The result of evaluating one design."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .._base.arrays import Array
from .._base.results import Block, Result, Table
from .._base.text import money, number, roughly
from .._fleet.design import PRICED, Design, describe
from .._fleet.measures import CREW_MEASURES, FLOW_MEASURES, TIME_MEASURES, Measures
from .._fleet.showing import Intervals, interval_columns, shown_downtime, shown_measure


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """One design's measures, its cost by price, and the probability of each number failed.

    If the `solver` is "simulation", each measure has a 95% interval in `intervals`, from so many `events`.
    """

    design: Design
    measures: Measures
    costs: Mapping[str, float]
    distribution: Array = field(compare=False)
    failed_by_mode: Mapping[str, float]
    solver: str
    time_unit: str
    warnings: tuple[str, ...]
    intervals: Intervals | None = field(default=None, kw_only=True)
    events: int = field(default=0, kw_only=True)
    _notice: str = field(default="", kw_only=True)  # a warning that belongs right under the headline
    _is_priced: bool = field(default=True, kw_only=True)

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        yield from self._summary()
        yield self._measure_table()

    def _summary(self) -> Iterator[Block]:
        if self._notice:
            yield f"{self._notice[0].upper()}{self._notice[1:]}."
        measures, unit, intervals = self.measures, self.time_unit, self.intervals
        rows = [("Availability", f"{self._shown('availability')} (down {self._downtime()} a year)")]
        if intervals:
            rows = [("Availability", f"{self._shown('availability')}, down {self._downtime()} a year")]
        if measures.reliability is not None:
            rows.append(("No outage in the horizon", self._shown("reliability")))
        if self._is_priced:
            rows.append(("Cost", f"{self._shown('cost')} per {unit}"))
        method = f"simulation of {self.events:,} events; ranges are 95% intervals" if intervals else self.solver
        yield Table((), [*rows, ("Solver", method)])
        if measures.cost:
            items = sorted(((cost, price) for price, cost in self.costs.items() if cost), reverse=True)
            rows = [(price, self._shown_item(price, cost), f"{cost / measures.cost:.0%}") for cost, price in items]
            yield Table(("Cost item", f"per {unit}", "share"), rows)

    def _shown(self, name: str) -> str:
        return shown_measure(self.measures, self.intervals, name)

    def _shown_item(self, price: str, cost: float) -> str:
        if not self.intervals or (paid_on := PRICED[price]) not in self.intervals or not self.measures[paid_on]:
            return money(cost)
        return roughly(self.measures[paid_on], self.intervals[paid_on], cost / self.measures[paid_on])

    def _downtime(self) -> str:
        return shown_downtime(self.measures.unavailability, self.intervals)

    def _measure_table(self) -> Table:
        units: dict[str, str] = dict.fromkeys(TIME_MEASURES, f" ({self.time_unit}s)")
        units |= dict.fromkeys((*FLOW_MEASURES, "cost"), f" (per {self.time_unit})")
        hidden = ("cost",) * (not self._is_priced) + CREW_MEASURES * (self.design.repairers is None)
        rows = [
            (
                name + units.get(name, ""),
                self._shown(name) if self.intervals or name == "availability" else number(value, 6),
            )
            for name, value in self.measures.to_dict().items()
            if name not in hidden
        ]
        if len(self.failed_by_mode) > 1:
            digits = 2 if self.intervals else 6
            rows += [(f"mean_failed, mode {name}", number(mean, digits)) for name, mean in self.failed_by_mode.items()]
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
        } | ({"intervals": self.intervals, "events": self.events} if self.intervals else {})

    def _records(self) -> list[dict[str, Any]]:
        costs = {f"costs.{price}": cost for price, cost in self.costs.items()}
        return [{**self.design.model_dump(), **self.measures.to_dict(), **costs, **interval_columns(self.intervals)}]
