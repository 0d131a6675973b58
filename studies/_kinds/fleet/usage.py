"""How much the units run, and so how often they fail by the calendar."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ....models import Mode
from ....models._base.errors import suggest
from ....models._base.keys import Kind
from ....models._base.notes import Message, Note
from ..._reading.units import UnitError
from ..._study.amounts import Amount, ValueReader, as_word, reciprocal
from .keys import WHEN_SHORT

ALWAYS = Amount(1.0)
_NEEDS_METER = 'is in {meter}, so it needs `fleet.usage` in {meter} too, such as "60000 {meter}/year"'
_HOURS_OF_USE = "running|operating|flight|flying|engine"


def usage_of(raw: Any, reader: ValueReader) -> Amount:
    """A unit's usage: a share of the time, or a distance or number of cycles per unit time."""
    usage = reader.amount(raw, Kind.USAGE)
    if usage.value <= 0:
        raise UnitError(f"must be more than 0: {Kind.USAGE.value}")
    if usage.value > 1 and not usage.meter:
        raise UnitError('is more than all the time; give the use of one unit, such as "35%" or "200 h/month"')
    return usage


def running_rate(raw: Any, kind: Kind, usage: Amount | None, reader: ValueReader) -> float:
    """The failure rate by the calendar, from an MTBF or a rate in running time or on a meter."""
    value, meter = reader.amount(raw, kind)
    rate = reciprocal(value) if kind is Kind.TIME else value
    if usage is None:  # its own fault has been reported
        return rate
    reader.meters.add(meter)
    if usage is ALWAYS and not meter and isinstance(raw, str) and re.search(_HOURS_OF_USE, raw, re.I):
        text = 'counts hours of use, and units are taken to run 24 hours a day; if not, set `fleet.usage = "8 h/day"`'
        reader.note(raw, Note("usage_assumed", text))
    if meter == usage.meter:
        return rate * usage.value
    if meter:
        raise UnitError(Message(_NEEDS_METER, meter=meter))
    bare = "" if isinstance(raw, str) else f" in {reader.unit}s"
    text = "is read as calendar time{bare}, which the usage in {meter} does not scale"
    reader.note(raw, Note("calendar_life", text, bare=bare, meter=usage.meter))
    return rate


def shares_usage(data: Mapping[str, Any]) -> bool:
    """Whether the running units of a checked study take over the usage of those that are missing."""
    return as_word(str(data["fleet"].get("when_short"))) == "share_usage"


def check_sharing(raw: Any, fleet: Mapping[str, Any]) -> None:
    if as_word(str(raw)) not in WHEN_SHORT.choices:
        raise UnitError(suggest(str(raw), WHEN_SHORT.choices))
    if as_word(str(raw)) == "share_usage" and "usage" not in fleet:
        remedy = 'needs a usage, as units that run all the time can take on no more; set `fleet.usage = "40 h/month"`'
        raise UnitError(Message(remedy))


def with_shared_usage(mode: Mode, operating: int, usage: Amount) -> Mode:
    """The mode with the short rates that keep the whole fleet's usage up. No unit runs more than all the time."""
    most = math.inf if usage.meter else 1 / usage.value
    own = mode.short_failure_rate or (mode.failure_rate,)
    rates = tuple(
        own[min(short, len(own)) - 1] * min(operating / (operating - short), most) for short in range(1, operating)
    )
    return mode.model_copy(update={"short_failure_rate": rates}) if rates else mode


def calendar_age(raw: Any, usage: Amount | None, reader: ValueReader) -> float:
    """The time by the calendar in which a unit reaches an age that is counted as the MTBF is."""
    value, meter = reader.amount(raw, Kind.TIME)
    if usage is None or not value:
        return value
    if meter == usage.meter:
        return value / usage.value
    if meter:
        raise UnitError(Message(_NEEDS_METER, meter=meter))
    if not isinstance(raw, str):
        raise UnitError(
            f'needs its unit, as the usage is in {usage.meter}; write "{raw} {usage.meter}" or "{raw} years"'
        )
    return value


def unused_meter(usage: Amount, reader: ValueReader) -> str:
    """A remedy if the usage is on a meter that no failure rate uses, and so would change nothing; otherwise ""."""
    if not usage.meter or usage.meter in reader.meters:
        return ""
    text = 'is in {meter}, but no mode is; write `mtbf` like "20000 {meter}", or the usage like "200 h/month"'
    return Message(text, meter=usage.meter)
