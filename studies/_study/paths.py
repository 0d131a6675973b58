"""Naming a study's parameters by path, to read or change them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...models._base.keys import Key, Kind
from ...models._internal import BETTER_LOW
from .keys import PURCHASE, SENSES

Data = dict[str, Any]


class KeyLocation(NamedTuple):
    """Where a parameter is in a study's tables."""

    section: str  # "" at the top level
    key: str
    declared: Key
    position: int | None = None  # in a list of tables; None for all of them
    end: str | None = None  # "min" or "max" of a range, or a key of PURCHASE
    replaces: tuple[str, ...] = ()  # the other keys that say the same
    takes_formula: bool = False

    @property
    def kind(self) -> Kind:
        return self.declared.kind


def listed(data: Mapping[str, Any], section: str) -> list[Any]:
    """A section's list of tables. A single table is a list of one."""
    tables = data.get(section, [])
    return list(tables) if isinstance(tables, list) else [tables]


def written(data: Mapping[str, Any], section: str) -> dict[str, Any]:
    """A section's entries, or none if it is not a table."""
    table = data.get(section)
    return {str(name): raw for name, raw in table.items()} if isinstance(table, dict) else {}


def tables_at(data: Mapping[str, Any], location: KeyLocation) -> list[Any]:
    if not location.section:
        return [data]
    tables = listed(data, location.section) or [{}]
    return tables if location.position is None else [tables[location.position]]


def bare_end(measure: str) -> str:
    """Whether a constraint that is given as one plain value is a "min" or a "max"."""
    return "max" if measure in BETTER_LOW else "min"


def set_value(table: Data, location: KeyLocation, value: Any) -> None:
    """Set one key of a table, or one end of its range. None removes it."""
    old = table.get(location.key)
    if location.end:
        kept = old if isinstance(old, dict) else {}
        if not isinstance(old, dict) and old not in (None, "auto") and location.end not in PURCHASE:
            kept = {bare_end(location.key): old}
        value = {end: limit for end, limit in {**kept, location.end: value}.items() if limit is not None} or None
    elif location.section == "constraints" and isinstance(old, dict) and len(old) == 1:
        # A new value for a maximum stays a maximum, and likewise a minimum, whichever a plain value would mean.
        value = value if value is None or isinstance(value, dict) else dict.fromkeys(old, value)
    for other in SENSES if location.section == "objective" else location.replaces:
        table.pop(other, None)
    if value is None:
        table.pop(location.key, None)
    else:
        table[location.key] = value


def written_at(data: Mapping[str, Any], location: KeyLocation) -> Any:
    """The value as the study has it, or None. In a list of tables, it is that of the first."""
    value = tables_at(data, location)[0].get(location.key)
    if location.end:
        return value.get(location.end) if isinstance(value, dict) else None
    return value
