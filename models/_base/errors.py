"""The exceptions that Sparewise raises on purpose."""

import difflib
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from .notes import Message, joined, worded

_MOST_SHOWN = 25
_FILLERS = {"n", "no", "num", "number", "count", "of", "the", "mean", "avg", "average", "unit", "units", "value"}


class SparewiseError(Exception):
    """The root of every error that Sparewise raises on purpose."""


class _FaultFields(NamedTuple):
    key: str
    remedy: str
    value: Any = None


class Fault(_FaultFields):
    """One thing wrong with the input: where it is, what to do about it, and the value if there was one.

    The `key` is an Option if an option is at fault, and a `remedy` that names an option or a key is a Message.
    Programs may rely on the `code`. This class is for a value that cannot be taken; its subclasses are for the rest.
    """

    code = "invalid"

    @property
    def message(self) -> Message:
        if self.value is not None:
            return Message("{} = {value}: {}", self.key, self.remedy, value=quote(self.value))
        return Message("{}: {}", self.key, self.remedy) if self.key else Message("{}", self.remedy)

    def __str__(self) -> str:
        return worded(self.message)


class Missing(Fault):
    """Something that is needed was not given."""

    code = "missing"


class Unknown(Fault):
    """A name that names nothing."""

    code = "unknown"


class Conflict(Fault):
    """Values that could each be taken, but not together."""

    code = "conflict"


class Ambiguous(Fault):
    """Input that could be read in more than one way."""

    code = "ambiguous"


class BadFile(Fault):
    """A file that cannot be read or written."""

    code = "file"


class TooLarge(Fault):
    """Past a stated size limit."""

    code = "too_large"


class Unsupported(Fault):
    """What the chosen method, or this kind of study, cannot do."""

    code = "unsupported"


class InputError(SparewiseError, ValueError):
    """The input is wrong. The message lists every fault found."""

    _usual_fault = Fault

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (self._usual_fault("", faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    @property
    def message(self) -> Message:
        lines: list[str] = [fault.message for fault in self.faults[:_MOST_SHOWN]]
        if len(self.faults) > _MOST_SHOWN:
            lines.append(f"and {len(self.faults) - _MOST_SHOWN} more")
        if len(self.faults) != 1:
            lines.insert(0, f"{len(self.faults)} problems")
        return Message("{lead}{}", joined("\n  ", lines), lead=f"{self.source}: " if self.source else "")

    def __str__(self) -> str:
        return worded(self.message)


class LimitError(InputError):
    """The input is valid, but past a stated size limit."""

    _usual_fault = TooLarge


class UnsupportedError(InputError):
    """The chosen search method cannot state this problem."""

    _usual_fault = Unsupported


def quote(value: Any) -> str:
    """A value as it would be typed, cut short so that a huge one cannot flood a message."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The remedy for an unknown name: the one that it is a slip for, or else the whole list."""
    names = list(known)
    meant = slip_for(word, names, cutoff)
    return f'did you mean "{meant}"?' if meant else f"use one of {', '.join(names)}"


def slip_for(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that a word is most likely a slip for, if any."""
    names = list(known)
    typed = word[:100].lower()
    near = [name for name in difflib.get_close_matches(typed, names, 10, cutoff) if _is_slip(typed, name.lower())]
    near.sort(key=lambda name: sorted(name) != sorted(typed))  # swapped letters are the likeliest slip
    return near[0] if near else None


def _is_slip(typed: str, name: str) -> bool:
    """Whether each word typed is, near enough, one of the name's. Any other word may change the meaning."""
    words, own = ([word for word in re.split(r"[\W_]+", text) if word] for text in (typed, name))
    if "".join(words) == "".join(own) or (len(words) != len(own) and _is_alike("".join(words), "".join(own), 0.9)):
        return True
    return all(word in _FILLERS or any(_is_alike(word, other, 0.75) for other in own) for word in words)


def _is_alike(word: str, other: str, least: float) -> bool:
    is_shortened = least < 0.9 and len(word) > 2 and other.startswith(word)
    return is_shortened or sorted(word) == sorted(other) or difflib.SequenceMatcher(None, word, other).ratio() >= least
