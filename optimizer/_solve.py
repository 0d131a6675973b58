"""From a problem to a plan, by any method."""

import math
import os
from dataclasses import fields, replace
from typing import Any, Literal

from ..models._design import as_row, from_row
from ..models._display import describe
from ..models._errors import Fault, InputError, suggest
from ..models._evaluation import Evaluation, evaluate
from ..models._measures import sheet_of
from . import _advice, _enumeration
from ._boxes import whole_box
from ._control import Control, Progress
from ._judge import Judge, Leader
from ._outcome import Outcome
from ._plan import Assessment, Plan
from ._problem import Problem, fixed_design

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

    `prune` is for enumeration. `trials` (distinct designs), `seed` and `resume` (a journal file) are for Optuna.
    `time_limit` is in seconds; by default only Pyomo has one, of 600. `progress` is called with the work done
    and the total.
    """
    _check_options(method, trials, seed, time_limit, resume)
    if method == "pyomo" and time_limit is None:
        time_limit = _SOLVER_SECONDS
    judge, control = Judge(problem), Control(time_limit, progress)
    with control.catching_interrupt():
        if method == "optuna":
            from . import _optuna

            outcome = _optuna.search(judge, control, trials, seed, resume)
        elif method == "pyomo":
            from . import _scip

            outcome = _scip.search(judge, control)
        else:
            outcome = _enumeration.search(judge, control, prune)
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


def quick_plan(problem: Problem) -> Plan:
    """Enumeration without the advice, for callers that solve many problems. Ctrl-C raises as usual."""
    judge, design = Judge(problem), fixed_design(problem)
    if design is None or judge.evaluator.passage:
        return _plan(judge, _enumeration.search(judge, Control()), "enumerate", None)
    # There is nothing to search, and a large chain should be solved only once.
    evaluation, leader = evaluate(problem, design), Leader()
    sheet = sheet_of(problem.system, problem.costs, as_row(design), evaluation.measures)
    leader.offer(sheet.designs, judge.misses(sheet), judge.scores(sheet))
    return _plan(judge, Outcome(leader, True, 1), "enumerate", None, evaluation)


def advised_plan(problem: Problem, progress: Progress | None) -> Plan:
    """As `optimize` by enumeration, for callers that have more to do: Ctrl-C raises as usual."""
    judge, control = Judge(problem), Control(progress=progress)
    return _plan(judge, _enumeration.search(judge, control), "enumerate", control)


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
        *(_advice.cautions(judge, evaluation) if feasible and searched else ()),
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
        checks=_advice.checks(judge, evaluation, control if feasible and searched else None),
        status=outcome.status,
        method=method,
        objective=problem.objective,
        evaluations=outcome.evaluations,
        bound=bound,
        gap=gap,
        neighbours=_advice.neighbours(judge, design) if control and feasible else (),
        remedies=_advice.remedies(judge, design) if control and not feasible else (),
    )


def chosen(problem: Problem) -> Plan:
    """The plan for a caller that needs one design, with a warning that says where it came from."""
    plan = quick_plan(problem)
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


def assess(problem: Problem) -> Assessment:
    """Evaluate the problem's design (its optimum, if it has ranges) and check it against the constraints."""
    plan = chosen(problem)
    return Assessment(**{field.name: getattr(plan, field.name) for field in fields(Assessment)})


def pyomo_model(problem: Problem) -> Any:
    """The problem as a Pyomo ConcreteModel, to extend or to write out for another solver.

    It has a variable for each design key, `measure[name]` expressions and `chain.probability`.
    """
    from . import _minlp

    _minlp.refuse_unstated(problem)
    judge = Judge(problem)
    return _minlp.build(judge, _enumeration.closed_box(judge, Control())[0])
