"""The result of planning many sites."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from ...models._base.results import Block, Result, Table
from ...models._base.text import money, number, plural
from ...models._face import NOUNS, interval_columns
from ...optimizer._face import Status
from .._writing.many_plans import design_columns, plan_cells, row_fields, simulation_note
from .rows import BUDGET, Cap, SiteRow


@dataclass(frozen=True, repr=False)
class Portfolio(Result):
    """A design for each site. If the whole is infeasible, each row has that site's own best or closest design."""

    title: str
    status: Status
    cost: float
    weighted_unavailability: float
    rows: tuple[SiteRow, ...]
    caps: tuple[Cap, ...]
    time_unit: str
    warnings: tuple[str, ...]

    def to_html(self) -> str:
        """A self-contained report."""
        from .page import portfolio_page  # Plotly is slow to import

        figures = [
            (f"Cost per {self.time_unit}", money(self.cost)),
            ("Summed unavailability", number(self.weighted_unavailability)),
        ]
        return portfolio_page(
            self.rows,
            self.time_unit,
            self._table(),
            title=self.title or "Spares and repair plan",
            verdict=self._verdict(),
            figures=figures,
            lead=[*self._cap_sentences(), *simulation_note(self.rows)],
            warnings=self.warnings,
        )

    def _blocks(self) -> Iterator[Block]:
        down = number(self.weighted_unavailability)
        yield f"{self._verdict()}: {money(self.cost)} per {self.time_unit}, summed unavailability {down}."
        yield from self._cap_sentences()
        yield self._table()
        yield from simulation_note(self.rows)

    def _verdict(self) -> str:
        return {
            "optimal": "Best plan for {}, proved optimal",
            "feasible": "Best plan found for {}, not proved",
            "infeasible": "No plan for {} meets every constraint and cap. Each on its own",
            "unknown": "No feasible plan was found for {}. Each on its own",
        }[self.status].format(plural(len(self.rows), "site"))

    def _cap_sentences(self) -> Iterator[str]:
        budgeted = any(cap.name == BUDGET for cap in self.caps)

        def effect(value: float) -> str:
            return (
                f"{number(value, 3)} in summed unavailability" if budgeted else f"{money(value)} per {self.time_unit}"
            )

        for cap in self.caps:
            shown = money if cap.name == BUDGET else number
            label = (
                f"The budget of {money(cap.limit)}"
                if cap.name == BUDGET
                else f"The cap of {plural(cap.limit, NOUNS[cap.name])}"
            )
            if cap.least is not None:
                yield f"{label} is too tight: the least that would do is {shown(cap.least)}."
            elif cap.penalty is not None and cap.saving is not None:
                more = f"1% more ({money(cap.step)})" if cap.name == BUDGET else "One more"
                price = (
                    f"costs {effect(cap.penalty)}. {more} would save {effect(cap.saving)}"
                    if cap.penalty
                    else "does not bind"
                )
                yield f"{label} ({shown(cap.used)} used) {price}."

    def _table(self) -> Table:
        names = design_columns([row.design for row in self.rows])
        rows = [(row.name, *plan_cells(row, names), "yes" if row.feasible else "NO") for row in self.rows]
        return Table(
            (
                "Site",
                *(name.replace("_", " ") for name in names),
                f"cost per {self.time_unit}",
                "availability",
                "feasible",
            ),
            rows,
        )

    def _fields(self) -> dict[str, Any]:
        rows = [row_fields(row) for row in self.rows]
        return vars(self) | {"rows": rows, "caps": list(map(asdict, self.caps))}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"name": row.name, "weight": row.weight, "feasible": row.feasible}
            | row.design.model_dump()
            | row.measures.to_dict()
            | interval_columns(row.intervals)
            for row in self.rows
        ]
