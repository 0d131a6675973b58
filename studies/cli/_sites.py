"""The command that plans many sites."""

from typing import Annotated, Any

from typer import Argument, Option

from .._reading.offers import READING_OFFERS
from . import _options as o
from ._shared import open_session, was_found


@o.with_flags({name: READING_OFFERS[name] for name in ("sheet", "decimal")})
def portfolio(
    given: dict[str, Any],
    study: o.StudyName,
    sites: Annotated[str, Argument(metavar="SITES", help="A name column, and one for each parameter that differs.")],
    total: Annotated[list[str] | None, Option(metavar="NAME=N", help="Cap a design variable over all sites.")] = None,
    budget: Annotated[str | None, Option(metavar="COST", help="Cap total cost, and minimise unavailability.")] = None,
    *,
    scheduler: o.Scheduler = None,
    changes: o.Settings = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Plan many sites, under shared caps or one budget."""
    from ...models._base.keys import Kind
    from .. import portfolio
    from ._session import executor_at
    from ._values import pairs, quantity

    session = open_session(as_json, out, study, sites, also=".html")
    loaded = session.load(study, changes)
    totals: Any = {
        name: quantity(f"--total {name}", n, Kind.COUNT) for name, n in pairs("--total", total, "repairers=12")
    }
    cap = None if budget is None else quantity("--budget", budget, Kind.PRICE_RATE, loaded.system.time_unit)
    with executor_at(scheduler) as executor, session.working("Sites") as progress:
        result = portfolio(loaded, sites, totals=totals, budget=cap, executor=executor, progress=progress, **given)
    session.finish(result, was_found(result.status))
