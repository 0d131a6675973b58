"""The charts of a fleet's plan: its alternatives and its behaviour."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ....models._base import budgets
from ....models._base.arrays import Array
from ....models._base.errors import LimitError
from ....models._internal import (
    REPAIRERS,
    SPARES,
    UNLIMITED,
    Batch,
    Followed,
    Sampling,
    Year,
    as_row,
    corners,
    follow,
    tolerated,
)
from ....optimizer import Plan
from ....optimizer._internal import (
    Budget,
    Formulation,
    RoughEvaluation,
    curve,
    fixed_design,
    formulate,
    meets_limits,
    screen,
)
from ..._logs.outages import OutageLog
from ..._study.study import Study
from ..._writing.money import cost_axis
from ..._writing.rendering import Section
from ..._writing.style import BLUE, GREY, ORANGE, dotted_line, figure, level_line, marker, plain_share, share_axis
from ..charts import MOST_POINTS, Charts, Figures, captioned, cost_hover, design_choices, plan_name
from .prose import is_never_repaired
from .time_charts import log_replay, sample_year, week

_BY_CHANGEOVERS = " Changeovers can also bring the system down with fewer units failed."


class FleetCharts(Charts):
    near_heading = "Repairers and spares"
    near_caption = "Cost near the plan, with its other choices held."
    start = "with nothing failed"

    def __init__(self, study: Study, plan: Plan, seed: int) -> None:
        super().__init__(study, plan, seed)
        self._caveat = _BY_CHANGEOVERS if study.system.fleet.changeover else ""
        if is_never_repaired(study) and study.wording.lead == "reliability":
            self.frontier_heading, self.frontier_caption = "What more spares give", "A dashed line marks the target."
            self.is_frontier_of_availability = False

    def near_the_plan(self) -> go.Figure | None:
        return _cost_map(self.study, self.plan, self.seed) if self.study.model.is_priced else None

    def frontier(self) -> go.Figure:
        study, plan, box = self.study, self.plan, self.study.box
        if not plan._is_settled:
            raise LimitError("the simulation of the design itself did not settle")
        if not self.is_frontier_of_availability:
            return _chance_of_lasting(study, plan, self.seed, self.point_on_frontier(plan, plan_name(plan)))
        if fixed_design(study):  # one point is no curve, so look at the designs around it
            low, high = box.low.copy(), box.high.copy()
            for column, reach in [(SPARES, 6)] if plan.design.repairers is None else [(REPAIRERS, 3), (SPARES, 6)]:
                low[column] = max(low[column] - reach, _least(study, column))
                high[column] += reach
            box = box.between(low, high)
        found = curve(formulate(study, box=box), Budget(2 * budgets.SIDE_QUESTION), plan)
        if study.model.is_priced:
            return self._curve_chart(found, cost_axis(plan.wording))
        spares = found.costs[self._shown_points(found)]
        return self._curve_chart(found, {"title": "spares", "dtick": max(np.ptp(spares) // 8, 1)})

    def point_on_frontier(self, plan: Plan, name: str) -> go.Scatter:
        if not self.is_frontier_of_availability:
            return marker(plan.design.spares, plan.measures.reliability, name)
        if not self.study.model.is_priced:
            return marker(plan.design.spares, plan.measures.unavailability, name)
        return super().point_on_frontier(plan, name)

    def course(self) -> Followed:
        system, measures = self.study.system, self.plan.measures
        repairs = [1 / mode.repair_rate for mode in system.modes if mode.repair_rate] or [system.horizon or 1.0]
        first_outage = measures.mttf if not math.isnan(measures.mttf) else 1 / (measures.outage_frequency or math.nan)
        times = self._times(min(repairs), max(repairs), first_outage if first_outage < 1e200 else min(repairs))
        return follow(system, self.plan.design, times, Sampling(seed=self.seed, budget=budgets.SIDE_QUESTION / 2))

    def own_figures(self, year: Year | None, log: OutageLog | None) -> dict[str, go.Figure]:
        study, plan = self.study, self.plan
        figures = {"distribution": _failed_units(study, plan)} if plan._is_settled else {}
        if year and year.count:
            figures["sample_year"] = sample_year(study, plan, year)
        if year and year.week is not None:
            figures["week"] = week(study, plan, year.week)
        if log:
            figures["log"] = log_replay(study, plan, log)
        return figures

    def state_sections(self, figures: Figures) -> Iterator[Section]:
        caption = f"The share of time with each number of units failed, on a logarithmic scale.{self._caveat}"
        yield Section("How many units are failed", captioned(figures, "distribution", caption))

    def year_parts(self, figures: Figures) -> list[str | go.Figure]:
        yearly = f"A typical simulated year. The system is down wherever the line passes the dashed one.{self._caveat}"
        weekly = "The mean number down through the week, as the crew comes and goes."
        return [*captioned(figures, "sample_year", yearly), *captioned(figures, "week", weekly)]


def _least(study: Study, column: int) -> float:
    return study.model.variables[column].least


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


def _cost_map(study: Study, plan: Plan, seed: int) -> go.Figure:
    """The cost by repairers and spares, or along the only one of them that is searched."""
    form = _rough(study, plan, seed)
    affordable = budgets.SIDE_QUESTION / form.evaluator.screening_seconds(design := as_row(plan.design))
    reach = int(np.clip(math.sqrt(affordable / 8) - 0.25, 1, 6))  # the map has about 8 reach² cells
    low, high = corners(study.design)
    searched = [column for column in (REPAIRERS, SPARES) if low[column] < high[column]]
    if plan.design.repairers is None or len(searched) == 1:
        return _cost_line(study, plan, form, (*searched, SPARES)[0], 2 * reach)
    repairers = _around(study, plan, REPAIRERS, reach)
    spares = _around(study, plan, SPARES, 2 * reach)
    designs = np.tile(design, (len(repairers) * len(spares), 1))
    designs[:, REPAIRERS], designs[:, SPARES] = np.repeat(repairers, len(spares)), np.tile(spares, len(repairers))
    batch, words = screen(form, designs), plan.wording
    costs = batch["cost"].reshape(len(repairers), -1) * words.scale("cost")
    feasible = meets_limits(form, batch).reshape(len(repairers), -1)
    hover = "%{y} repairers, %{x} spares<br>" + cost_hover(words, "customdata")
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
        marker(plan.design.spares, plan.design.repairers, plan_name(plan)),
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
    batch, words = _along(study, plan, form, column, reach), plan.wording
    values, costs = batch.designs[:, column], batch["cost"]
    texts = [
        f"{study.model.describe(row)}<br>{words.cost_rate(c)}" for row, c in zip(batch.designs, costs, strict=True)
    ]
    traces = dotted_line(values, costs * words.scale("cost"), meets_limits(form, batch), texts)
    star = marker(as_row(plan.design)[column], plan.measures.cost * words.scale("cost"), plan_name(plan))
    return figure([*traces, star], _count_axis(study.model.variables[column].name, values), cost_axis(words))


def _chance_of_lasting(study: Study, plan: Plan, seed: int, point: go.Scatter) -> go.Figure:
    batch = _along(study, plan, _rough(study, plan, seed), SPARES, 12)
    spares, rough = batch.designs[:, SPARES], "roughly " if plan.intervals else ""
    steps = go.Scatter(
        x=spares,
        y=batch["reliability"],
        mode="lines+markers",
        line_color=BLUE,
        marker={"size": 7},
        name="by the spares bought",
        customdata=design_choices(study, batch.designs),
        hovertemplate=f"%{{x}} spares: {rough}%{{y:.2%}}<extra></extra>",
    )
    traces = [steps, point]
    targets = [limit.min for limit in study.constraints if limit.measure == "reliability" and limit.min]
    y = {"title": "chance that the spares last", "tickformat": ".4~%"}
    return figure(traces, _count_axis("spares", spares), y, shapes=list(map(level_line, targets)))


def _failed_units(study: Study, plan: Plan) -> go.Figure:
    chances, spared = plan.distribution, tolerated(study.system, plan.design)
    floor = max(min(1e-6, plan.measures.unavailability / 1e3), 1e-30) * chances.max()
    shown = np.flatnonzero(chances >= floor)
    counts = np.arange(shown[0], shown[-1] + 1, math.ceil((shown[-1] + 1 - shown[0]) / MOST_POINTS))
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
