"""Purchase prices as prices per unit time."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ...models._base.errors import quote, suggest
from ...models._base.keys import Kind
from ...models._base.notes import Message, Note, StudyKey
from ...models._base.times import SECONDS
from .._reading.units import UnitError, UnknownUnitError, finite, parse_quantity
from .amounts import ValueReader
from .keys import PURCHASE

_EXAMPLE = StudyKey("", {"price": 16567, "life": "10 years", "interest": "8%"})
_SHORT_LIFE = 1 / 12  # years


def price_rate(raw: Any, kind: Kind, reader: ValueReader, horizon: float | None) -> float:
    """The price per unit time, or per event, that a key of [costs] stands for."""
    if not isinstance(raw, dict) or kind is not Kind.PRICE_RATE:
        return reader.number(raw, kind)
    if unknown := [key for key in raw if key not in PURCHASE]:
        raise UnitError(f"a purchase has no key {quote(unknown[0])}; {suggest(str(unknown[0]), PURCHASE)}")
    if "price" not in raw:
        raise UnitError(Message("a purchase needs its price, as in {}", _EXAMPLE))
    year, path = SECONDS["year"] / SECONDS[reader.unit], reader.path
    price, life, interest = (_term(raw, key, reader, path) for key in PURCHASE)
    if life is None and not interest:
        if not horizon:
            raise UnitError(Message("a purchase needs a life, an interest rate or both, as in {}", _EXAMPLE))
        text = "{} has no life and no interest, so its price is spread over the horizon"
        reader.notes.append(Note("price_spread_over_horizon", text, StudyKey(path)))
        life = horizon
    elif life is not None and life < _SHORT_LIFE * year and not isinstance(raw["life"], str):
        text = '{} = {life} is read as {unit}s; write it like "{life} years"'
        reader.notes.append(
            Note("life_without_unit", text, StudyKey(f"{path}.life"), life=raw["life"], unit=reader.unit)
        )
    years = math.inf if life is None else life / year
    return finite((price or 0.0) * annuity(years, interest or 0.0) / year, kind)


def annuity(years: float, interest: float) -> float:
    """The capital recovery factor: the payment at the end of each year that pays off a debt of 1."""
    paid_off = -math.expm1(-years * math.log1p(interest)) if interest else 0.0
    return interest / paid_off if paid_off else 1 / years


def _term(purchase: Mapping[str, Any], key: str, reader: ValueReader, path: str) -> float | None:
    if key not in purchase:
        return None
    raw, reader.path = purchase[key], f"{path}.{key}"
    try:
        if key == "interest" and isinstance(raw, str) and _is_yearly(raw):
            value = ValueReader("year").number(raw, Kind.RATE)
        else:
            value = reader.number(raw, PURCHASE[key].kind)
        if key == "interest" and not 0 <= value < 1:
            raise UnitError('must be 0 or more and below 100%, such as 0.08 or "8%"')
        if value < 0 or (key == "life" and value < 1e-250):
            raise UnitError("must be more than 0")
    except UnitError as error:
        text = "its {term} has an {}" if isinstance(error, UnknownUnitError) else "its {term} {}"
        raise UnitError(Message(text, error.args[0], term=key)) from None
    return value


def _is_yearly(text: str) -> bool:
    return parse_quantity(text, Kind.NUMBER).over == "year"


def lacks_period(raw: Any, kind: Kind) -> bool:
    """Whether a price per unit time, other than 0, does not say per what."""
    if kind is not Kind.PRICE_RATE or not isinstance(raw, str | int | float):
        return False
    try:
        typed = parse_quantity(str(raw), kind)
    except UnitError:
        return False
    return not (typed.over or typed.unit) and bool(re.search("[1-9]", typed.digits))
