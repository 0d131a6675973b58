"""Times that are given in working days or shifts."""

from collections import Counter
from collections.abc import Mapping
from statistics import median_high
from typing import Any

from ....models import Crew
from ....models._base.keys import Kind
from ....models._base.notes import Note
from ....models._base.times import SECONDS
from ....models._internal import WEEK, share_on_duty, weekly_spans
from ..._reading.notation import SHIFTS, WORKING_DAYS
from ..._reading.units import UnitError
from ..._study.amounts import ValueReader, reciprocal

_LONGEST_SHIFT = 12  # hours
_SUPPLIERS_DAYS = 5  # in a week


def has_working_hours(data: Mapping[str, Any]) -> bool:
    """Whether a study, which may be unfinished, has a crew that is sometimes off duty."""
    crew = data.get("crew")
    try:
        return isinstance(crew, dict) and "hours" in crew and share_on_duty(str(crew["hours"])) < 1
    except ValueError:
        return False


def hours_a_day(hours: str | None) -> float:
    """The length of a usual working day. Hours past midnight count for the day on which they began."""
    spans = list(weekly_spans(hours))
    if len(spans) > 1 and (spans[0][0], spans[-1][1]) == (0, WEEK):
        spans = [*spans[1:-1], (spans[-1][0], WEEK + spans[0][1])]
    by_day: Counter[int] = Counter()
    for start, end in spans:
        by_day[int(start // 24)] += end - start  # pyright: ignore[reportArgumentType]
    return min(median_high(by_day.values()), 24)


def work_rate(raw: Any, kind: Kind, crew: Crew | None, reader: ValueReader) -> float:
    """A repair rate per unit of time at work, from an MTTR or a rate. `crew` is None if it is faulty."""
    value, meter = reader.amount(raw, kind)
    if meter not in (WORKING_DAYS, SHIFTS):
        value = reader.in_time(value, meter)
    elif crew:
        if share_on_duty(crew.hours) == 1:
            raise UnitError(
                f'is in {meter}, so it needs the crew\'s working hours, such as "Mon-Fri 08:00-16:00"; or give it in '
                "hours or calendar days"
            )
        hours = hours_a_day(crew.hours)
        if meter == SHIFTS and hours > _LONGEST_SHIFT:
            raise UnitError(f"is in shifts, but the crew's day of {hours:g} hours holds more than one; give the hours")
        value *= (hours * SECONDS["hour"] / SECONDS[reader.unit]) ** kind.power
    return reciprocal(value) if kind is Kind.TIME else value


def delivery_rate(raw: Any, kind: Kind, reader: ValueReader) -> float:
    """The rate by the calendar, from a lead time or a rate. A supplier's week is not the crew's."""
    value, meter = reader.amount(raw, kind)
    if meter == WORKING_DAYS:
        reader.note(raw, Note("suppliers_week", "is read with {days} working days in a week", days=_SUPPLIERS_DAYS))
        value *= (SECONDS["week"] / _SUPPLIERS_DAYS / SECONDS[reader.unit]) ** kind.power
    else:
        value = reader.in_time(value, meter)
    return reciprocal(value) if kind is Kind.TIME else value
