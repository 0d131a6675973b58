"""Purchase prices as prices per unit time, and warnings where a bare price looks like a purchase or a salary."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ....models import Costs
from ....models._base.errors import quote, suggest
from ....models._base.keys import Kind
from ....models._base.notes import Message, Note, StudyKey
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..._reading.units import UnitError, UnknownUnitError, finite, parse_quantity
from ..._study.amounts import BOUGHT, ValueReader, purchase_of
from ..._study.keys import PURCHASE

_EXAMPLE = StudyKey("", {"price": 16567, "life": "10 years", "interest": "8%"})
_HIGH_YEARLY_COST = 2e6  # few things cost this much a year to own
_WAGES, _HIGH_YEARLY_WAGE = ("repairer", "repairer_busy", "repairer_idle", "extra_busy", "extra_retainer"), 1e7
_LEAST_PURCHASE_PRICE = 500  # few things are bought for less than this, and planned for one by one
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


def price_warnings(reader: ValueReader, written: Mapping[str, Any], costs: Costs) -> Iterator[Note]:
    if len(reader.currencies) > 1:
        signs = " and ".join(sign.strip() for sign in reader.currencies)
        text = "the study has prices in {signs}, which are added up as if they were one currency; convert them"
        yield Note("several_currencies", text, signs=signs)
    missing = costs.short + costs.down + costs.failed
    for name in (name for name in BOUGHT if _is_bare(written.get(name))):
        price = getattr(costs, name)
        yearly = price * SECONDS["year"] / SECONDS[reader.unit]
        # A spare that costs more to own than a missing unit does is never worth having.
        if yearly >= _HIGH_YEARLY_COST or (price >= _LEAST_PURCHASE_PRICE and price > missing > 0):
            yield Note(
                "price_like_a_purchase",
                "{} = {price:.12g} is read as a price per {unit}{yearly}; if it is a purchase price, write {}, "
                'and if not, "{price:.12g}/{unit}"',
                StudyKey(f"costs.{name}"),
                purchase_of(price if price % 1 else int(price)),
                price=price,
                unit=reader.unit,
                yearly="" if reader.unit == "year" else f", or {number(yearly)} a year",
            )
    for name in (name for name in _WAGES if _is_bare(written.get(name))):
        wage = getattr(costs, name)
        if (yearly := wage * SECONDS["year"] / SECONDS[reader.unit]) >= _HIGH_YEARLY_WAGE and reader.unit != "year":
            text = "{} = {wage:.12g} is read as a wage per {unit}, or {yearly} a year; give its period, "
            text += 'as in "{wage:.12g}/year"'
            key = StudyKey(f"costs.{name}")
            yield Note("wage_like_a_salary", text, key, wage=wage, unit=reader.unit, yearly=number(yearly))


def lacks_period(raw: Any, kind: Kind) -> bool:
    """Whether a price per unit time, other than 0, does not say per what."""
    if kind is not Kind.PRICE_RATE or not isinstance(raw, str | int | float):
        return False
    try:
        typed = parse_quantity(str(raw), kind)
    except UnitError:
        return False
    return not (typed.over or typed.unit) and bool(re.search("[1-9]", typed.digits))


def _is_bare(raw: Any) -> bool:
    """Whether a price is a plain number. One with a currency but no period has had a note of its own."""
    if isinstance(raw, str):
        typed = parse_quantity(raw, Kind.PRICE_RATE)
        return not (typed.over or typed.currency or typed.multiple > 1)
    return isinstance(raw, int | float)
