"""Naming a study's parameters by path, to read or change them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ...models._base.errors import Ambiguous, Fault, InputError, Unknown, slip_for, suggest
from ...models._base.keys import Key, Kind
from ...models._base.notes import Message
from ...models._internal import BETTER_LOW
from .._kinds.fleet.suggestions import idea_meant, key_meant, suggest_key
from .._kinds.markov.keys import MOVE, markov_keys, states_a_chain
from .keys import KEYS, OTHER_SPELLINGS, PURCHASE, TOP_LEVEL

Data = dict[str, Any]
LISTS = ("mode", "move")


class KeyLocation(NamedTuple):
    """Where a parameter is in a study's tables."""

    section: str  # "" at the top level
    key: str
    mode: int | None = None  # the position of a mode or a move; None for every mode
    end: str | None = None  # "min" or "max" of a range, or a key of PURCHASE
    own: Key | None = None  # in a model of the user's own

    @property
    def declared(self) -> Key:
        if self.own:
            return self.own
        if self.end in PURCHASE:
            return PURCHASE[self.end]
        return (KEYS[self.section] if self.section else TOP_LEVEL)[self.key]

    @property
    def kind(self) -> Kind:
        return self.declared.kind


def listed(data: Mapping[str, Any], section: str) -> list[Any]:
    """The tables of one of the LISTS. A single table is a list of one."""
    tables = data.get(section, [])
    return list(tables) if isinstance(tables, list) else [tables]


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


def locate(data: Mapping[str, Any], path: str) -> KeyLocation:
    """The location that a path such as "mode.seal.mtbf" names. Raises InputError, with a suggestion, if none."""
    section, _, rest = path.strip().partition(".")
    if not rest and section in TOP_LEVEL:
        return KeyLocation("", section)
    if states_a_chain(data):
        return _locate_in_chain(data, path)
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
    return KeyLocation(section, key, mode, end)


def _locate_in_chain(data: Mapping[str, Any], path: str) -> KeyLocation:
    keys, (section, *rest) = markov_keys(data), path.strip().split(".")
    if section == "move" and len(rest) > 1 and rest[-1] in MOVE:
        moves, label = listed(data, "move"), ".".join(rest[:-1])
        names = [move.get("name") if isinstance(move, dict) else None for move in moves]
        found = [at for at, name in enumerate(names) if label in (name, str(at + 1))]
        if len(found) != 1:
            raise InputError(
                [
                    (Ambiguous if found else Unknown)(
                        path, f"names {len(found)} moves; give a position from 1 to {len(moves)}"
                    )
                ]
            )
        return KeyLocation(section, rest[-1], found[0], own=MOVE[rest[-1]])
    end = rest.pop() if section in ("design", "constraints") and rest[1:] in (["min"], ["max"]) else None
    if section != "move" and len(rest) == 1 and rest[0] in keys.get(section, ()):
        return KeyLocation(section, rest[0], None, end, keys[section][rest[0]])
    paths = [f"{name}.{key}" for name in keys if name != "move" for key in keys[name]]
    named = [other for other in paths if other.lower().endswith(f".{path.strip().rpartition('.')[2].lower()}")]
    paths = [other for other in paths if other.startswith(f"{section}.")] or paths
    hint = f'did you mean "{named[0]}"?' if named else suggest(path, paths)
    if (section not in keys or section == "move") and not (named or slip_for(path, paths)):
        hint = "write a path such as parameters.NAME, design.NAME or move.1.rate"
    raise InputError([Unknown(path, f"unknown path; {hint}")])


def sections_with(key: str) -> list[str]:
    return [section for section, keys in KEYS.items() if key in keys]


def tables_at(data: Mapping[str, Any], location: KeyLocation) -> list[Any]:
    if location.section not in LISTS:
        return [data.get(location.section, {}) if location.section else data]
    tables = listed(data, location.section)
    return tables if location.mode is None else [tables[location.mode]]


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> tuple[Data, list[Fault]]:
    """A copy with each path set, and the paths that name nothing. A value of None removes the key."""
    changed = {name: dict(part) if isinstance(part, dict) else part for name, part in data.items()}
    faults: list[Fault] = []
    for section in changed.keys() & LISTS:
        changed[section] = [dict(table) if isinstance(table, dict) else table for table in listed(changed, section)]
    for path, value in values.items():
        try:
            location = locate(changed, path)
        except InputError as error:
            faults += error.faults
            continue
        if location.section:
            changed.setdefault(location.section, [{}] if location.section == "mode" else {})
        for table in tables_at(changed, location):
            if isinstance(table, dict):  # anything else is reported when the study is checked
                _set(table, location, value.tolist() if hasattr(value, "tolist") else value)
    return changed, faults


def bare_end(measure: str) -> str:
    """Whether a constraint that is given as one plain value is a "min" or a "max"."""
    return "max" if measure in BETTER_LOW else "min"


def _set(table: Data, location: KeyLocation, value: Any) -> None:
    old = table.get(location.key)
    if location.end:
        kept = old if isinstance(old, dict) else {}
        if not isinstance(old, dict) and old not in (None, "auto") and location.end not in PURCHASE:
            kept = {bare_end(location.key): old}
        value = {end: limit for end, limit in {**kept, location.end: value}.items() if limit is not None} or None
    elif location.section == "constraints" and isinstance(old, dict) and len(old) == 1:
        # A new value for a maximum stays a maximum, and likewise a minimum, whichever a plain value would mean.
        value = value if value is None or isinstance(value, dict) else dict.fromkeys(old, value)
    if not location.own or location.section == "objective":  # a user's mtbf and failure_rate are two parameters
        for other in OTHER_SPELLINGS.get(location.key, ()):
            table.pop(other, None)
    if value is None:
        table.pop(location.key, None)
    else:
        table[location.key] = value


def entries(data: Mapping[str, Any]) -> Iterator[tuple[str, KeyLocation, Any]]:
    """Every key that a checked study sets in its sections: its path, its place and its value as written."""
    for section in KEYS:
        labels = mode_labels(data) if section == "mode" else [section]
        for position, label in enumerate(labels):
            location = KeyLocation(section, "", position if section == "mode" else None)
            for key, value in tables_at(data, location)[0].items():
                yield f"{label}.{key}", location._replace(key=key), value


def written_at(data: Mapping[str, Any], location: KeyLocation) -> Any:
    """The value as the study has it, or None. Of several modes, the first's."""
    value = tables_at(data, location)[0].get(location.key)
    if location.end:
        return value.get(location.end) if isinstance(value, dict) else None
    return value


def label_of(data: Mapping[str, Any], path: str) -> str:
    """A parameter in plain words, such as "time to repair (seal)"."""
    location = locate(data, path)
    label = location.declared.label
    if location.section == "costs":
        label = f"{label if location.end else 'price'} of {KEYS['costs'][location.key].label}"
    elif location.section == "constraints":
        label = (
            f"limit on {label}"
            if not location.end
            else f"{'lower' if location.end == 'min' else 'upper'} limit on {label}"
        )
    elif location.end:
        label = f"{('least' if location.own else 'fewest') if location.end == 'min' else 'most'} {label}"
    if location.section == "move":
        return f"{label} of move {(location.mode or 0) + 1}"
    if location.mode is None:
        return label
    return f"{label} ({mode_labels(data)[location.mode].removeprefix('mode.')})"
