"""A key of a study is declared once, on the field that it fills. The parser, the manual and the schema read that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel


class Kind(Enum):
    """What a value must be; each kind's value is an example for messages."""

    COUNT = "a whole number, such as 3"
    NUMBER = 'a plain number, such as 0.9 or "90%"'
    TIME = 'a time, such as 48 or "2 days"'
    RATE = 'a rate, such as 0.02 or "7.3/year"'
    PRICE_RATE = 'a price per unit time, such as 35 or "18000/year"'
    PRICE = "a price for each event, such as 250"
    USAGE = 'a share of the time or a rate, such as "35%", "200 h/month" or "60000 km/year"'
    AMOUNT = 'a number, or an amount with units, such as 8, "400 h", "2/day" or "5%"'
    WORD = "one of a few fixed words"
    TEXT = "text in quotes"

    @property
    def is_numeric(self) -> bool:
        return self not in (Kind.WORD, Kind.TEXT)

    @property
    def power(self) -> int:
        """The power of time in its unit: 1 for a time, -1 for a rate, and otherwise 0."""
        return 1 if self is Kind.TIME else -1 if self in (Kind.RATE, Kind.PRICE_RATE) else 0


@dataclass(frozen=True, eq=False)
class Key:
    """A key of a study, or a measure. `label` names it in plain words, and `help` says what it does."""

    kind: Kind
    label: str
    help: str
    default: str = ""  # as the manual shows it; "required" if there is none
    as_time: "tuple[str, Key] | None" = None  # the other spelling of a rate: the key that holds its reciprocal
    is_list: bool = False  # a list is taken too, and its last entry repeats
    words: Mapping[str, Any] = field(default_factory=dict)  # taken in place of a number, with the field's value
    choices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Price(Key):
    """An item of cost."""

    paid_on: str = ""  # the measure or design variable that the price is multiplied by


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    """The keys that a type declares, with the defaults and choices of their fields filled in."""
    keys = {}
    for name, declared in model.model_fields.items():
        for key in (note for note in declared.metadata if isinstance(note, Key)):
            default = key.default or ("required" if declared.is_required() else _shown(declared.default))
            if key.as_time:
                keys[key.as_time[0]] = replace(key.as_time[1], default=default)
            choices = _literals(declared.annotation) if key.kind is Kind.WORD else ()
            keys[name] = replace(key, default=default, choices=choices)
    return keys


def _literals(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return tuple(word for part in get_args(annotation) for word in _literals(part))


def _shown(default: Any) -> str:
    if isinstance(default, tuple):
        return _shown(default[0])
    if default in (None, ""):
        return "none"
    return f'`"{default}"`' if isinstance(default, str) else f"{default:g}"
