"""Keeping and dropping a table's rows by conditions on their cells."""

from collections.abc import Iterator, Sequence

from ...models._base.errors import Fault, InputError, Missing
from ...models._base.notes import Message, Note, Option
from .cells import Row, text_of
from .error_cells import error_remedy
from .faults import place
from .grids import Grid
from .names import column_index
from .units import tidy

_WHERE = Option("where")
NO_ROWS_PASS = Missing("", Message("has no rows that pass the {} filters", _WHERE))


def column_of(condition: str) -> str:
    return condition.partition("=")[0].removesuffix("!")


def filtered(grid: Grid, where: Sequence[str]) -> Iterator[Row]:
    """The rows that pass. Several values for one column mean any of them."""
    filters: dict[tuple[int, bool], set[str]] = {}
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError([Fault(_WHERE, "must be COLUMN=VALUE or COLUMN!=VALUE", condition)])
        key = column_index(grid.headers, column_of(condition), _WHERE), not name.endswith("!")
        filters.setdefault(key, set()).add(tidy(value).casefold())
    matched = set()
    for line, row in grid.rows:
        keep, faults = True, []
        for (index, wanted), values in filters.items():
            if hit := (value := tidy(text_of(row[index])).casefold()) in values:
                matched.add((index, value))
            if not hit and value[:1] == "#" and (remedy := error_remedy(row[index])):
                faults.append(Fault(place(line, grid.headers[index]), remedy, row[index]))
            else:
                keep = keep and hit == wanted
        if keep and not faults:
            yield line, row
        elif keep:
            grid.faults.append(faults[0])
    for (index, _), values in filters.items():
        for value in sorted(value for value in values if (index, value) not in matched):
            text = 'no row has {column} = "{value}"; check that filter'
            grid.warnings.append(Note("filter_matches_nothing", text, column=grid.headers[index], value=value))
