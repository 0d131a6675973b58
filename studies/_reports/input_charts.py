"""Charts of how a plan depends on its inputs."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import plotly.graph_objects as go

from ...models import Measures
from .._study.study import Study
from .._what_if.responses import STEP, Response
from .._what_if.result import Sensitivity
from .._what_if.uncertainty import Uncertainty
from .._writing.style import BLUE, INK, ORANGE, PALE, bar_axis, bar_height, figure, label

_MOST_BARS = 12
_WIDEST = 16.0  # stability ranges are drawn up to this factor either way
# A share near 1 hardly moves, so its tornado chart shows the complement. These are the complements' labels.
_COMPLEMENT_LABELS = {
    "fill_rate": "failures that find no spare",
    "reliability": "chance of an outage",
    "fleet_availability": "share of units missing",
    "machine_availability": "share of units failed",
    "full_strength": "time below full strength",
}


def tornado_title(study: Study, name: str) -> str:
    return _COMPLEMENT_LABELS[name] if _is_near_one(study, name) else study.wording.keys[name].label


def _is_near_one(study: Study, name: str) -> bool:
    return name in _COMPLEMENT_LABELS and study.wording.is_share(name)


def _input_axis(study: Study, paths: Iterable[str]) -> dict[str, Any]:
    return bar_axis(map(study._label, paths))


def tornadoes(
    study: Study, responses: Mapping[str, Response], base: Measures, names: Iterable[str]
) -> dict[str, go.Figure]:
    """The change in each named measure when each input is a tenth lower or higher."""
    figures = {}
    for name in names:
        is_near_one = _is_near_one(study, name)
        swings = {path: _swings(response, name, base[name], is_near_one) for path, response in responses.items()}
        paths = sorted((p for p in swings if max(map(abs, swings[p])) > 1e-5), key=lambda p: -max(map(abs, swings[p])))
        if paths := paths[:_MOST_BARS]:
            traces = [
                go.Bar(
                    x=[swings[p][side] for p in paths],
                    orientation="h",
                    name=title,
                    marker_color=colour,
                    hovertemplate="%{x:+.2%}",
                )
                for side, (title, colour) in enumerate(
                    ((f"input {STEP:.0%} lower", BLUE), (f"{STEP:.0%} higher", ORANGE))
                )
            ]
            x = {
                "title": f"change in {label(tornado_title(study, name), 50)}",
                "tickformat": "+~%",
                "zeroline": True,
                "nticks": 6,
                "tickangle": 0,
            }
            figures[f"{name}_tornado"] = figure(
                traces, x, _input_axis(study, paths), bar_height(len(paths)), barmode="relative"
            )
    return figures


def _swings(response: Response, name: str, base: float, is_near_one: bool) -> list[float]:
    """The relative change in a measure with the input lower, and with it higher."""
    sides = [float(side[name][0]) for side in (response.lower, response.higher)]
    if len(response.lower.designs) > 1:  # simulated sides share their random numbers with this run, not the plan's
        base = float(response.base[name][0])
    if is_near_one:
        sides, base = [max(1 - side, 0.0) for side in sides], 1 - base
    is_defined = 0 < abs(base) < math.inf and all(map(math.isfinite, sides))
    return [(side - base) / abs(base) if is_defined else 0.0 for side in sides]


def stability_ranges(study: Study, found: Sensitivity) -> go.Figure:
    ranges = {path: ends for path, ends in found.stability.items() if ends.value}
    traces = []
    for row, ends in enumerate(ranges.values()):
        factors = [(ends.low or 0.0) / ends.value, (ends.high or math.inf) / ends.value]
        seen = [
            (reach or factor * ends.value) / ends.value
            for reach, factor in zip((ends.low_reach, ends.high_reach), factors, strict=True)
        ]
        drawn = [min(max(factor, 1 / _WIDEST), _WIDEST) for factor in seen]
        symbols = [
            "line-ns-open" if factor == shown else arrow
            for factor, shown, arrow in zip(factors, drawn, ("triangle-left", "triangle-right"), strict=True)
        ]
        ending = {"symbol": symbols, "size": 13, "color": BLUE, "line": {"width": 2, "color": BLUE}}
        line = {"color": PALE, "width": 8}
        traces.append(
            go.Scatter(
                x=drawn,
                y=[row, row],
                mode="lines+markers",
                line=line,
                marker=ending,
                hovertemplate="×%{x:.3g}<extra></extra>",
            )
        )
    ticks = {"tickvals": [0.1, 0.5, 1, 2, 10], "ticktext": ["÷10", "÷2", "now", "×2", "×10"], "tickangle": 0}
    x = {"title": "input, against its value now", "type": "log", "range": [-1.3, 1.3], **ticks}
    now = {"type": "line", "yref": "paper", "x0": 1, "x1": 1, "y0": 0, "y1": 1, "line": {"color": INK, "width": 1}}
    return figure(traces, x, _input_axis(study, ranges), bar_height(len(ranges)), shapes=[now])


def sobol_indices(study: Study, found: Uncertainty, outputs: Mapping[str, str]) -> go.Figure:
    traces = [
        go.Bar(
            x=[indices[name].total for indices in found.sobol.values()],
            error_x={"array": [indices[name].total_conf for indices in found.sobol.values()], "thickness": 1},
            orientation="h",
            name=label(title),
            marker_color=colour,
            hovertemplate="%{x:.0%}",
        )
        for (name, title), colour in zip(outputs.items(), (BLUE, ORANGE, PALE), strict=False)
    ]
    x = {"title": "share of the variance", "tickformat": ".0%", "rangemode": "tozero"}
    return figure(traces, x, _input_axis(study, found.sobol), bar_height(len(found.sobol), 44), showlegend=True)
