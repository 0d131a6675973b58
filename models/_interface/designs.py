"""Designs as the user sees them, and their ranges.

A design is a NamedValues, unless its kind has a type of its own and registers that with the functions here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from .._base.text import assignments

OPEN = 1e15  # the upper end of a range that has none


@dataclass(frozen=True)
class Range:
    """The values from `min` to `max`, ends included. With no `max`, the search finds and proves its own."""

    min: float
    max: float | None = None


@singledispatch
def describe(design: Any, beside: Any = None) -> str:
    """A design in words, leaving out what it shares with the one `beside` it."""
    differing = {name: value for name, value in design.items() if not beside or value != beside[name]}
    return assignments(differing) or "the model as stated"


@singledispatch
def variables_to_list(first: Any, designs: Sequence[Any]) -> list[str]:
    """The variables that deserve a column in a table of these designs, of which `first` is one."""
    return list(first.model_dump())
