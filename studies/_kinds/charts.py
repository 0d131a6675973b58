"""The charts that any kind of study can have, and the places where a kind adds its own."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.errors import LimitError
from ...models._internal import Followed, Wording, Year
from ...optimizer import Objective, Plan
from ...optimizer._internal import Budget, Curve, Formulation, curve, fixed_design, formulate
from .._logs.outages import OutageLog
from .._study.study import Study
from .._writing.money import cost_axis
from .._writing.rendering import Section
from .._writing.style import (
    BLUE,
    availability_axis,
    bar_axis,
    bar_height,
    dotted_line,
    figure,
    label,
    level_line,
    marker,
    up_and_down,
)

Figures = Mapping[str, go.Figure]
MOST_POINTS = 300
_MOST_PANELS, _MOST_VALUES = 4, 25


class Charts:
    """The charts of one plan. One that solves further designs may raise LimitError, and is then left out."""

    near_heading = "Near the plan"
    near_caption = "The objective along each variable, with the other choices held."
    start = "from new"  # how the course over time begins
    frontier_heading = "What more availability costs"
    frontier_caption = "The best availability that each level of spending can buy. A dashed line marks any target."
    is_frontier_of_availability = True

    def __init__(self, study: Study, plan: Plan, seed: int) -> None:
        self.study, self.plan, self.seed = study, plan, seed

    def near_the_plan(self) -> go.Figure | None:
        return _along_each_variable(self.study, self.plan)

    def frontier(self) -> go.Figure | None:
        """What each level of spending buys. None for a study that lacks a cost, outages or a range."""
        model = self.study.model
        if fixed_design(self.study) or not (model.is_priced and model.has_outages):
            return None
        form = formulate(self.study)
        found = curve(form, Budget(2 * budgets.SIDE_QUESTION), self.plan)
        if found.warnings and not form.box.real_ranges:
            raise LimitError('it would take long; the command "frontier" lists it')
        return self._curve_chart(found, cost_axis(self.plan.wording))

    def point_on_frontier(self, plan: Plan, name: str) -> go.Scatter:
        return marker(plan.measures.cost * plan.wording.scale("cost"), plan.measures.unavailability, name)

    def course(self) -> Followed | None:
        """The chances of being down and of no outage so far, over the `_times`, if they can be found."""
        return None

    def own_figures(self, year: Year | None, log: OutageLog | None) -> dict[str, go.Figure]:
        """The kind's own figures by name: those that `state_sections` and `year_parts` show, and any "log"."""
        return {}

    def state_sections(self, figures: Figures) -> Iterator[Section]:
        """The sections of a report on how the system spends its time."""
        yield from ()

    def year_parts(self, figures: Figures) -> list[str | go.Figure]:
        """What a report shows of a simulated year, after the spread of them all."""
        return []

    def _times(self, shortest: float, longest: float, first_outage: float) -> Array:
        """The times to chart: from before the `shortest` stay, until it has settled and has most likely been down."""
        end = self.study.system.horizon or max(30 * longest, 8 * first_outage)
        return np.geomspace(min(shortest, first_outage, end / 10) / 10, end, 90)

    def _curve_chart(self, found: Curve, x: dict[str, Any]) -> go.Figure:
        plan, model, words = self.plan, self.study.model, self.plan.wording
        shown = self._shown_points(found)
        down = found.unavailabilities[shown].tolist()
        cost = f"<br>{cost_hover(words, 'x')}" if model.is_priced else ""
        steps = go.Scatter(
            x=found.costs[shown] * (words.scale("cost") if model.is_priced else 1.0),
            y=down,
            mode="lines+markers",
            line={"shape": "hv", "color": BLUE},
            marker={"size": 7},
            name="best for the money" if found.is_proved else "best found, not proved",
            text=[
                f"{label(model.describe(row), 200)}<br>{up_and_down(value)}"
                for row, value in zip(found.designs[shown], down, strict=True)
            ],
            customdata=design_choices(self.study, found.designs[shown]),
            hovertemplate=f"%{{text}}{cost}<extra></extra>",
        )
        targets = formulate(self.study).down_targets
        y = availability_axis("availability", [*down, *targets, plan.measures.unavailability])
        return figure(
            [steps, self.point_on_frontier(plan, plan_name(plan))], x, y, shapes=list(map(level_line, targets))
        )

    def _shown_points(self, found: Curve) -> Array:
        """The points of a curve that are near enough to the plan to draw, thinned if they are many."""
        shown = np.flatnonzero(found.unavailabilities >= min(1e-6, self.plan.measures.unavailability / 1000))
        return shown[:: math.ceil(len(shown) / MOST_POINTS)] if len(shown) > 1 else np.arange(len(found.designs))[:2]


def captioned(figures: Figures, name: str, caption: str) -> list[str | go.Figure]:
    """A figure after its caption, or nothing if it was not drawn."""
    return [caption, figures[name]] if name in figures else []


def plan_name(plan: Plan) -> str:
    return "the plan" if plan.feasible else "this design"


def cost_hover(words: Wording, variable: str) -> str:
    return f"{words.currency}%{{{variable}:,.2f}}{words.suffix('cost')}"


def cost_items(plan: Plan) -> go.Figure:
    items, words = plan._cost_items(), plan.wording
    costs = [cost * words.scale("cost") for cost, _ in items]
    texts = [words.cost(cost) for cost, _ in items]
    bars = go.Bar(x=costs, orientation="h", marker_color=BLUE, text=texts, textposition="outside", hoverinfo="text")
    room = 0.25 * (max(*costs, 0) - min(*costs, 0))  # for the figures; a term of a user's own cost may be negative
    x = cost_axis(words) | {"range": [min(costs) - room if min(costs) < 0 else 0, max(*costs, 0) + room]}
    return figure([bars], x, bar_axis(plan.wording.cost_label(price) for _, price in items), bar_height(len(items)))


def design_choices(study: Study, designs: Array) -> list[str]:
    """Each point's design as JSON, so that a click on it can choose that design."""
    return [json.dumps(study.model.design(row).model_dump()) for row in designs]


def _along_each_variable(study: Study, plan: Plan) -> go.Figure | None:
    """A panel for each searched variable, with the others held. None if nothing is searched."""
    form, words = formulate(study), plan.wording
    has_aim = study.objective != Objective() or form.model.is_priced
    name = study.objective.measure if has_aim else words.lead
    columns, row = form.box.varying[:_MOST_PANELS], form.model.row(plan.design)
    if not columns:
        return None
    traces, axes, evaluator = [], {}, form.model.evaluator(form.box.high, (*form.needs, name))
    for panel, column in enumerate(columns):
        values = _values_near(form, row, column, len(columns))
        designs = np.tile(row, (len(values), 1))
        designs[:, column] = values
        batch, on = evaluator(designs), {"xaxis": f"x{panel + 1}"}
        heights = batch[name] * words.scale(name)
        is_feasible = form.violations(batch) == 0
        traces += dotted_line(values, heights, is_feasible, **on)
        own = plan.measures[name] * words.scale(name)
        traces.append(marker(row[column], own, "the plan" if plan.feasible else "closest design").update(on))
        domain = [(panel + 0.06) / len(columns), (panel + 0.94) / len(columns)]
        axis = {"title": {"text": label(form.model.variables[column].name)}, "domain": domain, "anchor": "y"}
        if column < form.box.whole:
            axis |= {"dtick": math.ceil(np.ptp(values) * len(columns) / 16), "tickformat": ",d"}
        else:
            axis["nticks"] = 2 + 6 // len(columns)
        axes[f"xaxis{panel + 1}"] = axis | {"showgrid": False, "zeroline": False, "automargin": True, "tickangle": 0}
    for place, trace in enumerate(traces):
        trace.showlegend = bool(trace.name) and all(trace.name != other.name for other in traces[:place])
    y = {"title": label(words.heading(name), 50), "exponentformat": "SI" if name == "cost" else "e"}
    return figure(traces, {}, y).update_layout(**axes)


def _values_near(form: Formulation, row: Array, column: int, panels: int) -> Array:
    """The values of a variable to chart: as many as there is time for, as a chain far from the plan may be large."""
    count = min(int(budgets.SIDE_QUESTION / panels / form.evaluator.seconds(row)), _MOST_VALUES)
    if count < 3:
        raise LimitError("each design takes too long to solve")
    if column >= form.box.whole:
        return np.unique([row[column], *form.box.real_at(column, np.linspace(0, 1, count - 1))])
    first = max(min(row[column] - count // 2, form.box.high[column] - count + 1), form.box.low[column])
    return np.arange(first, min(first + count, form.box.high[column] + 1))
