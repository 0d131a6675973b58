"""The result of a search, whichever method made it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...models import Evaluation
from ...models._base.results import Block, Table
from ...models._base.text import downtime, money, number, percent
from ...models._face import describe
from .._advice.checks import Check
from .._advice.neighbours import Neighbour
from .._problem.outcome import Status
from .._problem.problem import Objective


@dataclass(frozen=True, repr=False)
class Assessment(Evaluation):
    """An evaluation, checked against a problem's constraints."""

    feasible: bool
    checks: tuple[Check, ...]

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        yield from self._summary()
        yield from self._check_table()
        yield self._measure_table()

    def _check_table(self) -> Iterator[Table]:
        if self.checks:
            rows = [(check.constraint, check.shown, self._verdict(check)) for check in self.checks]
            yield Table(("Constraint", "value", ""), rows)

    def _verdict(self, check: Check) -> str:
        return "met" if check.met else "MISSED"

    def _fields(self) -> dict[str, Any]:
        checks = [{k: v for k, v in asdict(check).items() if k != "shown"} for check in self.checks]
        return super()._fields() | {"feasible": self.feasible, "checks": checks}

    def _records(self) -> list[dict[str, Any]]:
        return [{"feasible": self.feasible, **super()._records()[0]}]


@dataclass(frozen=True, repr=False)
class Plan(Assessment):
    """The best design found or, when `feasible` is false, the closest one.

    `status` is "optimal" or "infeasible" only when that is proved. No feasible design has a better objective than
    `bound`, and `gap` is the relative distance to it.
    """

    status: Status
    method: str
    objective: Objective
    evaluations: int
    bound: float | None
    gap: float | None
    neighbours: tuple[Neighbour, ...]
    remedies: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        yield f"{self._headline()}: {describe(self.design)}"
        yield from self._summary()
        yield from self._check_table()
        if self.checks and all(check.binding is False for check in self.checks):
            yield "No constraint binds on its own: dropping any one turned up no better plan."
        if self.neighbours:
            yield self._neighbour_table()
        if self.remedies:
            yield "\n".join(self.remedies)
        gap = "" if not self.gap else f"; bound {number(self.bound, 6)}, gap {self.gap:.2%}"
        yield f"Status: {self.status} ({self.method}, {self.evaluations:,} evaluated{gap})"

    def _headline(self) -> str:
        sense = "highest" if self.objective.maximize else "lowest"
        best = "Cheapest plan" if self.objective == Objective() else f"Plan with the {sense} {self.objective.measure}"
        return {
            "optimal": f"{best}, proved optimal",
            "feasible": "Best plan found, not proved",
            "infeasible": "No design in the ranges meets the constraints. The closest",
            "unknown": "No feasible design was found, though one may exist. The closest",
        }[self.status]

    def _verdict(self, check: Check) -> str:
        return "met, and binds" if check.binding else super()._verdict(check)

    def _neighbour_table(self) -> Table:
        rows = [
            (
                other.change,
                money(other.cost - self.measures.cost, "+"),
                percent(other.availability, other.unavailability),
                downtime(other.unavailability),
                "yes" if other.feasible else "no",
            )
            for other in self.neighbours
        ]
        return Table(("With", f"cost per {self.time_unit}", "availability", "down a year", "feasible"), rows)

    def _fields(self) -> dict[str, Any]:
        names = ("status", "method", "evaluations", "bound", "gap", "remedies")
        fields = {name: getattr(self, name) for name in names} | super()._fields()
        return fields | {"neighbours": [vars(neighbour) for neighbour in self.neighbours]}

    def _records(self) -> list[dict[str, Any]]:
        return [{"status": self.status, **super()._records()[0]}]
