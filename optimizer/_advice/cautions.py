"""Warnings about a plan that is right for its study but may not be what was meant."""

from collections.abc import Iterator

from ...models import Evaluation
from ...models._base.notes import Note, StudyKey
from .._problem.formulation import Formulation


def cautions(form: Formulation, evaluation: Evaluation) -> Iterator[Note]:
    """Warnings for a chosen design that sits on the end of a range or leans on something free."""
    model, (low, high, _) = form.model, form.box
    for variable, value, least, most in zip(model.variables, model.row(evaluation.design), low, high, strict=True):
        if least < most and not variable.is_switch and (value == most or variable.least < value == least):
            text = "{} = {value:g} is the {end} end of its range; widen it, as a better plan may lie beyond"
            end = "upper" if value == most else "lower"
            yield Note("end_of_range", text, StudyKey(f"design.{variable.name}"), value=float(value), end=end)
    if "cost" not in form.needs:
        return
    if model.is_priced:
        yield from model.cautions(evaluation, low, high)
    elif len(form.box.varying) > 1 or not form.limits:
        text = "no prices are set, so nothing is traded off and the smallest feasible design wins; {}"
        yield Note("no_prices", text, model.pricing)
