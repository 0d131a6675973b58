"""The measures and cost of many designs at once, derived from what a solver returns."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._interface.measures import COMPLEMENTS
from .design import PRICED, REPAIRERS, UNLIMITED, VARIABLES, Costs
from .features import design_features
from .hours import share_on_duty
from .measures import MEASURES, QUOTIENTS, SHARE_MEASURES, Measures, measures_of
from .rules.rules import SOLVED
from .system import System
from .traits import keeps_to_schedule

_SOLVED_COLUMN = {name: column for column, name in enumerate(SOLVED)}


_NEED_A_CREW = ("mean_idle", "crew_utilisation")
CREW_PRICES = ("repairer", "repairer_idle", "speed")  # an unlimited crew has no size to pay for
_PAID_ON = PRICED | {"repair_cost": "repair_cost_flow"}  # which solvers return with its prices applied
_ODDS = {pair.odds: pair for pair in COMPLEMENTS.values()}
_COLUMNS = (*SOLVED, *VARIABLES)
_DESIGN_COLUMN = {name: column for column, name in enumerate(VARIABLES)}


@dataclass(frozen=True)
class MeasureBatch:
    """Any measure or design variable by name, as an array over a batch of designs."""

    system: System
    costs: Costs
    designs: Array
    solved: Array

    def __getitem__(self, name: str) -> Any:
        if name in _NEED_A_CREW and self._is_unlimited:
            return np.full(len(self.designs), np.nan)
        if name in _SOLVED_COLUMN:
            return self.solved[:, _SOLVED_COLUMN[name]]
        if name in _DESIGN_COLUMN:
            return self.designs[:, _DESIGN_COLUMN[name]]
        if name in QUOTIENTS:
            above, below = (sum(self[term] for term in terms) for terms in QUOTIENTS[name])
            with np.errstate(all="ignore"):
                return np.divide(above, self._divisor(below))
        if name in _ODDS:
            with np.errstate(all="ignore"):
                return self[_ODDS[name].bad] / self._divisor(self[_ODDS[name].good])
        match name:
            case "cost":
                return self._cost()
            case "operating":
                return self.system.fleet.operating
            case "throughput":
                return self["mean_operating"] * self.system.fleet.output
            case "crew_on_duty":
                return self._crew_on_duty()
            case "crew_speed":
                return self["repairers"] * self["repair_speed"]
        raise KeyError(name)

    def column(self, name: str) -> int:
        """Where a measure that solvers return lies in `solved`."""
        return _SOLVED_COLUMN[name]

    def items(self) -> dict[str, Array]:
        """The cost of each priced item."""
        return {price: value * self[_PAID_ON[price]] for price, value in self._charged()}

    def measures(self, row: int) -> Measures:
        """One design's measures, worked out in plain numbers, which is many times quicker than in arrays."""
        values = dict(zip(_COLUMNS, self.solved[row].tolist() + self.designs[row].tolist(), strict=True))
        values |= {
            "operating": self.system.fleet.operating,
            "throughput": self.system.fleet.output * values["mean_operating"],
        }
        values["crew_on_duty"] = values["repairers"] + values["extra_repairers"] - values["mean_off_duty"]
        values["cost"] = sum(self.items_of(row).values(), 0.0)
        for name, (above, below) in QUOTIENTS.items():
            top = sum(map(values.__getitem__, above))
            bottom = sum(map(values.__getitem__, below))
            values[name] = top / bottom if bottom else math.inf * top
        if values["repairers"] == UNLIMITED:
            values |= dict.fromkeys(_NEED_A_CREW, math.nan)
        for name in SHARE_MEASURES:  # a sum of probabilities can round to just over 1
            values[name] = 1.0 if values[name] > 1 else values[name]
        return Measures(**{name: values[name] for name in measures_of(self.system)})

    def items_of(self, row: int) -> dict[str, float]:
        """The cost of each priced item, for one design."""
        return {price: value * float(self[_PAID_ON[price]][row]) for price, value in self._charged()}

    def _charged(self) -> list[tuple[str, float]]:
        free = CREW_PRICES if self._is_unlimited else ()
        charged = [(price, value) for price, value in vars(self.costs).items() if value and price not in free]
        return [*charged, ("repair_cost", 1.0)] if any(mode.repair_cost for mode in self.system.modes) else charged

    @property
    def _is_unlimited(self) -> bool:
        return len(self.designs) > 0 and self.designs[0, REPAIRERS] == UNLIMITED

    def _cost(self) -> Array:
        return sum(self.items().values(), np.zeros(len(self.designs)))

    def _crew_on_duty(self) -> Array:
        return self["repairers"] + self["extra_repairers"] - self["mean_off_duty"]

    def _divisor(self, values: Any) -> Any:
        return values


def batch_of(system: System, costs: Costs, design: Array, measures: Measures) -> MeasureBatch:
    """A batch of one design that has been evaluated already."""
    return _Known(system, costs, design[None, :], np.empty((1, 0)), measures)


@dataclass(frozen=True)
class _Known(MeasureBatch):
    known: Measures

    def __getitem__(self, name: str) -> Any:
        if name == "unreliability":
            return 1 - self["reliability"]
        return np.array([self.known[name]]) if name in MEASURES else super().__getitem__(name)


class MeasureBounds(MeasureBatch):
    """A batch of two rows: lower and upper bounds over a box of designs."""

    def _cost(self) -> Array:
        cost = super()._cost()
        wage = min(self.costs.repairer_busy, self.costs.repairer_idle)
        if not wage or self._is_unlimited or not keeps_to_schedule(self.system, design_features(self.designs[1])):
            return cost
        # Every repairer on duty is busy or idle, even where the bounds cannot tell which.
        on_duty = self["repairers"][0] * share_on_duty(self.system.crew.hours)
        if self.system.horizon and self.system.crew.hours:  # a part of a week may have less than its share of duty
            on_duty = 0.0
        unplaced = on_duty * (1 - 1e-9) - self["mean_busy"][0] - self["mean_idle"][0]
        cost[0] += max(unplaced, 0.0) * wage
        return cost

    def _crew_on_duty(self) -> Array:
        """Bounds on the repairers on duty, kept from going negative.

        A bound on those off duty may exceed the crew, and a negative divisor would turn a quotient's bounds over.
        """
        return np.maximum(self["repairers"] + self["extra_repairers"] - self["mean_off_duty"][::-1], 0.0)

    def _divisor(self, values: Any) -> Any:
        return values[::-1] if np.ndim(values) else values
