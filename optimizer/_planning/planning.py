"""From a problem to a plan. Every command gets its design from `find_plan`."""

import math
import os
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np

from ...models import Design
from ...models._base import budgets
from ...models._base.errors import Conflict, Fault, InputError, Unknown, Unsupported, UnsupportedError, suggest
from ...models._base.notes import Argument, Message, Note, Option
from ...models._base.progress import Progress
from ...models._internal import USE_ANOTHER_METHOD, describe, design_to_use
from .._advice.advising import Advice, advise
from .._advice.cautions import cautions
from .._advice.checks import checks
from .._advice.neighbours import climb
from .._enumeration.search import Search
from .._problem.boxes import Box
from .._problem.budget import Budget
from .._problem.formulation import Formulation, formulate
from .._problem.incumbent import TIE, Incumbent
from .._problem.outcome import Outcome
from .._problem.problem import Objective, Problem, fixed_design
from .plan import Assessment, Plan

Method = Literal["enumerate", "optuna", "pyomo"]
METHODS: tuple[Method, ...] = ("enumerate", "optuna", "pyomo")
_BRIEF = 0.025  # the share of the usual budgets for what nobody asked of a plan, such as its MTTF
_AFTER_THE_SEARCH = 0.2  # the share of a time limit that is kept for the plan's figures and the advice


@dataclass(frozen=True)
class SearchOptions:
    """The arguments of `optimize`, and how much is said beside the plan. The last two never change the design."""

    method: Method = "enumerate"
    prune: bool = True
    trials: int = 150
    seed: int = 0
    resume: str | os.PathLike[str] | None = None
    simulate: bool = False
    advice: bool = False  # the neighbours, the remedies, and which limits bind
    one_of_many: bool = False  # as in a sweep, where a warning or an MTTF is left out if it would take long


def find_plan(
    problem: Problem, options: SearchOptions | None = None, budget: Budget | None = None, box: Box | None = None
) -> Plan:
    """Search the problem's designs, or those of another `box`, and word the best as a plan."""
    options, budget = options or SearchOptions(), budget or Budget()
    if options.simulate:
        problem._require("simulate")
    form = formulate(problem, options.seed, options.simulate, box)
    searching = budget.sooner_by(min(_AFTER_THE_SEARCH * (budget.time_limit or 0.0), 2 * budgets.SIDE_QUESTION))
    if form.model.can_simulate and form.best_case(form.box)[0] > 0:
        searching = searching.until(searching.seconds / 3)  # a bound rules out every design; only the closest is wanted
    with budgets.time_limit(budget.clock_left):
        outcome = _search(problem, form, options, searching)
        if not (outcome.proved or outcome.evaluation or options.resume):  # a journal's plan is its best trial
            moves = climb(form, outcome.incumbent, searching.renewed(budgets.SIDE_QUESTION))
            outcome = replace(outcome, evaluations=outcome.evaluations + moves)
        return _plan(problem, form, outcome, options, budget)


def _search(problem: Problem, form: Formulation, options: SearchOptions, budget: Budget) -> Outcome:
    if options.method == "pyomo":
        _require_scip()
        from .._pyomo.choice import pyomo_search

        if options.simulate:
            remedy = Message("the Pyomo model is exact; {}", USE_ANOTHER_METHOD)
            raise UnsupportedError([Unsupported(Argument("simulate"), remedy)])
        return pyomo_search(problem, form, budget)
    if options.method == "optuna":
        from .._optuna import search as optuna_search

        return optuna_search.search(problem, form, budget, options.trials, options.resume)
    return Search(form, options.prune).run(budget) if form.box.varying else _only_design(form, options)


def _require_scip() -> None:
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        remedy = Message(
            "needs the solver SCIP, which cannot be loaded; {}, or install the package pyscipopt if it exists for this "
            "computer",
            USE_ANOTHER_METHOD,
        )
        raise UnsupportedError([Unsupported(Argument("method"), remedy, "pyomo")]) from None


def _only_design(form: Formulation, options: SearchOptions) -> Outcome:
    share = 4 * _BRIEF if options.one_of_many else 1.0
    design, notes, simulates = form.box.low, [], options.simulate
    if form.model.can_simulate and not simulates:
        seconds = form.evaluator.seconds(design)
        if simulates := seconds <= budgets.ONE_DESIGN and not budgets.has_time_for(seconds / 2):
            text = "the design was simulated, as to solve it exactly would pass the time limit; allow more with {}"
            notes.append(Note("simulated_for_time", text, Option("time_limit")))
    evaluation = form.model.evaluation(design, form.needs, share, options.seed, simulates)
    batch = form.model.batch_of(evaluation.design, evaluation.measures)
    incumbent = Incumbent()
    verdicts = checks(form, evaluation)
    violations = form.violations(batch)
    if not all(check.met for check in verdicts):  # as in a run that has not settled, whatever its figures
        violations = np.maximum(violations, TIE)
    incumbent.offer(batch.designs, violations, form.scores(batch))
    if not all(check.sure for check in verdicts) and evaluation._is_settled:
        text = "the design is too close to a limit for the simulation to tell on which side it lies"
        notes.append(Note("too_close_to_call", text))
    return Outcome(incumbent, not evaluation.intervals, 1, notes=tuple(notes), evaluation=evaluation)


def _plan(problem: Problem, form: Formulation, outcome: Outcome, options: SearchOptions, budget: Budget) -> Plan:
    model, design, feasible = form.model, outcome.incumbent.design, outcome.incumbent.feasible
    assert design is not None
    evaluation = outcome.evaluation or model.evaluation(design, form.needs, _BRIEF, options.seed, options.simulate)
    seconds = 0.0 if budget.interrupted else (_BRIEF if options.one_of_many else 1.0) * budgets.SIDE_QUESTION
    evaluation = model.with_notices(evaluation, min(seconds, budget.clock_left), feasible)._worded(problem.wording)
    is_chosen = feasible and bool(form.box.varying)
    warnings = [*evaluation.warnings, *outcome.notes, *(cautions(form, evaluation) if is_chosen else ())]
    advice = Advice(checks(form, evaluation))
    if options.advice and not budget.interrupted:
        advice = advise(form, evaluation, outcome, budget, is_final=bool(options.resume))
    value, bound, gap = evaluation.measures[problem.objective.measure], None, None
    if outcome.status == "optimal" and not form.box.real_ranges:
        bound, gap = value, 0.0
    elif outcome.status != "infeasible" and outcome.bound is not None and math.isfinite(outcome.bound):
        bound = form.objective_value(outcome.bound)
        gap = abs((value - bound) / value) if feasible and 0 < abs(value) < math.inf else None
    return Plan(
        **vars(replace(evaluation, warnings=(*warnings, *advice.notes))),
        feasible=feasible,
        checks=advice.checks,
        status=outcome.status,
        method=options.method,
        objective=problem.objective,
        evaluations=outcome.evaluations,
        bound=bound,
        gap=gap,
        neighbours=advice.neighbours,
        remedies=advice.remedies,
        rivals=tuple(map(model.design, outcome.rivals)),
        _fewest=_fewest(form),
    )


def _fewest(form: Formulation) -> str:
    """What a plan with no prices has fewest of: the variables that are searched, in turn."""
    if form.objective != Objective() or form.model.is_priced:
        return ""
    searched = [form.model.variables[column] for column in form.box.varying]
    if not any(variable.noun for variable in form.model.variables):
        return ", then ".join(variable.name for variable in searched)
    return ", then ".join(f"{variable.noun}s" for variable in searched if variable.noun)


def optimize(
    problem: Problem,
    method: Method = "enumerate",
    *,
    prune: bool = True,
    trials: int = 150,
    seed: int = 0,
    time_limit: float | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    simulate: bool = False,
) -> Plan:
    """The best design that meets the constraints. Infeasibility is a result, and Ctrl-C gives the best so far.

    Args:
        problem: A Problem, or a study.
        method: "enumerate", "optuna" or "pyomo".
        prune: Whether enumeration may skip the designs that a bound rules out.
        trials: How many distinct designs Optuna evaluates.
        seed: The same seed gives the same run.
        time_limit: In seconds, for the search and the advice. By default enumeration ends after a fixed amount of
            work, and Pyomo after 600.
        resume: A file that keeps Optuna's journal, to go on from.
        progress: Called with the work done and the total.
        simulate: Whether to simulate even where a chain would do.

    Returns:
        A Plan. Its `status` is "optimal" or "infeasible" only where that is proved.

    Raises:
        InputError: An option is out of range, or the journal belongs to another study.
        UnsupportedError: Pyomo cannot state the problem.

    Example:
        >>> from sparewise.optimizer import optimize
        >>> from sparewise.studies import load_study
        >>> plan = optimize(load_study("pumps"))
        >>> plan.status, plan.design.repairers, plan.design.spares
        ('optimal', 2, 8)
    """
    options = SearchOptions(method, prune, trials, seed, resume, simulate, advice=True)
    check_options(options, time_limit)
    if method == "pyomo" and time_limit is None:  # SCIP can stall on a large fleet
        time_limit = 10 * budgets.ANALYSIS
    budget = Budget(time_limit=time_limit, progress=progress)
    with budget.catching_interrupt():
        return find_plan(problem, options, budget)


def check_options(options: SearchOptions, time_limit: float | None) -> None:
    faults = []
    if options.method not in METHODS:
        faults.append(
            Unknown(Argument("method"), f"unknown method; {suggest(options.method, METHODS)}", options.method)
        )
    if options.trials < 1:
        faults.append(Fault(Argument("trials"), "must be 1 or more", options.trials))
    faults += time_limit_faults(time_limit)
    if options.resume is not None and options.method != "optuna":
        remedy = Message("only {} keeps a journal; choose it too", Option("method", "optuna"))
        faults.append(Conflict(Argument("resume"), remedy, str(options.resume)))
    if faults := faults + seed_faults(options.seed):
        raise InputError(faults)


def time_limit_faults(seconds: float | None) -> list[Fault]:
    return (
        []
        if seconds is None or seconds > 0
        else [Fault(Argument("time_limit"), "must be more than 0 seconds", seconds)]
    )


def seed_faults(seed: int) -> list[Fault]:
    return [] if 0 <= seed < 2**32 else [Fault(Argument("seed"), f"must lie between 0 and {2**32 - 1}", seed)]


def plan_at(problem: Problem, design: Design) -> Plan:
    """The plan for a design that was chosen elsewhere, with the cautions that a search would give."""
    form = formulate(problem)
    row = form.model.row(design)
    plan = find_plan(problem, SearchOptions(one_of_many=True), box=form.box.between(row, row))
    return replace(plan, warnings=(*plan.warnings, *cautions(form, plan)))


def plan_to_use(problem: Problem, seed: int = 0, time_limit: float | None = None) -> Plan:
    """The plan for a caller that needs one design, with a warning that says where it came from."""
    plan = find_plan(problem, SearchOptions(seed=seed), Budget(time_limit=time_limit))
    if fixed_design(problem):
        return plan
    origin = {
        "optimal": "the optimum",
        "feasible": "the best design found",
        "infeasible": "the closest design (none is feasible)",
        "unknown": "the closest design (no feasible one was found)",
    }[plan.status]
    design = describe(plan.design)
    note = Note("design_chosen", "the study has ranges, so {origin} is used: {design}", origin=origin, design=design)
    return replace(plan, warnings=(note, *plan.warnings))


@design_to_use.register
def _design_of(problem: Problem) -> tuple[Design, tuple[Note, ...]]:
    if design := fixed_design(problem):
        return design, ()
    plan = plan_to_use(problem)
    return plan.design, plan.warnings


def assess(problem: Problem) -> Assessment:
    """Evaluate the problem's design (its optimum, if it has ranges) and check it against the constraints.

    Args:
        problem: A Problem, or a study.

    Returns:
        An Assessment, which is an Evaluation with `feasible` and a Check for each limit.

    Raises:
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.optimizer import assess
        >>> from sparewise.studies import load_study
        >>> assess(load_study("reneging-m-M", {"design.spares": 0})).feasible
        False
    """
    plan = plan_to_use(problem)
    return Assessment(**{field.name: getattr(plan, field.name) for field in fields(Assessment)})


def pyomo_model(problem: Problem) -> Any:
    """The problem as algebra, to extend or to write out for another solver.

    Args:
        problem: A Problem, or a study.

    Returns:
        A Pyomo ConcreteModel with a variable for each design key, `measure[name]` and `chain.probability`. For a
        Markov study, whose whole variables must be fixed, the real ones are `design[name]`.

    Raises:
        UnsupportedError: The model cannot state an option that the problem uses, or would be too large.

    Example:
        >>> from sparewise.optimizer import pyomo_model
        >>> from sparewise.studies import load_study
        >>> pyomo_model(load_study("reneging-m-M")).spares.bounds
        (4.0, 4.0)
    """
    from .._pyomo.choice import as_algebra

    return as_algebra(problem)
