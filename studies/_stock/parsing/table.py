"""One of a plan's tables, opened: its cells by column, and all that is found wrong with it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError
from ....models._base.notes import Message, Note, Option
from ....models._base.text import plural
from ..._reading.cells import is_blank, text_of
from ..._reading.columns import Coded, gather, sample_of
from ..._reading.date_parts import add_joined_column, find_date_parts
from ..._reading.faults import place
from ..._reading.filters import NO_ROWS_PASS, column_of, filtered
from ..._reading.grids import Grid, named_lines, read_table
from ..._reading.headers import HeaderScore
from ..._reading.names import columns_named, label_of
from ..._reading.profiles import Profile, profiles_of
from ..._reading.units import tidy
from ..request import StockSource
from .options import StockTableOptions

_MOST_SKIPPED = 0.2  # with a larger share of bad rows, it is more likely the reading that is wrong


class Names(NamedTuple):
    """A column of text. Stray spaces are ignored, but case is not, as it can tell two parts apart."""

    codes: Array  # positions in `names`, or -1 for an empty cell
    names: list[str]  # in the order in which they first come


class _RowFault(NamedTuple):
    rows: Array
    fault: Fault  # of the first row, with its column's header as the key
    may_skip: bool  # whether leaving the rows out loses nothing that an option could save


@dataclass
class StockTable:
    grid: Grid
    lines: Array
    cells: dict[int, Coded]
    samples: list[list[Any]]
    joined_date: int | None  # the column that was made of a year and its parts
    kept: Array  # False for a row that holds no data, such as a subtotal
    faults: list[Fault] = field(default_factory=list)  # those that leaving rows out cannot mend
    _row_faults: list[_RowFault] = field(default_factory=list)

    def header(self, at: int) -> str:
        return label_of(self.grid.headers, at)

    def profile(self, at: int) -> Profile:
        return replace(profiles_of([self.header(at)], [self.samples[at]])[0], index=at)

    def is_filled(self, at: int) -> bool:
        return any(text_of(cell) == "-" or not is_blank(cell) for cell in self.cells[at].cells)

    def repeats(self, at: int) -> bool:
        """Whether a column has a value twice, or an empty cell that may stand for the one above."""
        return len(self.cells[at].cells) < len(self.lines) or len(self.names(at).names) < len(self.lines)

    def names(self, at: int) -> Names:
        codes, cells = self.cells[at]
        texts = list(map(text_of, cells))
        plain = [text if text.isascii() and text.isalnum() else tidy(text) for text in texts]
        spellings: dict[str, str] = {}
        for key, text in zip(plain, texts, strict=True):
            if key:
                spellings.setdefault(key, text)
        positions = {key: position for position, key in enumerate(spellings)}
        return Names(np.array([positions.get(key, -1) for key in plain], np.int64)[codes], list(spellings.values()))

    def warn(self, note: Note) -> None:
        self.grid.warnings.append(note.within("{file}: {}", file=self.grid.source))

    def refuse_header(self, kind: type[Fault], remedy: str, at: int | None = None) -> None:
        self.faults.append(kind(place(self.grid.header_line, None if at is None else self.header(at)), remedy))

    def refuse(self, rows: Array, fault: Fault, may_skip: bool = False) -> None:
        """Record one fault for all of these rows, by position. Its key is the header, and its value the first cell."""
        if len(rows := rows[self.kept[rows]]):
            self._row_faults.append(_RowFault(rows, fault, may_skip))

    def leave_out(self, chosen: Array, what: str) -> None:
        if len(rows := np.flatnonzero(chosen & self.kept)):
            lines = named_lines(self.lines[rows].tolist())
            self.warn(Note("summary_rows_left_out", "left out {lines}, as {what}", lines=lines, what=what))
            self.kept = self.kept & ~chosen
            remaining = (fault._replace(rows=fault.rows[self.kept[fault.rows]]) for fault in self._row_faults)
            self._row_faults = [fault for fault in remaining if len(fault.rows)]

    @property
    def bad(self) -> Array:
        bad = np.zeros(len(self.lines), bool)
        for fault in self._row_faults:
            bad[fault.rows] = True
        return bad

    def problems(self, skip: bool | None) -> list[Fault]:
        """All that is wrong. If bad rows may be skipped and some rows are good, those become a warning instead.

        `skip` is None for a table that needs all of its rows.
        """
        rows = [*self.grid.faults, *map(self._placed, self._row_faults)]
        count = int(self.bad.sum()) + len(self.grid.faults)
        total = int(self.kept.sum()) + len(self.grid.faults)
        if self.faults or not rows:
            return [*self.faults, *rows]
        if skip and count < total:
            text = "{rows} left out, such as {}"
            self.warn(Note("bad_rows_left_out", text, rows[0].message, rows=plural(count, "bad row")))
            return []
        is_few = skip is not None and count < total and count <= max(1, _MOST_SKIPPED * total)
        if is_few and not self.grid.faults and all(fault.may_skip for fault in self._row_faults):
            remedy = Message("{} ({} leaves such rows out)", rows[-1].remedy, Option("skip_bad_rows", True))
            rows[-1] = rows[-1]._replace(remedy=remedy)
        return rows

    def _placed(self, found: _RowFault) -> Fault:
        first, *others = self.lines[found.rows].tolist()
        fault = found.fault._replace(key=place(first, found.fault.key))
        return fault._replace(remedy=Message("{}. Likewise {}", fault.remedy, named_lines(others))) if others else fault


def open_table(
    source: StockSource, score: HeaderScore, noun: str, options: StockTableOptions, sheet: str | None = None
) -> StockTable:
    """Open the table that the argument `noun` gave. Only those filters apply whose column it has."""
    if isinstance(source, Sequence) and not isinstance(source, str):
        import pandas

        source = pandas.DataFrame(source)
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "columns"):
            remedy = "must be a file's name, a pandas frame or a list of dicts"
            raise InputError([Fault(noun, remedy, type(source).__name__)])
        if all(source.index.names) and not {*source.index.names} & {*source.columns}:
            source = source.reset_index()  # a named index is a column, such as the part
    offered = ["encoding", "sheet"] if noun == "parts" else ["encoding"]
    grid = read_table(source, score, sheet, options.request.encoding, offered)
    samples = sample_of(grid, "rows" if noun == "history" else noun)
    joined = None
    if date_parts := next(iter(find_date_parts(grid.headers, samples).values()), None):
        joined = len(grid.headers)
        add_joined_column(grid, samples, date_parts)
    if where := [condition for condition in options.where if columns_named(grid.headers, column_of(condition))]:
        grid.rows = filtered(replace(grid), where)
    lines, _, cells = gather(grid, (), range(len(grid.headers)))
    if not len(lines):
        raise InputError(grid.faults or [NO_ROWS_PASS], grid.source)
    return StockTable(grid, lines, cells, samples, joined, np.ones(len(lines), bool))
