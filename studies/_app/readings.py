"""The line under each field that says how it was read."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...models._base.keys import Kind
from ...models._base.text import money, plural
from ...models._internal import Wording
from .._kinds.kind import StudyKind
from .._reading.units import UnitError, time_unit
from .._study.amounts import ValueReader
from .._study.inputs import as_given, read_as
from .._study.paths import Data
from .documents import TODAY, typed_in
from .form import StudyFields

_OPTIONS: dict[str, tuple[Kind, Callable[[float], str]]] = {
    "units": (Kind.COUNT, partial(plural, noun="unit")),
    "systems": (Kind.COUNT, partial(plural, noun="system")),
    "repairers": (Kind.COUNT, partial(plural, noun="repairer")),
    "availability": (Kind.NUMBER, lambda share: f"{100 * share:.12g}%"),
    "fill_rate": (Kind.NUMBER, lambda share: f"{100 * share:.12g}%"),
    "budget": (Kind.PRICE, money),
}


def readings(data: Data, edits: Mapping[str, str]) -> dict[str, str]:
    """How each field was read. The study may be unfinished or wrong, and a field that cannot be read is left out."""
    fields, found = StudyFields(data), {}
    moved = typed_in(fields.form, edits)
    for field, raw in fields.filled():
        with suppress(ValueError, TypeError, ArithmeticError):  # reading the study will say what is wrong
            if text := _reading(fields.kind, data, field.removeprefix("."), raw):
                found[moved.get(field, field)] = f"Read as {text}."
    for field, typed in edits.items():
        if field.startswith(f"{TODAY}.") and typed.strip().isdecimal():
            found[field] = f"Read as {plural(int(typed[:15]), field.partition('.')[2].removesuffix('s'))}."
    return found


def option_readings(typed: Mapping[str, str]) -> dict[str, str]:
    """The readings of the main fields that go with a log or a parts list."""
    found = {}
    for field, (kind, shown) in _OPTIONS.items():
        with suppress(UnitError, KeyError):
            found[field] = f"Read as {shown(ValueReader().number(typed[field], kind))}."
    return found


def _reading(kind: StudyKind, data: Data, path: str, raw: Any) -> str:
    location = kind.locate(data, path)
    unit = time_unit(data.get("time_unit", "hour"))
    if own := kind.form.own_reading(location, raw):
        return own
    if read := read_as(kind, data, location, raw):
        if isinstance(raw, dict) and "price" in raw:
            return f"a purchase, which comes to {read.value} {read.unit}"
        return "".join([f"{read.value} {read.unit}".strip(), *kind.form.in_other_words(data, location, read, unit)])
    is_range = location.section in ("design", "constraints") and (isinstance(raw, dict) or raw == "auto")
    return as_given(raw, location.kind, Wording(time_unit=unit)) if is_range else ""
