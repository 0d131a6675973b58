"""What a sensitivity study found, and how it is shown."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ...models import Design
from ...models._base.notes import Note
from ...models._base.results import Block, Frozen, NamedValues, Result, Table
from ...models._base.text import number
from ...models._internal import Wording, describe, simulation_fields
from ...optimizer import Plan
from .._kinds.registry import kind_of
from .._study.study import Study
from .elasticity import leading_measure
from .stability import End, Stability
from .uncertainty import Uncertainty


@dataclass(frozen=True, repr=False)
class Sensitivity(Result):
    """How a plan depends on its inputs.

    Keyed by path. `stability` is empty if the plan is infeasible; `uncertainty` needs that section in the study.

    `stability` holds the whole design. In `stability_retuned`, its real variables are tuned again at each value.
    """

    plan: Plan
    elasticities: Mapping[str, Mapping[str, float]]
    stability: Mapping[str, Stability]
    uncertainty: Uncertainty | None
    warnings: tuple[Note, ...]
    elasticity_errors: Mapping[str, Mapping[str, float]] | None = None  # half-widths at 95%, if simulated
    stability_retuned: Mapping[str, Stability] = field(default_factory=Frozen, kw_only=True)
    _study: Study | None = field(default=None, compare=False)  # for its labels and units

    @property
    def design(self) -> Design:
        return self.plan.design

    @property
    def wording(self) -> Wording:
        return self.plan.wording

    def _label(self, path: str) -> str:
        return self._study._heading(path) if self._study else path

    def _typed(self, path: str, value: float, digits: int = 4) -> str:
        return self._study._shown(path, value, digits) if self._study else number(value, digits)

    def _outputs(self) -> dict[str, str]:
        """The labels of the results that are shown, by name."""
        lead = leading_measure(self._study) if self._study else "unavailability"
        names = ["cost", lead] if self.plan._is_priced else [lead]
        words = self.plan.wording
        if any(map(words.is_availability, words.leads)):
            names.append("unavailability")
        return {name: words.keys[name].label for name in names}

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        outputs = self._outputs()
        words = self.plan.wording
        has_mttf = "unavailability" in outputs and "mttf" in words.keys
        outputs |= {name: words.keys[name].label for name in (*(["mttf"] if has_mttf else []), *words.tabled)}
        rows = [(self._label(path), *(self._slope(path, name) for name in outputs)) for path in self.elasticities]
        if rows:
            yield "Elasticities: the % change in each result when an input rises by 1%, with the design held."
            yield Table(("Input", *outputs.values()), rows)
        yield from self._held()
        if self.stability:
            yield "Where this design stays the optimum, moving one input at a time."
            yield self._stability_table(self.stability)
        yield from self._retuned_blocks()
        yield from self._uncertainty_blocks()

    def _retuned_blocks(self) -> Iterator[Block]:
        if self.stability_retuned and self.stability_retuned != self.stability:
            yield "Where its whole numbers stay the best, if its real variables are tuned again for each value."
            yield self._stability_table(self.stability_retuned)

    def _held(self) -> Iterator[str]:
        if self._study and (names := kind_of(self._study._data).held_parameters(self._study)):
            yield f"Counts and negative parameters are not moved: {', '.join(names)}. Use a sweep for those."

    def _slope(self, path: str, name: str) -> str:
        slope, error = self.elasticities[path][name], (self.elasticity_errors or {}).get(path, {}).get(name, 0.0)
        if not error > 0:
            return number(slope, 2 if self.plan.intervals else 3)
        places = max(-math.floor(math.log10(error)), 0)
        return f"{slope:.{places}f} ± {error:.{places}f}"

    def _stability_table(self, ranges: Mapping[str, Stability]) -> Table:
        rows = [
            (
                *(self._label(path), self._typed(path, found.value, 6)),
                *self._end_cells(path, End(found.low, found.low_design, found.low_reach), found.proved),
                *self._end_cells(path, End(found.high, found.high_design, found.high_reach), found.proved),
            )
            for path, found in ranges.items()
        ]
        return Table(("Input", "now", "down to", "then", "up to", "then"), rows)

    def _end_cells(self, path: str, end: End, proved: bool) -> tuple[str, str]:
        if end.value is None:
            return (
                ("any", "")
                if end.reach is None
                else (f"past {self._typed(path, end.reach, 3)}", "not searched further")
            )
        is_simulated = self.plan.intervals or any((self.elasticity_errors or {}).get(path, {}).values())
        digits = 2 if is_simulated else 3
        shown = self._typed(path, end.value) if proved else f"about {self._typed(path, end.value, digits)}"
        if end.successor is None:
            return shown, "nothing feasible" if proved else "misses a limit"
        return shown, describe(end.successor, beside=self.design)

    def _uncertainty_blocks(self) -> Iterator[Block]:
        if not (found := self.uncertainty):
            return
        yield from self._safety()
        yield "Sobol indices: each input's share of the variance, alone and in total, with 95% intervals."
        rows = [
            (
                self._label(path),
                label,
                f"{s.first_order:.2f} ± {s.first_order_conf:.2f}",
                f"{s.total:.2f} ± {s.total_conf:.2f}",
            )
            for name, label in self._outputs().items()
            for path, by_output in found.sobol.items()
            for s in [by_output[name]]
        ]
        yield Table(("Input", "result", "alone", "total"), rows)

    def _safety(self) -> Iterator[str]:
        if found := self.uncertainty:
            yield (
                f"Over {found.draws:,} draws of the uncertain inputs, the plan meets its constraints in "
                f"{found.chance_feasible:.1%}."
            )
            if (robust := found.robust) and robust.design != self.design:
                change = f", and changes the cost by {self.plan.wording.cost_rate(robust.extra_cost, '+')}"
                yield (
                    f"To meet them in at least {100 * found.share:g}%, choose {describe(robust.design)}. That meets "
                    f"them in {robust.chance_feasible:.1%}{change if self.plan._is_priced else ''}."
                )

    def _fields(self) -> dict[str, Any]:
        fields = {"design": self.design, "status": self.plan.status, "elasticities": self.elasticities}
        for name, ranges in (("stability", self.stability), ("stability_retuned", self.stability_retuned)):
            fields[name] = {path: vars(found) for path, found in ranges.items()}
        if found := self.uncertainty:
            sobol = {
                path: {name: asdict(s) for name, s in by_output.items()} for path, by_output in found.sobol.items()
            }
            fields |= vars(found) | {"sobol": sobol, "robust_design": found.robust and found.robust.design}
            fields["robust"] = found.robust and vars(found.robust) | {"measures": found.robust.measures.to_dict()}
        if self.elasticity_errors:
            fields |= {"elasticity_errors": self.elasticity_errors, **simulation_fields(self.plan.intervals)}
        return fields | {"time_unit": self.plan.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        records: dict[str, dict[str, Any]] = {
            path: {"path": path} | {f"elasticity.{name}": value for name, value in found.items()}
            for path, found in self.elasticities.items()
        }
        for path, found in self.stability.items():
            records[path] |= {
                key: describe(v) if isinstance(v, Design | NamedValues) else v for key, v in vars(found).items()
            }
        for path, found in self.stability_retuned.items() if self.stability_retuned != self.stability else ():
            records[path] |= {"retuned.low": found.low, "retuned.high": found.high}
        for path, by_output in self.uncertainty.sobol.items() if self.uncertainty else ():
            indices = {f"sobol.{name}.{key}": v for name, s in by_output.items() for key, v in vars(s).items()}
            records.setdefault(path, {"path": path}).update(indices)
        return list(records.values())
