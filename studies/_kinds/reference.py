"""The study format described from its keys: a JSON Schema for editors, and the manual's tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...models._base.keys import Key, Kind
from .._study.keys import PURCHASE, TOP_LEVEL
from .fleet.keys import KEYS
from .markov.keys import MOVE, NAMED

_KIND_NAMES = {
    Kind.COUNT: "count",
    Kind.NUMBER: "number",
    Kind.TIME: "time",
    Kind.RATE: "rate",
    Kind.PRICE_RATE: "price per unit time",
    Kind.PRICE: "price",
    Kind.USAGE: "share, or rate",
    Kind.TEXT: "text",
}
_FORMULA = {"type": ["string", "number", "boolean"]}
_RANGE = {"type": "object", "properties": {"min": {}, "max": {}}, "additionalProperties": False}


def json_schema() -> dict[str, Any]:
    """The JSON Schema, which checks names and shapes. Units and limits are checked when the study is loaded."""
    sections = {name: _table(keys, takes_ranges=name in ("design", "constraints")) for name, keys in KEYS.items()}
    sections["mode"] = {"anyOf": [{"type": "array", "items": {"$ref": "#/$defs/mode"}}, {"$ref": "#/$defs/mode"}]}
    for name, price in sections["costs"]["properties"].items():
        if KEYS["costs"][name].kind is Kind.PRICE_RATE:
            price |= _table(PURCHASE, takes_ranges=False) | {"type": [*price["type"], "object"], "required": ["price"]}
    sections["uncertainty"] = {"type": "object", "description": "For each path, the min and max of a uniform draw."}
    top = _table(TOP_LEVEL, takes_ranges=False)
    markov = _markov_sections()
    # Two sections take a fleet's keys or the user's own names, so what they allow depends on the kind of study.
    strict = {name: sections[name] for name in ("design", "constraints")}
    return top | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Sparewise study",
        "properties": top["properties"] | markov | sections | {name: _opened(each) for name, each in strict.items()},
        "required": [],
        "if": {"required": ["state"]},
        "then": {"required": ["move"], "properties": {name: name == "objective" for name in KEYS} | markov},
        "else": {"required": ["fleet", "mode"], "properties": dict.fromkeys(markov, False) | strict},
        "$defs": {"mode": _table(KEYS["mode"], takes_ranges=False), "move": _move()},
    }


def _opened(schema: Any) -> Any:
    if not isinstance(schema, dict):
        return schema
    return {key: _opened(part) for key, part in schema.items() if key != "additionalProperties"}


def _markov_sections() -> dict[str, Any]:
    """The sections of a Markov study, most of whose keys are the user's names."""
    ranged = _RANGE | {"type": [*_FORMULA["type"], "object"]}
    values = {"design": ranged | {"properties": _RANGE["properties"] | {"real": {"type": "boolean"}}}}
    sections = {
        name: {"type": "object", "description": key.help, "additionalProperties": values.get(name, _FORMULA)}
        for name, key in NAMED.items()
    }
    return sections | {
        "move": {"anyOf": [{"type": "array", "items": {"$ref": "#/$defs/move"}}, {"$ref": "#/$defs/move"}]},
        "constraints": {"type": "object", "additionalProperties": ranged},
    }


def _move() -> dict[str, Any]:
    move, ends = _table(MOVE, takes_ranges=False), {"type": "array", "items": _FORMULA, "minItems": 2, "maxItems": 2}
    for name, each in (("when", None), ("rate", None), ("to", _FORMULA), ("for", ends)):
        move["properties"][name] |= {"type": "object", "additionalProperties": each} if each else _FORMULA
    return move | {"required": ["rate"]}


def _table(keys: Mapping[str, Key], takes_ranges: bool) -> dict[str, Any]:
    properties = {}
    for name, key in keys.items():
        # The parser takes any spelling of a word, and any number as text with units, so those stay open.
        allowed = {"string": True, "number": key.kind.is_numeric, "array": key.is_list, "object": takes_ranges}
        types = [json_type for json_type, is_allowed in allowed.items() if is_allowed]
        properties[name] = {
            "title": key.label,
            "description": key.help,
            **(_RANGE if takes_ranges else {}),
            "type": types,
        }
        if suggestions := [*key.choices, *key.words]:
            properties[name]["examples"] = suggestions
    return {"type": "object", "properties": properties, "additionalProperties": False}


def key_tables() -> str:
    """A Markdown table for each section."""
    sections = {"Top of the file": TOP_LEVEL} | {
        f"`[[{name}]]`" if name == "mode" else f"`[{name}]`": keys for name, keys in KEYS.items()
    }
    sections["A purchase, in place of any price per unit time"] = PURCHASE
    return "\n".join(line for title, keys in sections.items() for line in _section(title, keys))


def _section(title: str, keys: Mapping[str, Key]) -> Iterator[str]:
    yield f"### {title}\n\n| Key | Is | Value | Default |\n|---|---|---|---|"
    for name, key in keys.items():
        default = f"or give `{key.as_time[0]}`" if key.as_time else key.default or "none"
        yield f"| `{name}` | {key.label.capitalize()}. {key.help} | {_values(key)} | {default} |"
    yield ""


def _values(key: Key) -> str:
    if key.choices == tuple(KEYS["constraints"]):
        return "a key of `[constraints]`"
    kinds = [] if key.choices else [_KIND_NAMES[key.kind]]
    if kinds and key.is_list:
        kinds.append("list")
    return ", ".join([*kinds, *(f'`"{word}"`' for word in (*key.choices, *key.words))])
