"""The command that plans a whole parts list."""

from typing import Annotated, Any

from typer import Argument, Option

from . import _options as o
from ._shared import open_session, was_found

_QUESTION, _SHOP = "The question: one of these", "The depot's shop"


def _text(metavar: str, help: str, panel: str | None = None) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel=panel)


def stock(
    parts: Annotated[str, Argument(metavar="PARTS", help="One row per part, as CSV, TSV or Excel.")],
    systems: Annotated[str | None, _text("N", "Systems in the fleet, served from one place.")] = None,
    sites: Annotated[str | None, _text("FILE", "Sites behind the depot: site, systems, shipping.")] = None,
    budget: Annotated[str | None, _text("COST", "The least backorders for this much.", _QUESTION)] = None,
    availability: Annotated[str | None, _text("SHARE", "The cheapest stock that gives it.", _QUESTION)] = None,
    fill_rate: Annotated[str | None, _text("SHARE", "The cheapest that meets this share at once.", _QUESTION)] = None,
    backorders: Annotated[str | None, _text("MEAN", "The cheapest with no more than this.", _QUESTION)] = None,
    repairers: Annotated[str | None, _text("N|auto", "The crew (default: unlimited).", _SHOP)] = None,
    repairer_cost: Annotated[str | None, _text("PRICE", "The wage of one, such as 60000/year.", _SHOP)] = None,
    carrying: Annotated[str, _text("RATE", "The cost of holding stock, as a share of its price.", _SHOP)] = "20%/year",
    time_unit: Annotated[str | None, _text("UNIT", "Of bare numbers (default: a history's period, or hour).")] = None,
    replay: Annotated[str | None, _text("N", "Hold back the last N periods, and try the plan on them.")] = None,
    sheet: o.Sheet = None,
    decimal: o.Decimal = None,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Warn of bad rows and go on.")] = False,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Plan a whole parts list: what to stock, where, and with how many repairers."""
    from .. import stock
    from ._session import executor_at

    session = open_session(as_json, out, parts, sites, also=".html")
    with executor_at(scheduler) as executor, session.working("Parts") as progress:
        plan = stock(
            parts,
            systems=systems,
            sites=sites,
            budget=budget,
            availability=availability,
            fill_rate=fill_rate,
            backorders=backorders,
            repairers=repairers,
            repairer_cost=repairer_cost,
            carrying=carrying,
            time_unit=time_unit,
            replay=replay,
            sheet=sheet,
            decimal=decimal,
            skip_bad_rows=skip_bad_rows,
            executor=executor,
            progress=progress,
        )
    session.finish(plan, was_found(plan.status))
