"""Charts of a plan: its cost, its alternatives and its behaviour."""

import math
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from ...models import Transient, transient
from ...models._base.arrays import Array
from ...models._base.text import money, number
from ...models._face import REPAIRERS, SPARES, as_row, describe
from ...optimizer import Plan, Problem, frontier
from ...optimizer._face import Judge, corners, fixed_design, space_between
from .._logs.backtesting import tolerated
from .._logs.outages import OutageLog
from .._reading.units import SECONDS
from .._study.keys import KEYS
from .._study.study import Study
from .._writing.style import BLUE, GREY, ORANGE, bar_axis, bar_height, figure, level_line, log_axis, marker

_MAP_SECONDS = 3.0
_MOST_POINTS = 300


def _plan_name(plan: Plan) -> str:
    return "the plan" if plan.feasible else "closest design"


def cost_items(plan: Plan) -> go.Figure:
    items = sorted(((cost, price) for price, cost in plan.costs.items() if cost), reverse=True)
    costs = [cost for cost, _ in items]
    bars = go.Bar(x=costs, orientation="h", marker_color=BLUE, text=list(map(money, costs)), textposition="outside")
    x = {"title": f"cost per {plan.time_unit}", "range": [0, 1.25 * max(costs)], "exponentformat": "SI"}
    return figure([bars], x, bar_axis(KEYS["costs"][price].label for _, price in items), bar_height(len(items)))


def _around(study: Study, plan: Plan, column: int, reach: int) -> Array:
    """Values of one variable near the plan's: within its range if it has one, and wider apart for large plans."""
    low, high = (corner[column] for corner in corners(study.design))
    if low == high or not plan.feasible:
        low, high = float(column == REPAIRERS), math.inf
    centre = as_row(plan.design)[column]
    values = centre + max(1, int(centre / 4 / reach)) * np.arange(-reach, reach + 1)
    return values[(low <= values) & (values <= high)]


def cost_map(study: Study, plan: Plan) -> go.Figure:
    judge, design = Judge(study), as_row(plan.design)
    reach = int(np.clip(math.sqrt(_MAP_SECONDS / judge.evaluator.seconds(design) / 8), 1, 6))
    repairers, spares = _around(study, plan, REPAIRERS, reach), _around(study, plan, SPARES, 2 * reach)
    designs = np.tile(design, (len(repairers) * len(spares), 1))
    designs[:, REPAIRERS], designs[:, SPARES] = np.repeat(repairers, len(spares)), np.tile(spares, len(repairers))
    batch = judge.evaluator(designs)
    costs, feasible = batch["cost"].reshape(len(repairers), -1), (judge.misses(batch) == 0).reshape(len(repairers), -1)
    hover = "%{y} repairers, %{x} spares<br>cost %{customdata:,.2f}"
    cells = {"x": spares, "y": repairers, "customdata": costs, "xgap": 1, "ygap": 1, "hoverongaps": False}
    bar = {"title": {"text": f"cost per {plan.time_unit}", "side": "right"}, "thickness": 12, "outlinewidth": 0}
    traces = [
        go.Heatmap(
            z=np.where(feasible, np.nan, 1.0),
            colorscale=[GREY, GREY],
            showscale=False,
            showlegend=True,
            name="infeasible",
            hovertemplate=f"{hover}<extra>infeasible</extra>",
            **cells,
        ),
        go.Heatmap(
            z=np.where(feasible, costs, np.nan),
            colorscale="Viridis",
            reversescale=True,
            colorbar=bar,
            showscale=bool(feasible.any()),
            hovertemplate=f"{hover}<extra></extra>",
            **cells,
        ),
        marker(plan.design.spares, plan.design.repairers, _plan_name(plan)),
    ]
    x, y = (
        {"title": title, "showgrid": False, "tickvals": values[:: math.ceil(len(values) / 13)], "tickangle": 0}
        for title, values in (("spares", spares), ("repairers", repairers))
    )
    return figure(traces, x, y, 380)


def cost_frontier(study: Study, plan: Plan) -> go.Figure:
    problem: Problem = study
    if fixed_design(study):  # one point is no curve, so look at the designs around it
        low, high = corners(study.design)
        for column, reach in ((REPAIRERS, 3), (SPARES, 6)):
            low[column], high[column] = max(low[column] - reach, column == REPAIRERS), high[column] + reach
        problem = replace(study, design=space_between(low, high))
    rows = frontier(problem).rows
    floor = min(1e-9, plan.measures.unavailability / 1000)
    rows = [row for row in rows if row.measures.unavailability >= floor] or rows[:1]
    rows = rows[:: math.ceil(len(rows) / _MOST_POINTS) or 1]
    down = [row.measures.unavailability for row in rows]
    curve = go.Scatter(
        x=[row.measures.cost for row in rows],
        y=down,
        mode="lines+markers",
        line={"shape": "hv", "color": BLUE},
        marker={"size": 5},
        name="best for the money",
        text=[describe(row.design) for row in rows],
        hovertemplate="%{text}<br>cost %{x:,.2f}<br>unavailability %{y:.2e}<extra></extra>",
    )
    targets = Judge(study).down_targets
    y = log_axis("unavailability (share of time down)", [*down, *targets, plan.measures.unavailability], 320)
    traces = [curve, marker(plan.measures.cost, plan.measures.unavailability, _plan_name(plan))]
    x = {"title": f"cost per {plan.time_unit}", "exponentformat": "SI"}
    return figure(traces, x, y, shapes=list(map(level_line, targets)))


def failed_units(study: Study, plan: Plan) -> go.Figure:
    chances, spared = plan.distribution, tolerated(study, plan.design)
    floor = max(min(1e-6, plan.measures.unavailability / 1e3), 1e-30) * chances.max()
    shown = np.flatnonzero(chances >= floor)
    counts = np.arange(shown[0], shown[-1] + 1, math.ceil((shown[-1] + 1 - shown[0]) / _MOST_POINTS))
    traces = [
        go.Bar(x=part, y=chances[part], name=name, marker_color=colour, hovertemplate="%{x} failed: %{y:.2e}")
        for name, colour, part in (
            ("system up", BLUE, counts[counts <= spared]),
            ("system down", ORANGE, counts[counts > spared]),
        )
    ]
    y = log_axis("share of time", [*chances[counts], chances[counts].min() / 3], 32)
    x = {"title": "units failed", "tickformat": ",d", "showgrid": False} | ({"dtick": 1} if len(counts) < 12 else {})
    return figure(traces, x, y, barmode="overlay", bargap=0.15 if len(counts) < 80 else 0, showlegend=True)


def course(study: Study, plan: Plan) -> Transient:
    """From before the first repair until the fleet has settled and has most likely been down."""
    repair = min(1 / mode.repair_rate for mode in study.system.modes)
    mttf = plan.measures.mttf if plan.measures.mttf < 1e200 else repair
    times = np.geomspace(min(repair, mttf) / 10, max(100 * repair, 8 * mttf), 90)
    return transient(study, plan.design, times=times)


def availability_over_time(over_time: Transient) -> go.Figure:
    down = over_time.unavailability
    unsettled = np.flatnonzero(np.abs(down - down[-1]) > 0.002 * down[-1])
    times = over_time.times[over_time.times <= 5 * over_time.times[unsettled.max(initial=0)]]
    hover = "t = %{x:.3g}<br>1 − A(t) = %{y:.2e}<extra></extra>"
    curve = go.Scatter(x=times, y=down[: len(times)], mode="lines", line_color=BLUE, hovertemplate=hover)
    return figure([curve], log_axis(f"{over_time.time_unit}s from new", times), log_axis("1 − A(t)", down, 6), 290)


def reliability_over_time(over_time: Transient) -> go.Figure:
    hover = "t = %{x:.3g}<br>R(t) = %{y:.4%}<extra></extra>"
    curve = go.Scatter(x=over_time.times, y=over_time.reliability, mode="lines", line_color=BLUE, hovertemplate=hover)
    y = {"title": "R(t)", "tickformat": ".0%", "range": [-0.03, 1.03]}
    return figure([curve], log_axis(f"{over_time.time_unit}s from new", over_time.times, 320), y, 290)


def log_replay(study: Study, plan: Plan, log: OutageLog) -> go.Figure:
    down, spared = log._history(), tolerated(study, plan.design)
    # A long log is shown by the peak of each stretch, so that no shortfall is hidden.
    firsts = np.arange(0, len(down.counts), math.ceil(len(down.counts) / 3000))
    times, counts = np.append(down.times[firsts], down.times[-1]), np.maximum.reduceat(down.counts, firsts)
    if log.origin:
        times = np.datetime64(log.origin, "s") + (times * SECONDS[log.time_unit]).astype("timedelta64[s]")
    traces = [
        go.Scatter(
            x=times,
            y=np.append(counts, counts[-1]),
            line={"shape": "hv", "color": BLUE, "width": 1.2},
            mode="lines",
            name="units down",
        ),
        go.Scatter(
            x=times[[0, -1]],
            y=[spared] * 2,
            mode="lines",
            line={"color": ORANGE, "dash": "dash"},
            name=f"spares cover {number(spared)}",
        ),
    ]
    return figure(
        traces, {"title": "date" if log.origin else f"{log.time_unit}s"}, {"title": "units down", "rangemode": "tozero"}
    )
