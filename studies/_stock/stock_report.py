"""The report on a parts list."""

from collections.abc import Iterator
from typing import Any

import plotly.graph_objects as go

from ...models._base.results import Table
from ...models._base.text import money, number, plural
from .._writing.rendering import Section, render
from .._writing.style import BLUE, GREY, bar_axis, bar_height, figure, log_axis, marker
from .answer import StockAnswer
from .summary import stock_inputs, stock_summary

_MOST_ROWS = 500
_COST_AXIS = {"title": "cost of the stock bought", "exponentformat": "SI"}
_COST_RANGE = 2.5  # the curve is first shown up to this many times the plan's cost


def stock_page(plan: StockAnswer) -> str:
    return render(
        stock_summary(plan),
        [
            Section("Parts with no demand so far", list(plan._group_table())),
            Section("What money buys", list(budget_curves(plan))),
            Section("Where the shortage is", list(_shortages(plan))),
            Section("The next best buys", [plan._next_table(len(plan.next_buys))] if plan.next_buys else []),
            Section("The crew", list(_crews(plan))),
            Section("Stock by site", list(_places(plan))),
            Section("The list", list(_list(plan))),
            Section("Inputs", [stock_inputs(plan)]),
        ],
    )


def budget_curves(plan: StockAnswer) -> Iterator[Any]:
    by_part = plan.part_by_part
    most_cost = max(_COST_RANGE * plan.cost, 1.1 * by_part.cost if by_part else 0.0) or plan.curve[-1].cost
    points = [point for point in plan.curve if point.cost <= most_cost]
    if len(points) < 2:
        return
    costs = [point.cost for point in points]
    key = "fill_rate" if plan.availability is None or plan.question.goal == "fill_rate" else "availability"
    name, is_target = key.replace("_", " "), plan.question.goal not in ("budget", "backorder_cost")

    def traces(measure: str, shown: str) -> list[Any]:
        values = [getattr(point, measure) for point in points]
        hover = f"cost %{{x:,.0f}}<br>%{{y:{shown}}}<extra></extra>"
        line = go.Scatter(x=costs, y=values, mode="lines", line_color=BLUE, name="best plans", hovertemplate=hover)
        drawn = [line, marker(plan.cost, getattr(plan, measure), "this plan")]
        if by_part and measure == (plan.question.goal if is_target else "backorders"):
            value = plan.question.value if is_target else plan.backorders
            dot = {"color": GREY, "size": 12, "line": {"color": BLUE, "width": 1}}
            alone = go.Scatter(x=[by_part.cost], y=[value], mode="markers", marker=dot, name="each part by itself")
            drawn.append(alone)
        return drawn

    plans = "a good plan at each cost, from short simulations" if plan.intervals else "the best plan at each cost"
    yield f"The {name} and the backorders of {plans}."
    yield figure(traces(key, ".2%"), _COST_AXIS, {"title": name, "tickformat": ".4~%"})
    shortage = log_axis("backorders", (point.backorders for point in points), 6)
    yield figure(traces("backorders", ",.4~g"), _COST_AXIS, shortage)


def _shortages(plan: StockAnswer) -> Iterator[Any]:
    if not (worst := plan.shortages):
        return
    labels = plan._labels()
    bars = go.Bar(x=[each.backorders for each in worst], orientation="h", marker_color=BLUE, hoverinfo="x")
    yield f"The worst {plural(len(worst), 'part')}: {sum(each.share for each in worst):.0%} of the backorders."
    names = bar_axis(labels[each.part] for each in worst)
    yield figure([bars], {"title": "backorders"}, names, bar_height(len(worst)))


def _crews(plan: StockAnswer) -> Iterator[Any]:
    if not plan.crews:
        return
    if plan.intervals:
        yield "The crews that were tried, each with its own stock. All but the chosen one had only a short simulation."
    else:
        yield "The crews that were worked out in full, each with its own best stock. Bounds settle the others."
    rows = [
        (
            f"{crew.repairers:,} (chosen)" if crew.repairers == plan.repairers else f"{crew.repairers:,}",
            plan._busy(crew.repairers),
            money(crew.cost),
            number(crew.backorders),
            money(crew.running_cost),
        )
        for crew in plan.crews
    ]
    yield Table(("Repairers", "busy", "stock", "backorders", f"wages and carrying per {plan.time_unit}"), rows)


def _places(plan: StockAnswer) -> Iterator[Any]:
    if not (sites := list(plan.rows[0].sites)):
        return
    prices = [row.price for row in plan.rows]
    columns = zip(*((row.depot, *row.sites.values()) for row in plan.rows), strict=True)
    rows = [
        (place, f"{sum(map(bool, held)):,}", f"{sum(held):,}", money(sum(map(float.__mul__, prices, held))))
        for place, held in zip(("(depot)", *sites), columns, strict=True)
    ]
    yield "All that is held, owned stock included."
    yield Table(("Place", "parts", "units", "value"), rows)


def _list(plan: StockAnswer) -> Iterator[Any]:
    rows = sorted(plan.rows, key=lambda row: -row.cost)
    cut = f"The {_MOST_ROWS} parts that cost most; the Excel or CSV export has all {len(rows):,}."
    yield cut if len(rows) > _MOST_ROWS else "Most expensive first."
    yield plan._stock_table(rows[:_MOST_ROWS])
