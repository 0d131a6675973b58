"""What to change when no design is feasible. Every remedy has been tried."""

import itertools
import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from ...models import Evaluation
from ...models._base import budgets
from ...models._base.arrays import Array
from ...models._base.notes import Message, StudyKey, joined
from ...models._base.text import number
from ...models._internal import OPEN, Target
from .._enumeration.search import find_feasible
from .._problem.boxes import Box, changed
from .._problem.budget import Budget
from .._problem.formulation import Formulation, Limit

_REAL_REACH, _REAL_STEPS = 16, 100  # a real variable is raised up to so many times, in hundredths of its end


class _Widener:
    def __init__(self, form: Formulation, budget: Budget, simulating: bool) -> None:
        self.form, self.box, self.budget, self.simulating = form, form.box, budget, simulating

    def opened(self, columns: Iterable[int], upward: bool, box: Box) -> Box:
        low, high = box.low.copy(), box.high.copy()
        for column in columns:
            variable = self.form.model.variables[column]
            if variable.is_switch:
                continue
            if upward:
                high[column] = OPEN if variable.is_whole else high[column] * _REAL_REACH
            elif variable.is_whole:
                low[column] = variable.least
        return box.between(low, high)

    def feasible_in(self, box: Box, start: Array) -> Array | None:
        if self.budget.stopped:
            return None
        brief = self.budget.renewed(budgets.SIDE_QUESTION / 2)
        return find_feasible(self.form.variant(box), brief, start, self.simulating)

    def least_change(self, column: int, box: Box, found: Array) -> tuple[Box, Array]:
        """Bring one end of the box back toward the study's own, by bisection, for as long as something is feasible."""
        upward = found[column] > self.box.high[column]
        own = self.box.high[column] if upward else self.box.low[column]
        step = (1.0 if column < box.whole else own / _REAL_STEPS) * (1 if upward else -1)
        missed, enough = 0, 0 if self.holds(column, found) else math.ceil((found[column] - own) / step - 1e-9)

        def ending_at(steps: int) -> Box:
            end = own + steps * step
            low, high = (self.box.low[column], end) if upward else (end, self.box.high[column])
            return box.between(changed(box.low, column, low), changed(box.high, column, high))

        while enough - missed > 1:
            middle = (missed + enough) // 2
            if (better := self.feasible_in(ending_at(middle), found)) is None:
                missed = middle
            else:
                enough, found = middle, better
        return ending_at(enough), found

    def holds(self, column: int, design: Array) -> bool:
        return bool(self.box.low[column] <= design[column] <= self.box.high[column])

    def wording(self, column: int, box: Box, is_first: bool = True) -> Message:
        """The change to one variable, as a clause that may be the first of its sentence."""
        upward = box.high[column] > self.box.high[column]
        verb = "widen" if column in self.box.varying else "raise" if upward else "lower"
        end = box.high[column] if upward else box.low[column]
        key = StudyKey(f"design.{self.form.model.variables[column].name}")
        return Message("{verb} {} to {end:.6g}", key, verb=verb.capitalize() if is_first else verb, end=float(end))


def remedies(form: Formulation, closest: Evaluation, budget: Budget) -> tuple[str, ...]:
    """The least change to each variable that works alone; else to several together; else what cannot be met."""
    model, box, words = form.model, form.box, closest.wording
    reasons = ((limit, model.why_out_of_reach(Target(*limit[:3]), box.high, words)) for limit in form.limits)
    text = "No design can meet {limit}: {}"
    if impossible := [Message(text, reason, limit=limit.stated(words)) for limit, reason in reasons if reason]:
        return tuple(impossible)
    widener = _Widener(form, budget.renewed(4 * budgets.SIDE_QUESTION), simulating=bool(closest.intervals))
    start = model.row(closest.design)
    columns = model.adjustable(box.low, box.high)
    changes = []
    for column, upward in itertools.product(columns, (True, False)):
        wider = widener.opened([column], upward, box)
        found = None if all(map(np.array_equal, wider, box)) else widener.feasible_in(wider, start)
        if found is not None and not widener.holds(column, found):
            changes.append(widener.wording(column, widener.least_change(column, wider, found)[0]))
    everything = widener.opened(columns, False, widener.opened(columns, True, box))
    if not changes and (found := widener.feasible_in(everything, start)) is not None:
        for column in columns:
            everything, found = widener.least_change(column, everything, found)
        if moved := [column for column in columns if not widener.holds(column, found)]:
            changes.append(
                joined(" and ", (widener.wording(column, everything, column == moved[0]) for column in moved))
            )
    proof = "which meets the constraints in simulation" if closest.intervals else "which meets the constraints"
    sentences = tuple(Message("{}, {proof}.", change, proof=proof) for change in changes)
    return sentences or _relaxations(form, closest, budget)


def _relaxations(form: Formulation, closest: Evaluation, budget: Budget) -> tuple[str, ...]:
    """The limits that the closest design would meet."""
    if not closest._is_settled:
        return ()
    lead = "There was no time to try wider ranges." if budget.cut_short else "No wider range was found to help."
    margins = form.margins(form.model.batch_of(closest.design, closest.measures))
    changes = []
    for limit in (limit for limit, margin in zip(form.limits, margins, strict=True) if margin[0] > 0):
        name = limit.constraint.measure
        value = _just_past(limit, closest.measures[name], name in form.model.shares)
        changes.append(Message("{} to {value}", StudyKey(f"constraints.{name}"), value=value))
    text = "{lead} Relax {}, which the closest design meets."
    return (Message(text, joined(" and ", changes), lead=lead),) if changes else ()


def _just_past(limit: Limit, value: float, is_share: bool) -> str:
    """The value, rounded to the side on which it is met. A share near 1 is rounded in what is left of it."""
    near_one = is_share and value > 0.5
    size = 1 - value if near_one else value
    if not 0 < size < math.inf:
        return number(value)
    unit = Decimal(10) ** (math.floor(math.log10(size)) - 3)
    rounded = Decimal(value).quantize(unit, ROUND_CEILING if limit.is_stated_max else ROUND_FLOOR)
    return f'"{(100 * rounded).normalize():f}%"' if near_one else f"{float(rounded):.6g}"
