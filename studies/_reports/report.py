"""The report on one study."""

import html
import json
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import plotly.graph_objects as go

from ...models import LimitError
from ...models._base import budgets
from ...models._base.notes import Note
from ...models._base.progress import Progress
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import plural
from ...models._internal import Sampling, Wording, Year, describe, year_of
from ...optimizer import Plan
from ...optimizer._internal import Budget, SearchOptions, find_plan, formulate
from .._kinds.fleet import charts as plan_charts
from .._kinds.markov import charts as markov_parts
from .._kinds.markov.state_diagram import state_diagram
from .._logs.backtesting import Backtest, log_for, replay
from .._logs.outages import OutageLog
from .._reading.grids import TableSource
from .._study.inputs import input_table, with_labels
from .._study.study import MarkovStudy, Study
from .._what_if.analysis import analyse, check_draws
from .._what_if.result import Sensitivity
from .._what_if.uncertainty import Draws
from .._writing.rendering import Code, Section, render
from .._writing.summary import Summary
from . import input_charts, prose, time_charts
from .sheets import Sheets, plan_sheets

_BY_CHANGEOVERS = " Changeovers can also bring the system down with fewer units failed."


@dataclass(frozen=True, repr=False)
class Report(Result):
    """A plan with all that supports it. `figures` holds the page's Plotly figures by name."""

    study: Study
    plan: Plan
    sensitivity: Sensitivity
    backtest: Backtest | None
    figures: Mapping[str, go.Figure] = field(compare=False)
    warnings: tuple[Note, ...]
    year: Year | None = None

    def to_html(self) -> str:
        """One self-contained page."""
        return render(self._summary(), list(self._sections()))

    def _repr_html_(self) -> str:
        """In a frame, so that the page's styles and the notebook's stay apart."""
        frame = 'title="Report" sandbox="allow-scripts" style="width:100%;height:800px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.to_html())}"></iframe>'

    @property
    def _wording(self) -> Wording:
        return self.plan._wording

    def _summary(self) -> Summary:
        summary = prose.summary_of(self.study, self.plan, self.year, self.sensitivity)
        return with_labels(summary._replace(warnings=self.warnings), self.study._data)

    def _sheets_for_people(self) -> Sheets:
        return plan_sheets(self.plan, self._summary())

    def _chart(self, name: str, caption: str) -> list[Any]:
        return [caption, self.figures[name]] if name in self.figures else []

    def _sections(self) -> Iterator[Section]:
        plan, found, chart = self.plan, self.sensitivity, self._chart
        alternatives = [plan._neighbour_table()] if plan.neighbours else []
        yield Section("Requirements and alternatives", [*plan._check_table(), *alternatives])
        yield Section("Where the money goes", chart("cost_items", "The expected cost of each priced item."))
        study, is_stated = self.study, isinstance(self.study, MarkovStudy)
        subject = "The objective along each variable" if is_stated else "Cost near the plan"
        caption = (
            f"{subject}, with {'the' if is_stated else 'its'} other choices held. Grey designs miss a requirement."
        )
        if plan.intervals:
            caption += " Each was simulated briefly, so the edge of the grey is rough."
        yield Section("Near the plan" if is_stated else "Repairers and spares", chart("cost_map", caption))
        caption = "The best availability that each level of spending can buy. A dashed line marks any target."
        if plan_charts.lasts_by_spares(study):
            yield Section("What more spares give", chart("frontier", "A dashed line marks the target."))
        else:
            yield Section("What more availability costs", chart("frontier", caption))
        yield from self._state_sections()
        caption = "The reliability: the chance of no outage so far."
        if study._model.has_outages and math.isfinite(plan.measures.mttf):
            caption += f" The mean time to the first is {plan._shown('mttf')}."
        if "availability" in self.figures and len(list(self.figures["availability"].data)) > 1:
            meaning = "The simulated availability so far, starting with nothing failed, with its 95% band."
        else:
            start = "from the study's first state" if is_stated else "with nothing failed"
            meaning = f"The availability at each moment, starting {start}."
        over_time = chart("availability", meaning)
        yield Section("Over time", [*over_time, *chart("reliability", caption)])
        if self.year and self.year.count:
            caption = "A typical simulated year. The system is down wherever the line passes the dashed one."
            caption += _BY_CHANGEOVERS if study.system.fleet.changeover else ""
            spread = chart("years", " ".join(self.year._sentences()))
            weekly = chart("week", "The mean number down through the week, as the crew comes and goes.")
            yield Section("A bad year", [*spread, *chart("sample_year", caption), *weekly])
        if self.backtest:
            caption = "Units down in the log. The system is short wherever they pass the dashed line."
            yield Section("Against the outage log", [*chart("log", caption), *list(self.backtest._blocks())[1:]])
        tornadoes = [
            part
            for name in found._outputs()
            for caption in [f"The effect on the {input_charts.tornado_title(study, name)} of moving one input by 10%."]
            for part in chart(f"{name}_tornado", caption)
        ]
        yield Section("Which inputs matter, with the plan held", [*tornadoes, *found._held()])
        if ranges := chart(
            "stability", "The plan holds while one input stays inside its bar. An arrow means that no end was found."
        ):
            table = found._stability_table(found.stability)
            yield Section("How far inputs can move", [*ranges, table, *found._retuned_blocks()])
        if found.uncertainty:
            caption = "How much of the spread each uncertain input causes (total Sobol indices, with 95% intervals)."
            yield Section("If the estimates are wrong", [*found._safety(), *chart("sobol", caption)])
        if isinstance(study, MarkovStudy):
            yield Section("The model", list(markov_parts.listing(study, plan)))
        else:
            yield Section("Inputs", [input_table(plan._wording), *prose.further_modes(study)])
        yield Section("All measures", [plan._measure_table()])
        yield Section("To repeat this", list(self._inputs()))

    def _state_sections(self) -> Iterator[Section]:
        if not (variables := self.plan.distributions):
            caption = "The share of time with each number of units failed, on a logarithmic scale."
            caption += _BY_CHANGEOVERS if self.study.system.fleet.changeover else ""
            yield Section("How many units are failed", self._chart("distribution", caption))
            return
        diagram = self._chart(
            "state_diagram", "Each dot is a state of the plan's chain. Point at an arrow for its rate."
        )
        too_large = f"With {plural(self.plan.measures['states'], 'state')}, the chain is too large to draw."
        yield Section("States and moves", diagram or [too_large])
        caption = "The share of time that each state variable has each value, on a logarithmic scale."
        yield Section("The state variables", [caption, *(self.figures[f"distribution.{name}"] for name in variables)])

    def _inputs(self) -> Iterator[str | Table | Code]:
        drawn = self.sensitivity.uncertainty
        options = f" --seed {drawn.seed} --draws {drawn.draws} --share {drawn.share:g}" if drawn else ""
        yield (
            f"Solver: {self.plan.solver}, with {plural(self.plan.evaluations, 'design')} evaluated. "
            f"Save the study, from the HTML file of this report, as study.json and run: sparewise report study.json"
            f"{options} --out report.html"
        )
        lines = (
            f"  {json.dumps(key)}: {json.dumps(part, ensure_ascii=False)}" for key, part in self.study.to_dict().items()
        )
        yield Code("The study, as JSON", "{\n" + ",\n".join(lines) + "\n}")

    def _blocks(self) -> Iterator[Block]:
        yield f"{prose.verdict(self.study, self.plan)}: {describe(self.plan.design)}"

    def _fields(self) -> dict[str, Any]:
        year = self.year and {"quantiles": self.year.quantiles, "chance_of_missing": self.year.chance_of_missing}
        parts = {"plan": self.plan, "sensitivity": self.sensitivity, "backtest": self.backtest}
        return {name: part and part.to_dict() for name, part in parts.items()} | {"year": year}

    def _records(self) -> list[dict[str, Any]]:
        return self.plan._records()


def report(
    study: Study,
    log: "OutageLog | TableSource | None" = None,
    *,
    share: float = 0.9,
    draws: int = 1024,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Report:
    """A plan with all that supports it; `save(result, "plan.html")` writes the page.

    Args:
        study: From `load_study`.
        log: An OutageLog, file or DataFrame, to replay against the plan.
        share: The share of the draws in which the safe design must meet the constraints.
        draws: Of the uncertain inputs; rounded up to a power of two.
        seed: The same seed gives the same draws.
        executor: Runs the independent tasks; by default this machine's cores do.
        progress: Called with the work done and the total.

    Returns:
        A Report, with `to_html()` and its Plotly `figures` by name.

    Raises:
        InputError: An option is out of range, or the log cannot be read.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.studies import load_study, report
        >>> "cost_map" in report(load_study("cold-standby-dissimilar")).figures
        True
    """
    check_draws(share, draws, seed)
    if log is not None:
        study._require_fleet("replaying a log")
    outages = None if log is None else log_for(study, log)
    plan = find_plan(study, SearchOptions(seed=seed, advice=True), Budget(progress=progress))
    replayed = outages and replay(study, plan, outages)
    seconds = budgets.SEARCH / 2 if plan.intervals else 1.5 * budgets.SIDE_QUESTION
    found, responses = analyse(study, plan, Draws(share, draws, seed), seconds, executor, progress)
    figures, left_out = _slow_charts(study, plan, seed)
    figures |= input_charts.tornadoes(study, responses, plan.measures, found._outputs())
    if isinstance(study, MarkovStudy):
        year, diagram = None, state_diagram(study, plan)
        figures |= {"state_diagram": diagram} if diagram else {}
        for name, marginal in (plan.distributions or {}).items():
            figures[f"distribution.{name}"] = markov_parts.distribution(name, marginal)
    else:
        sampling = Sampling(seed=seed, budget=budgets.SIDE_QUESTION)
        year = year_of(study.system, plan, formulate(study).down_targets, sampling)
        figures["distribution"] = plan_charts.failed_units(study, plan)
    if plan.measures.cost:
        figures["cost_items"] = plan_charts.cost_items(plan)
    if found.stability:
        figures["stability"] = input_charts.stability_ranges(study, found)
    if found.uncertainty:
        figures["sobol"] = input_charts.sobol_indices(study, found.uncertainty, found._outputs())
    if year and year.count:
        figures |= {"years": time_charts.years(year), "sample_year": time_charts.sample_year(study, plan, year)}
    if year and year.week is not None:
        figures["week"] = time_charts.week(study, plan, year.week)
    if outages:
        figures["log"] = time_charts.log_replay(study, plan, outages)
    warnings = dict.fromkeys([*(replayed.warnings if replayed else ()), *found.warnings, *left_out])
    return Report(study, plan, found, replayed, Frozen(figures), tuple(warnings), year)


def _slow_charts(study: Study, plan: Plan, seed: int) -> tuple[dict[str, go.Figure], list[Note]]:
    """Those that solve further chains, which can be past a limit that the plan's own is not; and which were."""

    def over_time() -> dict[str, go.Figure]:
        if not study._model.has_outages:
            return {}
        if isinstance(study, MarkovStudy):
            course = markov_parts.course(study, plan)
        else:
            course = time_charts.course(study, plan, seed)
        return {
            "availability": time_charts.availability_over_time(course),
            "reliability": time_charts.reliability_over_time(course),
        }

    charts: dict[str, Callable[[], Mapping[str, go.Figure | None]]] = {
        "cost map": lambda: {"cost_map": plan_charts.near_the_plan(study, plan, seed)},
        "frontier": lambda: {"frontier": plan_charts.cost_frontier(study, plan, seed)},
        "chart over time": over_time,
    }
    figures, left_out = {}, []
    for name, draw in charts.items():
        try:
            figures |= {key: chart for key, chart in draw().items() if chart}
        except LimitError as error:
            left_out.append(Note("chart_left_out", "the {chart} is left out: {}", error.message, chart=name))
    return figures, left_out
