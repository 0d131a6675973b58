"""Numbers as people type them: "2 days", "18000/yr", "99.5 %"."""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from ...models._base.errors import Ambiguous, Fault, InputError
from ...models._base.keys import Kind
from ...models._base.notes import Message
from ...models._base.times import SECONDS
from .notation import CURRENCY, METERS, MULTIPLES, currency_sign, respelled, with_powers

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
NUMBER = r"[-+]?(?:\d[\d_,.' ]*|\.\d+)(?:e[-+]?\d{1,4})?"
_MULTIPLE = rf"(?:{'|'.join(MULTIPLES)})(?![a-z])"
_QUANTITY = re.compile(
    rf"(?P<before>{CURRENCY})? ?(?P<number>{NUMBER}) ?(?P<multiple>{_MULTIPLE})? ?(?P<after>{CURRENCY})? ?"
    rf"(?:(?P<percent>%)|(?P<unit>[a-z]+))? ?"
    rf"(?:/ ?(?P<span>{NUMBER})? ?(?P<span_multiple>{_MULTIPLE})? ?(?P<over>[a-z]+))?\.?",
    re.ASCII,
)
_LONGEST = 100  # characters in one quantity
MONEY = (Kind.PRICE, Kind.PRICE_RATE)

# The power of time in each kind that has one.
POWER = {kind: kind.power for kind in Kind if kind.power}


class UnitError(ValueError):
    """A value that cannot be read. It carries only the remedy, perhaps a Message; the caller knows the key and file."""


class AmbiguousValueError(UnitError):
    """A value that could be read in two ways."""


class AmbiguousCommaError(AmbiguousValueError):
    """A number such as 1,234."""


class UnknownUnitError(UnitError):
    """A word that is no unit of time."""


class WrongKindError(UnitError):
    """A value of another kind than is wanted. The remedy is the `lead`, and then an example of that kind."""

    def __init__(self, lead: str, kind: Kind) -> None:
        super().__init__(f"{lead} {kind.value}")
        self.lead = lead


def fault_of(error: UnitError | OverflowError, key: str = "", value: Any = None) -> Fault:
    kind = Ambiguous if isinstance(error, AmbiguousValueError) else Fault
    return kind(key, error.args[0] if isinstance(error, UnitError) else str(error), value)


@contextmanager
def blamed_on(key: str, value: Any = None) -> Iterator[None]:
    """Report a value that cannot be read as a fault of this option or key."""
    try:
        yield
    except (UnitError, OverflowError) as error:
        raise InputError([fault_of(error, key, value)]) from None


class QuantityParts(NamedTuple):
    """The parts of a typed quantity: digits × multiple × unit, per span × span_multiple × over."""

    digits: str
    multiple: int
    unit: str  # a unit of time by its full name, a key of METERS, or ""
    span: str
    span_multiple: int
    over: str
    percent: bool
    currency: str


class Metered(NamedTuple):
    """A value in the study's unit of time and, if it is counted in distance or cycles, in this `meter`."""

    value: Fraction
    meter: str


def time_unit(name: Any) -> str:
    """The full name of a unit of time."""
    word = tidy(str(name)).lower().removesuffix(".")
    if word in _UNITS:
        return _UNITS[word]
    if word == "m":
        raise AmbiguousValueError('"m" could be minutes or months; write "min" or "month"')
    raise UnknownUnitError(f"unknown unit of time; use one of {', '.join(SECONDS)}")


def tidy(text: str) -> str:
    """The text with Unicode look-alikes of spaces, digits and signs replaced by the plain ones."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").replace("\u200b", "")
    return " ".join(plain.split())


def decimal(text: str, mark: str | None = None) -> Fraction:
    """A number with any grouping. `mark` is the decimal mark, if the file has shown which it uses."""
    mantissa, _, exponent = text.strip().lower().partition("e")
    if "," in mantissa and "." in mantissa:
        mark = "," if mantissa.rfind(",") > mantissa.rfind(".") else "."
    elif mantissa.count(",") > 1 or mantissa.count(".") > 1:
        mark = "." if "," in mantissa else ","
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}[,.]\d{3}", mantissa):
        if mark is None and "," in mantissa:
            whole = mantissa.replace(",", "")
            point = mantissa.replace(",", ".")
            remedy = "the comma could group thousands or mark decimals; write {} or {}"
            raise AmbiguousCommaError(Message(remedy, whole, point))
    else:
        mark = "," if "," in mantissa else "."
    whole, _, part = mantissa.partition(mark or ".")
    if not re.fullmatch(r"[-+]?(\d*|\d{1,3}([_,.' ]\d{3})+)", whole) or not re.fullmatch(r"\d*", part):
        raise UnitError("is not a number; check its digits and separators")
    try:
        return Fraction(f"{re.sub(r'[^-+0-9]', '', whole)}.{part}e{exponent[:6] or 0}")
    except ValueError:
        raise UnitError("is not a number") from None


@lru_cache(4096)  # sweeps and draws read the same study again and again
def parse_quantity(text: str, kind: Kind) -> QuantityParts:
    """Split a typed quantity into its parts."""
    plain = tidy(with_powers(text)).lower() if len(text) <= _LONGEST else ""
    is_money = kind in MONEY or (kind is Kind.AMOUNT and re.search(f"(?<![a-z])(?:{CURRENCY})", plain))
    plain = respelled(plain, bool(is_money))
    if not (match := _QUANTITY.fullmatch(plain)):
        raise WrongKindError("must be", kind)
    names = match["unit"] or "", match["over"] or ""
    unit, over = (name if name in ("", *METERS) else time_unit(name) for name in names)
    if match["multiple"] and kind in (Kind.TIME, Kind.RATE) and not (unit or over):
        raise WrongKindError("needs its unit:", kind)
    currency = match["before"] or match["after"]
    return QuantityParts(
        digits=match["number"].strip(),
        multiple=MULTIPLES.get(match["multiple"], 1),
        unit=unit,
        span=(match["span"] or "1").strip(),
        span_multiple=MULTIPLES.get(match["span_multiple"], 1),
        over=over,
        percent=bool(match["percent"]),
        currency=currency_sign(currency) if currency else "",
    )


def _check_dimension(typed: QuantityParts, kind: Kind) -> None:
    """Check that the quantity has the dimension that its kind needs, or no units at all."""
    if kind is Kind.AMOUNT:
        return
    if typed.percent and not typed.over and kind is Kind.RATE:
        raise UnitError('is a percentage with no period; write it like "1.4%/year"')
    if typed.percent and kind not in (Kind.NUMBER, Kind.RATE, Kind.USAGE):
        raise WrongKindError("is a percentage, but must be", kind)
    is_usage = kind is Kind.USAGE
    wanted = (kind is Kind.TIME or is_usage, kind.power < 0 or is_usage)
    if (bool(typed.unit), bool(typed.over)) not in ((False, False), wanted):
        if typed.over:
            raise WrongKindError("is a rate, but must be", kind)
        raise WrongKindError(f"is {'no' if typed.unit in METERS else 'a'} time, but must be", kind)
    if typed.over in METERS and kind is not Kind.RATE:
        raise WrongKindError("is not per unit of time, but must be", kind)


@lru_cache(4096)
def metered(text: str, kind: Kind, unit: str, mark: str | None = None) -> Metered:
    """A typed value as an exact fraction, with its meter if it has one. `mark` is the decimal mark, if known."""
    typed = parse_quantity(text, kind)
    _check_dimension(typed, kind)

    def size(name: str) -> Fraction:
        return METERS[name].size if name in METERS else Fraction(SECONDS[name or unit], SECONDS[unit])

    # A rate's denominator is a round number, so the comma in "per 1,000 h" groups thousands.
    is_grouped = re.fullmatch(r"[1-9]\d{0,2},000", typed.span)
    span = decimal(typed.span, "." if is_grouped else mark) * typed.span_multiple
    if span <= 0:
        raise WrongKindError("must be", kind)
    amount = decimal(typed.digits, mark) * typed.multiple / (100 if typed.percent else 1)
    meter = METERS.get(typed.unit) or METERS.get(typed.over)
    return Metered(amount * size(typed.unit) / (span * size(typed.over)), meter.base if meter else "")


def exact(text: str, kind: Kind, unit: str, mark: str | None = None) -> Fraction:
    """A typed value in the study's unit of time, without rounding."""
    value, meter = metered(text, kind, unit, mark)
    if meter:
        raise UnitError(f"is in {meter}, which only a study's failure rates and its fleet.usage can be; use time")
    return value


def convert(value: Any, kind: Kind, unit: str, mark: str | None = None) -> float:
    """A number, or text with units, as a finite number in the study's unit of time."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise WrongKindError("must be", kind)
    return finite(exact(value, kind, unit, mark) if isinstance(value, str) else value, kind)


def finite(number: Fraction | float, kind: Kind) -> float:
    try:
        result = float(number)
    except OverflowError:
        raise UnitError("is too large to compute with") from None
    if not math.isfinite(result):
        raise WrongKindError("must be finite:", kind)
    if number and not result:
        raise UnitError("is too small to compute with")
    return result
