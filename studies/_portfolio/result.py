"""The result of planning many sites."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...models._base.notes import Note
from ...models._base.results import Block, Result, Table
from ...models._base.text import downtime, number, plural
from ...models._internal import NOT_SETTLED, NOUNS, Wording, interval_columns
from ...optimizer._internal import Status
from .._writing.many_plans import are_settled, design_columns, plan_cells, plan_headers, row_fields, simulation_note
from .._writing.summary import Summary
from .rows import BUDGET, Cap, SiteRow
from .summary import portfolio_summary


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
    warnings: tuple[Note, ...]
    wording: Wording = field(default_factory=Wording, compare=False)

    @property
    def _words(self) -> Wording:
        """The wording to use: the study's, but a site may have prices that it lacks, and a budget buys availability."""
        leads = ("availability",) if self._is_budgeted else self.wording.leads
        return replace(self.wording, time_unit=self.time_unit, leads=leads, is_priced=bool(self.cost))

    @property
    def _is_budgeted(self) -> bool:
        return any(cap.name == BUDGET for cap in self.caps)

    def to_html(self) -> str:
        """A self-contained report."""
        from .portfolio_report import portfolio_page  # Plotly is slow to import

        return portfolio_page(self._summary(), self.rows, self._words, self._table("meets its targets"))

    def _sheets_for_people(self) -> dict[str, list[Block]]:
        return {"Summary": list(self._summary().blocks()), "Buy list": [self._table("meets its targets")]}

    def _summary(self) -> Summary:
        caps = self._cap_sentences(lambda down: f"{downtime(down)} a year in time down")
        title, is_planned = self.title or "Spares and repair plan", self.status in ("optimal", "feasible")
        summary = portfolio_summary(title, self._verdict(), self.cost, self.rows, self._words, self.warnings)
        return summary._replace(lead=[*caps, *([] if is_planned else ["These totals are not a plan to act on."])])

    def _blocks(self) -> Iterator[Block]:
        words = self._words
        totals = []
        if words.is_priced:
            totals.append(words.cost_rate(self.cost))
        if words.lead == "availability":
            totals.append(f"summed unavailability {number(self.weighted_unavailability)}")
        if not are_settled(self.rows):
            totals = [NOT_SETTLED]
        yield f"{self._verdict()}: {', '.join(totals)}." if totals else f"{self._verdict()}."
        yield from self._cap_sentences(lambda down: f"{number(down, 3)} in summed unavailability")
        yield self._table("feasible")
        yield from simulation_note(self.rows)

    def _verdict(self) -> str:
        return {
            "optimal": "Best plan for {}, proved optimal",
            "feasible": "Best plan found for {}, not proved",
            "infeasible": "No plan for {} meets every constraint and cap. Each on its own",
            "unknown": "No feasible plan was found for {}. Each on its own",
        }[self.status].format(plural(len(self.rows), "site"))

    def _cap_sentences(self, time_down: Callable[[float], str]) -> Iterator[str]:
        words = self._words

        def effect(value: float) -> str:
            return time_down(value) if self._is_budgeted else words.cost_rate(value)

        for cap in self.caps:
            if cap.name == BUDGET:
                shown, label = words.cost, f"The budget of {words.cost_rate(cap.limit)}"
            else:
                shown, label = number, f"The cap of {plural(cap.limit, NOUNS[cap.name])}"
            if cap.least is not None:
                yield f"{label} is too tight: the least that would do is {shown(cap.least)}."
            elif cap.penalty is not None and cap.saving is not None:
                more = f"1% more ({words.cost(cap.step)})" if cap.name == BUDGET else "One more"
                price = "does not bind"
                if cap.penalty:
                    price = f"costs {effect(cap.penalty)}. {more} would save {effect(cap.saving)}"
                yield f"{label} ({shown(cap.used)} used) {price}."

    def _table(self, feasible: str) -> Table:
        names, words = design_columns([row.design for row in self.rows]), self._words
        rows = [(row.name, *plan_cells(row, names, words), "yes" if row.feasible else "NO") for row in self.rows]
        return Table(("Site", *plan_headers(names, words), feasible), rows)

    def _fields(self) -> dict[str, Any]:
        rows = [row_fields(row) for row in self.rows]
        public = {name: value for name, value in vars(self).items() if name[0] != "_" and name != "wording"}
        return public | {"rows": rows, "caps": list(map(asdict, self.caps))}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"name": row.name, "weight": row.weight, "feasible": row.feasible}
            | row.design.model_dump()
            | row.measures.to_dict()
            | interval_columns(row.intervals)
            for row in self.rows
        ]
