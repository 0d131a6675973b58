"""The answer to a question about a study, sent in parts: the plan first, and then each thing that supports it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import plotly.graph_objects as go

from ...models import InputError, LimitError
from ...models._base import budgets
from ...models._base.notes import Message, in_terms
from ...models._base.results import Block, Table
from ...models._internal import Sampling
from ...optimizer import Plan
from ...optimizer._internal import Budget, SearchOptions, find_plan, formulate
from .._kinds.charts import Charts
from .._kinds.registry import kind_of
from .._reports.input_charts import tornado_title, tornadoes
from .._reports.prose import key_figures, summary_of, verdict
from .._reports.report import report
from .._reports.risks import largest_risk
from .._study.inputs import input_table
from .._study.study import Study
from .._what_if.analysis import responses
from .._what_if.elasticity import leading_measure
from .._writing.style import INK, availability_axis
from .._writing.time_charts import years
from .asking import Asked
from .blocks import shown_blocks
from .jobs import Job
from .messages import FormWords
from .readings import readings
from .shelf import Shelf

Parts = list[Block | go.Figure]
_TODAY, _BEST, _CHOSEN = "Today", "Best plan", "Your choice"


def send_plan(job: Job, asked: Asked, shelf: Shelf) -> None:
    words = FormWords(asked.question, asked.data, asked.edits)
    job.send(readings=readings(asked.data, asked.edits))
    try:
        with in_terms(words):
            _send_parts(job, asked, shelf)
    except InputError as error:
        job.send(faults=list(words.placed(error.faults)))


def _send_parts(job: Job, asked: Asked, shelf: Shelf) -> None:
    def planned(study: Study) -> Plan:
        return find_plan(study, SearchOptions(advice=True), Budget(progress=job))

    study, today, shown = asked.study, asked.today, asked.shown
    job.begin("Searching for the plan")
    plans = {_TODAY: planned(today)} if today else {}
    plans[_BEST] = shelf.once("plan", asked.key, lambda: planned(study))
    if asked.chosen is not None:
        plans[_CHOSEN] = planned(shown)
    name = _CHOSEN if _CHOSEN in plans else _TODAY if shown is today else _BEST
    plan = plans[name]
    job.send(answer=_answer(asked, name, plans) | {"ticket": shelf.put(plan)})
    kind = kind_of(asked.data)
    charts = kind.charts(study, plans[_BEST])
    parts: dict[str, Callable[[], Parts]] = {
        "frontier": lambda: _frontier(charts, plans, shelf.once("curve", asked.key, charts.frontier)),
        "risk": lambda: _risk(shown, plan),
        "inputs": lambda: _inputs(shown, plan),
        "cost map": lambda: _near_the_plan(kind.charts(shown, plan)),
    }
    job.begin("Drawing the charts")
    for part, work in parts.items():
        try:
            blocks = work()
        except LimitError as error:
            blocks = [Message("This is left out: {}", error.message)]
        job.send(part=part, blocks=shown_blocks(blocks))


def send_report(job: Job, asked: Asked, shelf: Shelf) -> None:
    job.begin("Writing the report")
    with in_terms(FormWords(asked.question, asked.data, asked.edits)):
        job.send(ticket=shelf.put(report(asked.shown, progress=job)))


def _answer(asked: Asked, name: str, plans: Mapping[str, Plan]) -> dict[str, Any]:
    study, plan = asked.shown, plans[name]
    summary = summary_of(study, plan, is_own=name == _BEST)
    if name != _BEST:
        subject = "What you have today" if name == _TODAY else name
        summary = summary._replace(verdict=verdict(study, plan, subject, "the requirements"))
    else:
        summary = summary._replace(lead=[*summary.lead, *asked.form.remarks(study)])
    warnings = [note for note in plan.warnings if note.code != "price_spread_over_horizon"]  # the form says so
    summary = summary._replace(
        headline=asked.form.headline(asked.question, asked.study, plan.design), warnings=warnings
    )
    tables = [*([plan._neighbour_table()] if plan.neighbours else []), *plan._check_table()]
    tables += [plan._cost_table()] if plan._has_cost_items else []
    return summary.worded()._asdict() | {
        "feasible": plan.feasible,
        "simulated": bool(plan.intervals),
        "is_chosen": name == _CHOSEN,
        "yearly_cost": plan.wording.cost_per("year", plan.measures.cost) if plan._is_settled else 0.0,
        "inputs": [row[:2] for row in input_table(kind_of(asked.data), plan.wording).rows],
        "comparison": shown_blocks(_side_by_side(asked, plans) if len(plans) > 1 else []),
        "details": shown_blocks(tables),
    }


def _side_by_side(asked: Asked, plans: Mapping[str, Plan]) -> Iterator[Block]:
    best = plans[_BEST]
    figures = [dict(key_figures(plan)) for plan in plans.values()]
    rows = [("Design", *(asked.form.headline(asked.question, asked.study, plan.design) for plan in plans.values()))]
    rows += [(label, *(each.get(label, "-") for each in figures)) for label in figures[0]]
    if best.checks:
        rows.append(("Requirements", *map(_met_or_missed, plans.values())))
    best_name = _BEST if best.status == "optimal" else "Best found" if best.feasible else "Closest design"
    yield Table(("", *(best_name if name == _BEST else name for name in plans)), rows)
    today = plans.get(_TODAY)
    if today and today._is_settled and best.feasible and best._is_priced and today.design != best.design:
        change = best.measures.cost - today.measures.cost
        about = "about " if best.intervals or today.intervals else ""
        amount = best.wording.cost_rate(abs(change))
        yield f"That plan costs {about}{amount} {'more' if change > 0 else 'less'} than today's."


def _met_or_missed(plan: Plan) -> str:
    if not all(check.sure for check in plan.checks):
        return plan._unsure
    return "met" if plan.feasible else "MISSED"


def _frontier(charts: Charts, plans: Mapping[str, Plan], curve: go.Figure | None) -> Parts:
    if not curve:
        return ["This needs a cost, a condition for being up, and a range to search."]
    figure = go.Figure(curve)  # a copy, as the curve is kept
    for name, symbol in ((_TODAY, "square"), (_CHOSEN, "diamond")):
        if name in plans and plans[name]._is_settled:
            point = charts.point_on_frontier(plans[name], name.lower())
            figure.add_trace(point.update(marker={"symbol": symbol, "size": 12, "color": INK}))
    if charts.is_frontier_of_availability:
        traces: Any = figure.data
        downs = [*(down for trace in traces for down in trace.y), *formulate(charts.study).down_targets]
        figure.update_yaxes(availability_axis("availability", downs) | {"title": {"text": "availability"}})
    simulated = " The points are simulated." if plans[_BEST].intervals else ""
    return [f"Click a point to choose that plan. A dashed line marks the target.{simulated}", figure]


def _risk(study: Study, plan: Plan) -> Parts:
    year = None
    if not study.system.horizon:
        year = study.model.year_of(plan, formulate(study).down_targets, Sampling(budget=budgets.SIDE_QUESTION))
    if not (sentences := largest_risk(study, plan, year, None)):
        return []
    return [*sentences, *([years(year)] if year and year.count and year.quantiles["1%"] < 1 else [])]


def _inputs(study: Study, plan: Plan) -> Parts:
    found = responses(study, plan)
    for name in (leading_measure(study), "cost"):
        if figure := tornadoes(study, found, plan.measures, [name]).get(f"{name}_tornado"):
            rough = " These are rough, as they are simulated." if plan.intervals else ""
            return [f"The effect on the {tornado_title(study, name)} of an input that is 10% off.{rough}", figure]
    return []


def _near_the_plan(charts: Charts) -> Parts:
    if not (figure := charts.near_the_plan()):
        return []
    rough = " Each was simulated briefly, so the edge is rough." if charts.plan.intervals else ""
    return [f"Grey designs miss a requirement.{rough}", figure]
