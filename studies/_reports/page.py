"""The report on one study."""

import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import plotly.graph_objects as go

from ...models import LimitError
from ...models._base.progress import Progress
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import downtime, money, number, percent, plural
from ...models._face import describe
from ...optimizer import Plan
from ...optimizer._face import plan_with_advice
from .._logs.backtesting import Backtest, log_for, replay
from .._logs.outages import OutageLog
from .._reading.tables import TableSource
from .._study.study import Study
from .._what_if.analysis import Sensitivity, analyse, check_draws
from .._writing.rendering import Code, Section, render
from . import input_charts, plan_charts, prose


@dataclass(frozen=True, repr=False)
class Report(Result):
    """A plan with all that supports it. `figures` holds the page's Plotly figures by name."""

    study: Study
    plan: Plan
    sensitivity: Sensitivity
    backtest: Backtest | None
    figures: Mapping[str, go.Figure] = field(compare=False)
    warnings: tuple[str, ...]

    def to_html(self) -> str:
        """One self-contained page."""
        plan, measures = self.plan, self.plan.measures
        return render(
            title=self.study.title or "Spares and repair plan",
            verdict=prose.verdict(self.study, plan),
            headline=describe(plan.design),
            figures=[
                ("Availability", percent(measures.availability, measures.unavailability)),
                ("Time down a year", downtime(measures.unavailability)),
                (f"Cost per {plan.time_unit}", money(measures.cost)),
            ],
            lead=[*prose.recommendation(self.study, plan), " ".join(self.sensitivity._safety())],
            warnings=self.warnings,
            sections=list(self._sections()),
        )

    def _chart(self, name: str, caption: str) -> list[Any]:
        return [caption, self.figures[name]] if name in self.figures else []

    def _sections(self) -> Iterator[Section]:
        plan, found, chart, unit = self.plan, self.sensitivity, self._chart, self.plan.time_unit
        yield Section(
            "Requirements and alternatives", [*plan._check_table(), *[plan._neighbour_table()] * bool(plan.neighbours)]
        )
        yield Section("Where the money goes", chart("cost_items", "The expected cost of each priced item."))
        caption = "Cost near the plan, with its other choices held. Grey designs miss a requirement."
        yield Section("Repairers and spares", chart("cost_map", caption))
        caption = (
            "The least time down that each level of spending can buy. A dashed line marks any availability target."
        )
        yield Section("What more availability costs", chart("frontier", caption))
        caption = "The share of time with each number of units failed, on a logarithmic scale."
        yield Section("How many units are failed", chart("distribution", caption))
        caption = f"R(t) is the chance of no outage so far. Mean {unit}s to the first: {number(plan.measures.mttf)}."
        over_time = chart(
            "availability",
            "1 − A(t) is the chance of being down at time t, starting with nothing failed.",
        )
        yield Section("Over time", [*over_time, *chart("reliability", caption)])
        if self.backtest:
            caption = "Units down in the log. The system is short wherever they pass the dashed line."
            yield Section("Against the outage log", [*chart("log", caption), *list(self.backtest._blocks())[1:]])
        tornadoes = chart("cost_tornado", "The effect on cost of moving one input by 10%, with the plan held.")
        yield Section("Which inputs matter", [*tornadoes, *chart("unavailability_tornado", "The same for time down.")])
        if ranges := chart(
            "stability", "The plan holds while one input stays inside its bar. An arrow runs off the chart."
        ):
            yield Section(
                "How far inputs can move",
                [*ranges, f"Times are in {unit}s; rates and most prices are per {unit}.", found._stability_table()],
            )
        if found.uncertainty:
            caption = "How much of the spread each uncertain input causes (total Sobol indices, with 95% intervals)."
            yield Section("If the estimates are wrong", [*found._safety(), *chart("sobol", caption)])
        yield Section("Assumptions", list(prose.assumptions(self.study)))
        yield Section("All measures", [plan._measure_table()])
        yield Section("To repeat this", list(self._inputs()))

    def _inputs(self) -> Iterator[str | Table | Code]:
        drawn = self.sensitivity.uncertainty
        options = f" --seed {drawn.seed} --draws {drawn.draws} --share {drawn.share:g}" if drawn else ""
        yield (
            f"Solver: {self.plan.solver}, with {plural(self.plan.evaluations, 'design')} evaluated. "
            f"Save these inputs as study.json and run: sparewise report study.json{options} --out report.html"
        )
        lines = (
            f"  {json.dumps(key)}: {json.dumps(part, ensure_ascii=False)}" for key, part in self.study.to_dict().items()
        )
        yield Code("{\n" + ",\n".join(lines) + "\n}")

    def _blocks(self) -> Iterator[Block]:
        yield f"{prose.verdict(self.study, self.plan)}: {describe(self.plan.design)}"

    def _fields(self) -> dict[str, Any]:
        parts = {"plan": self.plan, "sensitivity": self.sensitivity, "backtest": self.backtest}
        return {name: part and part.to_dict() for name, part in parts.items()}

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
    outages = None if log is None else log_for(study, log)
    plan = plan_with_advice(study, progress)
    replayed = outages and replay(study, plan, outages)
    found = analyse(study, plan, share, draws, seed, executor, progress)
    figures: dict[str, go.Figure] = {}
    warnings = [*(replayed.warnings if replayed else ()), *found.warnings]

    def over_time() -> dict[str, go.Figure]:
        course = plan_charts.course(study, plan)
        return {
            "availability": plan_charts.availability_over_time(course),
            "reliability": plan_charts.reliability_over_time(course),
        }

    # These solve further chains, which can be past a limit that the plan's own is not.
    costly: dict[str, Callable[[], dict[str, go.Figure]]] = {
        "cost map": lambda: {"cost_map": plan_charts.cost_map(study, plan)},
        "frontier": lambda: {"frontier": plan_charts.cost_frontier(study, plan)},
        "chart over time": over_time,
        "tornado chart": partial(input_charts.tornadoes, study, plan),
    }
    for name, draw in costly.items():
        try:
            figures |= draw()
        except LimitError as error:
            warnings.append(f"the {name} is left out: {error}")
    figures["distribution"] = plan_charts.failed_units(study, plan)
    if plan.measures.cost:
        figures["cost_items"] = plan_charts.cost_items(plan)
    if found.stability:
        figures["stability"] = input_charts.stability_ranges(study, found)
    if found.uncertainty:
        figures["sobol"] = input_charts.sobol_indices(study, found.uncertainty)
    if outages:
        figures["log"] = plan_charts.log_replay(study, plan, outages)
    return Report(study, plan, found, replayed, Frozen(figures), tuple(dict.fromkeys(warnings)))
