"""The line under each field that says how it was read."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...models._base.keys import Kind
from ...models._base.text import Formatted, downtime, money, number, plural
from ...models._base.times import SECONDS
from ...models._internal import WEEK, Wording, share_on_duty
from .._kinds.fleet.working_time import has_working_hours, hours_a_day
from .._reading.units import UnitError, time_unit
from .._study.amounts import ValueReader
from .._study.inputs import Reading, as_given, read_as
from .._study.keys import RUNNING_KEYS, WORK_KEYS
from .._study.paths import Data, KeyLocation, locate, written_at
from .documents import TODAY, typed_in
from .form import filled_fields

_OPTIONS: dict[str, tuple[Kind, Callable[[float], str]]] = {
    "units": (Kind.COUNT, partial(plural, noun="unit")),
    "systems": (Kind.COUNT, partial(plural, noun="system")),
    "repairers": (Kind.COUNT, partial(plural, noun="repairer")),
    "availability": (Kind.NUMBER, lambda share: f"{100 * share:.12g}%"),
    "fill_rate": (Kind.NUMBER, lambda share: f"{100 * share:.12g}%"),
    "budget": (Kind.PRICE, money),
}


def readings(data: Data, edits: Mapping[str, str]) -> dict[str, str]:
    """By field. The study may be unfinished or wrong, and a field that cannot be read has none."""
    found, moved = {}, typed_in(edits)
    for field, raw in filled_fields(data):
        with suppress(ValueError, TypeError, ArithmeticError):  # reading the study will say what is wrong
            if text := _reading(data, locate(data, field.removeprefix(".")), raw):
                found[moved.get(field, field)] = f"Read as {text}."
    for field, typed in edits.items():
        if field.startswith(f"{TODAY}.") and typed.strip().isdecimal():
            found[field] = f"Read as {plural(int(typed[:15]), field.partition('.')[2].removesuffix('s'))}."
    return found


def option_readings(typed: Mapping[str, str]) -> dict[str, str]:
    """Those of the main fields that go with a log or a parts list."""
    found = {}
    for field, (kind, shown) in _OPTIONS.items():
        with suppress(UnitError, KeyError):
            found[field] = f"Read as {shown(ValueReader().number(typed[field], kind))}."
    return found


def _reading(data: Data, location: KeyLocation, raw: Any) -> str:
    unit = time_unit(data.get("time_unit", "hour"))
    if location.section == "crew" and location.key.endswith("hours"):
        return f"{number(WEEK * share_on_duty(str(raw)))} hours a week, and {number(hours_a_day(str(raw)))} a day"
    if read := read_as(data, location, raw):
        if isinstance(raw, dict) and "price" in raw:
            return f"a purchase, which comes to {read.value} {read.unit}"
        return "".join([f"{read.value} {read.unit}".strip(), *_in_other_words(data, location, read, unit)])
    is_range = location.section in ("design", "constraints") and (isinstance(raw, dict) or raw == "auto")
    return as_given(raw, location, Wording(time_unit=unit)) if is_range else ""


def _in_other_words(data: Data, location: KeyLocation, read: Reading, unit: str) -> Iterator[str]:
    """The same amount in a form that would show up a slip."""
    if location.own or not isinstance(read.value, Formatted) or not (value := read.value.value):
        return
    if location.key == "operating":
        yield " unit" if value == 1 else " units"
    elif location.kind is Kind.PRICE_RATE:
        yield f", or {money(value * SECONDS['hour'] / SECONDS['year'])} per hour"
    elif location.key == "availability" and value < 1:
        yield f": down {downtime(1 - value)} a year"
    elif location.key == "reliability" and value < 1:
        yield f": a risk of {number(100 * (1 - value))}%"
    elif read.unit == f"{unit}s":
        yield from _of_a_time(data, location, value * SECONDS[unit], unit)
    elif location.key in RUNNING_KEYS and (period := read.unit.removeprefix("per ")) in SECONDS:
        yield f": an MTBF of {_span(SECONDS[period] / value)}"


def _of_a_time(data: Data, location: KeyLocation, seconds: float, unit: str) -> Iterator[str]:
    if location.key in WORK_KEYS and has_working_hours(data):
        day = hours_a_day(written_at(data, KeyLocation("crew", "hours"))) * SECONDS["hour"]
        yield f" of work, or {plural(seconds / day, 'working day')}"
        return
    if not _span(seconds).removesuffix("s").endswith(unit):
        yield f", or {_span(seconds)}"
    if location.key == "mtbf" and "surge" in data:
        factor, rough, calm = (
            _value(data, KeyLocation("surge", key)) for key in ("failure_factor", "mean_length", "mean_gap")
        )
        overall = seconds / SECONDS[unit] * (rough + calm) / (factor * rough + calm)
        yield f", in calm spells. With the rough ones it comes to {plural(overall, unit)}"


def _value(data: Data, location: KeyLocation) -> float:
    read = read_as(data, location, written_at(data, location))
    if not read or not isinstance(read.value, Formatted):
        raise ValueError(location.key)
    return read.value.value


def _span(seconds: float) -> str:
    unit = next((name for name in ("year", "day", "hour") if seconds >= 1.5 * SECONDS[name]), "minute")
    return plural(float(f"{seconds / SECONDS[unit]:.3g}"), unit)
