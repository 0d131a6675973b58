"""The fields that go with a log or a parts list, and remedies in their terms."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...models._base.notes import Option, StudyKey, Terms
from ...models._base.text import sentence_case
from .._logs.offers import LOG_OFFERS
from .._reading.offers import READING_OFFERS, Offer
from .._stock.parsing.options import ANY_HEADER, NO_COLUMN, HeaderWithUnit
from .._stock.request import STOCK_OFFERS
from .._stock.summary import role_label
from .columns import LOG_ROLES

_OF_THE_FLEET = {
    "units": Offer("", "", "Units in the fleet", "With those that never failed."),
    "repairers": Offer("", "", "Repairers at the time", "Leave empty if no repair had to wait."),
}
# Only an option with a label has a field, and none that names a file has one.
OPTIONS = {
    kind: {name: offers[name] for name in sorted(offers, key=READING_OFFERS.__contains__) if offers[name].label}
    for kind, offers in (("log", _OF_THE_FLEET | LOG_OFFERS), ("parts", STOCK_OFFERS))
}
_MAIN = {"log": ("units", "repairers"), "parts": ("systems", "availability", "fill_rate", "budget")}
_OTHER_LABELS = {"sites": "Sites behind a depot", "history": "A history of demand", "column": "Columns"}
_LOG_COLUMNS = {f"{role}_column": label for role, label in LOG_ROLES.items()}


def option_fields(kind: str) -> dict[str, Any]:
    """The fields for a kind of table, in the shape of the study's form."""
    fields = {
        name: {"id": name, "label": offer.label, "help": offer.hint, "choices": offer.choices, "value": ""}
        for name, offer in OPTIONS[kind].items()
    }
    main = [fields.pop(name) for name in _MAIN[kind]]
    return {"main": main, "more": list(fields.values())}


def arguments_of(kind: str, typed: Mapping[str, str]) -> dict[str, Any]:
    """What was typed in the fields, as the arguments of the Python call."""
    given: dict[str, Any] = {}
    for name, offer in OPTIONS[kind].items():
        if text := typed.get(name, "").strip():
            items = [item.strip() for item in text.split(";") if item.strip()]
            given[name] = {"list": items, "switch": text == "yes"}.get(offer.kind, text)
    return given


class UploadTerms(Terms):
    """Names an option by the way to its field, and to the value there: “Columns → Start”, “Time unit → day”."""

    def __init__(self, kind: str) -> None:
        self.offers = OPTIONS[kind]

    def option(self, option: Option) -> str:
        if steps := self._steps(option):
            return f"“{' → '.join(steps)}”"
        typed = f' "{option.entry}={option.value}"' if option.entry else ""
        return f"the command line's {Option(option.name)}{typed}"

    def field_of(self, remedies: Sequence[Option | StudyKey]) -> str | None:
        """The field of the first remedy, if it has one."""
        if not remedies or not isinstance(remedies[0], Option):
            return None
        name = "defaults" if remedies[0].name == "set" else remedies[0].name
        return name if name in self.offers else None

    def picks_column(self, remedy: Option | StudyKey) -> bool:
        return isinstance(remedy, Option) and remedy.name in ("column", *_LOG_COLUMNS) and bool(self._steps(remedy))

    def _steps(self, option: Option) -> list[str]:
        """The labels that lead to an option and its value; none if the page cannot give it."""
        value = option.value
        if role := _LOG_COLUMNS.get(option.name) or (option.name == "column" and option.entry):
            if isinstance(value, HeaderWithUnit) or value == NO_COLUMN:  # a field only picks among the headers
                return []
            return ["Columns", sentence_case(role_label(role)), *([] if value in (None, ..., ANY_HEADER) else [value])]
        if not (field := self.field_of([option])):
            return [_OTHER_LABELS[option.name]] if option.name in _OTHER_LABELS else []
        offer = self.offers[field]
        if option.entry:
            return [offer.label, option.entry if value is None else f"{option.entry}={value}"]
        if value in (None, ...) or (value is True and len(offer.choices) == 1):
            return [offer.label]
        if isinstance(value, bool):
            value = "yes" if value else "no"
        return [offer.label, "; ".join(value) if isinstance(value, list) else dict(offer.choices).get(value, value)]
