"""Faults in a file, and the places in a table that they point to."""

from typing import SupportsInt

from ...models._base.errors import Fault, InputError
from ...models._base.notes import Message


def refusal(kind: type[Fault], remedy: str, source: str = "") -> InputError:
    """An error with one fault, of the input as a whole."""
    return InputError([kind("", remedy)], source)


def place(line: SupportsInt, column: str | None = None) -> Message:
    """The key of a fault in a row or a cell. Its `values` hold the `line` and the `column`."""
    template = "line {line}" if column is None else 'line {line}, column "{column}"'
    return Message(template, line=int(line), column=column)
