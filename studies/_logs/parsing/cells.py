"""A log's columns: its rows filtered, and all but the times as labels."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import InputError
from ..._reading.cells import text_of
from ..._reading.columns import gather
from ..._reading.filters import NO_ROWS_PASS, filtered
from ..._reading.grids import Grid
from ..._reading.units import tidy


class Labels(NamedTuple):
    """A categorical column. Case and stray spaces are ignored."""

    codes: Array  # positions in `names`, or -1 for an empty cell
    names: list[str]  # sorted, so that the order of the rows changes nothing

    def where(self, chosen: Iterable[bool]) -> Array:
        """The rows that have one of the chosen names."""
        return np.array([*chosen, False])[self.codes]


class TableColumns(NamedTuple):
    lines: Array
    raw: dict[int, list[Any]]  # by column index
    labels: dict[int, Labels]


def read_columns(grid: Grid, raw: Collection[int], wanted: Collection[int], where: Sequence[str]) -> TableColumns:
    """The rows that pass the filters `where`, with the columns as `gather` keeps them."""
    lines, kept, coded = gather(replace(grid, rows=filtered(grid, where)) if where else grid, raw, wanted)
    if not len(lines):
        raise InputError(grid.faults or [NO_ROWS_PASS])
    return TableColumns(lines, kept, {index: _labels(cells, codes) for index, (codes, cells) in coded.items()})


def _labels(cells: list[Any], codes: Array) -> Labels:
    names = [tidy(text_of(cell)) for cell in cells]
    spellings = {name.casefold(): name for name in sorted(names, key=str.casefold) if name}
    positions = {folded: position for position, folded in enumerate(spellings)}
    recoded = np.array([positions.get(name.casefold(), -1) for name in names], np.int32)
    return Labels(recoded[codes], list(spellings.values()))
