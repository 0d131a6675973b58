"""From plain numbers back to the way that a study's author typed them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ...models._base.keys import Key, Kind
from ...models._base.text import chance, number
from ...models._base.times import SECONDS
from ...models._internal import COMMON_MEASURES, Wording
from .._reading.notation import METERS, SHIFTS, WORKING_DAYS, with_powers
from .._reading.units import MONEY, UnitError, parse_quantity, tidy
from .amounts import Amount, ValueReader
from .paths import KeyLocation, written_at
from .purchases import price_rate

_AROUND_NUMBER = re.compile(r"(\D*?)[-+]?(?:\d(?:[\d_,.' ]*\d)?|\.\d+)(?:[eE][-+]?\d+)?(?![\^\d])(.*)")
TYPED_DIGITS = 6  # enough for what people type


class Affixes(NamedTuple):
    """What stands round the number of a typed value, as "$" and "k/year" do in "$45k/year"."""

    before: str
    after: str

    def around(self, digits: str) -> str:
        return f"{self.before}{digits}{self.after}"


def affixes_of(text: str) -> Affixes | None:
    """The text round a value's number, or None if the value is not proportional to it, as in "5 nines"."""
    found = _AROUND_NUMBER.fullmatch(tidy(with_powers(text)))
    is_scalable = found and not re.search(r"nine|9'?s$|^\d*\^|^ ?[x×*·] ?10", found[2], re.IGNORECASE)
    return Affixes(found[1], found[2]) if found and is_scalable else None


def plain_value(raw: Any, location: KeyLocation, unit: str) -> Amount:
    """One number of a checked study. A purchase is its price per unit time."""
    reader = ValueReader(unit, path=location.end or location.key if location.section == "costs" else location.key)
    if location.end == "interest":
        return Amount(ValueReader("year").number(raw, Kind.RATE if period_of(raw, Kind.NUMBER) else Kind.NUMBER))
    is_time_down = location.declared is COMMON_MEASURES["unavailability"]  # which takes "5 min/year" too
    return reader.amount(raw, Kind.USAGE if is_time_down else location.kind)


def retyped(value: float, kind: Kind, meter: str, unit: str) -> float | str:
    """A plain value in the form that a study takes. Only a value on a meter needs a unit, as a bare one is in time."""
    if not meter:
        return value
    return f"{value:.17e}" + {Kind.TIME: f" {meter}", Kind.RATE: f"/{meter}", Kind.USAGE: f" {meter}/{unit}"}[kind]


def shown_value(data: Mapping[str, Any], location: KeyLocation, value: float, words: Wording, digits: int = 4) -> str:
    """A plain value of a parameter, in the units that the study has it in."""
    raw, unit = written_at(data, location), words.time_unit
    if isinstance(raw, dict) and location.section == "costs":
        horizon = ValueReader(unit, "horizon").number(data["horizon"], Kind.TIME) if "horizon" in data else None
        each = price_rate(raw | {"price": 1}, location.kind, ValueReader(unit), horizon)
        return f"{words.currency}{number(value / each, digits)} to buy"
    raw = raw[0] if isinstance(raw, list | tuple) and raw else raw
    if isinstance(raw, str) and (affixes := affixes_of(raw)) and any(affixes):
        with suppress(UnitError, ZeroDivisionError):
            return shown_as_typed(
                affixes.around(number(value / plain_value(affixes.around("1"), location, unit).value, digits)),
                location.kind,
                words,
            )
    return shown_as_typed(value, location.kind, words, digits)


def shown_as_typed(raw: Any, kind: Kind, words: Wording, digits: int = TYPED_DIGITS) -> str:
    """A value as given, with the unit and the currency that it is read in where it names none."""
    if isinstance(raw, dict):
        return ", ".join(f"{key} {shown_as_typed(value, Kind.TEXT, words)}" for key, value in raw.items())
    if isinstance(raw, list | tuple):
        return ", ".join(shown_as_typed(item, kind, words, digits) for item in raw)
    text = "none" if raw is None else raw.strip() if isinstance(raw, str) else _digits(float(raw), kind, digits)
    if kind.power:  # the steps of a range come with many decimals
        text = re.sub(r"\d+\.\d{7,}", lambda long: f"{float(long[0]):.{digits}g}", text)
    try:
        typed = parse_quantity(text, kind)
    except UnitError:  # a word
        return text
    if kind in MONEY and not typed.currency:
        text = words.currency + text
    if typed.unit or typed.over or not kind.power:
        return text
    if kind.power < 0:
        return f"{text}/{words.time_unit}"
    return f"{text} {words.time_unit}" if text == "1" else f"{text} {words.time_unit}s"


def _digits(value: float, kind: Kind, digits: int) -> str:
    return chance(value) if kind is Kind.NUMBER and 0.999 < value < 1 else number(value, digits)


def period_of(raw: Any, kind: Kind) -> str:
    """The unit of time that a value names, if it names one."""
    with suppress(UnitError):
        if isinstance(raw, str):
            typed = parse_quantity(raw, kind)
            name = typed.over or typed.unit
            if name in METERS and METERS[name].base in (WORKING_DAYS, SHIFTS):
                return "day"
            # A rate per million hours, or per kilometre, says nothing about the period to report in, so use years.
            return "year" if name and (name not in SECONDS or typed.span != "1" or typed.span_multiple > 1) else name
    return ""


def limit_units(data: Mapping[str, Any], keys: Mapping[str, Key], unit: str) -> dict[str, str]:
    """The unit of time of each limit that has one."""
    return {
        name: period_of(next(iter(raw.values())) if isinstance(raw, dict) else raw, keys[name].kind) or unit
        for name, raw in data.get("constraints", {}).items()
        if keys[name].kind.power
    }
