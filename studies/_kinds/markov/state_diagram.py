"""The state diagram of a small chain that a study states."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.colors import qualitative

from ....models._base.arrays import Array
from ....models._base.text import assignments, number
from ....models._internal import MarkovChain, MarkovModel, move_label
from ....optimizer import Plan
from ..._writing.style import BLUE, ORANGE, figure, label

_MOST_STATES, _MOST_ARROWS, _MOST_COLUMNS, _MOST_ROWS = 80, 400, 30, 16
_WIDTH, _ROW_HEIGHT, _RADIUS = 640, 80, 7  # pixels
_ALONG = np.linspace(0, 1, 13)[:, None]  # the points of an arrow
_COLOURS = [qualitative.Dark2[at] for at in (7, 0, 2, 3, 4, 5, 6)]  # none is that of a state


class _StateGrid(NamedTuple):
    """The variable with the most values runs across, and each combination of the others has a row."""

    across: int
    columns: Array
    rows: Array
    places: Array  # of each state: its column and its row

    @classmethod
    def of(cls, states: Array) -> "_StateGrid":
        across = int(np.argmax([len(np.unique(values)) for values in states.T]))
        columns, x = np.unique(states[:, across], return_inverse=True)
        others = np.delete(states, across, axis=1) if states.shape[1] > 1 else 0 * states
        rows, y = np.unique(others, axis=0, return_inverse=True)
        return cls(across, columns, rows, np.column_stack([x, y.ravel()]).astype(float))


def state_diagram(model: MarkovModel, plan: Plan) -> go.Figure | None:
    """The plan's chain as dots and arrows, or None if it is too large to draw."""
    chain = model.chain(model.row(plan.design))
    names = [name for name, _ in model.system.formulas.state]
    states = chain.structure.graph.states
    if len(states) > _MOST_STATES or len(chain.rates) > _MOST_ARROWS:
        return None
    grid = _StateGrid.of(states)
    if len(grid.columns) > _MOST_COLUMNS or len(grid.rows) > _MOST_ROWS:
        return None
    texts = [label(assignments(dict(zip(names, state, strict=True))), 200) for state in states.tolist()]
    traces = [*_arrows(model, chain, grid, texts), *_nodes(model, chain, grid, texts)]
    others = [name for column, name in enumerate(names) if column != grid.across]
    plain = {"showgrid": False, "fixedrange": True}
    x = {"title": label(names[grid.across]), "tickvals": list(range(len(grid.columns))), "ticktext": grid.columns}
    y = {"title": label(", ".join(others), 20 + 12 * len(grid.rows)), "tickvals": list(range(len(grid.rows)))}
    y |= {"ticktext": [", ".join(map(str, row)) for row in grid.rows.tolist()], "visible": bool(others)}
    x["range"], y["range"] = [-0.6, len(grid.columns) - 0.4], [-0.6, len(grid.rows) - 0.4]
    height = 130 + _ROW_HEIGHT * len(grid.rows) + 20 * (len(traces) // 10)
    return figure(traces, x | plain | {"tickangle": 0}, y | plain, height, showlegend=True, hovermode="closest")


def _nodes(model: MarkovModel, chain: MarkovChain, grid: _StateGrid, texts: list[str]) -> list[go.Scatter]:
    kinds = [("up", BLUE, chain.up), ("down", ORANGE, ~chain.up)]
    traces = [
        go.Scatter(
            x=grid.places[chosen, 0],
            y=grid.places[chosen, 1],
            mode="markers",
            marker={"size": 2 * _RADIUS, "color": colour},
            name=name if model.has_outages else "state",
            text=np.array(texts)[chosen],
            hoverinfo="text",
        )
        for name, colour, chosen in kinds
        if chosen.any()
    ]
    ring = {"size": 2 * _RADIUS + 8, "symbol": "circle-open", "color": BLUE, "line": {"width": 1.5}}
    start = grid.places[:1].T
    return [*traces, go.Scatter(x=start[0], y=start[1], mode="markers", marker=ring, name="start", hoverinfo="skip")]


def _arrows(model: MarkovModel, chain: MarkovChain, grid: _StateGrid, texts: list[str]) -> list[go.Scatter]:
    """A trace for each name of a move. An arrow bends to its left, so that the one back does not cover it."""
    graph, moves = chain.structure.graph, model.system.formulas.moves
    rates: dict[str, dict[tuple[int, int], float]] = defaultdict(lambda: defaultdict(float))
    for edge in np.argsort(graph.moves, kind="stable").tolist():
        ends = (int(chain.structure.sources[edge]), int(graph.targets[edge]))
        move = int(graph.moves[edge])
        if ends[0] != ends[1]:
            rates[moves[move].name or move_label(move, moves[move])][ends] += float(chain.rates[edge])
    pixels = np.array([_WIDTH / len(grid.columns), _ROW_HEIGHT])
    drawn = defaultdict(int)
    traces = []
    for position, (name, arrows) in enumerate(rates.items()):
        curves, hovers = [], []
        for (source, target), rate in arrows.items():
            drawn[source, target] += 1
            curve = _curve(grid.places[source] * pixels, grid.places[target] * pixels, drawn[source, target])
            curves += [curve / pixels, np.full((1, 2), np.nan)]
            hover = f"{label(name)}: {number(rate)} per {model.system.time_unit}"
            hovers += [f"{hover}<br>from {texts[source]}<br>to {texts[target]}"] * (len(curve) + 1)
        colour = _COLOURS[position % len(_COLOURS)]
        points = np.vstack(curves).round(4)
        # Only the last point of an arrow has a head.
        sizes = np.tile([*[0] * (len(_ALONG) - 1), 8, 0], len(arrows))
        head = {
            "symbol": "arrow",
            "angleref": "previous",
            "size": sizes,
            "color": colour,
            "line_width": 0,
            "opacity": 1,
        }
        traces.append(
            go.Scatter(
                x=points[:, 0],
                y=points[:, 1],
                mode="lines+markers",
                line={"color": colour, "width": 1.2},
                marker=head,
                name=label(name),
                text=hovers,
                hoverinfo="text",
            )
        )
    return traces


def _curve(start: Array, end: Array, count: int) -> Array:
    """A parabola between the rims of two states, in pixels. It bends further for each arrow that is there already."""
    length = float(np.hypot(*(end - start)))
    left = np.array([start[1] - end[1], end[0] - start[0]]) / length
    bend = min(0.12 * length + 6 * count, 0.5 * _ROW_HEIGHT)
    gap = min((_RADIUS + 2) / length, 0.4)
    share = gap + (1 - 2 * gap) * _ALONG
    return start + share * (end - start) + 4 * share * (1 - share) * bend * left
