"""How a fit is shown."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...models._base.results import Block, Result, Table
from ...models._base.text import number, plural
from .drafting import draft
from .findings import Findings


@dataclass(frozen=True, repr=False)
class Fit(Findings, Result):
    """Times are in `time_unit`. `mtbf` is over the whole log, rough spells included. Intervals are at 95%."""

    def to_toml(self) -> str:
        """A commented study that `optimize` runs as it is. Its prices are placeholders."""
        return draft(self)

    def _blocks(self) -> Iterator[Block]:
        unit, still_open = f"{self.time_unit}s", f", {self.open_outages} still open" * bool(self.open_outages)
        yield (
            f"{plural(self.outages, 'outage')}{still_open} among {plural(self.units, 'unit')}, from {self.window[0]} "
            f"to {self.window[1]}.\nColumns: {', '.join(f'{role} = {name}' for role, name in self.columns.items())}."
        )
        labels = {"mtbf": f"MTBF ({unit})", "mttr": f"MTTR ({unit})", "repair_cv": "repair_cv"}
        rows = [(label, *map(number, (getattr(self, key), *self.intervals[key]))) for key, label in labels.items()]
        yield Table(("Estimate", "value", "95% from", "to"), rows)
        if self.modes:
            rows = [(mode.name, *map(number, (mode.outages, mode.mtbf, mode.mttr))) for mode in self.modes]
            yield Table(("Mode", "outages", labels["mtbf"], labels["mttr"]), rows)
        if test := self.dispersion:
            verdict = "Failures come in surges" if self.surge else "No sign of surges"
            yield (
                f"{verdict}: the number down has a variance of {number(test.variance, 3)}, "
                f"against {number(test.steady_variance, 3)} at a steady rate."
            )
        if surge := self.surge:
            yield (
                f"Rough spells of {number(surge.mean_length, 3)} {unit} come after calm ones of "
                f"{number(surge.mean_gap, 3)} {unit}, with {number(surge.failure_factor, 3)} times the failures.\n"
                f"The MTBF in calm spells is {number(surge.calm_mtbf)} {unit}."
            )
        rows = [
            (f"{row.target:.0%} of the time", *map(number, (row.observed, row.steady, row.fitted)))
            for row in self.cover
        ]
        yield Table(("Spares to cover", "observed", "steady", "fitted"), rows)

    def _fields(self) -> dict[str, Any]:
        return asdict(self)

    def _records(self) -> list[dict[str, Any]]:
        shared = {name: getattr(self, name) for name in ("outages", "mtbf", "mttr", "repair_cv", "time_unit")}
        surge = {f"surge.{key}": value for key, value in vars(self.surge).items()} if self.surge else {}
        return [vars(row) | shared | surge for row in self.cover]
