"""Study text, in TOML or JSON, to plain tables."""

import json
import re
import tomllib
from functools import partial
from typing import Any

from ...models._base.errors import BadFile, Conflict, InputError, LimitError, Missing, quote
from ...models._base.limits import MAX_NESTING
from ...models._base.notes import Note
from .faults import refusal
from .pasted import straightened, unfenced

_STRINGS_AND_COMMENTS = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#.*')


def parse_document(text: str, source: str) -> tuple[dict[str, Any], list[Note]]:
    """The tables, and notes on how the text was read. Text is mended only if it is not valid as it stands."""
    try:
        return _parsed(text, source), []
    except LimitError:
        raise
    except InputError:
        inside, notes = unfenced(text, source)
    return _parsed(straightened(inside), source), notes


def _parsed(text: str, source: str) -> dict[str, Any]:
    _check_nesting(text, source)
    is_json = text.lstrip().startswith("{") or source.lower().endswith(".json")
    try:
        load = partial(json.loads, object_pairs_hook=_unique) if is_json else tomllib.loads
        data = load(text, parse_float=_float_or_text)
    except InputError as error:
        raise InputError(error.faults, source) from None
    except (ValueError, RecursionError) as error:
        problem = f"is not valid {'JSON' if is_json else 'TOML'}: {str(error)[:200]}{_hint(text, str(error))}"
        raise refusal(BadFile, problem, source) from None
    if not isinstance(data, dict) or not data:
        raise refusal(Missing, 'holds no study; "sparewise example pumps" prints one to start from', source)
    return data


def parse_value(text: str) -> Any:
    """A value from the command line or a table cell: TOML if it is valid as such, and otherwise text."""
    text = straightened(text).strip()
    try:
        _check_nesting(text, "")
        document = tomllib.loads(f"value = {text}", parse_float=_float_or_text)
    except (ValueError, RecursionError):
        return text
    plain = isinstance(document["value"], str | int | float | list | dict) and len(document) == 1
    return document["value"] if plain and ("#" not in text or text[0] in "\"'") else text


def _float_or_text(digits: str) -> float | str:
    """A number with a point. One like 45.000 stays text, so that the study's reader sees that it may be thousands."""
    return digits if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", digits) else float(digits)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise refusal(Conflict, f"the key {quote(key)} appears twice in one object; keep one")
        table[key] = value
    return {key: value for key, value in table.items() if value is not None}


def _check_nesting(text: str, source: str) -> None:
    """Refuse deep nesting before parsing, as the parsers recurse on brackets and are quadratic in a dotted key."""
    bare = _STRINGS_AND_COMMENTS.sub("x", text)
    depth = 0
    dots = max((run.count(".") for run in re.findall(r"[\w. \t-]+", bare)), default=0)
    for bracket in re.findall(r"[][{}]", bare):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_NESTING:
            break
    if max(depth, dots) > MAX_NESTING:
        raise LimitError(f"is nested more than {MAX_NESTING} deep; a study needs at most 4", source)


def _hint(text: str, message: str) -> str:
    """The line at which the parser failed, with a likely remedy."""
    found = re.search(r"line (\d+)", message)
    lines = text.rstrip("\n").split("\n")
    line = lines[min(int(found[1]), len(lines)) - 1 if found else -1].strip()
    stray = re.search(r"[^\t -~€£¥µ°×]", _STRINGS_AND_COMMENTS.sub("", line))
    if re.search("[“”‘’]", line):
        remedy = 'use straight quotes (")'
    elif stray:
        remedy = f"remove the character {quote(stray[0])} (U+{ord(stray[0]):04X}), or put it in quotes if it is meant"
    elif re.search(r"=\s*\d+,\d", line):
        remedy = 'put a number with a comma in quotes, as in mtbf = "100,000 hours"'
    elif "overwrite" in message or "twice" in message:
        remedy = "keep one of each key and section"
    elif re.search(r"=\s*[^\s\"'\[{]", line):
        remedy = 'put words and units in quotes, as in mttr = "2 days"'
    else:
        remedy = "check its quotes, commas and brackets"
    return f". The line is {quote(line)}; {remedy}"
