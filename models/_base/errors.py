"""The exceptions that Sparewise raises on purpose."""

import difflib
from collections.abc import Iterable
from typing import Any, NamedTuple

_MOST_SHOWN = 25


class SparewiseError(Exception):
    """The root of every error that Sparewise raises on purpose."""


class Fault(NamedTuple):
    """One thing wrong with the input: where it is, what to do about it, and the value if there was one."""

    key: str
    remedy: str
    value: Any = None

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.key}: {self.remedy}" if self.key else self.remedy
        return f"{self.key} = {quote(self.value)}: {self.remedy}"


class InputError(SparewiseError, ValueError):
    """The input is wrong. The message lists every fault found."""

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        lead = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return f"{lead}{self.faults[0]}"
        lines = [f"{lead}{len(self.faults)} problems", *(f"  {fault}" for fault in self.faults[:_MOST_SHOWN])]
        if len(self.faults) > _MOST_SHOWN:
            lines.append(f"  and {len(self.faults) - _MOST_SHOWN} more")
        return "\n".join(lines)


class LimitError(InputError):
    """The input is valid, but past a stated size limit."""


class UnsupportedError(InputError):
    """The chosen search method cannot state this problem."""


def quote(value: Any) -> str:
    """A value as it would be typed, cut short so that a huge one cannot flood a message."""
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    text = f'"{value}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def suggest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The remedy for an unknown name: the near one, or else the whole list."""
    names = list(known)
    near = difflib.get_close_matches(word[:100].lower(), names, cutoff=cutoff)
    near.sort(key=lambda name: sorted(name) != sorted(word[:100].lower()))  # swapped letters are the likeliest slip
    return f'did you mean "{near[0]}"?' if near else f"use one of {', '.join(names)}"
