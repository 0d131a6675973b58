"""The long-run measures and the cost, derived from what a chain solver returns."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._chains.rules import SOLVED
from ._design import VARIABLES, Array, Costs
from ._system import System


@dataclass(frozen=True)
class Measures:
    """The long-run measures of one design. Infinite is `inf` and undefined is `nan`; JSON has null for both."""

    availability: float
    unavailability: float
    full_strength: float
    fleet_availability: float
    machine_availability: float
    throughput: float
    mean_failed: float
    mean_operating: float
    mean_short: float
    mean_spares: float
    mean_busy: float
    mean_idle: float
    mean_extra_busy: float
    mean_waiting: float
    crew_active: float
    crew_utilisation: float
    failure_flow: float
    balk_flow: float
    repair_flow: float
    renege_flow: float
    mean_turnaround: float
    mean_wait: float
    outage_frequency: float
    mean_outage: float
    mttf: float
    cost: float
    mean_parts: float | None = None
    stockout: float | None = None
    mean_awaiting_parts: float | None = None

    def __getitem__(self, name: str) -> float:
        return self.to_dict()[name]

    def to_dict(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}


MEASURES = tuple(field.name for field in fields(Measures))
PARTS_MEASURES = ("mean_parts", "stockout", "mean_awaiting_parts")
PASSAGE_MEASURES = ("mttf", "mean_outage")
TIME_MEASURES = ("mean_turnaround", "mean_wait", *PASSAGE_MEASURES)
FLOW_MEASURES = ("failure_flow", "balk_flow", "repair_flow", "renege_flow", "outage_frequency")
SHARE_MEASURES = (
    *("availability", "unavailability", "full_strength", "fleet_availability", "machine_availability"),
    *("crew_active", "crew_utilisation", "stockout"),
)

# What each price is multiplied by.
PRICED = {
    "short": "mean_short",
    "repairer_idle": "mean_idle",
    "repairer_busy": "mean_busy",
    "spare_on_shelf": "mean_spares",
    "extra_busy": "mean_extra_busy",
    "repairer": "repairers",
    "spare": "spares",
    "cold_spare": "cold_spares",
    "extra_retainer": "extra_repairers",
    "failed": "mean_failed",
    "down": "unavailability",
    "part_on_shelf": "mean_parts",
    "speed": "crew_speed",
    "per_repair": "repair_flow",
    "per_renege": "renege_flow",
    "per_balk": "balk_flow",
    "per_outage": "outage_frequency",
}

# A derived measure is the sum of the first names over the sum of the second.
QUOTIENTS = {
    "fleet_availability": (("mean_operating",), ("operating",)),
    "machine_availability": (("mean_operating", "mean_spares"), ("operating", "spares", "cold_spares")),
    "crew_utilisation": (("mean_busy", "mean_extra_busy"), ("repairers", "extra_repairers")),
    "mean_turnaround": (("mean_failed",), ("failure_flow",)),
    "mean_wait": (("mean_waiting",), ("failure_flow",)),
}

_SOLVED_COLUMN = {name: column for column, name in enumerate(SOLVED)}
_DESIGN_COLUMN = {name: column for column, name in enumerate(VARIABLES)}


@dataclass(frozen=True)
class Sheet:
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


def sheet_of(system: System, costs: Costs, design: Array, measures: Measures) -> Sheet:
    """A sheet of one design that has been evaluated already."""
    return Sheet(system, costs, design[None, :], np.array([[getattr(measures, name) or 0.0 for name in SOLVED]]))


class Bounds(Sheet):
    """A sheet of two rows: lower and upper bounds over a box of designs."""

    def _cost(self) -> Array:
        cost = super()._cost()
        # Every repairer is busy or idle, even where the bounds cannot tell which.
        unplaced = self["repairers"][0] * (1 - 1e-9) - self["mean_busy"][0] - self["mean_idle"][0]
        cost[0] += max(unplaced, 0.0) * min(self.costs.repairer_busy, self.costs.repairer_idle)
        return cost

    def _divisor(self, values: Any) -> Any:
        return values[::-1] if np.ndim(values) else values
