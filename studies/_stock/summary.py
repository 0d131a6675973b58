"""The plan for a parts list on one page, and in sheets for people."""

from collections.abc import Iterator

from ...models._base.notes import worded
from ...models._base.results import Block, Table
from ...models._base.text import money, number, percent, plural, sentence_case
from .._writing.summary import Summary
from .answer import StockAnswer


def stock_summary(plan: StockAnswer) -> Summary:
    return Summary(
        title=f"Stock plan for {plural(len(plan.rows), 'part')}",
        verdict=plan._verdict(),
        headline=sentence_case(worded(plan._headline())),
        figures=plan._figures(),
        lead=[
            "Backorders are the units owed at an average moment. The fill rate is the share of demands met at once.",
            *plan._findings(),
        ],
        assumptions=[*_assumptions(plan), *plan._method()],
        risk=[*map(worded, plan._evidence()), *([plan._shortage_sentence(3)] if plan.shortages else [])],
        warnings=list(map(worded, plan.warnings)),
    )


def _assumptions(plan: StockAnswer) -> Iterator[str]:
    source = "that its history shows" if plan.estimation else "in the list"
    yield f"Demand for each part comes at random and goes on at the rate {source}. Lead times and prices hold."
    if any(row.order_quantity > 1 for row in plan.rows):
        yield "A part with an order quantity is reordered in lots, at its reorder point; the others one for one."
    else:
        yield "Each unit that is used is repaired or reordered at once, one for one."
    yield "A demand that finds no stock waits. No part is borrowed from another site or system."
    if plan.availability is not None:
        yield f"Each of the {plural(plan.systems or 0, 'system')} is down while it lacks any part."


def stock_inputs(plan: StockAnswer) -> Table:
    goal, value = plan.question
    label, shown = {
        "budget": ("Budget", money),
        "availability": ("Availability target", percent),
        "fill_rate": ("Fill rate target", percent),
        "backorders": ("Most backorders", number),
        "backorder_cost": (f"Cost of a backorder per {plan.time_unit}", money),
    }[goal]
    counts = {"Parts": len(plan.rows), "Sites": len(plan.rows[0].sites), "Systems": plan.systems}
    rows = [(label, shown(value)), *((name, number(count)) for name, count in counts.items() if count)]
    rows += [(f"Column read as {role_label(role)}", header) for role, header in plan.columns.items()]
    return Table((), [*rows, ("Unit of time", plan.time_unit)])


def role_label(role: str) -> str:
    table, _, name = role.replace("_", " ").replace("mtbf", "MTBF").rpartition(".")
    return f"{name} ({table} table)" if table else name


def buy_list(plan: StockAnswer) -> Table:
    """Every part, the most expensive buy first."""
    return plan._stock_table(sorted(plan.rows, key=lambda row: -row.cost), is_whole=True)


def stock_sheets(plan: StockAnswer) -> dict[str, list[Block]]:
    next_buys = ["The next best buys, if there is more to spend.", plan._next_table(len(plan.next_buys))]
    return {
        # Excel takes "Summary" for the name of the sheet "summary", which programs read.
        "Summary of the plan": list(stock_summary(plan).blocks()),
        "Inputs": [stock_inputs(plan)],
        "Alternatives": next_buys if plan.next_buys else [],
        "Buy list": [buy_list(plan)],
    }
