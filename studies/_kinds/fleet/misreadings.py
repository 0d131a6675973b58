"""Warnings where a sound study is likely to ask another question than its author meant."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ....models import System
from ....models._base.errors import quote
from ....models._base.keys import Kind
from ....models._base.notes import Note, StudyKey
from ....models._base.text import number
from ....models._base.times import SECONDS
from ....models._internal import share_on_duty
from ..._reading.units import UnitError, parse_quantity
from .paths import mode_labels, modes_of


def misreadings(data: Mapping[str, Any], system: System) -> Iterator[Note]:
    if not any(mode.repair_rate for mode in system.modes):
        yield from _of_a_one_time_buy(data)
    if share_on_duty(system.crew.hours) < 1:
        yield from _of_repairs_in_days(data, system)


def _of_a_one_time_buy(data: Mapping[str, Any]) -> Iterator[Note]:
    limits = data.get("constraints", {})
    if limits.keys() & {"availability", "unavailability"} and "reliability" not in limits:
        yield Note(
            "availability_hides_running_out",
            "no unit is ever repaired, and availability is an average over the period, so the chance of running out "
            "may be far higher than the time down; to limit that chance, use `constraints.reliability`",
        )
    if "repairers" in data.get("design", {}):
        text = "no unit is ever repaired, so a repairer has nothing to do; remove `design.repairers`"
        yield Note("nothing_to_repair", text)


def _of_repairs_in_days(data: Mapping[str, Any], system: System) -> Iterator[Note]:
    for label, table, mode in zip(mode_labels(data), modes_of(data), system.modes, strict=True):
        with suppress(UnitError):  # as for "never"
            raw = table.get("mttr")
            if isinstance(raw, str) and parse_quantity(raw, Kind.TIME).unit in ("day", "week"):
                hours = number(SECONDS[system.time_unit] / SECONDS["hour"] / mode.repair_rate)
                yield Note(
                    "days_of_work",
                    "{} = {raw} is {hours} hours of work, all within `crew.hours`; if you meant working days, write "
                    'it like "2 working days"',
                    StudyKey(f"{label}.mttr"),
                    raw=quote(raw),
                    hours=hours,
                )
