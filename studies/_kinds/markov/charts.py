"""What the report has for a model of the user's own in place of a fleet's charts and assumptions."""

import math
from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from ....models._base import budgets
from ....models._base.arrays import Array
from ....models._base.errors import LimitError
from ....models._base.results import Block, Table
from ....models._base.text import number, plural
from ....models._internal import Followed, Marginal, follow_markov
from ....optimizer import Objective, Plan
from ....optimizer._internal import Formulation, formulate
from ..._study.study import MarkovStudy
from ..._writing.style import BLUE, dotted_line, figure, label, marker, plain_share, share_axis
from .keys import written

_MOST_PANELS, _MOST_VALUES, _MOST_BARS = 4, 25, 300


def charted_measure(study: MarkovStudy) -> str:
    """The objective. With none, the measure that the study is about."""
    has_aim = study.objective != Objective() or study._model.is_priced
    return study.objective.measure if has_aim else study._wording.lead


def along_each_variable(study: MarkovStudy, plan: Plan) -> go.Figure | None:
    """A panel for each searched variable, with the others held. None if nothing is searched."""
    form, name, words = formulate(study), charted_measure(study), plan._wording
    columns, row = form.box.varying[:_MOST_PANELS], form.model.row(plan.design)
    if not columns:
        return None
    traces, axes, evaluator = [], {}, form.model.evaluator(form.box.high, (*form.needs, name))
    for panel, column in enumerate(columns):
        values = _values_near(form, row, column, len(columns))
        designs = np.tile(row, (len(values), 1))
        designs[:, column] = values
        batch, on = evaluator(designs), {"xaxis": f"x{panel + 1}"}
        heights, is_feasible = batch[name] * words.scale(name), form.violations(batch) == 0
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
    """As many as there is time for. Far from the plan, a chain may be far larger than the plan's own."""
    count = min(int(budgets.SIDE_QUESTION / panels / form.evaluator.seconds(row)), _MOST_VALUES)
    if count < 3:
        raise LimitError("each design takes too long to solve")
    if column >= form.box.whole:
        return np.unique([row[column], *form.box.real_at(column, np.linspace(0, 1, count - 1))])
    first = max(min(row[column] - count // 2, form.box.high[column] - count + 1), form.box.low[column])
    return np.arange(first, min(first + count, form.box.high[column] + 1))


def distribution(name: str, marginal: Marginal) -> go.Figure:
    """Where there are too many values for a bar each, a line is drawn."""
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


def course(study: MarkovStudy, plan: Plan) -> Followed:
    """From before the first move until the chain has settled and has most likely been down, or to the horizon."""
    model, row = study._model, study._model.row(plan.design)
    chain = model.chain(row)
    leaving = np.bincount(chain.structure.sources, chain.rates)
    stays = 1 / leaving[leaving > 0] if leaving.any() else np.ones(1)
    first_outage = plan.measures.mttf if 0 < plan.measures.mttf < 1e200 else stays[0]
    end = study.system.horizon or max(30 * stays.max(), 8 * first_outage)
    times = np.geomspace(min(np.median(stays), first_outage, end / 10) / 10, end, 90)
    found = follow_markov(model, row, times, budgets.SIDE_QUESTION)
    return found._replace(times=found.times * plan._wording.scale("mttf"), time_unit=plan._wording.unit("mttf"))


def listing(study: MarkovStudy, plan: Plan) -> Iterator[Block]:
    """The model in full, as it was read."""
    formulas, unit, horizon = study.system.formulas, study.system.time_unit, study.system.horizon
    period = f"averages over the first {plural(horizon, unit)}" if horizon else "for the long run"
    yield (
        f"This is a continuous-time Markov chain, so every time between moves is exponential. With the plan, it has "
        f"{plural(plan.measures['states'], 'state')}. Rates are per {unit}, and the measures are {period}."
    )
    typed = zip(written(study._data, "parameters").items(), study.system.values, strict=True)
    if formulas.parameters:
        rows = [(name, str(raw), number(value, 6)) for (name, raw), value in typed]
        yield Table(("Parameter", "as given", f"with time in {unit}s"), rows)
    yield Table(("State variable", "at the start"), list(formulas.state))
    if formulas.lets:
        yield Table(("Name", "in a state"), list(formulas.lets))
    rows = [
        (
            ", ".join(
                [move.name or str(position), *(f"for {k} from {first} to {last}" for k, first, last in move.loops)]
            ),
            "always" if move.when == "1" else move.when,
            move.rate,
            "; ".join(f"{name} → {formula}" for name, formula in move.to) or "no change",
        )
        for position, move in enumerate(formulas.moves, 1)
    ]
    yield Table(("Move", "when", "rate", "to"), rows)
    if formulas.measures:
        yield Table(("Measure", "formula"), list(formulas.measures))
