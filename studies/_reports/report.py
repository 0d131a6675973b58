"""The report on one study."""

import html
import json
import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import plotly.graph_objects as go

from ...models import LimitError
from ...models._base import budgets
from ...models._base.notes import Note
from ...models._base.progress import Progress
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import plural
from ...models._internal import Sampling, Wording, Year, describe
from ...optimizer import Plan
from ...optimizer._internal import Budget, SearchOptions, find_plan, formulate
from .._kinds.charts import Charts, Figures, captioned, cost_items
from .._kinds.kind import StudyKind
from .._kinds.registry import kind_of
from .._logs.backtesting import Backtest, log_for, replay
from .._logs.outages import OutageLog
from .._reading.grids import TableSource
from .._study.inputs import with_labels
from .._study.study import Study
from .._what_if.analysis import analyse, check_draws
from .._what_if.result import Sensitivity
from .._what_if.uncertainty import Draws
from .._writing.rendering import Code, Section, render
from .._writing.summary import Summary
from .._writing.time_charts import availability_over_time, reliability_over_time, years
from . import input_charts, prose
from .sheets import Sheets, plan_sheets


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
        """The report in a frame, so that the page's styles and the notebook's stay apart."""
        frame = 'title="Report" sandbox="allow-scripts" style="width:100%;height:800px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.to_html())}"></iframe>'

    @property
    def wording(self) -> Wording:
        return self.plan.wording

    def _summary(self) -> Summary:
        summary = prose.summary_of(self.study, self.plan, self.year, self.sensitivity)
        return with_labels(summary._replace(warnings=self.warnings), self._kind, self.study._data)

    def _sheets_for_people(self) -> Sheets:
        return plan_sheets(self.plan, self._summary())

    @property
    def _kind(self) -> StudyKind:
        return kind_of(self.study._data)

    def _sections(self) -> Iterator[Section]:
        plan, chart = self.plan, partial(captioned, self.figures)
        charts = self._kind.charts(self.study, plan)
        alternatives = [plan._neighbour_table()] if plan.neighbours else []
        yield Section("Requirements and alternatives", [*plan._check_table(), *alternatives])
        yield Section("Where the money goes", chart("cost_items", "The expected cost of each priced item."))
        caption = f"{charts.near_caption} Grey designs miss a requirement."
        if plan.intervals:
            caption += " Each was simulated briefly, so the edge of the grey is rough."
        yield Section(charts.near_heading, chart("cost_map", caption))
        yield Section(charts.frontier_heading, chart("frontier", charts.frontier_caption))
        yield from charts.state_sections(self.figures)
        yield self._over_time(charts.start)
        if self.year and self.year.count:
            spread = chart("years", " ".join(self.year._sentences()))
            yield Section("A bad year", [*spread, *charts.year_parts(self.figures)])
        if self.backtest:
            caption = "Units down in the log. The system is short wherever they pass the dashed line."
            yield Section("Against the outage log", [*chart("log", caption), *list(self.backtest._blocks())[1:]])
        yield from self._what_if_sections()
        yield Section(*self._kind.listing(self.study, plan))
        yield Section("All measures", [plan._measure_table()])
        yield Section("To repeat this", list(self._inputs()))

    def _over_time(self, start: str) -> Section:
        lasting = "The reliability: the chance of no outage so far."
        if "reliability" in self.figures and math.isfinite(self.plan.measures.to_dict().get("mttf", math.nan)):
            lasting += f" The mean time to the first is {self.plan._shown('mttf')}."
        return Section(
            "Over time", [*self._availability_parts(start), *captioned(self.figures, "reliability", lasting)]
        )

    def _availability_parts(self, start: str) -> list[str | go.Figure]:
        if not (figure := self.figures.get("availability")):
            return []
        plan = self.plan
        traces: Any = figure.data
        caption = f"The availability at each moment, starting {start}."
        if len(traces) > 1:
            caption = f"The simulated availability so far, starting {start}, with its 95% band."
        # A deep shelf can hide the long run for longer than the chart lasts.
        is_far_off = len(traces[-1].y) > 0 and traces[-1].y[-1] < plan.measures.unavailability / 2
        if is_far_off and plan._is_settled and not self.study.system.horizon:
            caption += f" The chart ends before the long run, in which it is {plan._shown('availability')}."
        return [caption, figure]

    def _what_if_sections(self) -> Iterator[Section]:
        found, chart = self.sensitivity, partial(captioned, self.figures)
        tornadoes = []
        for name in found._outputs():
            caption = f"The effect on the {input_charts.tornado_title(self.study, name)} of moving one input by 10%."
            tornadoes += chart(f"{name}_tornado", caption)
        yield Section("Which inputs matter, with the plan held", [*tornadoes, *found._held()])
        caption = "The plan holds while one input stays inside its bar. An arrow means that no end was found."
        if ranges := chart("stability", caption):
            table = found._stability_table(found.stability)
            yield Section("How far inputs can move", [*ranges, table, *found._retuned_blocks()])
        if found.uncertainty:
            caption = "How much of the spread each uncertain input causes (total Sobol indices, with 95% intervals)."
            yield Section("If the estimates are wrong", [*found._safety(), *chart("sobol", caption)])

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
        study._require("backtest")
    outages = None if log is None else log_for(study, log)
    plan = find_plan(study, SearchOptions(seed=seed, advice=True), Budget(progress=progress))
    replayed = outages and replay(study, plan, outages)
    seconds = budgets.SEARCH / 2 if plan.intervals else 1.5 * budgets.SIDE_QUESTION
    found, responses = analyse(study, plan, Draws(share, draws, seed), seconds, executor, progress)
    charts = kind_of(study._data).charts(study, plan, seed)
    figures, left_out = _slow_charts(charts)
    figures |= input_charts.tornadoes(study, responses, plan.measures, found._outputs())
    year = study.model.year_of(plan, formulate(study).down_targets, Sampling(seed=seed, budget=budgets.SIDE_QUESTION))
    figures |= charts.own_figures(year, outages)
    if plan._has_cost_items:
        figures["cost_items"] = cost_items(plan)
    if found.stability:
        figures["stability"] = input_charts.stability_ranges(study, found)
    if found.uncertainty:
        figures["sobol"] = input_charts.sobol_indices(study, found.uncertainty, found._outputs())
    if year and year.count:
        figures["years"] = years(year)
    warnings = dict.fromkeys([*(replayed.warnings if replayed else ()), *found.warnings, *left_out])
    return Report(study, plan, found, replayed, Frozen(figures), tuple(warnings), year)


def _slow_charts(charts: Charts) -> tuple[dict[str, go.Figure], list[Note]]:
    """The charts that solve further designs, and a note for each that is left out as past a limit."""

    def over_time() -> Figures:
        if not (course := charts.course()):
            return {}
        words = charts.plan.wording
        course = course._replace(times=course.times * words.scale("mttf"), time_unit=words.unit("mttf"))
        if course.intervals and not (course.unavailability > 0).any():  # a run that saw no outage has no curve
            return {"reliability": reliability_over_time(course)}
        return {"availability": availability_over_time(course), "reliability": reliability_over_time(course)}

    drawings: dict[str, Callable[[], Mapping[str, go.Figure | None]]] = {
        "cost map": lambda: {"cost_map": charts.near_the_plan()},
        "frontier": lambda: {"frontier": charts.frontier()},
        "chart over time": over_time,
    }
    figures, left_out = {}, []
    for name, draw in drawings.items():
        try:
            figures |= {key: chart for key, chart in draw().items() if chart}
        except LimitError as error:
            left_out.append(Note("chart_left_out", "the {chart} is left out: {}", error.message, chart=name))
    return figures, left_out
