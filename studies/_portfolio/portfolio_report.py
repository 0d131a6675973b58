"""The report on a portfolio."""

from collections.abc import Sequence

import plotly.graph_objects as go

from ...models._base.results import Table
from ...models._internal import Wording
from .._kinds.registry import kind_of
from .._study.inputs import input_table
from .._writing.money import cost_axis
from .._writing.rendering import Section, render
from .._writing.style import BLUE, ORANGE, availability_axis, bar_axis, bar_height, figure, label, up_and_down
from .._writing.summary import Summary
from .rows import SiteRow

_MOST_BARS = 20


def portfolio_page(summary: Summary, rows: Sequence[SiteRow], words: Wording, table: Table) -> str:
    charts = [_cost_by_site(rows, words), _cost_and_time_down(rows, words)] if words.is_priced else []
    inputs = [
        "A site has these inputs, except where its row of the table gives its own.",
        input_table(kind_of(words.study), words),
    ]
    return render(summary, [Section("The plan for each site", [table]), *charts, Section("Inputs", inputs)])


def _cost_by_site(rows: Sequence[SiteRow], words: Wording) -> Section:
    costliest = sorted(rows, key=lambda row: -row.measures.cost)[:_MOST_BARS]
    costs = [row.measures.cost * words.scale("cost") for row in costliest]
    bars = go.Bar(x=costs, orientation="h", marker_color=BLUE, hoverinfo="x")
    chart = figure([bars], cost_axis(words), bar_axis(row.name for row in costliest), bar_height(len(costliest)))
    caption = f"The {len(costliest)} most expensive sites." if len(costliest) < len(rows) else "Most expensive first."
    return Section("Cost by site", [caption, chart])


def _cost_and_time_down(rows: Sequence[SiteRow], words: Wording) -> Section:
    points = go.Scatter(
        x=[row.measures.cost * words.scale("cost") for row in rows],
        y=[row.measures.unavailability for row in rows],
        mode="markers",
        marker={"color": [BLUE if row.feasible else ORANGE for row in rows], "size": 9 if len(rows) < 200 else 4},
        text=[f"{label(row.name, 60)}<br>{up_and_down(row.measures.unavailability)}" for row in rows],
        hovertemplate="%{text}<br>cost %{x:,.2f}<extra></extra>",
    )
    y = availability_axis("availability", (row.measures.unavailability for row in rows))
    caption = "One point for each site; any in orange miss a requirement."
    return Section("Cost and availability", [caption, figure([points], cost_axis(words), y)])
