"""Which Pyomo model states a problem. There is one for a fleet and one for a Markov study; any other is refused."""

from typing import Any

from ...models._base.errors import Unsupported, UnsupportedError
from ...models._internal import FleetModel, MarkovModel
from .._enumeration.search import box_with_ends
from .._problem.budget import Budget
from .._problem.formulation import Formulation, formulate
from .._problem.outcome import Outcome
from .._problem.problem import Problem
from .markov_model import build_markov, with_design_variables
from .model import build
from .scope import refusal, refuse_unstated

_NO_MODEL = "Pyomo has no model of this kind of study"


def pyomo_search(problem: Problem, form: Formulation, budget: Budget) -> Outcome:
    from . import markov_search, search  # these need SCIP, which the models themselves do not

    match form.model:
        case FleetModel():
            return search.search(problem, form, budget)
        case MarkovModel():
            return markov_search.search(form, budget)
    raise refusal(_NO_MODEL)


def as_algebra(problem: Problem) -> Any:
    form = formulate(problem)
    match form.model:
        case FleetModel():
            refuse_unstated(problem)
            return build(problem, form, box_with_ends(form, Budget())[0])
        case MarkovModel():
            names = [form.model.variables[column].name for column in form.box.varying if column < form.box.whole]
            remedy = "must be one number, as each gives another chain"
            if names:
                raise UnsupportedError([Unsupported(f"design.{name}", remedy) for name in names])
            return with_design_variables(form, build_markov(form, (form.box.low + form.box.high) / 2))
    raise refusal(_NO_MODEL)
