"""The charts of a Markov study."""

import math
from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from ....models._base import budgets
from ....models._base.text import plural
from ....models._internal import Followed, Marginal, MarkovModel, Year
from ....optimizer import Plan
from ..._logs.outages import OutageLog
from ..._study.study import Study
from ..._writing.rendering import Section
from ..._writing.style import BLUE, figure, label, plain_share, share_axis
from ..charts import Charts, Figures, captioned
from .state_diagram import state_diagram

_MOST_BARS = 300


class MarkovCharts(Charts):
    start = "from the study's first state"

    def __init__(self, model: MarkovModel, study: Study, plan: Plan, seed: int) -> None:
        super().__init__(study, plan, seed)
        self.model = model
        self.marginals = plan.distributions or {}

    def course(self) -> Followed | None:
        if not self.model.has_outages:
            return None
        chain = self.model.chain(self.model.row(self.plan.design))
        leaving = np.bincount(chain.structure.sources, chain.rates)
        stays = 1 / leaving[leaving > 0] if leaving.any() else np.ones(1)
        first_outage = self.plan.measures.mttf if 0 < self.plan.measures.mttf < 1e200 else stays[0]
        times = self._times(float(np.median(stays)), stays.max(), first_outage)
        course = self.model.solver.course(chain, budgets.SIDE_QUESTION)
        return Followed(times, course.down(times), course.without_outage(times)[0], None, self.plan.time_unit)

    def own_figures(self, year: Year | None, log: OutageLog | None) -> dict[str, go.Figure]:
        diagram = state_diagram(self.model, self.plan)
        figures = {f"distribution.{name}": _distribution(name, marginal) for name, marginal in self.marginals.items()}
        return ({"state_diagram": diagram} if diagram else {}) | figures

    def state_sections(self, figures: Figures) -> Iterator[Section]:
        caption = "Each dot is a state of the plan's chain. Point at an arrow for its rate."
        too_large = f"With {plural(self.plan.measures['states'], 'state')}, the chain is too large to draw."
        yield Section("States and moves", captioned(figures, "state_diagram", caption) or [too_large])
        caption = "The share of time that each state variable has each value, on a logarithmic scale."
        yield Section("The state variables", [caption, *(figures[f"distribution.{name}"] for name in self.marginals)])


def _distribution(name: str, marginal: Marginal) -> go.Figure:
    """A bar for each value of a state variable, or a line where there are too many."""
    values, chances = marginal
    is_shown = chances >= 1e-12 * chances.max()
    values, chances = values[is_shown], chances[is_shown]
    step = math.ceil(len(values) / _MOST_BARS)
    points = {"x": values[::step], "y": chances[::step], "hovertemplate": "%{x}: %{customdata}<extra></extra>"}
    points["customdata"] = list(map(plain_share, points["y"]))
    if step > 1:
        trace = go.Scatter(mode="lines", line_color=BLUE, **points)
    else:
        trace = go.Bar(marker_color=BLUE, width=0.8, **points)
    x = {"title": label(name), "tickformat": ",d", "showgrid": False}
    if np.ptp(values) < 12:
        x |= {"dtick": 1, "range": [values[0] - 0.7, values[-1] + 0.7]}
    return figure([trace], x, share_axis("share of time", [*chances, chances.min() / 3]), 230)
