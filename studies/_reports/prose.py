"""A plan in plain words: the recommendation, and what it assumes."""

from collections.abc import Iterator

from ...models import Evaluation
from ...models._base.notes import joined
from ...models._internal import Year, describe, shown_downtime
from ...optimizer import Assessment, Objective, Plan
from ...optimizer._internal import fixed_design
from .._kinds.registry import kind_of
from .._study.study import Study
from .._what_if.result import Sensitivity
from .._writing.summary import Summary
from .risks import largest_risk


def summary_of(
    study: Study, plan: Assessment, year: Year | None = None, found: Sensitivity | None = None, is_own: bool = True
) -> Summary:
    """The first page of a report. Unless it `is_own`, the design was put into the study to see how it does."""
    kind = kind_of(study._data)
    return Summary(
        title=study.title or "Spares and repair plan",
        verdict=verdict(study, plan),
        headline=describe(plan.design),
        figures=list(key_figures(plan)),
        lead=[*kind.explanation(study, plan), *_recommendation(study, plan, is_own)],
        assumptions=[*kind.assumptions(study, plan), _basis(study, plan)],
        risk=largest_risk(study, plan, year or getattr(plan, "year", None), found),
        warnings=plan.warnings,
    )


def verdict(
    study: Study, plan: Assessment, subject: str = "The study's design", limits: str = "its constraints"
) -> str:
    """The line above the design. `subject` and `limits` are the words for one that was given, not searched for."""
    if isinstance(plan, Plan) and not fixed_design(study):
        return plan._headline()
    if not plan.checks:
        return subject
    if not plan._is_settled and not all(check.sure for check in plan.checks):
        return f"{subject}, whose simulation did not settle"
    if not all(check.sure for check in plan.checks) and all(check.met or not check.sure for check in plan.checks):
        return f"{subject}, which is too close to {limits} to call"
    return f"{subject}, which {'meets' if plan.feasible else 'misses'} {limits}"


def key_figures(plan: Evaluation) -> Iterator[tuple[str, str]]:
    words = plan.wording
    for name in (*words.leads, "cost") if words.is_priced else words.leads:
        yield words.title(name, words.heading(name)), words.cell(plan.measures, plan.intervals, name)
        if words.is_availability(name):
            yield "Time down a year", shown_downtime(plan.measures.unavailability, plan.intervals)


def _recommendation(study: Study, plan: Assessment, is_own: bool) -> Iterator[str]:
    words = plan.wording
    if not isinstance(plan, Plan):
        return
    if not plan.feasible:
        yield from [joined(" ", plan.remedies)] if plan.remedies else []
    elif fixed_design(study):
        yield from ["The study fixes this design, so no other was searched for."] if is_own else []
    elif study.objective == Objective() and plan.checks and words.is_priced:
        binding = [check.constraint for check in plan.checks if check.binding]
        yield (
            f"A cheaper plan exists, but it would miss the requirement: {' and '.join(binding)}."
            if binding
            else "No single requirement drives the cost: the prices alone favour this plan."
        )


def _basis(study: Study, plan: Assessment) -> str:
    if not plan._is_settled:
        return "No long-run figures are given, as the simulation did not settle."
    horizon = study.system.horizon
    period = f"averages over the first {study._shown('horizon', horizon, 6)}" if horizon else "long-run averages"
    source = "a simulation, with 95% intervals" if plan.intervals else kind_of(study._data).exact_source
    return f"The figures are {period}, from {source}."
