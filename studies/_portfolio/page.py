"""The report on a portfolio."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from ...models._base.results import Table
from ...models._base.text import plural
from .._writing.rendering import Section, render
from .._writing.style import BLUE, ORANGE, bar_axis, bar_height, figure, label, log_axis
from .rows import SiteRow

_MOST_BARS = 20


def portfolio_page(rows: Sequence[SiteRow], time_unit: str, table: Table, **heading: Any) -> str:
    """`heading` holds the other arguments of `render`."""
    cost = f"cost per {time_unit}"
    dearest = sorted(rows, key=lambda row: -row.measures.cost)[:_MOST_BARS]
    bars = go.Bar(x=[row.measures.cost for row in dearest], orientation="h", marker_color=BLUE, hoverinfo="x")
    costs = figure(
        [bars], {"title": cost, "exponentformat": "SI"}, bar_axis(row.name for row in dearest), bar_height(len(dearest))
    )
    points = go.Scatter(
        x=[row.measures.cost for row in rows],
        y=[row.measures.unavailability for row in rows],
        mode="markers",
        marker={"color": [BLUE if row.feasible else ORANGE for row in rows], "size": 9 if len(rows) < 200 else 4},
        text=[label(row.name, 60) for row in rows],
        hovertemplate="%{text}<br>cost %{x:,.2f}<br>unavailability %{y:.2e}<extra></extra>",
    )
    y = log_axis("unavailability (share of time down)", (row.measures.unavailability for row in rows), 320)
    nouns = ["repairer"] * all(row.design.repairers for row in rows) + ["spare"]
    totals = (plural(sum(getattr(row.design, f"{noun}s") or 0 for row in rows), noun) for noun in nouns)
    return render(
        **heading,
        headline=" and ".join(totals) + " in all",
        sections=[
            Section(
                "Cost by site",
                [f"The {len(dearest)} dearest sites." if len(dearest) < len(rows) else "Dearest first.", costs],
            ),
            Section(
                "Cost and time down",
                [
                    "One point for each site; any in orange miss a requirement.",
                    figure([points], {"title": cost, "exponentformat": "SI"}, y),
                ],
            ),
            Section("The plan for each site", [table]),
        ],
    )
