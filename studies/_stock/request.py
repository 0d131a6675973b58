"""The arguments of `stock`, declared once for the function, the command and the page.

The command line imports this for its help, so it must stay light.
"""

# ruff: noqa: RUF009  # the calls in the defaults make fields

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ...models._base.progress import Progress
from .._reading.offers import READING_OFFERS, Offer

if TYPE_CHECKING:
    from .._reading.grids import TableSource

StockSource: TypeAlias = "TableSource | Sequence[Mapping[str, Any]]"
Pairs: TypeAlias = Mapping[str, Any] | Sequence[str]


def _offered(offer: Offer, default: Any = None) -> Any:
    return field(default=offer.default or default, metadata={"offer": offer})


def _option(*texts: Any, **more: Any) -> Any:
    return _offered(Offer(*texts, **more))


@dataclass(frozen=True)
class StockRequest:
    """One call of `stock`, whose docstring says what each argument does."""

    parts: StockSource
    _: KW_ONLY
    systems: int | str | None = _option(
        "N",
        "Systems in the fleet, served from one place.",
        "Systems in the fleet",
        "Not needed with a table of sites, or a history.",
    )
    sites: "StockSource | None" = _option("FILE", "Sites behind the depot: site, systems, shipping.")
    budget: float | str | None = _option(
        "COST", "Find the fewest backorders for this much money.", "Budget", "The most to spend on stock."
    )
    availability: float | str | None = _option(
        "SHARE", "Or the cheapest stock that gives it.", "Availability target", "Such as 95%. Give one of these three."
    )
    fill_rate: float | str | None = _option(
        "SHARE",
        "Or the cheapest that meets this share at once.",
        "Fill rate target",
        "The share of demand that is met at once.",
    )
    backorders: float | str | None = _option(
        "MEAN", "Or the cheapest with no more than this.", "Most backorders", "In place of a target or a budget."
    )
    backorder_cost: float | str | None = _option(
        "PRICE",
        "Or the least cost, at this price per unit owed.",
        "Cost of a backorder",
        "In place of a target or a budget, such as 500/day.",
    )
    when_down: Literal["keep_running", "stop"] = _option(
        "WORD",
        "stop: no failures while a system is down (simulated).",
        "A system that is down",
        "Stopping is simulated.",
        choices=(("stop", "stops, and wants no parts"),),
        default="keep_running",
    )
    repairers: int | str | None = _option(
        "N|auto", "The depot's crew (default: unlimited).", "Repairers", "A number, or auto. Empty means unlimited."
    )
    repairer_cost: float | str | None = _option(
        "PRICE", "The wage of one, such as 60000/year.", "Cost of a repairer", "Such as 60000/year."
    )
    carrying: float | str = _option(
        "RATE",
        "The cost of holding stock, as a share of its price.",
        "Carrying cost",
        "As a share of the price. Empty means 20%/year.",
        default="20%/year",
    )
    time_unit: str | None = _offered(
        READING_OFFERS["time_unit"]._replace(help="Of bare numbers (default: a history's period, or hour).")
    )
    replay: int | str | None = _option(
        "N",
        "Hold back the last N periods, and try the plan on them.",
        "Periods to hold back",
        "The plan is then tried on these last periods of a history.",
    )
    history: "StockSource | None" = _option("FILE", "Demand by period or by issue, joined by the part's name.")
    usage: float | str | None = _option(
        "RATE",
        "How much one system runs, such as 8h/day.",
        "Use of one system",
        "Such as 8 h/day. Empty means all the time.",
    )
    columns: Pairs | None = _option(
        "ROLE=HEADER", "Name a column, and its (unit); repeatable.", kind="list", flag="column"
    )
    defaults: Pairs | None = _option(
        "COLUMN=VALUE",
        "The value for each part that has none.",
        "Values for parts that have none",
        "Such as price=1; turnaround=2 months.",
        kind="list",
        flag="set",
    )
    where: Sequence[str] = _offered(READING_OFFERS["where"], ())
    day_first: bool | None = _offered(READING_OFFERS["day_first"])
    encoding: str | None = _offered(READING_OFFERS["encoding"])
    sheet: str | None = _offered(READING_OFFERS["sheet"])
    decimal: Literal[".", ","] | None = _offered(READING_OFFERS["decimal"])
    skip_bad_rows: bool = _offered(READING_OFFERS["skip_bad_rows"], False)
    executor: Executor | None = None
    progress: Progress | None = None

    @property
    def knows_systems(self) -> bool:
        return self.systems is not None or self.sites is not None

    @property
    def is_priced(self) -> bool:
        """Whether the carrying cost is weighed against anything."""
        return self.repairer_cost is not None or self.backorder_cost is not None


STOCK_OFFERS: dict[str, Offer] = {each.name: each.metadata["offer"] for each in fields(StockRequest) if each.metadata}
