"""Charts of a plan: its cost, its alternatives and its behaviour."""

import json
import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ....models._base import budgets
from ....models._base.arrays import Array
from ....models._base.errors import LimitError
from ....models._internal import REPAIRERS, SPARES, UNLIMITED, Batch, Wording, as_row, corners
from ....optimizer import Plan, Problem
from ....optimizer._internal import Budget, Formulation, RoughEvaluation, curve, fixed_design, formulate, screen
from ..._logs.backtesting import tolerated
from ..._study.study import MarkovStudy, Study
from ..._writing.money import cost_axis
from ..._writing.style import (
    BLUE,
    GREY,
    ORANGE,
    availability_axis,
    bar_axis,
    bar_height,
    dotted_line,
    figure,
    label,
    level_line,
    marker,
    plain_share,
    share_axis,
    up_and_down,
)
from ..markov.charts import along_each_variable

_MOST_POINTS = 300


def _plan_name(plan: Plan) -> str:
    return "the plan" if plan.feasible else "this design"


def _cost_hover(words: Wording, variable: str) -> str:
    return f"{words.currency}%{{{variable}:,.2f}}{words.suffix('cost')}"


def cost_items(plan: Plan) -> go.Figure:
    items, words = plan._cost_items(), plan._wording
    costs, texts = [cost * words.scale("cost") for cost, _ in items], [words.cost(cost) for cost, _ in items]
    bars = go.Bar(x=costs, orientation="h", marker_color=BLUE, text=texts, textposition="outside", hoverinfo="text")
    room = 0.25 * (max(*costs, 0) - min(*costs, 0))  # for the figures; a term of a user's own cost may be negative
    x = cost_axis(words) | {"range": [min(costs) - room if min(costs) < 0 else 0, max(*costs, 0) + room]}
    return figure([bars], x, bar_axis(plan._cost_label(price) for _, price in items), bar_height(len(items)))


def _least(study: Study, column: int) -> float:
    return study._model.variables[column].least


def _around(study: Study, plan: Plan, column: int, reach: int) -> Array:
    """Values of one variable near the plan's: within its range if it has one, and wider apart for large plans."""
    low, high = (corner[column] for corner in corners(study.design))
    if low == high or not plan.feasible:
        low, high = _least(study, column), math.inf
    centre = as_row(plan.design)[column]
    if centre == UNLIMITED:
        return np.array([centre])
    values = centre + max(1, int(centre / 4 / reach)) * np.arange(-reach, reach + 1)
    return values[(low <= values) & (values <= high)]


def near_the_plan(study: Study, plan: Plan, seed: int) -> go.Figure | None:
    if isinstance(study, MarkovStudy):
        return along_each_variable(study, plan)
    return cost_map(study, plan, seed) if study._model.is_priced else None


def cost_map(study: Study, plan: Plan, seed: int) -> go.Figure:
    """The cost by repairers and spares, or along the only one of them that is searched."""
    form = _rough(study, plan, seed)
    affordable = budgets.SIDE_QUESTION / form.evaluator.screening_seconds(design := as_row(plan.design))
    reach = int(np.clip(math.sqrt(affordable / 8) - 0.25, 1, 6))  # the map has about 8 reach² cells
    low, high = corners(study.design)
    searched = [column for column in (REPAIRERS, SPARES) if low[column] < high[column]]
    if plan.design.repairers is None or len(searched) == 1:
        return _cost_line(study, plan, form, (*searched, SPARES)[0], 2 * reach)
    repairers, spares = _around(study, plan, REPAIRERS, reach), _around(study, plan, SPARES, 2 * reach)
    designs = np.tile(design, (len(repairers) * len(spares), 1))
    designs[:, REPAIRERS], designs[:, SPARES] = np.repeat(repairers, len(spares)), np.tile(spares, len(repairers))
    batch, words = screen(form, designs), plan._wording
    costs = batch["cost"].reshape(len(repairers), -1) * words.scale("cost")
    feasible = (form.violations(batch) == 0).reshape(len(repairers), -1)
    hover = "%{y} repairers, %{x} spares<br>" + _cost_hover(words, "customdata")
    cells = {"x": spares, "y": repairers, "customdata": costs, "xgap": 1, "ygap": 1, "hoverongaps": False}
    bar = {"title": {"text": words.heading("cost"), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    bar["tickprefix"] = words.currency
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
    return figure(traces, _count_axis("spares", spares), _count_axis("repairers", repairers), 380)


def _rough(study: Study, plan: Plan, seed: int) -> Formulation:
    return RoughEvaluation(bool(plan.intervals), seed, budgets.ROUGH_EVALUATION / 2).formulate(study)


def _count_axis(title: str, values: Array) -> dict[str, Any]:
    return {"title": title, "showgrid": False, "tickvals": values[:: math.ceil(len(values) / 13)], "tickangle": 0}


def _along(study: Study, plan: Plan, form: Formulation, column: int, reach: int) -> Batch:
    values = _around(study, plan, column, reach)
    designs = np.tile(as_row(plan.design), (len(values), 1))
    designs[:, column] = values
    return screen(form, designs)


def _cost_line(study: Study, plan: Plan, form: Formulation, column: int, reach: int) -> go.Figure:
    batch, words = _along(study, plan, form, column, reach), plan._wording
    values, costs = batch.designs[:, column], batch["cost"]
    texts = [
        f"{study._model.describe(row)}<br>{words.cost_rate(c)}" for row, c in zip(batch.designs, costs, strict=True)
    ]
    traces = dotted_line(values, costs * words.scale("cost"), form.violations(batch) == 0, texts)
    star = marker(as_row(plan.design)[column], plan.measures.cost * words.scale("cost"), _plan_name(plan))
    return figure([*traces, star], _count_axis(study._model.variables[column].name, values), cost_axis(words))


def _choices(study: Study, designs: Array) -> list[str]:
    """Each point's design as JSON, so that a click on it can choose that design."""
    return [json.dumps(study._model.design(row).model_dump()) for row in designs]


def lasts_by_spares(study: Study) -> bool:
    return study._is_one_time_buy and study._wording.lead == "reliability"


def point_on_frontier(study: Study, plan: Plan, name: str) -> go.Scatter:
    measures = plan.measures
    if lasts_by_spares(study):
        return marker(plan.design.spares, measures.reliability, name)
    x = measures.cost * plan._wording.scale("cost") if study._model.is_priced else plan.design.spares
    return marker(x, measures.unavailability, name)


def _chance_of_lasting(study: Study, plan: Plan, seed: int) -> go.Figure:
    batch = _along(study, plan, _rough(study, plan, seed), SPARES, 12)
    spares, rough = batch.designs[:, SPARES], "roughly " if plan.intervals else ""
    steps = go.Scatter(
        x=spares,
        y=batch["reliability"],
        mode="lines+markers",
        line_color=BLUE,
        marker={"size": 7},
        name="by the spares bought",
        customdata=_choices(study, batch.designs),
        hovertemplate=f"%{{x}} spares: {rough}%{{y:.2%}}<extra></extra>",
    )
    traces = [steps, point_on_frontier(study, plan, _plan_name(plan))]
    targets = [limit.min for limit in study.constraints if limit.measure == "reliability" and limit.min]
    y = {"title": "chance that the spares last", "tickformat": ".4~%"}
    return figure(traces, _count_axis("spares", spares), y, shapes=list(map(level_line, targets)))


def cost_frontier(study: Study, plan: Plan, seed: int = 0) -> go.Figure | None:
    """None for a model of the user's own that lacks a cost, `up` or a range."""
    if lasts_by_spares(study):
        return _chance_of_lasting(study, plan, seed)
    problem: Problem = study
    model = study._model
    if isinstance(study, MarkovStudy) and (fixed_design(study) or not (model.is_priced and model.has_outages)):
        return None
    if fixed_design(study):  # one point is no curve, so look at the designs around it
        low, high = corners(study.design)
        for column, reach in [(SPARES, 6)] if plan.design.repairers is None else [(REPAIRERS, 3), (SPARES, 6)]:
            low[column], high[column] = max(low[column] - reach, _least(study, column)), high[column] + reach
        problem = study._within(study._box.between(low, high))
    found = curve(problem, Budget(2 * budgets.SIDE_QUESTION), plan)
    if isinstance(study, MarkovStudy) and found.warnings and not study._box.real_ranges:
        raise LimitError('it would take long; the command "frontier" lists it')
    shown = np.flatnonzero(found.unavailabilities >= min(1e-6, plan.measures.unavailability / 1000))
    shown = shown[:: math.ceil(len(shown) / _MOST_POINTS)] if len(shown) > 1 else np.arange(len(found.designs))[:2]
    down, is_priced = found.unavailabilities[shown].tolist(), study._model.is_priced
    words = plan._wording
    scale = words.scale("cost") if is_priced else 1.0
    steps = go.Scatter(
        x=found.costs[shown] * scale,
        y=down,
        mode="lines+markers",
        line={"shape": "hv", "color": BLUE},
        marker={"size": 7},
        name="best for the money" if found.is_proved else "best found, not proved",
        text=[
            f"{label(model.describe(row), 200)}<br>{up_and_down(value)}"
            for row, value in zip(found.designs[shown], down, strict=True)
        ],
        customdata=_choices(study, found.designs[shown]),
        hovertemplate="%{text}" + (f"<br>{_cost_hover(words, 'x')}" if is_priced else "") + "<extra></extra>",
    )
    targets = formulate(study).down_targets
    y = availability_axis("availability", [*down, *targets, plan.measures.unavailability])
    traces = [steps, point_on_frontier(study, plan, _plan_name(plan))]
    x = cost_axis(words) if is_priced else {"title": "spares", "dtick": max(np.ptp(found.costs[shown]) // 8, 1)}
    return figure(traces, x, y, shapes=list(map(level_line, targets)))


def failed_units(study: Study, plan: Plan) -> go.Figure:
    chances, spared = plan.distribution, tolerated(study, plan.design)
    floor = max(min(1e-6, plan.measures.unavailability / 1e3), 1e-30) * chances.max()
    shown = np.flatnonzero(chances >= floor)
    counts = np.arange(shown[0], shown[-1] + 1, math.ceil((shown[-1] + 1 - shown[0]) / _MOST_POINTS))
    traces = [
        go.Bar(
            x=part,
            y=chances[part],
            customdata=list(map(plain_share, chances[part])),
            name=name,
            marker_color=colour,
            hovertemplate="%{x} failed: %{customdata}",
        )
        for name, colour, part in (
            ("system up", BLUE, counts[counts <= spared]),
            ("system down", ORANGE, counts[counts > spared]),
        )
    ]
    y = share_axis("share of time", [*chances[counts], chances[counts].min() / 3], 32)
    x = {"title": "units failed", "tickformat": ",d", "showgrid": False} | ({"dtick": 1} if len(counts) < 12 else {})
    return figure(traces, x, y, barmode="overlay", bargap=0.15 if len(counts) < 80 else 0, showlegend=True)
