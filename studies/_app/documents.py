"""A study as the page holds it: the file's own text, and what was typed over it, by field."""

import re
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from ...models._base.errors import InputError
from ...models._base.keys import Kind
from ...models._base.notes import Note
from .._kinds.form import Form
from .._kinds.registry import KINDS, kind_of, load_study, read_study_text
from .._reading.documents import parse_document, parse_value
from .._study.keys import PURCHASE, TOP_LEVEL
from .._study.paths import Data, listed

Document = MutableMapping[str, Any]  # plain tables, or tomlkit's, which remember their text

TODAY = "today"  # the fields for today's design, which is no part of a study
_WITH_RANGES = ("design", "constraints", "uncertainty")
_RANGE = re.compile(
    r"at least (?P<least>.+)|at most (?P<most>.+)|(?P<low>.+?) to (?P<high>.+?)(?P<real>,? real)?", re.I
)


class Opened(NamedTuple):
    name: str  # for downloads; never a path
    text: str  # TOML
    notes: list[Note]
    is_example: bool = False


class FieldAddress(NamedTuple):
    """Where a field's value is in the study. A table in a list is found by its position, so it can be renamed."""

    section: str  # "" at the top level
    key: str
    position: int = 0

    @property
    def id(self) -> str:
        return (
            f"{self.section}.{self.position + 1}.{self.key}" if is_list(self.section) else f"{self.section}.{self.key}"
        )

    @classmethod
    def of(cls, field_id: str) -> "FieldAddress":
        if (found := re.fullmatch(r"(\w+)\.([1-9]\d{0,3})\.(.*)", field_id, re.S)) and is_list(found[1]):
            return cls(found[1], found[3], int(found[2]) - 1)
        section, _, key = field_id.partition(".")
        return cls(section, key)


def is_list(section: str) -> bool:
    """Whether a section is a list of tables, in whichever kind of study has it."""
    return any(section in kind.lists for kind in KINDS)


def starter(name: str) -> Opened:
    return Opened("study", Path(__file__).with_name(f"starter-{name}.toml").read_text(encoding="utf-8"), [], True)


def starting_study(name: str | None) -> Opened:
    """The study that the command line names, which must be sound, or else the example."""
    if name is None:
        return starter("fleet")
    text, notes = read_study_text(name)
    data, _ = parse_document(text, name)
    try:
        load_study(data)
    except InputError as error:
        raise type(error)(error.faults, name) from None
    return opened(text, name, notes)


def opened(text: str, name: str, notes: list[Note]) -> Opened:
    """A study for the page. TOML keeps its text and comments; JSON, and TOML that had to be mended, are rewritten."""
    data, more = parse_document(text, name)
    if not data.keys() & kind_of(data).keys(data).keys():
        raise InputError("holds no study: it has no [fleet] or [[mode]]; check that it is the right file", name)
    try:
        if not _is_toml_for(text, data):
            text = tomlkit.dumps(data).encode(errors="replace").decode()
    except TOMLKitError:
        raise InputError("has a null in a list; take it out", name) from None
    return Opened(Path(name).stem.strip("-") or "study", text, [*notes, *more])


def tables_of(text: str, edits: Mapping[str, str]) -> Data:
    """The edited study as the plain tables that `load_study` takes."""
    data = _tables(text)
    _edit(data, edits)
    return data


def text_of(text: str, edits: Mapping[str, str]) -> str:
    """The file to save. It reads back as `tables_of`, and all that was not edited stays as it was written."""
    return _rewritten(text, partial(_edit, edits=edits))


def with_modes(text: str, drop: int | None) -> str:
    """The study without the mode at position `drop` or, if that is None, with an empty mode added."""

    def change(document: Document) -> None:
        if not isinstance(document.get("mode"), list):
            document["mode"] = listed(document, "mode") or [{}]
        if drop is None:
            document["mode"].append({})
        else:
            del document["mode"][drop]

    return _rewritten(text, change)


def _rewritten(text: str, change: Callable[[Document], None]) -> str:
    """The text with a change applied, keeping its comments and layout where possible.

    The change is also made to the plain tables, and the edited text is used only if it reads back as them.
    """
    change(data := _tables(text))
    with suppress(TOMLKitError, ValueError):  # with an unusual layout, keep the values and lose the comments
        change(document := tomlkit.parse(text))
        if _is_toml_for(edited := document.as_string(), data):
            return edited
    return tomlkit.dumps(data)


def shown(value: Any, section: str) -> str:
    """A value as it stands in a field."""
    is_real = isinstance(value, dict) and value.keys() == {"min", "max", "real"} and value["real"] is True
    if section == "design" and is_real:
        return f"{shown(value['min'], '')} to {shown(value['max'], '')}, real"
    if isinstance(value, dict) and value and value.keys() <= {"min", "max"} and section in _WITH_RANGES:
        low, high = (shown(value.get(end), "") for end in ("min", "max"))
        return f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    if section == "costs" and isinstance(value, dict) and "price" in value and value.keys() <= PURCHASE.keys():
        leads = {"price": "", "life": " over ", "interest": " at "}
        return "".join(lead + shown(value[key], "") for key, lead in leads.items() if key in value)
    if value is None or isinstance(value, str):
        return value or ""
    return _inline(value).as_string()


def _field_value(form: Form, text: str, address: FieldAddress, has_horizon: bool) -> Any:
    """The value that the text of a field stands for."""
    if not address.section and address.key in TOP_LEVEL and TOP_LEVEL[address.key].kind is Kind.TEXT:
        return text
    if address.section in _WITH_RANGES and text[0] != "{" and (found := _RANGE.fullmatch(text)):
        ends = {"min": found["least"] or found["low"], "max": found["most"] or found["high"]}
        limits = {end: parse_value(limit) for end, limit in ends.items() if limit}
        return limits | {"real": True} if found["real"] else limits
    return form.value_of(address.section, address.key, text, has_horizon)


def typed_in(form: Form, edits: Mapping[str, str]) -> dict[str, str]:
    """For each edited key, the field in which it was typed."""
    fields = {}
    for field, text in edits.items():
        address = FieldAddress.of(field)
        fields[address._replace(key=form.key_for(address.section, address.key, text)).id] = field
    return fields


def _plain(value: Any) -> Any:
    return value.unwrap() if hasattr(value, "unwrap") else value


def _inline(value: Any) -> Any:
    array = tomlkit.array()  # tomlkit writes the tables in an array on one line
    array.append(value)
    return array.item(0)


def _edit(document: Document, edits: Mapping[str, str]) -> None:
    inline = isinstance(document, tomlkit.TOMLDocument)
    form = kind_of(document).form
    # The top of the file comes first, as a price is read by its horizon.
    for field_id, text in sorted(edits.items(), key=lambda edit: not edit[0].startswith(".")):
        address = FieldAddress.of(field_id)
        text = text.strip().encode(errors="replace").decode()
        if address.section == TODAY or not isinstance(table := _table_at(document, address), MutableMapping):
            continue  # the study's reader says what is wrong with it
        key = form.key_for(address.section, address.key, text)
        if address.key in table and (not text or key != address.key):
            del table[address.key]
        if text and (key not in table or text != shown(_plain(table[key]), address.section)):
            value = _field_value(form, text, address, "horizon" in document)
            table[key] = _inline(value) if inline and isinstance(value, dict | list) else value
        if not table and address.section and not is_list(address.section):
            del document[address.section]  # an empty [parts] or [surge] would still ask for its keys


def _table_at(document: Document, address: FieldAddress) -> Any:
    if not address.section:
        return document
    if address.section not in document:
        document[address.section] = {}
    if not is_list(address.section):
        return document[address.section]
    tables = listed(document, address.section)
    return tables[address.position] if address.position < len(tables) else None


def _tables(text: str) -> Data:
    return parse_document(text, "")[0]


def _is_toml_for(text: str, data: Data) -> bool:
    try:
        tomlkit.parse(text)
        return _tables(text) == data
    except (TOMLKitError, InputError):
        return False
