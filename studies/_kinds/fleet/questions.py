"""The planner's questions about a fleet: the fields of each one's short form."""

from typing import NamedTuple

from ..._study.paths import Data
from .keys import KEYS, OTHER_SPELLINGS
from .paths import modes_of


class QuestionField(NamedTuple):
    """One field of a short form. It shows one of the `others` in its section, if the study has that and not its own."""

    id: str
    label: str
    help: str
    others: tuple[str, ...] = ()
    choices: tuple[tuple[str, str], ...] = ()


class FleetQuestion(NamedTuple):
    title: str
    text: str
    study: str  # which of the page's studies it asks about
    fields: tuple[QuestionField, ...]


_UNITS = QuestionField("fleet.operating", "Units in service", "How many should be running.")
_MTBF = QuestionField(
    "mode.1.mtbf", "MTBF or failure rate", "Of one unit, such as 1200 hours or 2%/year.", OTHER_SPELLINGS["mtbf"]
)
_MTTR = QuestionField("mode.1.mttr", "MTTR", "Hands-on time to repair, without waiting.", OTHER_SPELLINGS["mttr"])
_HOURS = QuestionField("crew.hours", "Crew's working hours", "Such as Mon-Fri 08:00-16:00.")
_SPARE = QuestionField(
    "costs.spare", "Cost of a spare", "Such as 18000/year or $1.5M over 10 years.", ("spare_on_shelf",)
)
_WAGE = QuestionField("costs.repairer", "Cost of a repairer", "Such as 70000/year or 35/hour.", ("repairer_busy",))
_TARGET = QuestionField(
    "constraints.availability", "Availability target", "The share of time with enough units.", (*KEYS["constraints"],)
)
_SPARES_NOW = QuestionField("today.spares", "Spares today", "To see today beside the best plan.")
_CREW_NOW = QuestionField("today.repairers", "Repairers today", "A number, or unlimited if no job waits.")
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
            QuestionField(".horizon", "Period to cover", "Such as 5 years."),
            _MTBF,
            QuestionField(
                "constraints.reliability", "Chance that the spares last", "For the whole period, such as 95%."
            ),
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
            QuestionField(
                "mode.1.standby_failure_rate",
                "The extra units",
                "",
                choices=(("as running", "run too, and fail as often (hot)"), ("", "stand by, and never fail (cold)")),
            ),
            QuestionField("mode.1.start_failure", "Chance of a failed start", "Of a unit on standby, such as 2%."),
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
