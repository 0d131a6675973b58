"""A fleet's plan in plain words: what it means, what it assumes, and what to buy."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....models import Evaluation, Mode
from ....models._base.keys import Kind
from ....models._base.notes import Message
from ....models._base.results import Table
from ....models._base.text import number, plural, sentence_case
from ....models._internal import (
    NOUNS,
    is_called_out,
    mode_names,
    repair_order,
    second_stage_chance,
    start_failure_chance,
)
from ....optimizer import Assessment
from ..._study.inputs import as_given
from ..._study.retyping import plain_value, shown_as_typed
from ..._study.study import Study
from .keys import KEYS
from .paths import location_of, modes_of
from .usage import shares_usage

# What each thing to buy or hire is paid for, and when.
_PRICES = {
    "repairers": {"repairer": "", "repairer_busy": " at work", "repairer_idle": " when idle"},
    "spares": {"spare": "", "spare_on_shelf": " on the shelf"},
    "extra_repairers": {"extra_retainer": " on call", "extra_busy": " at work"},
    "cold_spares": {"cold_spare": ""},
    "parts": {"part_on_shelf": " in stock"},
}
_MOST_MODES = 3  # that the first page describes
_MOST_AGES = 20  # that are listed
_MEANINGS = {
    "fill_rate": "The fill rate is the share of failures that find a spare on the shelf.",
    "reliability": "The chance of no outage is for the whole period planned.",
}


def is_never_repaired(study: Study) -> bool:
    return not any(mode.repair_rate for mode in study.system.modes)


def explain_fleet(study: Study, plan: Assessment) -> Iterator[str]:
    fleet = study.system.fleet
    needed = (
        f"all {fleet.operating:,}"
        if fleet.needed == fleet.operating
        else f"at least {fleet.needed:,} of {fleet.operating:,}"
    )
    running = "the unit is" if fleet.operating == 1 else f"{needed} units are"
    if all(mode.standby_failure_rate == mode.failure_rate > 0 for mode in study.system.modes):  # the spares run too
        running = f"at least {plural(fleet.needed, 'unit')} {'is' if fleet.needed == 1 else 'are'}"
    words, yearly = plan.wording, plan.wording.cost_per("year", plan.measures.cost)
    up = f"Availability is the share of time that {running} running."
    if "availability" not in words.leads:
        up = f'"Up" means that {running} running; "down" is the rest of the time.'
    about = f"about {words.sum_of(float(f'{yearly:.2g}'))}" if plan.intervals else words.sum_of(yearly)
    sentences = [*(_MEANINGS[name] for name in words.leads if name in _MEANINGS), up]
    if words.is_priced and plan._is_settled and words.unit("cost") != "year":
        sentences.append(f"The cost comes to {about} a year.")
    yield " ".join([*sentences, *_outlay(study, plan)])
    if plan.design.extra_repairers:
        moment = {
            "queue": "whenever the permanent crew is all busy",
            "backlog": f"one at a time, each time the backlog passes another {plural(plan.design.backlog_step, 'job')}",
            "spares_out": "when the last spare has been used",
            "short": "when the fleet is short of units",
        }[study.system.crew.call_in]
        yield f"Extra repairers are called in {moment}."
    if call_at := plan.design.call_at:
        when = f"{call_at:,} failed units are waiting" if call_at > 1 else "a unit has failed"
        yield f"Send for the crew as soon as {when}. It stays until every job is done."


def _outlay(study: Study, plan: Assessment) -> Iterator[str]:
    """What must be paid at once, for the things that are bought."""
    for name, price in (("spares", "spare"), ("cold_spares", "cold_spare")):
        terms = study._data.get("costs", {}).get(price)
        count = getattr(plan.design, name)
        if isinstance(terms, dict) and count:
            each = plain_value(terms["price"], location_of("costs", price, end="price"), plan.time_unit).value
            yield f"To buy the {plural(count, NOUNS[name])} takes {plan.wording.sum_of(count * each)}."


def fleet_assumptions(study: Study, plan: Assessment) -> Iterator[str]:
    system, modes = study.system, study.system.modes
    if len(modes) > _MOST_MODES:
        yield f"Units are alike, and fail in {len(modes)} ways, which the inputs list."
    else:
        yield from _failure_modes(study)
    yield from _takeover(study, plan)
    if (usage := study._data["fleet"].get("usage")) is not None:
        text = "Each running unit's usage is {usage}, taken as spread evenly over the calendar. {}"
        yield Message(text, _when_short(study), usage=usage)
    if system.surge:
        yield "Failure rates rise together in rough spells."
    elif not any(mode.common_cause for mode in modes):
        yield "Units fail independently. If failures come in bursts, more spares are needed; a log can test that."
    if is_never_repaired(study):
        yield "No more spares can be bought later."
    elif plan.design.repairers is None:
        yield "No job waits for a repairer."
    elif len(modes) > 1:
        yield {
            "first_come": "Jobs are repaired in order of arrival.",
            "priority": "Waiting jobs are taken in the order that their modes are listed; none in hand is put down.",
            "shared": "The failure modes share the crew in proportion to their failed units, not in turn.",
        }[repair_order(system)]
    for crew, hours in (
        ("The crew works", system.crew.hours),
        ("Extra repairers can be called", system.crew.extra_hours),
    ):
        if hours:
            yield f"{crew} {hours}. Units run round the clock."
    if system.parts:
        moment = (
            "when a unit fails"
            if system.parts.ordering == "on_failure"
            else "when a repair starts, one delivery at a time"
        )
        yield f"Each repair uses one part, reordered {moment}; lead times vary at random."
    if prices := [_price(study, name, raw) for name, raw in study._data.get("costs", {}).items()]:
        yield f"Prices: {'; '.join(prices)}."


def _when_short(study: Study) -> str:
    if shares_usage(study._data):
        return "While units are missing, the rest take over their usage, and so fail more often."
    if study.system.fleet.operating == 1:
        return "None is made up after an outage."
    return Message(
        "That of a missing unit is lost, and the rest do not make it up. If they must, as with a flying programme, "
        'availability is lower; set `fleet.when_short = "share_usage"`.'
    )


def _takeover(study: Study, plan: Assessment) -> Iterator[str]:
    system = study.system
    if time := system.fleet.changeover:
        shown = study._shown("fleet.changeover", time, 6)
        yield f"A unit takes a mean of {shown} to go into service, and its place is empty meanwhile."
    else:
        yield "A spare takes over at once."
    if any(mode.standby_failure_rate for mode in system.modes):
        yield "Spares can fail while they stand by, and that is noticed at once."
    if chance := start_failure_chance(system):
        yield f"{100 * chance:g}% of spares fail to start; each then needs a repair, and the next is tried."
    if is_called_out(system, plan.design.call_at):
        time = system.crew.call_out_time
        wait = f"after a mean of {study._shown('crew.call_out_time', time, 6)}" if time else "at once"
        yield f"The crew is called out at {plural(plan.design.call_at or 1, 'job')}, comes {wait} and leaves when done."
    if any(system.fleet.ages):
        ages = shown_as_typed(study._data["fleet"]["ages"], Kind.TIME, study.wording)
        ages = ages if len(system.fleet.ages) <= _MOST_AGES else "that the study lists"
        noun = "ages" if len(system.fleet.ages) > 1 else "age"
        yield f"The running units start at the {noun} {ages}; spares are new."


def further_modes(study: Study) -> Iterator[str]:
    """The failure modes, if the first page had no room for them."""
    return _failure_modes(study) if len(study.system.modes) > _MOST_MODES else iter(())


def _failure_modes(study: Study) -> Iterator[str]:
    system = study.system
    for name, mode, table in zip(mode_names(system), system.modes, modes_of(study._data), strict=True):
        sentences = [f"{_lives(study, mode, table)}.", f"{_repairs(study, mode, table)}."]
        if mode.renews == "all":
            sentences.append("Each removal in this mode leaves the unit as good as new in every mode.")
        if mode.repair_cost:
            sentences.append(f"Each repair costs {study.wording.sum_of(mode.repair_cost)}.")
        yield f"{f'Mode {name}: ' if len(system.modes) > 1 else ''}{' '.join(sentences)}"


def _price(study: Study, name: str, raw: Any) -> str:
    words = study.wording
    comes_to = f", which comes to {words.cost_rate(getattr(study.costs, name))}" if isinstance(raw, dict) else ""
    return f"{KEYS['costs'][name].label}, {as_given(raw, KEYS['costs'][name].kind, words)}{comes_to}"


def _typed(study: Study, table: Mapping[str, Any], sentences: Mapping[str, str]) -> str:
    """The sentence for whichever of these keys the mode has, with its value."""
    key = next(key for key in sentences if key in table)
    return sentences[key].format(shown_as_typed(table[key], KEYS["mode"][key].kind, study.wording))


def _lives(study: Study, mode: Mode, table: Mapping[str, Any]) -> str:
    sentences = {
        "mtbf": "A running unit fails once in {} on average (its MTBF)",
        "failure_rate": "A running unit has a failure rate of {}",
        "life_scale": "A running unit has a characteristic life of {}",
    }
    law = {1: "at random and with no wear", "fixed": "always at the same age"}.get(mode.life_shape)
    if not law:
        trend = "more" if float(mode.life_shape) > 1 else "less"
        law = f"and is {trend} likely to fail as it ages (Weibull shape {mode.life_shape:g})"
    shocks = f"; {100 * mode.common_cause:g}% of failures have a common cause" if mode.common_cause else ""
    return f"{_typed(study, table, sentences)}, {law}{shocks}"


def _repairs(study: Study, mode: Mode, table: Mapping[str, Any]) -> str:
    if not mode.repair_rate:
        return "A failed unit is never repaired"
    sentences = {"mttr": "A repair takes {} on average (the MTTR)", "repair_rate": "The repair rate is {}"}
    mean = _typed(study, table, sentences)
    if mode.repair_cv == 0:
        return f"{mean}, with no spread"
    if mode.repair_cv == 1 and mode.repair_law != "lognormal":
        return f"{mean}, and repair times vary widely (exponential)"
    law = mode.repair_law or ("gamma" if second_stage_chance(mode) is None else "two stages")
    return f"{mean}, and repair times have a spread of {number(mode.repair_cv)} times their mean ({law})"


def fleet_buy_list(plan: Evaluation) -> Table:
    words, counts = plan.wording, plan.design.model_dump()
    rows, typed = [], words.study.get("costs", {})
    for name in (name for name in NOUNS if counts[name] or name == "spares"):
        prices = {price: when for price, when in _PRICES[name].items() if price in typed}
        each = ", ".join(as_given(typed[price], Kind.PRICE_RATE, words) + prices[price] for price in prices)
        cost = words.cost(sum(plan.costs[price] for price in prices)) if prices and plan._is_settled else ""
        rows.append((sentence_case(f"{NOUNS[name]}s"), number(counts[name]), each, cost))
    return Table(
        ("Item", "quantity", "price of each", words.heading("cost") + (" (simulated)" if plan.intervals else "")), rows
    )
