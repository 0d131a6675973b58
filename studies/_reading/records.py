"""JSON and JSON Lines records as the rows of a table."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...models._base.errors import BadFile, InputError, TooLarge
from .cells import Row
from .faults import refusal

_OPENING = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[{\]]|\[\s*["\d]))')
_BETWEEN = re.compile(r"(?:[\s,\x1e]+|//.*|```.*)+")  # with comments, and the fences of Markdown
_MOST_KEYS = 10_000  # with more, the keys are data and no columns


def is_json(text: str, name: str) -> bool:
    start = _after_gap(text, 0)
    is_named = name.lower().endswith((".json", ".jsonl"))
    return bool(_OPENING.match(text, start)) or (is_named and text[start : start + 1] in "[{")


def _after_gap(text: str, at: int) -> int:
    return gap.end() if (gap := _BETWEEN.match(text, at)) else at


def record_rows(text: str, name: str) -> Iterator[Row]:
    """The keys as a header, and then a row for each record. The keys of a nested object are joined by dots."""
    try:
        documents = list(_documents(text))
        if len(documents) == 1:
            records = _records_in(documents[0][1])
            documents = list(zip(_lines_of(records, text), records, strict=True))
        if documents and all(isinstance(record, list) for _, record in documents):
            return ((line, list(map(_cell, record))) for line, record in documents)
        for line, record in documents:
            if not isinstance(record, dict):
                raise refusal(BadFile, f'line {line}: is not a record; write each like {{"name": "value"}}', name)
        flat = [(line, dict(_flattened(record))) for line, record in documents]
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        remedy = f"is not valid JSON ({str(error)[:200]}); mend that place, or export it again"
        raise refusal(BadFile, remedy, name) from None
    keys = list(dict.fromkeys(key for _, record in flat for key in record))
    if len(keys) > _MOST_KEYS:
        remedy = f"has {len(keys):,} different keys; save it as a list of records with the same keys"
        raise refusal(TooLarge, remedy, name)
    return _rows(keys, flat)


def _rows(keys: list[str], records: list[tuple[int, dict[str, Any]]]) -> Iterator[Row]:
    yield 1, keys
    for line, record in records:
        yield line, [record.get(key, "") for key in keys]


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each value at the top level, with the line on which it starts."""
    decoder = json.JSONDecoder(parse_constant=str)
    line, counted, at = 1, 0, 0
    while (at := _after_gap(text, at)) < len(text):
        line, counted = line + text.count("\n", counted, at), at
        document, at = decoder.raw_decode(text, at)
        yield line, document


def _records_in(document: Any) -> list[Any]:
    """The document if it is a list; or the longest list of records inside it, as web services wrap them."""
    if isinstance(document, list):
        return document
    if isinstance(document, dict) and all(isinstance(document.get(key), list) for key in ("columns", "data")):
        return [document["columns"], *document["data"]]
    return max(_lists_in(document), key=len, default=[document])


def _lists_in(value: Any) -> Iterator[list[Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        yield value
    elif isinstance(value, dict):
        for inner in value.values():
            yield from _lists_in(inner)


def _lines_of(records: list[Any], text: str) -> list[int]:
    """The line on which each record starts. Where several share a line, they are numbered from 1 instead."""
    lines, line, counted = [], 1, 0
    keys = {next(iter(record)) for record in records[:1000] if record and isinstance(record, dict)}
    for match in re.finditer(rf'\{{\s*"(?:{"|".join(map(re.escape, keys))})"\s*:', text):
        line = line + text.count("\n", counted, match.start())
        counted = match.start()
        lines.append(line)
    return lines if len(set(lines)) == len(lines) == len(records) else list(range(1, len(records) + 1))


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _cell(value)


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else value
