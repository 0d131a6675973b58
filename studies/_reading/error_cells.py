"""Where a workbook has errors, or formulas with no stored value. Calamine hands both back as empty cells."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

UNCOMPUTED = "#NOT COMPUTED!"
Errors = dict[tuple[int, int], str]  # by row and column, from 0

_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ERROR = re.compile(r"#(?:N/A|NV|N/D|DIV/0!|[^\W\d_]{3,12}[!?]|¡\w+!|NOT COMPUTED!|GETTING_DATA|#{2,})|Err:\d{3}", re.I)
# Parsing a sheet is slow, so it is done only if this finds an error cell, or a formula whose value is missing or 0.
_MAY_HAVE_ERRORS = re.compile(
    rb"""t=["']e["']|(?:f>|<(?:\w+:)?f\b[^<>]*/>)\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v\s*(?:/>|>0?<))"""
)
_MOST_REPEATS = 1000  # of one error cell in an OpenDocument sheet, each way


def error_remedy(cell: Any) -> str | None:
    """What to do about a cell that holds a spreadsheet's error, in a workbook or saved as text; otherwise None."""
    if not isinstance(cell, str) or not _ERROR.fullmatch(cell.strip()):
        return None
    if cell == UNCOMPUTED:
        return "is a formula with no stored value; open the workbook, let it calculate, and save it"
    return "is a spreadsheet error; mend the cell"


def error_cells(data: bytes, position: int, title: str) -> Errors:
    """The errors and uncomputed formulas in one sheet of an .xlsx, .xlsb, .xls or .ods workbook."""
    if not data.startswith(b"PK"):
        return dict(_in_xls(_workbook_stream(data), position))
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def read(part: str) -> bytes:
        return archive.read(parts[part.lower()])

    if "content.xml" in parts:
        return dict(_in_ods(read("content.xml"), title))
    binary = "xl/workbook.bin" in parts
    index = "workbook.bin" if binary else "workbook.xml"
    book = read(f"xl/{index}")
    if binary:
        links = [_xlsb_link(body) for kind, body in _xlsb_records(book) if kind == _XLSB_SHEET]
    else:
        nodes = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        links = [_without_namespaces(node.attrib)["id"] for node in nodes]
    relations = ElementTree.fromstring(read(f"xl/_rels/{index}.rels"))
    targets = {node.get("Id"): node.get("Target", "") for node in relations}
    target = targets[links[position]]
    sheet = read(posixpath.normpath(target.lstrip("/") if target.startswith(("/", "xl/")) else f"xl/{target}"))
    if binary:
        return dict(_in_xlsb(sheet))
    never_calculated = bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))
    return _in_xlsx(sheet, never_calculated) if _MAY_HAVE_ERRORS.search(sheet) else {}


def _without_namespaces(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in attributes.items()}


def _in_xlsx(sheet: bytes, never_calculated: bool) -> Errors:
    errors: Errors = {}
    zeros: Errors = {}
    row = -1
    for _, node in ElementTree.iterparse(io.BytesIO(sheet)):
        if node.tag.rpartition("}")[2] != "row":
            continue
        row = int(node.get("r", row + 2)) - 1
        column = -1
        namespace = node.tag.removesuffix("row")
        for cell in node:
            letters = cell.get("r", "").rstrip("0123456789").upper()
            column = sum((ord(c) - 64) * 26**i for i, c in enumerate(letters[::-1])) - 1 if letters else column + 1
            value = cell.findtext(f"{namespace}v")
            kind = cell.get("t")
            if kind == "e":
                errors[row, column] = value if value and error_remedy(value) else "#ERROR!"
            elif cell.find(f"{namespace}f") is not None and kind != "inlineStr":
                if value is None or (not value and kind != "str"):  # a formula may well give empty text
                    errors[row, column] = UNCOMPUTED
                elif value == "0":
                    zeros[row, column] = UNCOMPUTED
                else:
                    never_calculated = False
        node.clear()
    # Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening.
    return errors | zeros if never_calculated else errors


def _in_ods(content: bytes, title: str) -> Iterator[tuple[tuple[int, int], str]]:
    if b"formula=" not in content and b'"error"' not in content:
        return
    row, inside = 0, False
    for event, node in ElementTree.iterparse(io.BytesIO(content), ("start", "end")):
        tag = node.tag.rpartition("}")[2]
        if event == "start" and tag == "table":
            row, inside = 0, _without_namespaces(node.attrib).get("name") == title
        elif event == "end" and tag == "table-row":
            column, height = 0, int(_without_namespaces(node.attrib).get("number-rows-repeated", 1))
            for cell in node if inside else ():
                keys = _without_namespaces(cell.attrib)
                text = "".join(cell.itertext())
                width = int(keys.get("number-columns-repeated", 1))
                uncomputed = "formula" in keys and "value-type" not in keys and not len(cell)
                if uncomputed or keys.get("value-type") == "error" or ("formula" in keys and error_remedy(text)):
                    shown = UNCOMPUTED if uncomputed else text if error_remedy(text) else "#ERROR!"
                    for down in range(min(height, _MOST_REPEATS)):
                        yield from (((row + down, column + i), shown) for i in range(min(width, _MOST_REPEATS)))
                column += width
            row += height
            node.clear()


_XLSB_ROW, _XLSB_ERROR, _XLSB_FORMULA_ERROR, _XLSB_SHEET = 0, 3, 11, 156


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record. Each starts with its type and size, as integers of seven bits to a byte."""
    at = 0
    while at < len(data):
        kind_and_size = []
        for _ in range(2):
            value = shift = 0
            while data[at] & 128:
                value, shift, at = value | (data[at] & 127) << shift, shift + 7, at + 1
            kind_and_size.append(value | data[at] << shift)
            at += 1
        kind, size = kind_and_size
        yield kind, data[at : at + size]
        at += size


def _xlsb_link(body: bytes) -> str:
    return body[12 : 12 + 2 * struct.unpack_from("<I", body, 8)[0]].decode("utf-16-le")


def _in_xlsb(sheet: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    row = 0
    for kind, body in _xlsb_records(sheet):
        if kind == _XLSB_ROW:
            row = struct.unpack_from("<I", body)[0]
        elif kind in (_XLSB_ERROR, _XLSB_FORMULA_ERROR):
            yield (row, struct.unpack_from("<I", body)[0]), _CODES.get(body[8], "#ERROR!")


_XLS_FORMULA, _XLS_END, _XLS_SHEET, _XLS_BOOLEAN_OR_ERROR, _XLS_BEGIN = 0x06, 0x0A, 0x85, 0x205, 0x809


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The type and body of each record of the substream at this offset. Nested ones, such as charts, are skipped."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _XLS_BEGIN:
            depth += 1
        elif kind == _XLS_END:
            depth -= 1
        if not depth:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _in_xls(stream: bytes, position: int) -> Iterator[tuple[tuple[int, int], str]]:
    offsets = [struct.unpack_from("<I", body)[0] for kind, body in _xls_records(stream, 0) if kind == _XLS_SHEET]
    for kind, body in _xls_records(stream, offsets[position]):
        if kind == _XLS_BOOLEAN_OR_ERROR and body[7]:
            yield struct.unpack_from("<HH", body), _CODES.get(body[6], "#ERROR!")
        elif kind == _XLS_FORMULA and body[12:14] == b"\xff\xff" and body[6] == 2:
            yield struct.unpack_from("<HH", body), _CODES.get(body[8], "#ERROR!")


def _workbook_stream(data: bytes) -> bytes:
    """The workbook's own stream of bytes.

    An .xls file is a small file system (MS-CFB): chains of sectors, and of small sectors for short streams.
    """
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory_at, _, least_large, small_table_at, _, more_at, more = struct.unpack_from("<7I", data, 48)

    def numbers(block: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(block) // 4}I", block))

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    def chain(number: int, links: list[int]) -> Iterator[int]:
        for _ in links:  # a bounded loop, as a damaged chain may be a cycle
            if number >= len(links):
                return
            yield number
            number = links[number]

    table_sectors = numbers(data[76:512])
    for _ in range(min(more, len(data) // size)):
        *listed, more_at = numbers(sector(more_at))
        table_sectors += listed
    table = numbers(b"".join(map(sector, table_sectors[: len(data) // size**2 * 4 + 8])))[: len(data) // size]

    def stream(first: int) -> bytes:
        return b"".join(map(sector, chain(first, table)))

    directory = stream(directory_at)
    entries = {
        directory[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): at
        for at in range(0, len(directory), 128)
    }
    first, length = struct.unpack_from("<II", directory, (entries.get("workbook") or entries["book"]) + 116)
    if length >= least_large:
        return stream(first)
    small = stream(struct.unpack_from("<I", directory, 116)[0])
    return b"".join(small[64 * n : 64 * n + 64] for n in chain(first, numbers(stream(small_table_at))))
