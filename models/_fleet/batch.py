"""The measures and cost of many designs at once, derived from what a solver returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._rules.rules import SOLVED
from .design import PRICED, VARIABLES, Costs
from .measures import MEASURES, PARTS_MEASURES, QUOTIENTS, SHARE_MEASURES, Measures
from .system import System

_SOLVED_COLUMN = {name: column for column, name in enumerate(SOLVED)}


_DESIGN_COLUMN = {name: column for column, name in enumerate(VARIABLES)}


@dataclass(frozen=True)
class MeasureBatch:
    """Any measure or design variable by name, as an array over a batch of designs."""

    system: System
    costs: Costs
    designs: Array
    solved: Array

    def __getitem__(self, name: str) -> Any:
        if name in _SOLVED_COLUMN:
            return self.solved[:, _SOLVED_COLUMN[name]]
        if name in _DESIGN_COLUMN:
            return self.designs[:, _DESIGN_COLUMN[name]]
        if name in QUOTIENTS:
            above, below = (sum(self[term] for term in terms) for terms in QUOTIENTS[name])
            with np.errstate(all="ignore"):
                return np.divide(above, self._divisor(below))
        match name:
            case "cost":
                return self._cost()
            case "operating":
                return self.system.fleet.operating
            case "throughput":
                return self["mean_operating"] * self.system.fleet.output
            case "crew_speed":
                return self["repairers"] * self["repair_speed"]
            case "down_odds":  # ranks designs finely whether availability is near 0 or near 1
                with np.errstate(all="ignore"):
                    return self["unavailability"] / self._divisor(self["availability"])
        raise KeyError(name)

    def items(self) -> dict[str, Array]:
        """The cost of each priced item."""
        return {price: value * self[PRICED[price]] for price, value in self.costs.__dict__.items() if value}

    def measures(self, row: int) -> Measures:
        names = [name for name in MEASURES if self.system.parts or name not in PARTS_MEASURES]
        values = {name: float(self[name][row]) for name in names}
        # A sum of probabilities can round to just over 1.
        return Measures(**{name: min(v, 1.0) if name in SHARE_MEASURES else v for name, v in values.items()})

    def _cost(self) -> Array:
        return sum(self.items().values(), np.zeros(len(self.designs)))

    def _divisor(self, values: Any) -> Any:
        return values


def batch_of(system: System, costs: Costs, design: Array, measures: Measures) -> MeasureBatch:
    """A batch of one design that has been evaluated already."""
    return MeasureBatch(system, costs, design[None, :], np.array([[getattr(measures, name) or 0.0 for name in SOLVED]]))


class MeasureBounds(MeasureBatch):
    """A batch of two rows: lower and upper bounds over a box of designs."""

    def _cost(self) -> Array:
        cost = super()._cost()
        # Every repairer is busy or idle, even where the bounds cannot tell which.
        unplaced = self["repairers"][0] * (1 - 1e-9) - self["mean_busy"][0] - self["mean_idle"][0]
        cost[0] += max(unplaced, 0.0) * min(self.costs.repairer_busy, self.costs.repairer_idle)
        return cost

    def _divisor(self, values: Any) -> Any:
        return values[::-1] if np.ndim(values) else values
