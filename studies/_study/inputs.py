"""A study's inputs in plain words: what was given for each, and how it was read."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...models import Crew, InputError
from ...models._base.keys import Kind
from ...models._base.notes import Option, StudyKey, Terms, current_terms, in_terms
from ...models._base.results import Table
from ...models._base.text import formatted, number, sentence_case
from ...models._base.times import SECONDS
from ...models._internal import Wording
from .._kinds.fleet.prices import price_rate
from .._kinds.fleet.working_time import delivery_rate, work_rate
from .._kinds.markov.keys import states_a_chain, written
from .._reading.units import MONEY, UnitError, time_unit
from .._writing.summary import Summary
from .amounts import ValueReader
from .keys import WORK_KEYS
from .paths import KeyLocation, entries, label_of, locate, written_at
from .retyping import plain_value, shown_as_typed
from .sections import is_auto

_DIGITS = 6
_LEAST_RATE = 0.01  # a smaller one is easier to read by the year


class Reading(NamedTuple):
    value: str
    unit: str = ""


def input_table(words: Wording) -> Table:
    data, rows = words.study, []
    for path, location, raw in _given(data):
        label = label_of(data, path)
        label = label if location.own else sentence_case(label)
        rows.append((label, as_given(raw, location, words), *(read_as(data, location, raw) or ("", ""))))
    for path, ends in _uncertain(data.get("uncertainty", {})):
        span = " to ".join(shown_as_typed(ends[end], locate(data, path).kind, words) for end in ("min", "max"))
        rows.append((f"Uncertain: {label_of(data, path)}", span, "", ""))
    return Table(("Input", "as given", "read as", "unit"), rows)


class InputLabels(Terms):
    """Names each input by its label and not by its path, for a reader who has never seen the study file."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data, self._outer = data, current_terms()

    def option(self, option: Option) -> str:
        return self._outer.option(option)

    def key(self, key: StudyKey) -> str:
        value = key.value.replace("_", " ") if isinstance(key.value, str) else key.value
        with suppress(InputError):
            key = StudyKey(f"“{label_of(self.data, key)}”", value) if "." in key else key
        return super().key(key)


def with_labels(summary: Summary, data: Mapping[str, Any]) -> Summary:
    with in_terms(InputLabels(data)):
        return summary.worded()


def _given(data: Mapping[str, Any]) -> Iterator[tuple[str, KeyLocation, Any]]:
    if "horizon" in data:
        yield "horizon", locate(data, "horizon"), data["horizon"]
    if not states_a_chain(data):
        yield from (entry for entry in entries(data) if entry[1].key != "name")
        return
    for section in ("parameters", "design", "constraints", "objective"):
        for key, raw in written(data, section).items():
            yield f"{section}.{key}", locate(data, f"{section}.{key}"), raw


def _uncertain(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Mapping[str, Any]]]:
    """TOML reads an unquoted path as tables within tables."""
    for name, raw in table.items():
        if raw.keys() == {"min", "max"} and not isinstance(raw["min"], dict):
            yield prefix + name, raw
        else:
            yield from _uncertain(raw, f"{prefix}{name}.")


def as_given(raw: Any, location: KeyLocation, words: Wording) -> str:
    """A value with its units. Ranges and purchases are spelled out."""
    kind = location.kind
    if is_auto(raw):
        return "any number"
    if not isinstance(raw, dict):
        text = shown_as_typed(raw, kind, words) if kind.is_numeric else str(raw)
        return text.replace("_", " ") if kind is Kind.WORD else text
    if "price" in raw:
        life = f" over {shown_as_typed(raw['life'], Kind.TIME, words)}" if "life" in raw else ""
        interest = f" at an interest of {raw['interest']}" if "interest" in raw else ""
        return f"{shown_as_typed(raw['price'], Kind.PRICE, words)}{life}{interest}"
    ends = {end: shown_as_typed(limit, kind, words) for end, limit in raw.items() if not is_auto(limit)}
    if len(ends) == 2:
        return f"{ends['min']} to {ends['max']}"
    return " ".join(f"at {'least' if end == 'min' else 'most'} {limit}" for end, limit in ends.items()) or "any"


def read_as(data: Mapping[str, Any], location: KeyLocation, raw: Any) -> Reading | None:
    """One number in the study's unit of time, and a price by the year. None for a word, a list, a range or a fault."""
    if isinstance(raw, dict) and location.section == "constraints" and len(raw) == 1:
        raw = next(iter(raw.values()))
    if not location.kind.is_numeric or isinstance(raw, list | tuple) or (isinstance(raw, dict) and "price" not in raw):
        return None
    with suppress(ValueError):  # the rest of the study may be unfinished, as in a form
        return _number_read(data, location, raw, time_unit(data.get("time_unit", "hour")))
    return None


def _number_read(data: Mapping[str, Any], location: KeyLocation, raw: Any, unit: str) -> Reading:
    kind, reader = location.kind, ValueReader(unit, location.key)
    if kind in MONEY and not location.own:
        horizon = ValueReader(unit, "horizon").number(data["horizon"], Kind.TIME) if "horizon" in data else None
        price = price_rate(raw, kind, reader, horizon)
        words = Wording(currency=next(iter(reader.currencies), ""))
        if kind is Kind.PRICE:
            return Reading(words.sum_of(price), "each")
        return Reading(words.sum_of(price * SECONDS["year"] / SECONDS[unit]), "per year")
    if isinstance(raw, dict):
        raise UnitError("is not one number")
    value, meter = plain_value(raw, location, unit)
    if meter and not location.own and (location.key in WORK_KEYS or location.section == "parts"):
        crew = Crew(hours=written_at(data, KeyLocation("crew", "hours")))
        rate = delivery_rate(raw, kind, reader) if location.section == "parts" else work_rate(raw, kind, crew, reader)
        value, meter = 1 / rate if kind is Kind.TIME else rate, ""
    if not meter and (kind is Kind.USAGE or (isinstance(raw, str) and "%" in raw and not kind.power)):
        return Reading(formatted(f"{100 * value:.14g}%", value))
    if (kind is Kind.USAGE or (kind.power < 0 and not meter)) and value < _LEAST_RATE:
        value, unit = value * SECONDS["year"] / SECONDS[unit], "year"
    units = {Kind.TIME: meter or f"{unit}s", Kind.USAGE: f"{meter} per {unit}"}
    return Reading(number(value, _DIGITS), units.get(kind, f"per {meter or unit}" if kind.power else ""))
