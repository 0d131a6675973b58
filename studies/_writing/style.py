"""The look that all charts share."""

import html
import math
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from ...models._base.text import visible

BLUE, ORANGE, GREY, INK, PALE = "#2468a2", "#d9730d", "#c9ced4", "#1c2733", "#9dc1e0"


def figure(traces: list[Any], x: dict[str, Any], y: dict[str, Any], height: int = 340, **layout: Any) -> go.Figure:
    axis = {"gridcolor": "#e8ebee", "zeroline": False, "automargin": True, "exponentformat": "power"}
    settings = {
        "template": "none",
        "height": height,
        "margin": {"l": 10, "r": 14, "t": 34, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "showlegend": sum(bool(trace.name) for trace in traces) > 1,
        "xaxis": axis | x | {"title": {"text": x.get("title"), "standoff": 8}},
        "yaxis": axis | y | {"title": {"text": y.get("title"), "standoff": 8}},
    }
    return go.Figure(traces, settings | layout)


def log_axis(title: str, values: Iterable[float], decades: float = 14) -> dict[str, Any]:
    """Ticks at whole powers of ten, reaching at most `decades` below the largest value."""
    powers = [math.log10(value) for value in values if 0 < value < math.inf] or [0.0]
    high = max(powers)
    low = min(max(min(powers), high - decades), high - 1)
    pad, step = 0.04 * (high - low), "D2" if high - low < 2 else math.ceil((high - low) / 7)
    return {
        "title": title,
        "type": "log",
        "range": [low - pad, high + pad],
        "dtick": step,
        "minorloglabels": "complete",
    }


def label(text: str, width: int = 34) -> str:
    """A user's text as a chart label. Plotly reads labels as markup."""
    text = visible(text)
    half = (width - 1) // 2
    return html.escape(text if len(text) <= width else f"{text[:half]}…{text[-half:]}", quote=False)


def bar_axis(names: Iterable[str]) -> dict[str, Any]:
    """Rows by position, top first, so that names that look alike or like numbers stay apart."""
    labels = list(map(label, names))
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": labels,
        "autorange": "reversed",
        "showgrid": False,
        "ticklabelstandoff": 5,
    }


def bar_height(rows: int, each: int = 26) -> int:
    return 100 + each * max(rows, 2)


def marker(x: Any, y: Any, name: str) -> go.Scatter:
    star = {"symbol": "star", "size": 16, "color": ORANGE, "line": {"color": "white", "width": 1}}
    return go.Scatter(x=[x], y=[y], mode="markers", name=name, marker=star, cliponaxis=False)


def level_line(y: float) -> dict[str, Any]:
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": {"dash": "dash", "width": 1}}
