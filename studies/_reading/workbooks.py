"""The sheets of a workbook as rows, with merged cells filled in and errors written into their cells."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...models._base.errors import BadFile, InputError, LimitError, Unknown, suggest
from ...models._base.notes import Option
from .cells import MergedNumber, Row
from .error_cells import Errors, error_cells
from .faults import refusal

_DAMAGED_FILE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    NotImplementedError,
    LookupError,
    SyntaxError,
    ValueError,
)


class Sheet(NamedTuple):
    rows: Iterator[Row]
    title: str = ""
    hidden: bool = False


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets_of(data: bytes, name: str, wanted: str | None, limit: int) -> list[Sheet]:
    """All the sheets, or the one that is wanted. `limit` is on the unpacked bytes."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
            if unpacked > limit:
                raise LimitError(f"unpacks to more than {limit / 1e6:g} MB; save it as CSV", name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            remedy = f"no such sheet; {suggest(wanted, book.sheet_names)}"
            raise InputError([Unknown(Option("sheet"), remedy, wanted)], name)
        return [
            Sheet(
                _sheet_rows(book.get_sheet_by_name(about.name), error_cells(data, position, about.name)),
                about.name,
                about.visible != SheetVisibleEnum.Visible,
            )
            for position, about in enumerate(book.sheets_metadata)
            if wanted in (None, about.name)
        ]
    except InputError:
        raise
    except (CalamineError, *_DAMAGED_FILE_ERRORS) as error:
        raise refusal(BadFile, f"is not a readable workbook ({error}); save it again as .xlsx or CSV", name) from None


def _sheet_rows(sheet: Any, errors: Errors) -> Iterator[Row]:
    """A sheet's rows, with its errors, even those outside its values, and a merged cell in each of its rows."""
    by_row: dict[int, dict[int, Any]] = {}
    for (row, column), text in errors.items():
        by_row.setdefault(row, {})[column] = text
    merged: dict[int, list[tuple[int, int]]] = {}  # by first row: the column, and the last row
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top:
            merged.setdefault(top, []).append((column, bottom))
    first_value = sheet.start[1] if sheet.height else 0
    left = min([first_value, *(column for _, column in errors)])
    row, carried = -1, []
    for row, values in enumerate(sheet.iter_rows() if sheet.height else ()):
        own = _written([""] * (first_value - left) + values, by_row.get(row, {}), left)
        carried = [entry for entry in carried if entry[1] >= row]
        if any(cell != "" for cell in own):  # a whole record merged over several rows is still one record
            own = _written(own, {column: cell for column, _, cell in carried}, left)
        for column, bottom in merged.get(row, ()):
            if 0 <= column - left < len(own):
                cell = own[column - left]
                carried.append((column, bottom, MergedNumber(cell) if type(cell) in (int, float) else cell))
        yield row + 1, own
    for later in sorted(number for number in by_row if number > row):
        yield later + 1, _written([], by_row[later], left)


def _written(cells: list[Any], changes: dict[int, Any], left: int) -> list[Any]:
    for column, cell in changes.items():
        cells += [""] * (column - left + 1 - len(cells))
        cells[column - left] = cell
    return cells
