"""The paths that name a fleet's parameters, such as "mode.seal.mtbf"."""

from collections.abc import Iterator, Mapping
from typing import Any

from ....models._base.errors import InputError, Unknown, slip_for, suggest
from ....models._base.notes import Message
from ..._study.keys import PURCHASE
from ..._study.paths import KeyLocation, listed, written
from .keys import KEYS, OTHER_SPELLINGS
from .suggestions import idea_meant, key_meant, suggest_key


def modes_of(data: Mapping[str, Any]) -> list[Any]:
    return listed(data, "mode")


def mode_labels(data: Mapping[str, Any]) -> list[str]:
    """How paths begin for each mode: by name, or else by position unless it is the only one."""
    modes = modes_of(data)
    names = [mode.get("name") if isinstance(mode, dict) else None for mode in modes]
    return [
        f"mode.{name}" if name not in (None, "") else f"mode.{position}" if len(modes) > 1 else "mode"
        for position, name in enumerate(names, 1)
    ]


def locate_in_fleet(data: Mapping[str, Any], path: str) -> KeyLocation:
    """The location that a path such as "mode.seal.mtbf" names. Raises InputError, with a suggestion, if none."""
    section, _, rest = path.strip().partition(".")
    if section not in KEYS or not rest:
        sections = sections_with(path.strip())
        paths = [f"{name}.{key}" for name, keys in KEYS.items() for key in keys]
        hint = idea_meant(path) or "write section.key, such as costs.short or mode.mtbf"
        if meant := slip_for(f"{sections[0]}.{path}" if sections else path, paths):
            hint = f'did you mean "{meant}"?'
        raise InputError([Unknown(path, Message("unknown path; {}", hint))])
    middle, _, key = rest.rpartition(".")
    mode = end = None
    if section == "mode" and middle:
        labels = mode_labels(data)
        positions = [f"mode.{position}" for position in range(1, len(labels) + 1)]
        if f"mode.{middle}" not in labels + positions:
            raise InputError([Unknown(path, f"no mode has that name; {suggest(f'mode.{middle}', labels)}")])
        mode = (labels + positions).index(f"mode.{middle}") % len(labels)
    elif section in ("design", "constraints") and middle and key in ("min", "max"):
        key, end = middle, key
    elif section == "costs" and middle:
        if key not in PURCHASE:
            raise InputError([Unknown(path, f"unknown key; {suggest(key, PURCHASE)}")])
        key, end = middle, key
    else:
        key = rest
    if key not in KEYS[section]:
        homes = [] if key_meant(section, key) else sections_with(key)
        hint = f'did you mean "{homes[0]}.{key}"?' if homes else suggest_key(section, key, KEYS[section])
        raise InputError([Unknown(path, Message("unknown key; {}", hint))])
    return location_of(section, key, mode, end)


def sections_with(key: str) -> list[str]:
    return [section for section, keys in KEYS.items() if key in keys]


def entries(data: Mapping[str, Any]) -> Iterator[tuple[str, KeyLocation, Any]]:
    """Every key that a checked study sets in its sections: its path, its place and its value as written."""
    for section in KEYS:
        labels = mode_labels(data) if section == "mode" else [section]
        for position, label in enumerate(labels):
            mode = position if section == "mode" else None
            table = written(data, section) if mode is None else modes_of(data)[mode]
            for key, value in table.items():
                yield f"{label}.{key}", location_of(section, key, mode), value


def location_of(section: str, key: str, mode: int | None = None, end: str | None = None) -> KeyLocation:
    declared = PURCHASE[end] if end in PURCHASE else KEYS[section][key]
    return KeyLocation(section, key, declared, mode, end, OTHER_SPELLINGS.get(key, ()))
