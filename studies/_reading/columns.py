"""A table's cells gathered column by column, compactly enough for millions of rows."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import InputError, Missing
from .grids import Grid

_BATCH = 128  # rows read at a time; a larger batch lives long enough to trigger the garbage collector
_MOST_LABELS = 5000  # a column with more different values is free text, unless it is asked for
_MOST_COLUMNS = 40  # the most columns that are kept without being asked for
_HEAD_CELLS, _SAMPLE = 400_000, 400  # the cells at the start of a table, and the rows that are sampled from them


class Coded(NamedTuple):
    """A column as its distinct cells, so that each is read only once."""

    codes: Array  # each row's position in `cells`
    cells: list[Any]

    def where(self, chosen: Iterable[bool]) -> Array:
        """The rows that have one of the chosen cells."""
        return np.fromiter(chosen, bool, len(self.cells))[self.codes]


class Gathered(NamedTuple):
    lines: Array
    raw: dict[int, list[Any]]  # by column index
    coded: dict[int, Coded]


def sample_of(grid: Grid, noun: str = "rows") -> list[list[Any]]:
    """Cells of each column, from rows spread over the start of the table. The rows are put back."""
    head = list(itertools.islice(grid.rows, max(_HEAD_CELLS // len(grid.headers), 10)))
    if not head:
        raise InputError(grid.faults or [Missing("", f"has no {noun} below its header")], grid.source)
    grid.rows = itertools.chain(head, grid.rows)
    # Sample at random. With an even stride, a log of alternating events might show only one kind.
    picks = np.sort(np.random.default_rng(0).permutation(len(head))[:_SAMPLE])
    return [[head[pick][1][index] for pick in picks] for index in range(len(grid.headers))]


def gather(grid: Grid, raw: Collection[int], wanted: Collection[int]) -> Gathered:
    """Read the rows. The `raw` columns are kept as they are; the `wanted`, and others with few values, are coded."""
    others = [index for index in range(len(grid.headers)) if index not in raw][:_MOST_COLUMNS]
    codes: dict[int, dict[Any, int]] = {index: defaultdict(itertools.count().__next__) for index in {*wanted, *others}}
    coded = {index: array("i") for index in codes}
    kept: dict[int, list[Any]] = {index: [] for index in raw}
    lines = array("q")
    while batch := list(itertools.islice(grid.rows, _BATCH)):
        numbers, cells = zip(*batch, strict=True)
        columns = list(zip(*cells, strict=True))
        lines.extend(numbers)
        for index, column in kept.items():
            column += columns[index]
        for index, known in list(codes.items()):
            try:
                coded[index].fromlist(list(map(known.__getitem__, columns[index])))
            except TypeError:  # a frame's cell may be a list
                coded[index].fromlist([known[str(cell)] for cell in columns[index]])
            if len(known) > _MOST_LABELS and index not in wanted:
                del codes[index], coded[index]
    columns = {index: Coded(np.asarray(coded[index]), list(codes[index])) for index in sorted(codes)}
    return Gathered(np.asarray(lines), kept, columns)
