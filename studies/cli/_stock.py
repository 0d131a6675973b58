"""The command that plans a whole parts list."""

from typing import Annotated, Any

from typer import Argument

from .._stock.request import STOCK_OFFERS
from . import _options as o
from ._shared import open_session, was_found


@o.with_flags(STOCK_OFFERS)
def stock(
    given: dict[str, Any],
    parts: Annotated[str, Argument(metavar="PARTS", help="The parts, as CSV, TSV, JSON or Excel.")],
    *,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
    out: o.Out = None,
) -> None:
    """Set the stock of a whole parts list, at a depot and its sites."""
    from .. import stock
    from ._session import executor_at

    session = open_session(as_json, out, parts, given.get("sites"), given.get("history"), also=".html")
    task = "Plans tried" if given["when_down"] == "stop" else "Parts"
    with executor_at(scheduler) as executor, session.working(task) as progress:
        plan = stock(parts, executor=executor, progress=progress, **given)
    session.finish(plan, was_found(plan.status))
