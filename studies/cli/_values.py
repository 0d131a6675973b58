"""What is typed after an option: PATH=VALUE pairs, lists and ranges."""

import math
import re
from collections.abc import Iterable
from typing import Any

from ...models._base.errors import Ambiguous, Conflict, Fault, InputError, LimitError, TooLarge
from ...models._base.keys import Kind
from ...models._base.limits import MAX_SWEEP_POINTS
from .._reading.documents import parse_value
from .._reading.units import UnitError, blamed_on, convert, decimal, finite, parse_quantity
from .._study.retyping import affixes_of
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
    with blamed_on(flag, text):
        return convert(text, kind, unit)


def series(flag: str, text: str, kind: Kind, unit: str, limit: int) -> list[Any]:
    """A list of values, separated by commas or by semicolons.

    Each item is a value, or a range FROM:TO:COUNT. A range that ends in :log has equal ratios and not equal steps.
    """
    separator = ";" if ";" in text and kind.is_numeric else ","
    items = [
        item.strip() for item in re.findall(rf"""(?:[\[{{][^\]}}]*+[\]}}]?|"[^"]*+"|[^{separator}\[{{])++""", text)
    ]
    if separator == "," and kind.is_numeric and _splits_a_number(text):
        remedy = "a comma could group thousands or part values; part them with ; or drop it"
        raise InputError([Ambiguous(flag, remedy, text)])
    values: list[Any] = []
    for item in items:
        if ":" in item and kind.is_numeric:
            values += _range(flag, item, kind, unit, limit - len(values))
        elif item:
            values.append(parse_value(item))
    return values


def _splits_a_number(text: str) -> bool:
    """Whether a comma seems to group thousands, as in 45,000 or $1,200/year, unlike that in the list 100,200."""
    return bool(re.search(r"\d,0\d\d|[$€£¥]\d{1,3},\d{3}", re.sub(r'"[^"]*+"', "", text)))


def _range(flag: str, item: str, kind: Kind, unit: str, room: int) -> list[Any]:
    """The values of FROM:TO:COUNT, at most `room` of them. If both ends have the same units, so do those between."""
    parts = [part.strip() for part in item.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]) or not re.fullmatch(r"0*[1-9]\d{0,17}", parts[2], re.A):
        raise InputError([Fault(flag, "a range is FROM:TO:COUNT or FROM:TO:COUNT:log, such as 10:100:10", item)])
    affixes, count = affixes_of(parts[1]), int(parts[2])
    if not (affixes and any(affixes) and kind is not Kind.COUNT and _in_like_units(parts[0], parts[1], kind)):
        affixes = None
    first, last = (_digits(flag, end, kind) if affixes else quantity(flag, end, kind, unit) for end in parts[:2])
    if count > room:
        raise LimitError([TooLarge(flag, f"is past the limit; ask for {max(room, 0):,} values or fewer", item)])
    if parts[3:] and min(first, last) <= 0:
        raise InputError([Fault(flag, "a logarithmic range needs both ends above 0", item)])
    shares = [step / max(count - 1, 1) for step in range(count)]
    if parts[3:]:
        inner = [math.exp(math.log(first) * (1 - share) + math.log(last) * share) for share in shares[1:-1]]
    else:
        inner = [first * (1 - share) + last * share for share in shares[1:-1]]
    if affixes:
        return [parts[0], *(affixes.around(_unambiguous(value)) for value in inner), parts[1]][:count]
    values = [first, *(float(f"{value:.13g}") for value in inner), last][:count]
    return list(dict.fromkeys(map(round, values))) if kind is Kind.COUNT else values


def _in_like_units(one: str, other: str, kind: Kind) -> bool:
    try:
        first, last = (parse_quantity(text, kind)._replace(digits="") for text in (one, other))
    except UnitError:
        return False
    return first == last and affixes_of(one) is not None


def _digits(flag: str, text: str, kind: Kind) -> float:
    """The number in a value, whatever its units."""
    with blamed_on(flag, text):
        return finite(decimal(parse_quantity(text, kind).digits), kind)


def _unambiguous(value: float) -> str:
    """A number as text, never with exactly three decimals, which could be read as thousands."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value:.13g}")


def typed_unit(value: Any) -> str:
    """The unit that a checked time names, if it names one."""
    return parse_quantity(value, Kind.TIME).unit if isinstance(value, str) else ""


def variations(study: Study, texts: Iterable[str]) -> dict[str, list[Any]]:
    vary = {}
    for path, text in pairs("--vary", texts, "costs.short=100,200 or costs.short=100:500:5"):
        if path in vary:
            raise InputError([Conflict("--vary", "is given twice; list all its values in one", path)])
        kind = study._locate(path).kind
        vary[path] = series(f"--vary {path}", text, kind, study.system.time_unit, MAX_SWEEP_POINTS)
    return vary
