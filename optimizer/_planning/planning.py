"""From a problem to a plan, by any method."""

import math
import os
from dataclasses import fields, replace
from typing import Any, Literal

from ...models import Design, Evaluation, evaluate
from ...models._base.errors import Fault, InputError, suggest
from ...models._base.progress import Progress
from ...models._face import as_row, batch_of, describe, design_to_use, from_row
from .._advice.cautions import cautions
from .._advice.checks import checks
from .._advice.neighbours import neighbours
from .._advice.remedies import remedies
from .._enumeration import search as enumeration
from .._enumeration.search import SEARCH_EFFORT
from .._problem.boxes import whole_box
from .._problem.control import Control
from .._problem.judge import Judge
from .._problem.leader import Leader
from .._problem.outcome import Outcome
from .._problem.problem import Problem, fixed_design
from .plan import Assessment, Plan

Method = Literal["enumerate", "optuna", "pyomo"]
METHODS: tuple[Method, ...] = ("enumerate", "optuna", "pyomo")
_SOLVER_SECONDS = 600.0  # SCIP can stall on a large fleet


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
) -> Plan:
    """The best design that meets the constraints. Infeasibility is a result, and Ctrl-C gives the best so far.

    Args:
        problem: A Problem, or a study.
        method: "enumerate", "optuna" or "pyomo".
        prune: Whether enumeration may skip the designs that a bound rules out.
        trials: How many distinct designs Optuna evaluates.
        seed: The same seed gives the same run.
        time_limit: In seconds. By default only Pyomo has one, of 600.
        resume: A file that keeps Optuna's journal, to go on from.
        progress: Called with the work done and the total.

    Returns:
        A Plan. Its `status` is "optimal" or "infeasible" only where that is proved.

    Raises:
        InputError: An option is out of range, or the journal belongs to another study.
        UnsupportedError: Pyomo cannot state the problem.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.optimizer import optimize
        >>> from sparewise.studies import load_study
        >>> plan = optimize(load_study("pumps"))
        >>> plan.status, plan.design.repairers, plan.design.spares
        ('optimal', 2, 8)
    """
    _check_options(method, trials, seed, time_limit, resume)
    if method == "pyomo" and time_limit is None:
        time_limit = _SOLVER_SECONDS
    judge, control = Judge(problem), Control(time_limit, progress)
    if method == "enumerate" and prune and time_limit is None and not judge.evaluator.is_instant:
        control.effort = SEARCH_EFFORT
    with control.catching_interrupt():
        if method == "optuna":
            from .._optuna import search as optuna_search

            outcome = optuna_search.search(judge, control, trials, seed, resume)
        elif method == "pyomo":
            from .._pyomo import search as pyomo_search

            outcome = pyomo_search.search(judge, control)
        else:
            outcome = enumeration.search(judge, control, prune)
        return _plan(judge, outcome, method, control)


def _check_options(method: str, trials: int, seed: int, time_limit: float | None, resume: object) -> None:
    faults = []
    if method not in METHODS:
        faults.append(Fault("method", f"unknown method; {suggest(method, METHODS)}", method))
    if trials < 1:
        faults.append(Fault("trials", "must be 1 or more", trials))
    if time_limit is not None and not time_limit > 0:
        faults.append(Fault("time_limit", "must be more than 0 seconds", time_limit))
    if resume is not None and method != "optuna":
        faults.append(Fault("resume", 'only the method "optuna" keeps a journal; choose it too', str(resume)))
    if faults := faults + seed_faults(seed):
        raise InputError(faults)


def seed_faults(seed: int) -> list[Fault]:
    return [] if 0 <= seed < 2**32 else [Fault("seed", f"must lie between 0 and {2**32 - 1}", seed)]


def plan_without_advice(problem: Problem) -> Plan:
    """Enumeration without the advice, for callers that solve many problems. Ctrl-C raises as usual."""
    judge, design = Judge(problem), fixed_design(problem)
    if design is None or judge.evaluator.solver.request.passage:
        return _plan(judge, enumeration.search(judge, Control()), "enumerate", None)
    # There is nothing to search, and a large chain should be solved only once.
    evaluation, leader = evaluate(problem, design), Leader()
    batch = batch_of(problem.system, problem.costs, as_row(design), evaluation.measures)
    leader.offer(batch.designs, judge.misses(batch), judge.scores(batch))
    return _plan(judge, Outcome(leader, True, 1), "enumerate", None, evaluation)


def plan_with_advice(problem: Problem, progress: Progress | None) -> Plan:
    """As `optimize` by enumeration, for callers that have more to do: Ctrl-C raises as usual."""
    judge, control = Judge(problem), Control(progress=progress)
    return _plan(judge, enumeration.search(judge, control), "enumerate", control)


def _plan(
    judge: Judge, outcome: Outcome, method: str, control: Control | None, evaluation: Evaluation | None = None
) -> Plan:
    problem, design, feasible = judge.problem, outcome.leader.design, outcome.leader.feasible
    assert design is not None
    evaluation = evaluation or evaluate(problem, from_row(design))
    searched = fixed_design(problem) is None
    warnings = (
        *outcome.notes,
        *evaluation.warnings,
        *(cautions(judge, evaluation) if feasible and searched else ()),
    )
    value, bound, gap = evaluation.measures[problem.objective.measure], None, None
    if outcome.status == "optimal" and not whole_box(problem).has_speed_range:
        bound, gap = value, 0.0
    elif outcome.status != "infeasible" and outcome.bound is not None and math.isfinite(outcome.bound):
        bound = judge.objective_value(outcome.bound)
        gap = abs(value - bound) / value if feasible and 0 < value < math.inf else None
    return Plan(
        **vars(replace(evaluation, warnings=warnings)),
        feasible=feasible,
        checks=checks(judge, evaluation, control if feasible and searched else None),
        status=outcome.status,
        method=method,
        objective=problem.objective,
        evaluations=outcome.evaluations,
        bound=bound,
        gap=gap,
        neighbours=neighbours(judge, design) if control and feasible else (),
        remedies=remedies(judge, design) if control and not feasible else (),
    )


def plan_to_use(problem: Problem) -> Plan:
    """The plan for a caller that needs one design, with a warning that says where it came from."""
    plan = plan_without_advice(problem)
    if fixed_design(problem):
        return plan
    origin = {
        "optimal": "the optimum",
        "feasible": "the best design found",
        "infeasible": "the closest design (none is feasible)",
        "unknown": "the closest design (no feasible one was found)",
    }[plan.status]
    return replace(
        plan, warnings=(f"the study has ranges, so {origin} is used: {describe(plan.design)}", *plan.warnings)
    )


@design_to_use.register
def _design_of(problem: Problem) -> tuple[Design, tuple[str, ...]]:
    plan = plan_to_use(problem)
    return plan.design, plan.warnings


def assess(problem: Problem) -> Assessment:
    """Evaluate the problem's design (its optimum, if it has ranges) and check it against the constraints.

    Args:
        problem: A Problem, or a study.

    Returns:
        An Assessment: an Evaluation with `feasible` and a Check for each limit.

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
        A Pyomo ConcreteModel with a variable for each design key, `measure[name]` and `chain.probability`.

    Raises:
        UnsupportedError: The model cannot state an option that the problem uses, or would be too large.

    Example:
        >>> from sparewise.optimizer import pyomo_model
        >>> from sparewise.studies import load_study
        >>> pyomo_model(load_study("reneging-m-M")).spares.bounds
        (4.0, 4.0)
    """
    from .._pyomo.model import build, refuse_unstated

    refuse_unstated(problem)
    judge = Judge(problem)
    return build(judge, enumeration.box_with_ends(judge, Control())[0])
