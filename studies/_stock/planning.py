"""The one call that plans a parts list."""

from functools import partial
from typing import Any

import numpy as np

from ...models._base.errors import Conflict, Fault, InputError, Missing
from ...models._base.notes import Message, Note, Option
from ...models._base.results import Frozen
from ...models._stock import Sites, replay_history
from ...optimizer._stock import CrewPrices
from .._reading.faults import refusal
from .._reading.offers import called_as
from . import arguments
from .curves import all_curves
from .demand import prepare_list
from .evidence import demand_groups, holdout, today
from .parsing.options import column_option
from .parsing.parts import PartsTable
from .parsing.sites import SitesTable
from .request import StockRequest
from .result import StockPlan
from .solving import StockSolver
from .sources import read_tables


@called_as(StockRequest)
def stock(request: StockRequest) -> StockPlan:
    """Find how many of each part to stock, where, and with how many repairers.

    Give one of `budget`, `availability`, `fill_rate`, `backorders` and `backorder_cost`. With none, the target is an
    availability of 95%, or without systems a fill rate of 95%.

    Args:
        parts: A CSV, TSV, JSON or Excel file, a pandas frame, or a list of dicts. A part may have a row for each
            site, period or issue.
        systems: The number of systems, all served from one place.
        sites: In place of `systems`, a table of `site`, `systems`, `shipping` and `usage`, behind a depot.
        budget: The most to spend; the plan then has the least backorders.
        availability: A target, such as 0.95 or "95%", which is met at the least cost.
        fill_rate: The same, for the share of demand that is handed over at once.
        backorders: The same, for the mean number of units that are owed.
        backorder_cost: In place of those, the price of one unit that is owed, such as "500/day". The plan then has the
            least cost of backorders and of carrying the stock on hand.
        when_down: With "stop", a system wants no parts while it is down, and the plan is chosen by simulation.
        repairers: The crew of the depot's shop, or "auto" to choose it. By default it is unlimited.
        repairer_cost: The wage of one, such as "60000/year".
        carrying: What holding stock costs, as a share of its price.
        time_unit: The unit of bare numbers. By default it is a history's period, or else the hour.
        replay: Hold back this many periods at the end of the history, and try the plan on them.
        history: A table of demand, with a column or a row for each period or a row for each issue.
        usage: How much one system runs, such as "8 h/day" or "60000 km/year". It scales MTBFs and failure rates.
        columns: The header for a role, perhaps with its unit, such as {"turnaround": "Del. time (days)"}. A list gives
            one for each table, and "none" leaves the role without a column.
        defaults: The value for each part that has none, such as {"price": 1}.
        where: Filters, each "COLUMN=VALUE" or "COLUMN!=VALUE", for the tables that have that column.
        day_first: How to read 01/02/2024.
        encoding: The code page of files that are not UTF-8, such as "cp1250", where the guess is wrong.
        sheet: The workbook's sheet that has the parts.
        decimal: The decimal mark, if the files leave it in doubt.
        skip_bad_rows: Leave out the parts that cannot be read, with a warning.
        executor: Where the parts are worked out; by default on this machine's cores.
        progress: Called with the parts done and their number, or with the plans simulated.

    Returns:
        The plan. A target that cannot be met gives the status "infeasible", and a `reason`.

    Raises:
        InputError: A table or an argument is wrong, or the shop is overloaded.
        LimitError: The list is past a size limit.

    Example:
        >>> from sparewise.studies import stock
        >>> parts = [
        ...     {"part": "pump", "price": 900, "mtbf": "2 years", "turnaround": "30 days"},
        ...     {"part": "seal", "price": 40, "mtbf": "6 months", "turnaround": "10 days"},
        ... ]
        >>> plan = stock(parts, systems=50, availability="99%")
        >>> plan.status, plan.cost, [row.stock for row in plan.rows]
        ('optimal', 2860.0, [3, 4])
    """
    if request.decimal not in (None, ".", ","):
        raise InputError([Fault(Option("decimal"), 'use "." or ","', request.decimal)])
    fleet = arguments.count("systems", request.systems)
    held_back = arguments.count("replay", request.replay) or 0
    stops = arguments.stops_when_down(request, arguments.read_question(request)[0])  # before a long list is read
    table, places = read_tables(arguments.table_options(request))
    unit = table.reader.time_unit
    question, warnings = arguments.read_question(request, unit)
    if places is not None:
        if fleet not in (None, total := int(places.sites.systems.sum())):
            remedy = f"the sites have {total:,} in all; leave it out"
            raise InputError([Conflict(Option("systems"), remedy, request.systems)])
        fleet = total
    network, use, usage_warnings = _with_usage(table, places, request.usage)
    prices, price_warnings = arguments.running_prices(request, unit)
    warnings += [*usage_warnings, *table.warnings, *price_warnings]
    crew = arguments.crew_wanted(request, prices)
    if request.time_unit is None and table.reader.bare and (request.is_priced or table.reader.has_units):
        text = "numbers with no unit under {} were read in {unit}s; {} changes that, and so does a unit as in {}"
        remedies = Option("time_unit", ...), column_option("turnaround", unit="days")
        warnings.append(Note("time_unit_assumed", text, table.reader.bare_names(), *remedies, unit=unit))
    prepared = prepare_list(table, network, fleet, use, held_back)
    parts_list = prepared.parts
    warnings += prepared.warnings
    if crew is not None and not parts_list.shop_load:
        if isinstance(crew, CrewPrices):
            text = '{} has no work to staff; add a "repair_time" column'
            raise refusal(Missing, Message(text, Option("repairers", "auto")), table.source)
        text = "no part has a repair time, so the number of repairers changes nothing"
        warnings.append(Note("repairers_unused", text))

    curves = partial(all_curves, request.executor, None if stops else request.progress)
    solver = StockSolver(prepared, question, crew, prices, curves)
    solved = solver.by_simulation(request.progress) if stops else solver.exactly(warn_of_stopping=True)
    hired = solved.fields["repairers"]
    replayed = by_part = trial = None
    if held_back and prepared.history is not None:
        replayed, by_part = replay_history(parts_list, prepared.history, table.period, held_back, *solved.held, hired)
    elif prepared.estimation and not stops:
        trial = holdout(table, prepared, question, hired, prices.carrying, curves)
    levels = solved.held.depot + solved.held.at_sites.sum(axis=1)
    return StockPlan(
        **solved.fields,
        question=question,
        systems=fleet,
        shop_load=parts_list.shop_load,
        running_cost=prices.running_cost(hired or 0, solved.fields["cost"]) if prices.wage else None,
        rows=tuple(solved.rows(prepared)),
        estimation=prepared.estimation,
        replay=replayed,
        left_out=prepared.left_out,
        columns=Frozen(table.columns),
        time_unit=unit,
        warnings=(*warnings, *solved.warnings),
        when_down="stop" if stops else "keep_running",
        groups=demand_groups(prepared, parts_list.price * solved.bought, solved.backorders, solved.unfilled, by_part),
        holdout=trial,
        today=today(table, prepared, levels, hired, stops, question.goal == "fill_rate", curves),
    )


def _with_usage(table: PartsTable, places: SitesTable | None, usage: Any) -> tuple[Sites | None, float, list[Note]]:
    """The sites, what the failure rates are multiplied by, and any warning."""
    reader = table.reader
    has_rates = not np.isnan([table.numbers["mtbf"], table.numbers["failure_rate"]]).all()
    if places and places.usage:
        return *arguments.usage_by_site(places, usage, reader.meters if has_rates else None, reader.time_unit), []
    use, warnings = arguments.usage_factor(usage, reader.meters, reader.time_unit)
    if usage is not None and not has_rates:
        text = "no part has an MTBF or a failure rate, so {} changes nothing"
        warnings.append(Note("usage_unused", text, Option("usage")))
    return places.sites if places else None, use, warnings
