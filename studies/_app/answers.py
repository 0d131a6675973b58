"""The answer to a question about a fleet, sent in parts: the plan first, and then each thing that supports it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import plotly.graph_objects as go

from ...models import InputError, LimitError
from ...models._base import budgets
from ...models._base.notes import Message, in_terms
from ...models._base.results import Block, Table
from ...models._base.text import plural
from ...models._internal import Sampling, describe, year_of
from ...optimizer import Plan
from ...optimizer._internal import Budget, SearchOptions, find_plan, fixed_design, formulate
from .._kinds.fleet.charts import cost_frontier, lasts_by_spares, near_the_plan, point_on_frontier
from .._reports.input_charts import tornado_title, tornadoes
from .._reports.prose import FIXED, key_figures, summary_of, verdict
from .._reports.report import report
from .._reports.risks import largest_risk
from .._reports.time_charts import years
from .._study.inputs import input_table
from .._study.study import MarkovStudy, Study
from .._what_if.analysis import responses
from .._what_if.elasticity import leading_measure
from .._writing.style import INK, availability_axis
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
    parts: dict[str, Callable[[], Parts]] = {
        "frontier": lambda: _frontier(
            study, plans, shelf.once("curve", asked.key, lambda: cost_frontier(study, plans[_BEST]))
        ),
        "risk": lambda: _risk(shown, plan),
        "inputs": lambda: _inputs(shown, plan),
        "cost map": lambda: _cost_map(shown, plan),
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
    summary = summary_of(study, plan)
    if name != _BEST:
        subject = "What you have today" if name == _TODAY else name
        lead = [text for text in summary.lead if text is not FIXED]
        summary = summary._replace(verdict=verdict(study, plan, subject, "the requirements"), lead=lead)
    elif not isinstance(study, MarkovStudy) and isinstance(study.design.repairers, int) and not fixed_design(study):
        summary = summary._replace(lead=[*summary.lead, "The number of repairers is fixed, under “Choices to search”."])
    warnings = [note for note in plan.warnings if note.code != "price_spread_over_horizon"]  # the form says so
    summary = summary._replace(headline=_headline(asked, plan), warnings=warnings)
    tables = [*([plan._neighbour_table()] if plan.neighbours else []), *plan._check_table()]
    tables += [plan._cost_table()] if plan.measures.cost else []
    return summary.worded()._asdict() | {
        "feasible": plan.feasible,
        "simulated": bool(plan.intervals),
        "is_chosen": name == _CHOSEN,
        "yearly_cost": plan._wording.cost_per("year", plan.measures.cost),
        "inputs": [row[:2] for row in input_table(plan._wording).rows],
        "comparison": shown_blocks(_side_by_side(asked, plans) if len(plans) > 1 else []),
        "details": shown_blocks(tables),
    }


def _headline(asked: Asked, plan: Plan) -> str:
    if asked.question != "redundancy":
        return describe(plan.design)
    extra, others = plan.design.spares, [part for part in describe(plan.design).split(", ") if "repairer" in part]
    extra += plan.design.cold_spares
    return ", ".join([f"N+{extra:,}: {plural(asked.study.system.fleet.operating + extra, 'unit')} in all", *others])


def _side_by_side(asked: Asked, plans: Mapping[str, Plan]) -> Iterator[Block]:
    best = plans[_BEST]
    figures = [dict(key_figures(plan)) for plan in plans.values()]
    rows = [("Design", *(_headline(asked, plan) for plan in plans.values()))]
    rows += [(label, *(each.get(label, "-") for each in figures)) for label in figures[0]]
    if best.checks:
        rows.append(("Requirements", *map(_met_or_missed, plans.values())))
    best_name = _BEST if best.status == "optimal" else "Best found" if best.feasible else "Closest design"
    yield Table(("", *(best_name if name == _BEST else name for name in plans)), rows)
    if (today := plans.get(_TODAY)) and best.feasible and best._is_priced and today.design != best.design:
        change = best.measures.cost - today.measures.cost
        about = "about " if best.intervals or today.intervals else ""
        amount = best._wording.cost_rate(abs(change))
        yield f"That plan costs {about}{amount} {'more' if change > 0 else 'less'} than today's."


def _met_or_missed(plan: Plan) -> str:
    if not all(check.sure for check in plan.checks):
        return plan._unsure
    return "met" if plan.feasible else "MISSED"


def _frontier(study: Study, plans: Mapping[str, Plan], curve: go.Figure | None) -> Parts:
    if not curve:
        return ["This needs a cost, a condition for being up, and a range to search."]
    figure = go.Figure(curve)  # a copy, as the curve is kept
    for name, symbol in ((_TODAY, "square"), (_CHOSEN, "diamond")):
        if name in plans:
            point = point_on_frontier(study, plans[name], name.lower())
            figure.add_trace(point.update(marker={"symbol": symbol, "size": 12, "color": INK}))
    if not lasts_by_spares(study):
        traces: Any = figure.data
        downs = [*(down for trace in traces for down in trace.y), *formulate(study).down_targets]
        figure.update_yaxes(availability_axis("availability", downs) | {"title": {"text": "availability"}})
    simulated = " The points are simulated." if plans[_BEST].intervals else ""
    return [f"Click a point to choose that plan. A dashed line marks the target.{simulated}", figure]


def _risk(study: Study, plan: Plan) -> Parts:
    year = None
    if not isinstance(study, MarkovStudy) and not study.system.horizon:
        sampling = Sampling(budget=budgets.SIDE_QUESTION)
        year = year_of(study.system, plan, formulate(study).down_targets, sampling)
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


def _cost_map(study: Study, plan: Plan) -> Parts:
    if not (figure := near_the_plan(study, plan, seed=0)):
        return []
    rough = " Each was simulated briefly, so the edge is rough." if plan.intervals else ""
    return [f"Grey designs miss a requirement.{rough}", figure]
