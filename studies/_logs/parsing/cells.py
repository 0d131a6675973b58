"""A table's cells gathered column by column, compactly enough for millions of rows."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Fault, InputError
from ..._reading.error_cells import error_remedy
from ..._reading.tables import Grid, Row, text_of
from ..._reading.units import tidy
from .names import place_of

_BATCH = 128  # rows; a larger batch lives long enough to wake the garbage collector
_MOST_LABELS = 5000  # a column with more different values is free text, unless it is asked for
_MOST_COLUMNS = 40  # kept as labels without being asked for
_HEAD_CELLS, _SAMPLE = 400_000, 400


class Labels(NamedTuple):
    """A column's values, ignoring case and stray spaces."""

    codes: Array  # positions in `names`, or -1 for an empty cell
    names: list[str]  # sorted, so that the order of the rows changes nothing

    def where(self, chosen: Iterable[bool]) -> Array:
        """The rows that have one of the chosen names."""
        return np.array([*chosen, False])[self.codes]


class Cells(NamedTuple):
    lines: Array
    raw: dict[int, list[Any]]  # by place
    labels: dict[int, Labels]


def sample_of(grid: Grid) -> list[list[Any]]:
    """Cells of each column, from rows spread over the start of the table. The rows are put back."""
    head = list(itertools.islice(grid.rows, max(_HEAD_CELLS // len(grid.headers), 10)))
    if not head and not grid.faults:
        raise InputError("has no rows below its header")
    if not head:
        raise InputError(grid.faults)
    grid.rows = itertools.chain(head, grid.rows)
    # At random, as an even stride could meet only every second event.
    picks = np.sort(np.random.default_rng(0).permutation(len(head))[:_SAMPLE])
    return [[head[pick][1][place] for pick in picks] for place in range(len(grid.headers))]


def gather(grid: Grid, raw: Collection[int], wanted: Collection[int], where: Sequence[str]) -> Cells:
    """The `raw` columns as they are, and as labels the `wanted` ones and any other with few values."""
    others = [place for place in range(len(grid.headers)) if place not in raw][:_MOST_COLUMNS]
    codes: dict[int, dict[Any, int]] = {place: defaultdict(itertools.count().__next__) for place in {*wanted, *others}}
    coded = {place: array("i") for place in codes}
    kept: dict[int, list[Any]] = {place: [] for place in raw}
    rows, lines = _filtered(grid, where) if where else grid.rows, array("q")
    while batch := list(itertools.islice(rows, _BATCH)):
        numbers, cells = zip(*batch, strict=True)
        columns = list(zip(*cells, strict=True))
        lines.extend(numbers)
        for place, column in kept.items():
            column += columns[place]
        for place, known in list(codes.items()):
            try:
                coded[place].fromlist(list(map(known.__getitem__, columns[place])))
            except TypeError:  # a frame's cell may be a list
                coded[place].fromlist([known[str(cell)] for cell in columns[place]])
            if len(known) > _MOST_LABELS and place not in wanted:
                del codes[place], coded[place]
    if not lines:
        raise InputError(grid.faults or "has no rows that pass the --where filters")
    labels = {place: _labels(list(codes[place]), np.asarray(coded[place])) for place in sorted(codes)}
    return Cells(np.asarray(lines), kept, labels)


def _labels(cells: list[Any], codes: Array) -> Labels:
    names = [tidy(text_of(cell)) for cell in cells]
    spellings = {name.casefold(): name for name in sorted(names, key=str.casefold) if name}
    positions = {folded: position for position, folded in enumerate(spellings)}
    recoded = np.array([positions.get(name.casefold(), -1) for name in names], np.int32)
    return Labels(recoded[codes], list(spellings.values()))


def _filtered(grid: Grid, where: Sequence[str]) -> Iterator[Row]:
    filters: dict[tuple[int, bool], set[str]] = {}
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError([Fault("--where", "must be COLUMN=VALUE or COLUMN!=VALUE", condition)])
        key = place_of(grid.headers, name.removesuffix("!"), "--where"), not name.endswith("!")
        filters.setdefault(key, set()).add(tidy(value).casefold())
    matched = set()
    for line, row in grid.rows:
        keep, faults = True, []
        for (place, wanted), values in filters.items():
            if hit := (value := tidy(text_of(row[place])).casefold()) in values:
                matched.add((place, value))
            if not hit and value[:1] == "#" and (remedy := error_remedy(row[place])):
                faults.append(Fault(f'line {line}, column "{grid.headers[place]}"', remedy, row[place]))
            else:
                keep = keep and hit == wanted
        if keep and not faults:
            yield line, row
        grid.faults += faults[:keep]
    for (place, _), values in filters.items():
        unmatched = sorted(value for value in values if (place, value) not in matched)
        grid.warnings += [f'no row has {grid.headers[place]} = "{value}"; check that filter' for value in unmatched]
