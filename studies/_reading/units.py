"""Numbers as people type them: "2 days", "18000/yr", "99.5 %"."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from ...models._base.keys import Kind
from ...models._base.times import SECONDS

_SHORT = {
    "second": "s sec",
    "minute": "min",
    "hour": "h hr",
    "day": "d",
    "week": "w wk",
    "month": "mo mth",
    "year": "y yr a annum",
}
_UNITS = {
    spelling + ending: unit
    for unit, short in _SHORT.items()
    for spelling in (unit, *short.split())
    for ending in ("", "s")
    if len(spelling) > 1 or not ending
}
_NUMBER = r"[-+]?(?:\d[\d_,.' ]*|\.\d+)(?:e[-+]?\d{1,4})?"
_CURRENCY = r"(?:[$€£¥]|usd|eur|gbp)?"
_QUANTITY = re.compile(
    rf"{_CURRENCY} ?(?P<number>{_NUMBER}) ?{_CURRENCY} ?"
    rf"(?:(?P<percent>%)|(?P<per>/|per ) ?(?P<count>{_NUMBER})? ?(?P<over>[a-z]+)|(?P<unit>[a-z]+))?\.?",
    re.ASCII,
)


# The power of time in each kind.
POWER = {Kind.TIME: 1, Kind.RATE: -1, Kind.PRICE_RATE: -1}


class UnitError(ValueError):
    """Carries only the remedy; the caller knows the key and the file."""


class Quantity(NamedTuple):
    amount: Fraction
    power: int  # of time: 1 for a time, -1 for a rate, 0 for a bare number
    seconds: Fraction
    percent: bool


def time_unit(name: Any) -> str:
    """The full name of a unit of time."""
    word = tidy(str(name)).lower().removesuffix(".")
    if word in _UNITS:
        return _UNITS[word]
    if word == "m":
        raise UnitError('"m" could be minutes or months; write "min" or "month"')
    raise UnitError(f"unknown unit of time; use one of {', '.join(SECONDS)}")


def tidy(text: str) -> str:
    """Look-alike spaces, digits and signs made plain."""
    return " ".join(
        unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").replace("\u200b", "").split()
    )


def decimal(text: str, mark: str | None = None) -> Fraction:
    """A number with any grouping. `mark` is the decimal mark, if the file has shown which it uses."""
    mantissa, _, exponent = text.strip().lower().partition("e")
    if "," in mantissa and "." in mantissa:
        mark = "," if mantissa.rfind(",") > mantissa.rfind(".") else "."
    elif mantissa.count(",") > 1 or mantissa.count(".") > 1:
        mark = "." if "," in mantissa else ","
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}[,.]\d{3}", mantissa):
        if mark is None and "," in mantissa:
            whole, point = mantissa.replace(",", ""), mantissa.replace(",", ".")
            raise UnitError(f"the comma could group thousands or mark decimals; write {whole} or {point}")
    else:
        mark = "," if "," in mantissa else "."
    whole, _, part = mantissa.partition(mark or ".")
    if not re.fullmatch(r"[-+]?(\d*|\d{1,3}([_,.' ]\d{3})+)", whole) or not re.fullmatch(r"\d*", part):
        raise UnitError("is not a number; check its digits and separators")
    try:
        return Fraction(f"{re.sub(r'[^-+0-9]', '', whole)}.{part}e{exponent[:6] or 0}")
    except ValueError:
        raise UnitError("is not a number") from None


def _quantity(text: str, kind: Kind, mark: str | None) -> Quantity:
    match = _QUANTITY.fullmatch(tidy(text).lower()) if len(text) <= 100 else None
    if not match:
        raise UnitError(f"must be {kind.value}")
    amount, unit = decimal(match["number"], mark), match["over"] or match["unit"]
    if not unit:
        return Quantity(amount / 100 if match["percent"] else amount, 0, Fraction(1), bool(match["percent"]))
    seconds = SECONDS[time_unit(unit)] * (decimal(match["count"], mark) if match["count"] else Fraction(1))
    if seconds <= 0:
        raise UnitError(f"must be {kind.value}")
    return Quantity(amount, -1 if match["per"] else 1, seconds, False)


@lru_cache(4096)  # sweeps and draws read the same study again and again
def exact(text: str, kind: Kind, unit: str, mark: str | None = None) -> Fraction:
    """A typed value in the study's unit of time, without rounding."""
    quantity = _quantity(text, kind, mark)
    power = POWER.get(kind, 0)
    if quantity.power not in (0, power):
        raise UnitError(f"is {'a time' if quantity.power > 0 else 'a rate'}, but must be {kind.value}")
    if quantity.percent and kind is not Kind.NUMBER:
        raise UnitError(f"is a percentage, but must be {kind.value}")
    return quantity.amount * (quantity.seconds / SECONDS[unit]) ** quantity.power


def convert(value: Any, kind: Kind, unit: str, mark: str | None = None) -> float:
    """A number, or text with units, as a finite number in the study's unit of time."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise UnitError(f"must be {kind.value}")
    try:
        number = exact(value, kind, unit, mark) if isinstance(value, str) else value
        result = float(number)
    except OverflowError:
        raise UnitError("is too large to compute with") from None
    if not math.isfinite(result):
        raise UnitError(f"must be finite: {kind.value}")
    if number and not result:
        raise UnitError("is too small to compute with")
    return result
