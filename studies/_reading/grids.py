"""Tables as they come: CSV, TSV, JSON, workbooks or frames, packed or not, with title rows and any separator."""

import csv
import io
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from ...models._base.errors import Ambiguous, BadFile, Fault, Missing
from ...models._base.limits import MAX_TABLE_BYTES
from ...models._base.notes import Message, Note, Option
from .cells import Row, text_of
from .faults import place, refusal
from .headers import HEAD_ROWS, Header, HeaderScore, find_header
from .names import some_of
from .records import is_json, record_rows
from .text import FileName, decode, name_of, read_bytes
from .units import tidy
from .unpacking import unpack
from .workbooks import Sheet, is_workbook, sheets_of

if TYPE_CHECKING:
    import pandas

TableSource: TypeAlias = "FileName | pandas.DataFrame"

_MOST_NAMED = 10  # lines in one message
_TOTALS = {"total", "totals", "subtotal", "grand total", "sum"}


@dataclass
class Grid:
    """An open table, whose `rows` can be read once.

    Rows with more cells than the header are left out and added to `faults`. A workbook's error, or a formula with no
    stored value, is text that `error_cells.error_remedy` knows.
    """

    source: str
    headers: list[str]
    header_line: int
    rows: Iterator[Row]
    faults: list[Fault]
    warnings: list[Note]
    titles: list[str]  # the text above the header
    separator: str | None


def read_table(
    source: TableSource,
    score: HeaderScore,
    sheet: str | None = None,
    encoding: str | None = None,
    options: Sequence[str] = ("sheet", "encoding"),
) -> Grid:
    """Open a table. Its header is the row near the top that `score` rates highest, on whichever sheet that is.

    Messages offer only those of the `options` that the caller has for this table.
    """
    warnings: list[Note] = []
    separator = None
    if not isinstance(source, str | os.PathLike):
        name = "the table"
        cells = source.astype(object).where(source.notna(), "")
        rows = itertools.chain([list(source.columns)], map(list, cells.itertuples(index=False)))
        sheets = [Sheet(enumerate(rows, 1))]
    else:
        name = name_of(source)
        data = unpack(read_bytes(source, MAX_TABLE_BYTES), name, MAX_TABLE_BYTES)
        if is_workbook(data):
            sheets = sheets_of(data, name, sheet, 2 * MAX_TABLE_BYTES)
        else:
            text, warnings = decode(data, name, encoding, "encoding" in options)
            del data  # a large file is not held three times over
            if is_json(text, name):
                sheets = [Sheet(record_rows(text, name))]
            else:
                separator = _separator(text, score)
                sheets = [Sheet(_lines(text.encode(), separator, name))]
    header = _best_header(sheets, score, name, "sheet" in options, warnings)
    if header.remarks:
        text = "{file}: passed over {lines}, as remarks under the header"
        warnings.append(Note("remarks_left_out", text, file=name, lines=named_lines(header.remarks)))
    faults: list[Fault] = []
    rows = _data_rows(header, faults, warnings)
    return Grid(name, header.names, header.line, rows, faults, warnings, header.titles, separator)


def _best_header(sheets: list[Sheet], score: HeaderScore, name: str, may_choose: bool, warnings: list[Note]) -> Header:
    """The header on the sheet that fits best. A hidden one must fit over twice as well, as it may be forgotten."""
    found = [(sheet, header) for sheet in sheets if (header := find_header(iter(sheet.rows), score))]
    if not found:
        raise refusal(Missing, "is empty; it needs a header row and data below it", name)
    remedy = "save the one that is meant as a file of its own"
    if may_choose:
        remedy = Message("choose one with {}", Option("sheet", ...))
    sheet, best = max(
        found, key=lambda pair: (pair[1].rank[0] * (1 if pair[0].hidden else 2), not pair[0].hidden, pair[1].rank)
    )
    rivals = [other for other, header in found if header.rank[0] >= max(best.rank[0], 1)]
    if len(alike := [other.title for other in rivals if other.hidden == sheet.hidden]) > 1:
        text = "has several sheets that could be meant ({sheets}); {}"
        raise refusal(Ambiguous, Message(text, remedy, sheets=some_of(alike)), name)
    if sheet.hidden and len(sheets) > 1:
        text = '{file}: the table was found on the hidden sheet "{sheet}"'
        warnings.append(Note("hidden_sheet_read", text, file=name, sheet=sheet.title))
    elif hidden := [other.title for other in rivals if other is not sheet]:
        text = '{file}: "{sheet}" was read and not the hidden {hidden}; if wrongly, {}'
        warnings.append(Note("hidden_sheet_unused", text, remedy, file=name, sheet=sheet.title, hidden=some_of(hidden)))
    return best


def named_lines(lines: Sequence[int]) -> str:
    """Line numbers in words, such as "line 4" or "lines 4, 6 and 9". A long list is cut short."""
    names = [str(line) for line in lines[:_MOST_NAMED]]
    if len(lines) > _MOST_NAMED:
        names.append(f"{len(lines) - _MOST_NAMED:,} more")
    return f"lines {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"line {names[0]}"


def _separator(text: str, score: HeaderScore) -> str:
    head = text[:200_000].split("\n")[:HEAD_ROWS]
    if declared := re.fullmatch(r'"?sep=(.)"?', head[0]):
        return declared[1]

    def rating(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([line[:50_000]], delimiter=separator, skipinitialspace=True), []) for line in head]
        return max((score([tidy(cell) for cell in row]), len(row)) for row in rows)

    return max(",;\t|", key=rating)


def _lines(data: bytes, separator: str, name: str) -> Iterator[Row]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A stray quote swallows the rows after it, and leaves their separators inside one cell.
            if reader.line_num > line and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise refusal(BadFile, f"line {line}: a quote is not closed, or a cell is huge; mend that line", name) from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell's later lines look like whole rows of the table."""
    later_lines = cell.split("\n")[1:]
    return any(line.count(separator) >= max(width - 1, 2) and re.search(r"\d", line) for line in later_lines)


def _data_rows(header: Header, faults: list[Fault], warnings: list[Note]) -> Iterator[Row]:
    """The rows padded to the header's width, without totals, comments, empty rows or repeats of the header."""
    headers, width = header.names, len(header.names)
    lead = min(header.lead, width - 1)
    totals: list[int] = []
    for line, cells in header.rows:
        if len(cells) != width:
            if any(map(text_of, cells[width:])):
                text = "has {cells} cells but the header has {width}; put quotes round cells that hold a separator"
                faults.append(Fault(place(line), Message(text, cells=len(cells), width=width)))
                continue
            cells = [*cells, *[""] * width][:width]
        first = cells[lead]
        if isinstance(first, str) and first.strip(" :").lower() in _TOTALS:
            totals.append(line)
            continue
        if isinstance(first, str) and (not first or first[0] in "#` \t\xa0" or first == headers[lead]):
            filled = [text for cell in cells if (text := tidy(text_of(cell)))]
            is_comment = len(filled) == 1 and filled[0].startswith(("# ", "```"))
            if not filled or is_comment or filled == [name for name in headers if name]:
                continue
        yield line, cells
    if totals:
        text = "{lines} held totals, and were left out" if totals[1:] else "{lines} held totals, and was left out"
        warnings.append(Note("totals_left_out", text, lines=named_lines(totals)))
