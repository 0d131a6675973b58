"""A study's inputs in plain words: what was given for each, and how it was read."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...models import InputError
from ...models._base.keys import Kind
from ...models._base.notes import Option, StudyKey, Terms, current_terms, in_terms
from ...models._base.results import Table
from ...models._base.text import formatted, number
from ...models._base.times import SECONDS
from ...models._internal import Wording
from .._reading.units import MONEY, UnitError, time_unit
from .._writing.summary import Summary
from .amounts import ValueReader
from .format import StudyFormat
from .paths import KeyLocation, written_at
from .purchases import price_rate
from .retyping import shown_as_typed
from .sections import is_auto

_DIGITS = 6
_LEAST_RATE = 0.01  # a smaller one is easier to read by the year


class Reading(NamedTuple):
    value: str
    unit: str = ""


def input_table(kind: StudyFormat, words: Wording) -> Table:
    data, rows = words.study, []
    for path in (*(["horizon"] if "horizon" in data else []), *kind.given(data)):
        location = kind.locate(data, path)
        raw = written_at(data, location)
        reading = read_as(kind, data, location, raw) or ("", "")
        rows.append((kind.heading(data, path), as_given(raw, location.kind, words), *reading))
    for path, ends in _uncertain(data.get("uncertainty", {})):
        span = " to ".join(shown_as_typed(ends[end], kind.locate(data, path).kind, words) for end in ("min", "max"))
        rows.append((f"Uncertain: {kind.label(data, path)}", span, "", ""))
    return Table(("Input", "as given", "read as", "unit"), rows)


class InputLabels(Terms):
    """Names each input by its label and not by its path, for a reader who has never seen the study file."""

    def __init__(self, kind: StudyFormat, data: Mapping[str, Any]) -> None:
        self.kind, self.data, self._outer = kind, data, current_terms()

    def option(self, option: Option) -> str:
        return self._outer.option(option)

    def key(self, key: StudyKey) -> str:
        value = key.value.replace("_", " ") if isinstance(key.value, str) else key.value
        with suppress(InputError):
            key = StudyKey(f"“{self.kind.label(self.data, key)}”", value) if "." in key else key
        return super().key(key)


def with_labels(summary: Summary, kind: StudyFormat, data: Mapping[str, Any]) -> Summary:
    with in_terms(InputLabels(kind, data)):
        return summary.worded()


def _uncertain(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Each uncertain input with its ends. TOML reads an unquoted path as tables within tables."""
    for name, raw in table.items():
        if raw.keys() == {"min", "max"} and not isinstance(raw["min"], dict):
            yield prefix + name, raw
        else:
            yield from _uncertain(raw, f"{prefix}{name}.")


def as_given(raw: Any, kind: Kind, words: Wording) -> str:
    """A value with its units. Ranges and purchases are spelled out."""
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


def read_as(kind: StudyFormat, data: Mapping[str, Any], location: KeyLocation, raw: Any) -> Reading | None:
    """One number in the study's unit of time, and a price by the year. None for a word, a list, a range or a fault."""
    if isinstance(raw, dict) and location.section == "constraints" and len(raw) == 1:
        raw = next(iter(raw.values()))
    if not location.kind.is_numeric or isinstance(raw, list | tuple) or (isinstance(raw, dict) and "price" not in raw):
        return None
    with suppress(ValueError):  # the rest of the study may be unfinished, as in a form
        return _number_read(kind, data, location, raw, time_unit(data.get("time_unit", "hour")))
    return None


def _number_read(
    study_kind: StudyFormat, data: Mapping[str, Any], location: KeyLocation, raw: Any, unit: str
) -> Reading:
    kind, reader = location.kind, ValueReader(unit, location.key)
    if kind in MONEY:
        horizon = ValueReader(unit, "horizon").number(data["horizon"], Kind.TIME) if "horizon" in data else None
        price = price_rate(raw, kind, reader, horizon)
        words = Wording(currency=next(iter(reader.currencies), ""))
        if kind is Kind.PRICE:
            return Reading(words.sum_of(price), "each")
        return Reading(words.sum_of(price * SECONDS["year"] / SECONDS[unit]), "per year")
    if isinstance(raw, dict):
        raise UnitError("is not one number")
    value, meter = study_kind.amount(data, location, raw, unit)
    if not meter and (kind is Kind.USAGE or (isinstance(raw, str) and "%" in raw and not kind.power)):
        return Reading(formatted(f"{100 * value:.14g}%", value))
    if (kind is Kind.USAGE or (kind.power < 0 and not meter)) and value < _LEAST_RATE:
        value, unit = value * SECONDS["year"] / SECONDS[unit], "year"
    units = {Kind.TIME: meter or f"{unit}s", Kind.USAGE: f"{meter} per {unit}"}
    return Reading(number(value, _DIGITS), units.get(kind, f"per {meter or unit}" if kind.power else ""))
