"""A fleet's amounts said a second way, for the line under each field of the form."""

from collections.abc import Iterator

from ....models._base.keys import Kind
from ....models._base.text import Formatted, downtime, money, number, plural
from ....models._base.times import SECONDS
from ..._study.inputs import Reading
from ..._study.paths import Data, KeyLocation, written, written_at
from ..._study.retyping import plain_value
from ..form import in_another_unit, time_span
from .keys import RUNNING_KEYS, WORK_KEYS
from .paths import location_of
from .working_time import has_working_hours, hours_a_day


def amount_in_other_words(data: Data, location: KeyLocation, read: Reading, unit: str) -> Iterator[str]:
    """The same amount in a form that would show up a slip."""
    if not isinstance(read.value, Formatted) or not (value := read.value.value):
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
        yield f": an MTBF of {time_span(SECONDS[period] / value)}"


def _of_a_time(data: Data, location: KeyLocation, seconds: float, unit: str) -> Iterator[str]:
    if location.key in WORK_KEYS and has_working_hours(data):
        day = hours_a_day(written(data, "crew").get("hours")) * SECONDS["hour"]
        yield f" of work, or {plural(seconds / day, 'working day')}"
        return
    yield from in_another_unit(seconds, unit)
    if location.key == "mtbf" and "surge" in data:
        factor, rough, calm = (_of_surges(data, key, unit) for key in ("failure_factor", "mean_length", "mean_gap"))
        overall = seconds / SECONDS[unit] * (rough + calm) / (factor * rough + calm)
        yield f", in calm spells. With the rough ones it comes to {plural(overall, unit)}"


def _of_surges(data: Data, key: str, unit: str) -> float:
    location = location_of("surge", key)
    return plain_value(written_at(data, location), location, unit).value
