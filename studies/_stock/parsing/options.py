"""The arguments of `stock` that say how to read its tables."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ....models._base.errors import Fault, InputError, Unknown, suggest
from ....models._base.notes import Message, Option
from ..._reading.names import columns_named, listed, words_of
from ..request import Pairs, StockRequest
from .roles import NUMBERS, ROLE_NAMES

NO_COLUMN = "none"
ANY_HEADER = "HEADER"  # stands for one that the user is to choose
SYSTEMS_OR_SITES = Message("{} or {}", Option("systems", ...), Option("sites", ...))
_OTHER_NAMES = {"lead_time": "turnaround", "on_hand": "owned"}


class HeaderWithUnit(str):
    """A header to which a remedy adds the unit of its numbers."""


class StockTableOptions(NamedTuple):
    columns: list[tuple[str, str]]  # the role, and the header, perhaps with a unit in brackets after it
    defaults: dict[str, Any]
    where: list[str]
    time_unit: str | None
    request: StockRequest  # for those that are taken as they were given

    @property
    def headers(self) -> list[str]:
        """The headers that the user named, with and without any unit."""
        return list({spelling for _, text in self.columns for spelling in (text, split_unit(text)[0])})


def column_option(role: str, header: str = ANY_HEADER, unit: str = "") -> Option:
    return Option("column", HeaderWithUnit(f"{header} ({unit})") if unit else header, entry=role)


def default_option(role: str, value: Any = "VALUE") -> Option:
    return Option("set", value, entry=role)


def named_columns(columns: Pairs | None) -> list[tuple[str, str]]:
    pairs = _pairs(Option("column"), columns, ROLE_NAMES, '"turnaround=Del. time (days)"')
    return [(role, text) for role, texts in pairs for text in listed(texts if isinstance(texts, Sequence) else [texts])]


def default_values(defaults: Pairs | None) -> dict[str, Any]:
    return dict(_pairs(Option("set"), defaults, [*NUMBERS, "systems", "shipping"], '"turnaround=2 months"'))


def _pairs(option: Option, given: Pairs | None, known: list[str], example: str) -> list[tuple[str, Any]]:
    pairs, faults = [], []
    split = given.items() if isinstance(given, Mapping) else (text.partition("=")[::2] for text in listed(given))
    for typed, value in split:
        name = words_of(str(typed)).replace(" ", "_")
        name = _OTHER_NAMES.get(name, name)
        if value is None or not str(value).strip():
            faults.append(Fault(option, f"must look like {example}", typed))
        elif name not in known:
            faults.append(Unknown(option, f"is not a column that is read; {suggest(name, known)}", typed))
        pairs.append((name, value.strip() if isinstance(value, str) else value))
    if faults:
        raise InputError(faults)
    return pairs


def split_unit(text: str) -> tuple[str, str]:
    """The header, and the unit in brackets after it."""
    match = re.fullmatch(r"(.*?\S) *[(\[]([^()\[\]]*)[)\]]", text)
    return (match[1], match[2]) if match else (text, "")


def locate(text: str, headers: Sequence[str]) -> tuple[list[int], str]:
    """The columns that the user names by this text, and the unit that it adds."""
    if whole := columns_named(headers, text):
        return whole, ""
    header, unit = split_unit(text)
    return columns_named(headers, header), unit


def unknown_header(option: Option, text: str, headers: Iterable[str]) -> Fault:
    return Unknown(option, f"no such column; {suggest(text, list(dict.fromkeys(filter(None, headers)))[:30])}", text)
