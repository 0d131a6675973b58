"""Fields in which to pick a table's columns, where the reader's guess is wrong."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ...models._base.errors import InputError
from ...models._base.text import sentence_case
from .._logs.parsing.names import log_scorer
from .._reading.grids import read_table
from .._reading.text import Upload
from .._stock.parsing.layout import history_score
from .._stock.parsing.names import stock_scorer
from .._stock.parsing.roles import PART_ROLES, ROLE_NAMES, SITE_ROLES
from .._stock.summary import role_label

PREFIX = "column."
LOG_ROLES = {"unit": "unit", "start": "start", "end": "end", "duration": "duration", "mode": "cause", "state": "state"}
_SCORES = {
    ("log", "table"): log_scorer(),
    ("parts", "table"): stock_scorer(PART_ROLES),
    ("parts", "sites"): stock_scorer(SITE_ROLES),
    ("parts", "history"): partial(history_score, []),
}
_MOST_HEADERS = 300  # a wide history has one for each period


def picked(typed: Mapping[str, str]) -> dict[str, str]:
    """The header that was picked for each role."""
    return {field.removeprefix(PREFIX): text for field, text in typed.items() if field.startswith(PREFIX) and text}


def column_fields(
    kind: str, files: Mapping[str, Upload], typed: Mapping[str, str], found: Mapping[str, str] | None
) -> list[dict[str, Any]]:
    """A field for each role. `found` has the headers that the reader took, which come first; None if it failed."""
    headers: list[str] = []
    for role, file in files.items():
        with suppress(InputError):  # the answer says why
            sheet = typed.get("sheet") if role == "table" else None
            headers += read_table(file, _SCORES[kind, role], sheet or None, typed.get("encoding") or None).headers
    choices = [(header, header) for header in dict.fromkeys(headers) if header][:_MOST_HEADERS]
    taken = {role.rpartition(".")[2]: header for role, header in reversed(dict(found or {}).items())}
    roles = LOG_ROLES if kind == "log" else {role: role_label(role) for role in ROLE_NAMES}
    return [
        {
            "id": PREFIX + role,
            "label": sentence_case(roles[role]),
            "choices": [("", _guess(taken.get(role), found is None or role in picked(typed))), *choices],
            "value": "",
        }
        for role in sorted(roles, key=lambda role: role not in taken)
        if choices
    ]


def _guess(header: str | None, is_unknown: bool) -> str:
    if is_unknown:
        return "let Sparewise guess"
    return f"guessed: {header}" if header else "none found"
