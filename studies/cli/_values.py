"""What is typed after an option: PATH=VALUE pairs, lists and ranges."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ...models._base.errors import Fault, InputError, LimitError
from ...models._base.keys import Kind
from ...models._base.limits import MAX_SWEEP_POINTS
from .._reading.documents import parse_value
from .._reading.units import UnitError, convert
from .._study.paths import locate
from .._study.study import Study


def pairs(flag: str, texts: Iterable[str] | None, example: str) -> list[tuple[str, str]]:
    split = [(text, *text.partition("=")) for text in texts or ()]
    if faults := [
        Fault(flag, f"must look like {example}", t) for t, name, _, value in split if not (name and value.strip())
    ]:
        raise InputError(faults)
    return [(name.strip(), value.strip()) for _, name, _, value in split]


def settings(texts: Iterable[str] | None) -> dict[str, Any]:
    values = {}
    for path, text in pairs("--set", texts, "costs.short=400"):
        values.pop(path, None)  # the last one given is applied last
        values[path] = text if path == "title" or path.endswith(".name") else parse_value(text)
    return values


def quantity(flag: str, text: str, kind: Kind, unit: str = "hour") -> float:
    try:
        return convert(text, kind, unit)
    except UnitError as error:
        raise InputError([Fault(flag, str(error), text)]) from None


def series(flag: str, text: str, kind: Kind, unit: str, limit: int) -> list[Any]:
    """Items apart by commas. Each is a value, or FROM:TO:COUNT, to which :log gives equal ratios."""
    values: list[Any] = []
    for item in map(str.strip, re.findall(r"(?:[\[{][^\]}]*+[\]}]?|[^,\[{])++", text)):
        if ":" in item and kind.is_numeric:
            values += _range(flag, item, kind, unit, limit - len(values))
        elif item:
            values.append(parse_value(item))
    return values


def _range(flag: str, item: str, kind: Kind, unit: str, room: int) -> list[Any]:
    parts = [part.strip() for part in item.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not re.fullmatch(r"0*[1-9]\d{0,17}", parts[2], re.A):
        raise InputError([Fault(flag, "a range is FROM:TO:COUNT or FROM:TO:COUNT:log, such as 10:100:10", item)])
    first, last, count = quantity(flag, parts[0], kind, unit), quantity(flag, parts[1], kind, unit), int(parts[2])
    if count > room:
        raise LimitError([Fault(flag, f"is past the limit; ask for {max(room, 0):,} values or fewer", item)])
    if parts[3:] and min(first, last) <= 0:
        raise InputError([Fault(flag, "a logarithmic range needs both ends above 0", item)])
    shares = [step / max(count - 1, 1) for step in range(count)]
    if parts[3:]:
        inner = [math.exp(math.log(first) * (1 - share) + math.log(last) * share) for share in shares[1:-1]]
    else:
        inner = [first * (1 - share) + last * share for share in shares[1:-1]]
    values = [first, *(float(f"{value:.13g}") for value in inner), last][:count]
    return list(dict.fromkeys(map(round, values))) if kind is Kind.COUNT else values


def variations(study: Study, texts: Iterable[str]) -> dict[str, list[Any]]:
    vary = {}
    for path, text in pairs("--vary", texts, "costs.short=100,200 or costs.short=100:500:5"):
        if path in vary:
            raise InputError([Fault("--vary", "is given twice; list all its values in one", path)])
        kind = locate(study._data, path).kind
        vary[path] = series(f"--vary {path}", text, kind, study.system.time_unit, MAX_SWEEP_POINTS)
    return vary
