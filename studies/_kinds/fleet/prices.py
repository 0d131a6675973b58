"""Warnings where a bare price looks like a purchase or a salary."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....models import Costs
from ....models._base.keys import Kind
from ....models._base.notes import Note, StudyKey
from ....models._base.text import number
from ....models._base.times import SECONDS
from ..._reading.units import parse_quantity
from ..._study.amounts import BOUGHT, ValueReader, purchase_of

_HIGH_YEARLY_COST = 2e6  # few things cost this much a year to own
_WAGES, _HIGH_YEARLY_WAGE = ("repairer", "repairer_busy", "repairer_idle", "extra_busy", "extra_retainer"), 1e7
_LEAST_PURCHASE_PRICE = 500  # few things are bought for less than this, and planned for one by one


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


def _is_bare(raw: Any) -> bool:
    """Whether a price is a plain number. One with a currency but no period has had a note of its own."""
    if isinstance(raw, str):
        typed = parse_quantity(raw, Kind.PRICE_RATE)
        return not (typed.over or typed.currency or typed.multiple > 1)
    return isinstance(raw, int | float)
