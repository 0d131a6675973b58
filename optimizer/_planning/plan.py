"""The result of a search, whichever method made it."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...models import Design, Evaluation
from ...models._base.bars import Bar, bar_chart
from ...models._base.notes import joined
from ...models._base.results import Block, Table
from ...models._internal import NOT_SETTLED, Unsettled, describe, shown_downtime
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
        if check.sure:
            return "met" if check.met else "MISSED"
        return self._unsure

    @property
    def _unsure(self) -> str:
        """The verdict on a limit that a simulation could not decide."""
        return "too close to call" if self._is_settled else "not known"

    def _fields(self) -> dict[str, Any]:
        return super()._fields() | {"feasible": self.feasible, "checks": list(map(self._check_fields, self.checks))}

    def _check_fields(self, check: Check) -> dict[str, Any]:
        hidden = ["shown", "min" if check.min is None else "max", *([] if self.intervals else ["sure"])]
        return {name: value for name, value in asdict(check).items() if name not in hidden}

    def _records(self) -> list[dict[str, Any]]:
        return [{"feasible": self.feasible, **super()._records()[0]}]


@dataclass(frozen=True, repr=False)
class Plan(Assessment):
    """The best design found or, when `feasible` is false, the closest one.

    `status` is "optimal" or "infeasible" only when that is proved. No feasible design has a better objective than
    `bound`, and `gap` is the relative distance to it. A simulated plan is "feasible" once it has met its constraints
    with 95% confidence on fresh random numbers, and `rivals` are the designs that could not be told from it.
    """

    status: Status
    method: str
    objective: Objective
    evaluations: int
    bound: float | None
    gap: float | None
    neighbours: tuple[Neighbour, ...]
    remedies: tuple[str, ...]
    rivals: tuple[Design, ...] = ()
    _fewest: str = ""  # what the plan has fewest of, if nothing is priced

    def _blocks(self) -> Iterator[Block]:
        yield f"{self._headline()}: {describe(self.design)}"
        yield from self._summary()
        yield from self._check_table()
        if self.checks and all(check.binding is False for check in self.checks):
            yield " ".join(self._why_nothing_binds())
        if self.neighbours:
            yield self._neighbour_table()
        if self.rivals:
            yield f"The simulation could not rule out: {'; '.join(map(describe, self.rivals))}."
        if self.remedies:
            yield joined("\n", self.remedies)
        gap = ""
        if self.gap and self.bound is not None:
            gap = f"; bound {self.wording.figure(self.objective.measure, self.bound)}, gap {self.gap:.2%}"
        yield f"Status: {self.status} ({self.method}, {self.evaluations:,} evaluated{gap})"

    def _why_nothing_binds(self) -> Iterator[str]:
        """A sentence on why no limit binds, though a plan beside it may miss one."""
        is_by_cost = self.objective == Objective() and self._is_priced
        better = "cheaper" if is_by_cost else "better"
        if len(self.checks) == 1:
            yield f"This plan would be chosen even without the constraint: no {better} one was found by dropping it."
        else:
            yield f"No {better} plan was found by dropping any one constraint."
        missing = [other for other in self.neighbours if not other.feasible]
        if is_by_cost and missing and all(other.cost > self.measures.cost for other in missing):
            yield "The plans below that are not feasible also cost more, so the prices alone rule them out."
        elif missing and len(self.checks) == 1 and all(other.in_ranges for other in missing):
            yield "The plans below that are not feasible would be no better anyway."

    def _repr_html_(self) -> str:
        bars = []
        if self.wording.is_availability(self.wording.lead):
            designs = [("this plan", self.measures.unavailability, self.intervals)]
            designs += [(other.change, other.unavailability, other.intervals) for other in self.neighbours]
            bars = [Bar(label, down, shown_downtime(down, intervals)) for label, down, intervals in designs]
        return super()._repr_html_() + bar_chart("Time down in a year, with the designs next to the plan:", bars)

    def _headline(self) -> str:
        sense = "highest" if self.objective.maximize else "lowest"
        label = self.wording.keys[self.objective.measure].label
        best = "Cheapest plan" if self.objective == Objective() else f"Plan with the {sense} {label}"
        best = f"Fewest {self._fewest}" if self._fewest else best
        return {
            "optimal": f"{best}, proved optimal",
            "feasible": "Best plan found by simulation" if self.intervals else "Best plan found, not proved",
            "infeasible": "No design in the ranges meets the constraints. The closest",
            "unknown": "No feasible design was found, though one may exist. The closest",
        }[self.status]

    def _verdict(self, check: Check) -> str:
        return "met, and binds" if check.binding else super()._verdict(check)

    def _neighbour_table(self) -> Table:
        words, remarks = self.wording, [_remark(other) for other in self.neighbours]
        headers = ["With", *map(words.heading, words.columns)]
        if words.is_availability(words.lead):
            headers.append("down a year")
        rows = [self._neighbour_row(other) for other in self.neighbours]
        if any(remarks):
            return Table((*headers, "feasible", ""), [(*row, text) for row, text in zip(rows, remarks, strict=True)])
        return Table((*headers, "feasible"), rows)

    def _neighbour_row(self, other: Neighbour) -> tuple[str, ...]:
        words, lead = self.wording, self.wording.lead
        interval = other.intervals[lead] if other.intervals else None
        if isinstance(other.intervals, Unsettled):
            figures = [NOT_SETTLED, ""] if words.is_availability(lead) else [NOT_SETTLED]
        elif words.is_availability(lead):
            up = words.figure(lead, other.availability, interval, True, other.unavailability)
            figures = [up, shown_downtime(other.unavailability, other.intervals)]
        else:
            figures = [words.figure(lead, other.leading[lead], interval, narrow=True)]
        verdict = ("yes" if other.feasible else "no") if other.sure else "unsure"
        return (other.change, *([self._cost_change(other)] if self._is_priced else []), *figures, verdict)

    def _cost_change(self, other: Neighbour) -> str:
        words, change = self.wording, other.cost - self.measures.cost
        if other.intervals and self.intervals:
            if other.intervals["cost"][1] == math.inf:
                return "-"
            errors = ((high - low) / 2 for low, high in (other.intervals["cost"], self.intervals["cost"]))
            if 0 < (error := math.hypot(*errors) * words.scale("cost")) < math.inf:
                places = max(-math.floor(math.log10(error)), 0)
                return words.with_currency(f"{change * words.scale('cost'):+,.{places}f} ± {error:,.{places}f}")
        return words.cost(change, "+")

    def _fields(self) -> dict[str, Any]:
        names = ("status", "method", "evaluations", "bound", "gap", "remedies")
        fields = {name: getattr(self, name) for name in names} | super()._fields()
        return fields | {"neighbours": [vars(neighbour) for neighbour in self.neighbours], "rivals": self.rivals}

    def _records(self) -> list[dict[str, Any]]:
        return [{"status": self.status, **super()._records()[0]}]


def _remark(other: Neighbour) -> str:
    """Why a neighbour that looks better than the plan may not be."""
    remarks = {"outside the ranges": not other.in_ranges, "not priced": not other.priced}
    return ", ".join(remark for remark, applies in remarks.items() if applies)
