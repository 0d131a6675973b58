"""Each limit against the plan, and whether it binds."""

from dataclasses import dataclass

import numpy as np

from ...models import Evaluation
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._internal import interval_of
from .._enumeration.search import find_best
from .._local_search.pattern_search import local_optima
from .._local_search.probing import Probe, for_side_question, score_error, standing_of
from .._problem.budget import Budget
from .._problem.formulation import Formulation, Limit
from .._problem.incumbent import TIE


@dataclass(frozen=True)
class Check:
    """One limit, the design's value for it, and whether the limit is met and holds the objective back.

    The limit is the `min` or the `max` of a `measure`; `constraint` says so in words, which may change.
    """

    constraint: str
    value: float
    shown: str
    met: bool
    binding: bool | None  # None where that is not known
    sure: bool = True  # False if a simulated value's interval lies on both sides of the limit, or it has none
    measure: str = ""
    min: float | None = None
    max: float | None = None


def checks(
    form: Formulation, evaluation: Evaluation, budget: Budget | None = None, optimal: bool = False
) -> tuple[Check, ...]:
    """Check a design against each limit.

    With a `budget`, whether each limit binds is looked into as well, which is quicker if the design is `optimal`.
    """
    measures, intervals, words = evaluation.measures, evaluation.intervals, evaluation.wording
    batch, found = form.model.batch_of(evaluation.design, measures), []
    design, score = batch.designs[0], float(form.scores(batch)[0])
    worthwhile = score - 1e3 * TIE * abs(score)  # well clear of a tie
    for limit, margin in zip(form.limits, form.margins(batch), strict=True):
        binding, name = None, limit.constraint.measure
        if budget and not budget.cut_short:
            brief = budget.renewed(budgets.SIDE_QUESTION / 2)
            if intervals:
                binding = _binds_if_simulated(form, limit, design, brief)
            else:
                is_plain = optimal and _has_better_neighbour(form.without(limit), design, worthwhile)
                binding = is_plain or _binds(form, limit, design, worthwhile, brief)
        is_met = bool(margin[0] <= 0)
        verdict = limit.verdict(*interval_of(intervals, limit.measure)) if intervals else is_met
        check = Check(
            constraint=limit.stated(words),
            value=measures[name],
            shown=words.measure(measures, intervals, name),
            met=is_met if evaluation._is_settled else bool(verdict),
            binding=binding,
            sure=verdict is not None,
            measure=name,
            min=None if limit.is_stated_max else limit.stated_value,
            max=limit.stated_value if limit.is_stated_max else None,
        )
        found.append(check)
    return tuple(found)


def _has_better_neighbour(form: Formulation, design: Array, worthwhile: float) -> bool:
    around = [row for row in form.box.neighbours(design) if form.evaluator.seconds(row) <= budgets.SIDE_QUESTION]
    if not budgets.has_time_for(sum(map(form.evaluator.seconds, around)) / 2):
        return False
    violations, scores = form(np.array([design, *around]))
    return bool(((violations == 0) & (scores < worthwhile)).any())


def _binds(form: Formulation, limit: Limit, design: Array, worthwhile: float, budget: Budget) -> bool | None:
    """Whether the best design without a limit is a better one that breaks it. None if that was not settled."""
    search = find_best(form.without(limit), budget, design)
    best, is_proved = search.best.incumbent, not search.proof.unsettled
    if best.design is None or not best.feasible or best.score >= worthwhile:
        return False if is_proved else None
    if standing_of(form, form.evaluator(best.design[None, :])).violation:
        return True
    return False if is_proved else None  # the plan was not the optimum, and it was not this limit that held it back


def _binds_if_simulated(form: Formulation, limit: Limit, design: Array, budget: Budget) -> bool | None:
    """Whether a limit binds, by a design that surely breaks it and is surely better on the same random numbers."""
    simulator = form.simulator()
    relaxed = form.without(limit).variant(evaluator=simulator)
    best = local_optima(Probe(relaxed, budget, for_side_question(simulating=True)), [design])[0]
    if best.violation or not best.trial or limit.verdict(*best.trial.interval(limit.measure)) is not False:
        return None
    own = simulator.run(design, 0.0)
    return True if best.score + score_error(form, best.trial, own) < form.scores(own.batch)[0] else None
