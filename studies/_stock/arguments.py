"""Reading and checking the arguments of `stock`, whose values may be typed with units."""

import numbers
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...models._base.errors import Conflict, Fault, InputError, Missing, quote
from ...models._base.keys import Kind
from ...models._base.limits import MAX_COUNT
from ...models._base.notes import Message, Note, Option, joined
from ...models._base.times import SECONDS
from ...models._stock import MAX_REPAIRERS, Sites
from ...optimizer._stock import CrewPrices, Goal, StockQuestion
from .._reading.faults import refusal
from .._reading.names import listed
from .._reading.units import UnitError, blamed_on, metered, time_unit
from .parsing.numbers import HOURS_OF_USE, as_number, in_range
from .parsing.options import SYSTEMS_OR_SITES, StockTableOptions, default_values, named_columns
from .parsing.roles import Role
from .parsing.sites import SitesTable
from .request import StockRequest

_USUAL_TARGET = 0.95
_GOALS: dict[Goal, Role] = {
    "budget": Role(Kind.PRICE, ""),
    "availability": Role(Kind.NUMBER, "", 1e-30, 1),
    "fill_rate": Role(Kind.NUMBER, "", 1e-30, 1),
    "backorders": Role(Kind.PRICE, ""),  # a plain number, and no percentage
    "backorder_cost": Role(Kind.PRICE_RATE, "", 1e-30),
}
_MULTIPLES = {"k": 1e3, "m": 1e6, "bn": 1e9}
_USAGE = Option("usage", ...)
_STOP = Option("when_down", "stop")
_AUTO = Option("repairers", "auto")


def _value(name: str, typed: Any, role: Role, unit: str = "hour") -> float:
    value = float(typed) if isinstance(typed, numbers.Real) and not isinstance(typed, int) else typed
    scale = 1.0
    if name == "budget" and (match := re.fullmatch(r"(.*\d) ?(k|m|bn)", str(typed).strip(), re.I)):
        value, scale = match[1], _MULTIPLES[match[2].lower()]
    if name == "carrying" and isinstance(typed, str) and "%" in typed:
        amount, _, per = typed.partition("%")
        value, scale = amount + (per if per.strip() else "/year"), 0.01
    with blamed_on(Option(name), typed):
        return in_range(as_number(value, role.kind, unit) * scale, role)


def count(name: str, typed: Any, most: int = MAX_COUNT) -> int | None:
    return None if typed is None else int(_value(name, typed, Role(Kind.COUNT, "", 1, most)))


def table_options(request: StockRequest) -> StockTableOptions:
    columns = named_columns(request.columns)
    defaults = default_values(request.defaults)
    with blamed_on(Option("time_unit"), request.time_unit):
        unit = None if request.time_unit is None else time_unit(request.time_unit)
    return StockTableOptions(columns, defaults, listed(request.where), unit, request)


def usage_factor(typed: Any, meters: Mapping[str, str], unit: str) -> tuple[float, list[Note]]:
    """What one system's use multiplies the failure rates by, and any warning.

    `meters` holds each measure in which failures are counted, with a header that has it; "" is plain time.
    """
    counted = {"" if meter == HOURS_OF_USE else meter: header for meter, header in meters.items()}
    with blamed_on(Option("usage"), typed):
        factor, meter = (1, "") if typed is None else metered(str(typed), Kind.USAGE, unit)
        if factor <= 0 or (not meter and factor > 1):
            raise UnitError('must be more than 0 and at most all of the time, such as "8 h/day"')
    if len(counted) > 1:
        names = joined(" and ", (Message('{} under "{}"', meter or "time", name) for meter, name in counted.items()))
        raise refusal(Conflict, Message("failures are counted in {}; convert them to one measure", names))
    if (wanted := next(iter(counted), "")) != meter:
        example = f"2000 {wanted}/year" if wanted else "8 h/day"
        remedy = f'failures are counted in {wanted or "time"}, so give the use of one system like "{example}"'
        raise InputError([(Missing if typed is None else Conflict)(Option("usage"), remedy, typed)])
    if typed is None and HOURS_OF_USE in meters:
        text = (
            '"{column}" counts hours of use, and each system was taken to run 24 hours a day; if not, give {}, such as '
            '"8 h/day"'
        )
        return 1.0, [Note("usage_assumed", text, _USAGE, column=meters[HOURS_OF_USE])]
    return float(factor), []


def usage_by_site(table: SitesTable, usual: Any, meters: Mapping[str, str] | None, unit: str) -> tuple[Sites, float]:
    """The sites with their usage, and its mean over the systems. With no `meters`, any one measure will do."""
    assert table.usage is not None
    typed = [text or usual for text in table.usage]
    factors, faults = [], []
    if meters is None:
        with suppress(UnitError):
            meters = {metered(str(typed[0]), Kind.USAGE, unit).meter: ""}
    for name, text in zip(table.sites.names, typed, strict=True):
        key = f'site {quote(name)}, column "{table.columns["sites.usage"]}"'
        try:
            factors.append(usage_factor(text, meters or {}, unit)[0])
        except InputError as error:
            faults += [fault._replace(key=key) if fault.key else fault for fault in error.faults]
        if text is None:
            faults.append(Missing(key, Message("is empty; fill it in, or give such sites one with {}", _USAGE)))
    if faults:
        raise InputError(dict.fromkeys(faults), table.source)
    sites = table.sites._replace(usage=np.array(factors))
    return sites, float(sites.systems @ factors / sites.systems.sum())


def stops_when_down(request: StockRequest, question: StockQuestion) -> bool:
    word = re.sub("[ -]", "_", str(request.when_down).strip().lower())
    if word not in ("stop", "keep_running"):
        raise InputError([Fault(Option("when_down"), "use stop or keep_running", request.when_down)])
    if word == "stop":
        _require_systems(request, _STOP)
    if word == "stop" and question.goal == "backorder_cost":
        raise refusal(Conflict, Message("{} needs a budget or a target, and not {}", _STOP, Option("backorder_cost")))
    return word == "stop"


def _require_systems(request: StockRequest, option: Option) -> None:
    if not request.knows_systems:
        raise refusal(Missing, Message("{} needs the number of systems; give {}", option, SYSTEMS_OR_SITES))


def read_question(request: StockRequest, unit: str = "hour") -> tuple[StockQuestion, list[Note]]:
    """The budget or target that was given, or the default target with a warning."""
    given: list[Goal] = [goal for goal in _GOALS if getattr(request, goal) is not None]
    if len(given) > 1:
        options = joined(" and ", map(Option, given))
        raise refusal(Conflict, Message("{} are different questions; ask one of them", options))
    if not given:
        goal = "availability" if request.knows_systems else "fill_rate"
        choices = joined(", ", map(Option, list(_GOALS)[:4]))
        note = Note("target_assumed", "none of {} was given, so {} was assumed", choices, Option(goal, "95%"))
        return StockQuestion(goal, _USUAL_TARGET), [note]
    goal = given[0]
    if goal == "availability":
        _require_systems(request, Option(goal))
    return StockQuestion(goal, _value(goal, getattr(request, goal), _GOALS[goal], unit)), []


def running_prices(request: StockRequest, unit: str) -> tuple[CrewPrices, list[Note]]:
    """The wage, or 0, and the carrying rate per `unit` of time, with a warning if that is used and looks wrong."""
    share = _value("carrying", request.carrying, Role(Kind.RATE, "", 1e-30), unit)
    wage = 0.0
    if request.repairer_cost is not None:
        wage = _value("repairer_cost", request.repairer_cost, Role(Kind.PRICE_RATE, "", 1e-30), unit)
    yearly = share * SECONDS["year"] / SECONDS[unit]
    text = '{} was read as {yearly:,.0%} of the price a year; if that is wrong, write it like "20%/year"'
    note = Note("carrying_rate_high", text, Option("carrying"), yearly=yearly)
    return CrewPrices(wage, share), [note] if yearly > 1 and request.is_priced else []


def crew_wanted(request: StockRequest, prices: CrewPrices) -> int | CrewPrices | None:
    """A number of repairers, the prices by which to choose one, or None for an unlimited crew."""
    word = request.repairers.strip().lower() if isinstance(request.repairers, str) else ""
    if not word.isalpha():
        return count("repairers", request.repairers, MAX_REPAIRERS)
    if word == "unlimited":
        return None
    if word != "auto":
        raise InputError([Fault(Option("repairers"), "must be a whole number, auto or unlimited", request.repairers)])
    if not prices.wage:
        text = '{} weighs wages against stock; give {}, such as "60000/year"'
        raise refusal(Missing, Message(text, _AUTO, Option("repairer_cost", ...)))
    if request.backorder_cost is not None:
        text = "{} needs a budget or a target; with {}, give a number of them"
        raise refusal(Conflict, Message(text, _AUTO, Option("backorder_cost")))
    return prices
