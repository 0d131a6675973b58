"""All the advice on one plan, as far as the time limit allows."""

from typing import NamedTuple

from ...models import Evaluation
from ...models._base.notes import Note, Option
from .._problem.budget import Budget
from .._problem.formulation import Formulation
from .._problem.outcome import Outcome
from .checks import Check, checks
from .neighbours import Neighbour, neighbours
from .remedies import remedies


class Advice(NamedTuple):
    checks: tuple[Check, ...]
    neighbours: tuple[Neighbour, ...] = ()
    remedies: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()


def advise(form: Formulation, plan: Evaluation, outcome: Outcome, budget: Budget, is_final: bool) -> Advice:
    """The advice on a plan. One that `is_final` was not improved by its neighbours, as when a journal holds it."""
    if not outcome.incumbent.feasible:
        found = remedies(form, plan, budget)
        return Advice(checks(form, plan), (), found, _cut(["the search for remedies"] if budget.cut_short else []))
    notes, cut = [], []
    try:
        table, better = neighbours(form, plan)
    except TimeoutError:
        table, better = (), []
        cut.append("the table of neighbouring plans")
    if better and is_final:
        text = "the trials ran out before one with {change}, which is better; allow more {}"
        notes.append(Note("trials_ran_out", text, Option("trials"), change=better[0].change))
    elif better:  # the search was cut short while it was still gaining, so what lies beside its plan says little
        table = ()
    if not form.box.varying:
        return Advice(checks(form, plan), table, (), (*notes, *_cut(cut)))
    verdicts = checks(form, plan, budget, outcome.proved)
    if budget.cut_short and any(check.binding is None for check in verdicts):
        cut.append("the check of which limits bind")
    return Advice(verdicts, table, (), (*notes, *_cut(cut)))


def _cut(parts: list[str]) -> tuple[Note, ...]:
    text = "the time limit cut short {parts}; allow more with {}"
    return (Note("advice_cut_short", text, Option("time_limit"), parts=" and ".join(parts)),) if parts else ()
