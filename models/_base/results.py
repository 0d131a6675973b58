"""How results turn into text, HTML, JSON and frames. Nothing here prints."""

import html
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, TypeVar

from pydantic import BaseModel

from .notes import Note, worded
from .text import visible

if TYPE_CHECKING:
    import pandas

Name = TypeVar("Name")
Value = TypeVar("Value")

_MOST_ROWS = 60
_WORDS = re.compile(r"[a-z]{2}\W+[a-z]{2}|repairer|spare|part")


class Frozen(dict[Name, Value]):
    """A read-only dict that can be pickled."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("results are read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse  # pyright: ignore

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class NamedValues(Frozen[str, Any]):
    """A design, or its measures, in a Markov study. Each is both a key and an attribute."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __bool__(self) -> bool:
        return True  # as a fleet's design is, even with no variables

    def __hash__(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return hash(frozenset(self.items()))

    def to_dict(self) -> dict[str, Any]:
        return dict(self)

    model_dump = to_dict


class Table(NamedTuple):
    """Cells already formatted. With no headers, it is a list of labels and values."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


class Heading(str):
    """A line of text that heads what follows, where that can be shown."""


Block = str | Table


class Result(ABC):
    """What every result offers: readable text and HTML, a dict for JSON, and a table."""

    warnings: tuple[Note, ...]

    @abstractmethod
    def _blocks(self) -> Iterable[Block]: ...

    @abstractmethod
    def _fields(self) -> Mapping[str, Any]: ...

    @abstractmethod
    def _records(self) -> list[dict[str, Any]]: ...

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Infinite and undefined values are None."""
        notes = [{"code": getattr(note, "code", None), "text": note} for note in self.warnings]
        return _plain({**self._fields(), "warnings": self.warnings, "notes": notes})

    def to_frame(self) -> "pandas.DataFrame":
        """The table that `--out` writes."""
        import pandas

        return pandas.DataFrame(self._records())

    def __str__(self) -> str:
        return "\n\n".join(visible(b) if isinstance(b, str) else _text_table(b) for b in self._blocks())

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Warning: {visible(warning)}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        blocks = [*map(worded, self._blocks()), *(f"Warning: {worded(warning)}" for warning in self.warnings)]
        return "".join(f"<p>{html.escape(b)}</p>" if isinstance(b, str) else html_table(_cut(b)) for b in blocks)


def _plain(value: Any) -> Any:
    """The value in the types that JSON has."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return worded(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, BaseModel):
        return value.model_dump()
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _cut(table: Table) -> Table:
    """A long table with its middle rows left out."""
    if len(table.rows) <= _MOST_ROWS:
        return table
    gap = [f"({len(table.rows) - _MOST_ROWS + 10:,} more)", *[""] * (len(table.rows[0]) - 1)]
    return Table(table.headers, [*table.rows[: _MOST_ROWS - 20], gap, *table.rows[-10:]])


def text_columns(table: Table) -> list[bool]:
    """Which columns hold words, and so align left."""
    return [
        column == 0 or not table.headers or any(map(_WORDS.search, cells))
        for column, cells in enumerate(zip(*table.rows, strict=True))
    ]


def _text_table(table: Table) -> str:
    table = _cut(table)
    lines = [[visible(cell).replace("\n", " ") for cell in row] for row in (table.headers, *table.rows) if row]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    pads = [str.ljust if left else str.rjust for left in text_columns(table)] or [str.ljust] * len(widths)
    return "\n".join(
        "  " + "  ".join(pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)).rstrip()
        for line in lines
    )


def html_table(table: Table) -> str:
    aligns = ["left" if left else "right" for left in text_columns(table)] or ["left"] * len(table.headers)

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(aligns, map(html.escape, cells), strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in pairs) + "</tr>"

    head = f"<thead>{line('th', table.headers)}</thead>" if table.headers else ""
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in table.rows)}</tbody></table>"
