"""The page's form for a fleet."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ....models import Design
from ....models._base.errors import Fault
from ....models._base.keys import Key, Kind
from ....models._base.results import Frozen
from ....models._base.text import number, plural, sentence_case
from ....models._internal import REPAIRERS, WEEK, describe, share_on_duty
from ....optimizer._internal import fixed_design
from ..._reading.documents import parse_value
from ..._reading.units import UnitError, convert, parse_quantity
from ..._study.amounts import BOUGHT
from ..._study.inputs import Reading
from ..._study.paths import Data, KeyLocation, listed, written
from ..._study.purchases import lacks_period
from ..._study.study import Study
from ..form import Form, MainField, name_beside
from .keys import KEYS
from .paths import mode_labels, modes_of
from .questions import QUESTIONS, QuestionField, is_one_time_buy
from .readings import amount_in_other_words
from .working_time import has_working_hours, hours_a_day

_PURCHASE = re.compile(r"(?P<price>.+?)(?: over (?P<life>.+?))?(?: at (?P<interest>.+?)(?: interest)?)?", re.I)


class FleetForm(Form):
    headings = Frozen(
        Form.headings, fleet="Fleet", crew="Crew", parts="Repair parts", surge="Rough spells", costs="Prices"
    )
    hints = Frozen(
        Form.hints,
        costs="Give each with its period, such as 35/hour, 18000/year, or 90000 over 10 years at 8%.",
        constraints="Type a limit, such as 99%, at least 5 or at most 3 days.",
    )
    key_labels = Frozen({name: key.label for keys in KEYS.values() for name, key in keys.items()}, parts="repair parts")
    growing = "mode"
    defaults = vars(Design())

    def main_fields(self, question: str, data: Data, keys: Mapping[str, Mapping[str, Key]]) -> Iterator[MainField]:
        return (_main_field(data, field) for field in QUESTIONS[question].fields)

    def list_heading(self, data: Data, section: str, position: int) -> str:
        if len(modes_of(data)) < 2:
            return "Failure and repair"
        return f"Failure mode {position + 1}{name_beside(data, section, position)}"

    def table_paths(self, data: Data) -> list[str]:
        return mode_labels(data)

    def key_for(self, section: str, key: str, text: str) -> str:
        """The key that a text is for, as one field takes both an MTBF and a failure rate."""
        if section == "mode" and key in ("mtbf", "failure_rate"):
            with suppress(UnitError):
                typed = parse_quantity(text, Kind.RATE)
                return "failure_rate" if typed.over else "mtbf" if typed.unit else key
        return key

    def value_of(self, section: str, key: str, text: str, has_horizon: bool) -> Any:
        declared = KEYS.get(section, {}).get(key)
        if declared and declared.kind is Kind.TEXT:
            return text
        is_price = section == "costs" and declared and declared.kind is Kind.PRICE_RATE
        if is_price and text[0] != "{" and (found := _PURCHASE.fullmatch(text)):
            terms = {name: parse_value(term) for name, term in found.groupdict().items() if term}
            # With a period to plan for, a price alone is what the thing costs to buy.
            if len(terms) > 1 or (has_horizon and key in BOUGHT and lacks_period(text, Kind.PRICE_RATE)):
                return terms
        return parse_value(text)

    def traps(self, question: str, data: Data, edits: Mapping[str, str]) -> Iterator[Fault]:
        limits = written(data, "constraints")
        has_other_aim = "constraints.reliability" not in edits and not limits.keys() & {
            "availability",
            "unavailability",
        }
        if question == "buy" and not (has_other_aim or limits.keys() & {"reliability", "fill_rate"}):
            yield Fault("constraints.reliability", "is needed, such as 95%: a mean availability hides running out")
        if question != "buy" and "mode.1.mttr" in edits and is_one_time_buy(data):
            yield Fault("mode.1.mttr", f"for units that are never repaired, choose “{QUESTIONS['buy'].title}”")
        for key, raw in written(data, "costs").items():
            if f"costs.{key}" in edits and key in KEYS["costs"] and lacks_period(raw, KEYS["costs"][key].kind):
                typed = edits[f"costs.{key}"].strip()
                remedy = (
                    f"needs its period, such as {typed}/year or {typed}/hour; for a purchase, {typed} over 10 years"
                )
                yield Fault(f"costs.{key}", remedy)
        if has_working_hours(data):
            yield from _repairs_in_days(data, edits)

    def own_reading(self, location: KeyLocation, raw: Any) -> str:
        if location.section != "crew" or not location.key.endswith("hours"):
            return ""
        return f"{number(WEEK * share_on_duty(str(raw)))} hours a week, and {number(hours_a_day(str(raw)))} a day"

    def in_other_words(self, data: Data, location: KeyLocation, read: Reading, unit: str) -> Iterator[str]:
        return amount_in_other_words(data, location, read, unit)

    def needed_today(self, study: Study) -> list[str]:
        return ["spares", "repairers"] if REPAIRERS in study.box.varying else ["spares"]

    def headline(self, question: str, study: Study, design: Design) -> str:
        if question != "redundancy":
            return describe(design)
        extra = design.spares + design.cold_spares
        crews = {"repairer": design.repairers, "extra repairer": design.extra_repairers}
        units = f"N+{extra:,}: {plural(study.system.fleet.operating + extra, 'unit')} in all"
        return ", ".join([units, *(plural(count, noun) for noun, count in crews.items() if count)])

    def remarks(self, study: Study) -> Iterator[str]:
        if isinstance(study.design.repairers, int) and not fixed_design(study):
            yield "The number of repairers is fixed, under “Choices to search”."


def _main_field(data: Data, asked: QuestionField) -> MainField:
    """A question's field, for whichever of its keys the study has."""
    table_path, _, own = asked.id.rpartition(".")
    section = table_path.partition(".")[0]
    table = (listed(data, section) or [{}])[0] if section else data
    key = next((key for key in (own, *asked.others) if isinstance(table, dict) and key in table), own)
    if key == own or {key, own} == {"mtbf", "failure_rate"}:
        label, help_text = asked.label, asked.help
    else:
        lead = {"costs": "cost of ", "constraints": "limit on "}.get(section, "")
        label, help_text = sentence_case(lead + KEYS[section][key].label), None
    if own == "mtbf" and "surge" in data:
        label = f"{'MTBF' if key == own else label} in calm spells"
    if section == "mode" and len(modes_of(data)) > 1:
        label += name_beside(data, "mode", 0) or " (mode 1)"
    return MainField(f"{table_path}.{key}", label, help_text, asked.choices or None)


def _repairs_in_days(data: Data, edits: Mapping[str, str]) -> Iterator[Fault]:
    """The newly typed repair times that could be in calendar days or in working days."""
    for position, mode in enumerate(modes_of(data), 1):
        field, raw = f"mode.{position}.mttr", mode.get("mttr") if isinstance(mode, dict) else None
        if isinstance(raw, str) and ("crew.hours" in edits or field in edits):
            with suppress(UnitError):
                if (typed := parse_quantity(raw, Kind.TIME)).unit in ("day", "week"):
                    meant = f"{typed.digits} working days, or " if typed.unit == "day" else "the working days, or "
                    hours = number(convert(raw, Kind.TIME, "hour"))
                    yield Fault(field, f"the crew has working hours, so say which you mean: {meant}{hours} hours")
