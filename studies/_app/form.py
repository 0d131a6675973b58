"""The study's form, made from the keys' own labels and help."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ...models._base.errors import InputError
from ...models._base.keys import Key, Kind
from ...models._base.limits import MAX_MODES, MAX_NAMES
from ...models._base.text import sentence_case
from .._kinds.markov.keys import markov_keys, states_a_chain
from .._study.keys import KEYS, OTHER_SPELLINGS, TOP_LEVEL
from .._study.paths import LISTS, Data, label_of, listed, modes_of
from .documents import FieldAddress, shown
from .questions import QUESTIONS, MainField

HEADINGS = {
    "": "Title and time",
    "fleet": "Fleet",
    "crew": "Crew",
    "parts": "Repair parts",
    "surge": "Rough spells",
    "design": "Choices to search",
    "costs": "Prices",
    "constraints": "Requirements",
    "objective": "Aim",
    "uncertainty": "Uncertain inputs",
    "state": "State at the start",
    "let": "Formulas in a state",
}
_HINTS = {
    "design": "A number is fixed. A range, such as 1 to 8, or the word auto, is searched.",
    "costs": "Give each with its period, such as 35/hour, 18000/year, or 90000 over 10 years at 8%.",
    "constraints": "Type a limit, such as 99%, at least 5 or at most 3 days.",
    "uncertainty": "The report draws each from its range. The plan on this page does not use them.",
}
_STATED_HINTS = _HINTS | {"constraints": "Type a limit, such as at least 99% or at most 3 days."}
_STATED_HELP = {
    "parameters": "",
    "design": "A choice: a number, or a range such as 1 to 8 or 0.5 to 2, real.",
    "constraints": "A requirement, such as at least 99%.",
}
_LABELS = {name: f"“{key.label}”" for keys in KEYS.values() for name, key in keys.items()} | {"parts": "“repair parts”"}
_ALIKE = ("costs.", "constraints.", "mode.", "move.")  # fields whose labels recur in other sections
_UNDECLARED = Key(Kind.TEXT, "", "")


def form_of(question: str, data: Data) -> dict[str, Any]:
    """The question's own fields in `main`, and all the others in `sections`. Each value in the study has a field."""
    is_stated, sections = states_a_chain(data), []
    if is_stated:
        fields = [_stated_field(data, address) for address in _stated_main(data)]
    else:
        fields = [_main_field(data, field) for field in QUESTIONS[question].fields]
    main = {FieldAddress.of(field["id"]) for field in fields}
    for section, mode in _tables(data):
        table, declared = _table(data, section, mode), _declared(data, section)
        keys = [*declared, *(key for key in table if key not in declared and (section or _is_stray(data, key)))]
        addresses = [address for key in keys if (address := FieldAddress(section, key, mode)) not in main]
        if addresses:
            sections.append(
                {
                    "heading": _heading(data, section, mode),
                    "hint": (_STATED_HINTS if is_stated else _HINTS).get(section, ""),
                    "fields": [_field(data, address) for address in addresses],
                    "mode": mode if section == "mode" and len(modes_of(data)) > 1 else None,
                }
            )
    return {"main": fields, "sections": sections, "has_modes": not is_stated}


def field_labels(question: str, data: Data) -> dict[str, str]:
    """By field. A folded one is named with its section, if its label would not tell it apart."""
    form = form_of(question, data)
    folded = {
        field["id"]: f"{part['heading']}: {field['label']}" if field["id"].startswith(_ALIKE) else field["label"]
        for part in form["sections"]
        for field in part["fields"]
    }
    return folded | {field["id"]: field["label"] for field in form["main"]}


def filled_fields(data: Data) -> Iterator[tuple[str, Any]]:
    for section, mode in _tables(data):
        table = _table(data, section, mode)
        yield from (
            (FieldAddress(section, key, mode).id, table[key]) for key in _declared(data, section) if key in table
        )


def _tables(data: Data) -> Iterator[tuple[str, int]]:
    most = {"mode": MAX_MODES + 1, "move": MAX_NAMES}
    for section in ("", *keys_of_study(data), "uncertainty"):
        yield from ((section, at) for at in range(min(max(len(listed(data, section)), 1), most.get(section, 1))))


def keys_of_study(data: Data) -> Mapping[str, Mapping[str, Key]]:
    return markov_keys(data) if states_a_chain(data) else KEYS


def _table(data: Data, section: str, mode: int = 0) -> Mapping[str, Any]:
    table = (listed(data, section) or [{}])[mode] if section in LISTS else data.get(section) if section else data
    return table if isinstance(table, dict) else {}


def _declared(data: Data, section: str) -> Mapping[str, Key]:
    if section:
        return keys_of_study(data).get(section, {})
    return {name: key for name, key in TOP_LEVEL.items() if name != "format"}


def _is_stray(data: Data, key: str) -> bool:
    """Whether an entry at the top of the file is anything but one of the study's sections."""
    return key not in (*keys_of_study(data), "uncertainty") or not isinstance(
        data[key], list | dict if key in LISTS else dict
    )


def _stated_main(data: Data) -> list[FieldAddress]:
    """In a model of the user's own, every parameter, choice and limit."""
    return [FieldAddress(section, key) for section in _STATED_HELP for key in _table(data, section)]


def _stated_field(data: Data, address: FieldAddress) -> dict[str, Any]:
    field = _field(data, address)
    label = field["label"]
    if address.section == "constraints":
        label = f"Limit on {label.lower() if field['help'] else label}"
    return field | {"label": label, "help": _STATED_HELP[address.section]}


def _field(data: Data, address: FieldAddress) -> dict[str, Any]:
    key = _declared(data, address.section).get(address.key, _UNDECLARED)
    if address.section == "uncertainty":
        with suppress(InputError):  # a wrong path is shown as it is, to be cleared
            key = Key(Kind.TEXT, label_of(data, address.key), "A range, from the least to the most.")
    return {
        "id": address.id,
        "label": (sentence_case(key.label) if key.help else key.label) or address.key,  # a user's name keeps its case
        "help": _unquoted(key.help),
        "placeholder": "" if key.default == "required" else _unquoted(key.default),
        "choices": [(choice, _choice_label(address, choice)) for choice in key.choices],
        "value": shown(_table(data, address.section, address.mode).get(address.key), address.section),
    }


def _choice_label(address: FieldAddress, choice: str) -> str:
    measure = KEYS["constraints"].get(choice) if address.section == "objective" else None
    return measure.label if measure else choice.replace("_", " ")


def _main_field(data: Data, main: MainField) -> dict[str, Any]:
    own = FieldAddress.of(main.id)
    table = _table(data, own.section)
    address = own._replace(key=next((key for key in (own.key, *main.others) if key in table), own.key))
    field = _field(data, address)
    if main.choices:
        field["choices"] = main.choices
    if address == own or {address.key, own.key} == {"mtbf", "failure_rate"}:
        field |= {"label": main.label, "help": main.help}
    elif address.key not in OTHER_SPELLINGS:
        field["label"] = {"costs": "Cost of ", "constraints": "Limit on "}[own.section] + field["label"].lower()
    if own.key == "mtbf" and "surge" in data:
        field["label"] = f"{'MTBF' if address == own else field['label']} in calm spells"
    if own.section == "mode" and len(modes_of(data)) > 1:
        field["label"] += f" ({table.get('name') or 'mode 1'})"
    return field


def _heading(data: Data, section: str, position: int) -> str:
    if section not in LISTS:
        return HEADINGS.get(section, sentence_case(section))
    if section == "mode" and len(modes_of(data)) < 2:
        return "Failure and repair"
    name = _table(data, section, position).get("name")
    return f"{'Move' if section == 'move' else 'Failure mode'} {position + 1}" + (f" ({name})" if name else "")


def _unquoted(text: str) -> str:
    """The text with labels for its keys, and without Markdown's backticks or TOML's quotes."""
    text = re.sub(r"`\[?(?:\w+\.)?(\w+)\]?`", lambda key: _LABELS.get(key[1], key[1]), text)
    return text.replace("`", "").replace('"', "").replace("_", " ")
