"""A Markov study as algebra: the balance equations of its chain, with rates that hold the real variables.

Other whole numbers give other states, so there is one model for each choice of those.
"""

import math
from collections import defaultdict
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression

from ...models._base.arrays import Array
from ...models._base.errors import Unsupported, UnsupportedError
from ...models._base.limits import MAX_MINLP_STATES
from ...models._internal import Algebra, MarkovChain, MarkovModel, Transition
from .._problem.formulation import Formulation
from .calling import pyo
from .scope import CANNOT_STATE, refusal

_INSIDE = 0.61803  # a share of each real range at which no rate is likely to be 0 by coincidence
_LEAST_SCALES = (1e-9, 1e-4)  # of a probability; the less it is, the wider its variable's bounds
# Pyomo cannot pass its own abs to SCIP, but it can pass a function of that name.
_FUNCTIONS = SimpleNamespace(
    exp=pyo.exp, log=pyo.log, sqrt=pyo.sqrt, abs=lambda term: UnaryFunctionExpression((term,), "abs", abs)
)


def markov_model(form: Formulation) -> MarkovModel:
    model = form.model
    assert isinstance(model, MarkovModel)
    if model.system.horizon is not None:
        raise UnsupportedError([Unsupported("horizon", CANNOT_STATE)])
    return model


def chain_at(form: Formulation, design: Array) -> MarkovChain:
    """The chain with these whole numbers, and with every move that some real values allow."""
    model = markov_model(form)
    inside = design.copy()
    for column in form.box.real_ranges:
        inside[column] = form.box.real_at(column, _INSIDE)
    chain = model.chain(inside)
    if chain.structure.count > MAX_MINLP_STATES:
        size = f"has {chain.structure.count:,} states, and the Pyomo model takes {MAX_MINLP_STATES:,}"
        raise refusal(f"the chain for {model.describe(design)} {size}")
    if chain.structure.closed_classes > 1:
        reason = "has several closed classes, so its balance equations do not settle its long run"
        raise refusal(f"the chain for {model.describe(design)} {reason}")
    return chain


def build_markov(form: Formulation, design: Array, give: float = 0.0) -> Any:
    """A ConcreteModel for the design's whole numbers. Its real values set the scale of the probabilities.

    `give` loosens every limit by a share, so that a solver's rounding cannot shut out a design that meets them.
    """
    own = markov_model(form)
    box = form.box
    chain = chain_at(form, design)
    model: Any = pyo.ConcreteModel("sparewise")
    columns = {own.variables[column].name: column for column in box.real_ranges}
    ends = {name: (float(box.low[column]), float(box.high[column])) for name, column in columns.items()}
    # A solver's tolerances are absolute, so it sees each real variable as a multiple of a value of its own size.
    sizes = {name: math.sqrt(low * high) if low > 0 else max(-low, high) for name, (low, high) in ends.items()}
    model.scaled = pyo.Var(list(ends), bounds=lambda _, name: tuple(end / sizes[name] for end in ends[name]))
    model.real = pyo.Expression(list(ends), rule=lambda _, name: sizes[name] * model.scaled[name])
    algebra = Algebra(own.program, chain, {name: real.expr for name, real in model.real.items()}, _FUNCTIONS)
    transitions = list(algebra.transitions())
    up = chain.up.tolist()
    near = own.chain(design)
    near = near if near.structure is chain.structure else chain
    model.chain = pyo.Block()
    usual = near.structure.long_run(near.rates)
    least = float(np.clip(usual @ ~near.up / 10 or 1.0, *_LEAST_SCALES))  # small enough to resolve the time down
    chances = _balanced(model.chain, transitions, np.maximum(usual, least))

    pace = float(near.rates.max(initial=0.0)) or 1.0

    def outages(chances: Any, transitions: list[Transition]) -> Any:
        return pyo.quicksum(t.rate * chances[t.source] for t in transitions if up[t.source] and not up[t.target])

    def mean_of(values: list[Any]) -> Any:
        terms = (value * chances[state] for state, value in enumerate(values) if not isinstance(value, float) or value)
        return pyo.quicksum(terms, start=0.0)

    def mttf() -> Any:
        """The MTTF as algebra, from a second chain that restarts whenever it goes down, and so once in each MTTF."""
        if not 0 < (usual_mttf := float(chain.structure.mttf(chain.rates, chain.up))) < np.inf:
            raise refusal(f"mttf is 0 or infinite for {own.describe(design)}")
        part = chain.structure.until_down(chain.up)
        members = set(part.members.tolist())
        shares = np.zeros(len(up))
        shares[part.members] = part.weights(near.rates).probabilities()
        inside = [t for t in transitions if t.source in members]
        model.restarting = pyo.Block()
        restarted = [t if up[t.target] else t._replace(target=0) for t in inside]
        restarts = outages(_balanced(model.restarting, restarted, np.maximum(shares, least)), inside)
        return usual_mttf / (usual_mttf * restarts)

    def solved(name: str, is_flow: bool) -> Any:
        if is_flow:
            return pyo.quicksum((t.rate * chances[t.source] for t in transitions if t.move == name), start=0.0)
        if name in ("availability", "unavailability"):
            return mean_of([float(is_up == (name == "availability")) for is_up in up])
        if name == "mean_outage":
            return solved("unavailability", False) / (outages(chances, transitions) / pace) / pace
        return float(len(up)) if name == "states" else mttf() if name == "mttf" else outages(chances, transitions)

    names = dict.fromkeys([form.objective.measure, *(limit.measure for limit in form.limits)])
    values = {name: algebra.measure(name, mean_of, solved) for name in names}
    model.measure = pyo.Expression(list(values), rule=lambda _, name: values[name])
    anchor = 0 * model.chain.scaled[0]  # Pyomo takes no constraint that is a plain number
    model.limits = pyo.ConstraintList()
    for limit in form.limits:
        excess = (values[limit.measure] - limit.value) * (1 if limit.is_max else -1) / (abs(limit.value) or 1.0)
        model.limits.add(excess + anchor <= give)
    sign = -1 if form.objective.maximize else 1
    model.objective = pyo.Objective(expr=sign * values[form.objective.measure] + anchor)
    return model


def with_design_variables(form: Formulation, model: Any) -> Any:
    """The model with a variable `design[name]` for each real one, in the study's own units."""
    box = form.box
    ends = {form.model.variables[column].name: (box.low[column], box.high[column]) for column in box.real_ranges}
    model.design = pyo.Var(list(ends), bounds=lambda _, name: ends[name])
    model.scaling = pyo.Constraint(
        list(ends), rule=lambda _, name: (model.design[name] - model.real[name]) / max(map(abs, ends[name])) == 0
    )
    return model


def _balanced(block: Any, transitions: list[Transition], usual: Array) -> Any:
    """Each state's `probability`, as a multiple of its `usual` one, so that the solver's tolerance is relative."""
    inflows = defaultdict(list)
    outflows = defaultdict(list)
    scales = usual.tolist()
    for transition in (t for t in transitions if t.source != t.target):
        inflows[transition.target].append(transition)
        outflows[transition.source].append(transition)
    states = sorted({0, *inflows})
    block.scaled = pyo.Var(states, bounds=lambda _, state: (0, 1 / scales[state]))
    chances = {state: scales[state] * block.scaled[state] for state in states}
    block.probability = pyo.Expression(states, rule=lambda _, state: chances[state])
    block.total = pyo.Constraint(expr=pyo.quicksum(chances.values()) == 1)
    block.balance = pyo.ConstraintList()
    for state in states if len(states) > 1 else ():
        entering = pyo.quicksum(t.rate * chances[t.source] for t in inflows[state])
        leaving = pyo.quicksum(t.rate * chances[state] for t in outflows[state])
        size = scales[state] * sum(t.usual_rate for t in outflows[state] or inflows[state])
        block.balance.add((entering - leaving) / size == 0)
    return chances
