"""The planner's questions about a fleet: each one's short form, and what it must not let through."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from ...models._base.errors import Fault
from ...models._base.keys import Kind
from ...models._base.text import number
from .._kinds.fleet.prices import lacks_period
from .._kinds.fleet.working_time import has_working_hours
from .._kinds.markov.keys import written
from .._reading.units import UnitError, convert, parse_quantity
from .._study.keys import KEYS, OTHER_SPELLINGS
from .._study.paths import Data, modes_of
from .documents import FieldAddress


class MainField(NamedTuple):
    """`others` are the keys of the same section that it shows instead, if the study has one and not its own."""

    id: str
    label: str
    help: str
    others: tuple[str, ...] = ()
    choices: tuple[tuple[str, str], ...] = ()


class FleetQuestion(NamedTuple):
    title: str
    text: str
    study: str  # which of the page's studies it asks about
    fields: tuple[MainField, ...]


_UNITS = MainField("fleet.operating", "Units in service", "How many should be running.")
_MTBF = MainField(
    "mode.1.mtbf", "MTBF or failure rate", "Of one unit, such as 1200 hours or 2%/year.", (*OTHER_SPELLINGS["mtbf"],)
)
_MTTR = MainField("mode.1.mttr", "MTTR", "Hands-on time to repair, without waiting.", (*OTHER_SPELLINGS["mttr"],))
_HOURS = MainField("crew.hours", "Crew's working hours", "Such as Mon-Fri 08:00-16:00.")
_SPARE = MainField("costs.spare", "Cost of a spare", "Such as 18000/year or $1.5M over 10 years.", ("spare_on_shelf",))
_WAGE = MainField("costs.repairer", "Cost of a repairer", "Such as 70000/year or 35/hour.", ("repairer_busy",))
_TARGET = MainField(
    "constraints.availability", "Availability target", "The share of time with enough units.", (*KEYS["constraints"],)
)
_SPARES_NOW = MainField("today.spares", "Spares today", "To see today beside the best plan.")
_CREW_NOW = MainField("today.repairers", "Repairers today", "A number, or unlimited if no job waits.")
_SIZING = (_UNITS, _MTBF, _MTTR, _HOURS, _SPARE, _WAGE, _TARGET, _SPARES_NOW, _CREW_NOW)

QUESTIONS = {
    "size": FleetQuestion(
        "Size a fleet and its crew", "How many spares and repairers meet my target at the least cost?", "fleet", _SIZING
    ),
    "check": FleetQuestion(
        "Check what we have today",
        "What availability do our spares and crew give, and could we do better?",
        "fleet",
        (_UNITS, _SPARES_NOW._replace(help="Those you own."), _CREW_NOW, _MTBF, _MTTR, _HOURS, _TARGET, _SPARE, _WAGE),
    ),
    "buy": FleetQuestion(
        "Buy once for a period",
        "Failed units are thrown away. How many spares must I buy now so as not to run out?",
        "buy",
        (
            _UNITS,
            MainField(".horizon", "Period to cover", "Such as 5 years."),
            _MTBF,
            MainField("constraints.reliability", "Chance that the spares last", "For the whole period, such as 95%."),
            _SPARE._replace(label="Price of a spare", help="What one costs to buy."),
            _SPARES_NOW._replace(help="Or the number that you had in mind."),
        ),
    ),
    "redundancy": FleetQuestion(
        "N+1 redundancy",
        "N units carry the load. Is one more enough, or do I need N+2?",
        "redundancy",
        (
            _UNITS._replace(label="Units needed (N)", help="To carry the load."),
            _MTBF,
            _MTTR,
            MainField(
                "mode.1.standby_failure_rate",
                "The extra units",
                "",
                choices=(("as running", "run too, and fail as often (hot)"), ("", "stand by, and never fail (cold)")),
            ),
            MainField("mode.1.start_failure", "Chance of a failed start", "Of a unit on standby, such as 2%."),
            _SPARE._replace(label="Cost of an extra unit"),
            _TARGET,
            _SPARES_NOW._replace(label="Extra units today"),
        ),
    ),
    "fitted": FleetQuestion(
        "Plan from the log", "Go on with the fleet that was fitted to your log.", "fitted", _SIZING
    ),
}


def is_one_time_buy(data: Data) -> bool:
    modes = [mode for mode in modes_of(data) if isinstance(mode, dict)]
    return bool(modes) and all(
        str(mode.get("mttr")).strip().lower() == "never" or mode.get("repair_rate") == 0 for mode in modes
    )


def traps(question: str, data: Data, edits: Mapping[str, str]) -> Iterator[Fault]:
    """What a study file may say, but someone typing in a form seldom means. Each is keyed by its field."""
    limits, crew_changed = written(data, "constraints"), "crew.hours" in edits
    has_other_aim = "constraints.reliability" not in edits and not limits.keys() & {"availability", "unavailability"}
    if question == "buy" and not (has_other_aim or limits.keys() & {"reliability", "fill_rate"}):
        yield Fault("constraints.reliability", "is needed, such as 95%: a mean availability hides running out")
    if question != "buy" and "mode.1.mttr" in edits and is_one_time_buy(data):
        yield Fault("mode.1.mttr", f"for units that are never repaired, choose “{QUESTIONS['buy'].title}”")
    for key, raw in written(data, "costs").items():
        if f"costs.{key}" in edits and key in KEYS["costs"] and lacks_period(raw, KEYS["costs"][key].kind):
            typed = edits[f"costs.{key}"].strip()
            remedy = f"needs its period, such as {typed}/year or {typed}/hour; for a purchase, {typed} over 10 years"
            yield Fault(f"costs.{key}", remedy)
    for position, mode in enumerate(modes_of(data) if has_working_hours(data) else ()):
        field = FieldAddress("mode", "mttr", position).id
        if isinstance(mode, dict) and isinstance(raw := mode.get("mttr"), str) and (crew_changed or field in edits):
            with suppress(UnitError):
                if (typed := parse_quantity(raw, Kind.TIME)).unit in ("day", "week"):
                    meant = f"{typed.digits} working days, or " if typed.unit == "day" else "the working days, or "
                    hours = number(convert(raw, Kind.TIME, "hour"))
                    yield Fault(field, f"the crew has working hours, so say which you mean: {meant}{hours} hours")
