"""A column's cells as numbers in one unit of time. Each distinct cell is read once."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Ambiguous, Fault
from ....models._base.keys import Kind
from ....models._base.notes import Message, Note, Option, joined, remedies_of
from ....models._base.times import SECONDS
from ..._reading.cells import decimal_mark, is_blank, text_of
from ..._reading.error_cells import error_remedy
from ..._reading.faults import place
from ..._reading.names import some_of
from ..._reading.notation import CURRENCY, MULTIPLES, currency_sign
from ..._reading.units import POWER, AmbiguousCommaError, UnitError, WrongKindError, convert, fault_of, finite, metered
from .columns import Column
from .options import NO_COLUMN, column_option, default_option
from .roles import AMOUNT, SMALLEST, Role
from .table import StockTable

HOURS_OF_USE = "hours of use"
PLAIN_AMOUNT = Role(Kind.PRICE, "", -AMOUNT.most, AMOUNT.most)  # any plain number, but no percentage
_AMBIGUOUS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([,.])\d{3}(?![\d.,]|e[-+\d])")
_PLAIN = re.compile(r"\d{1,15}(?:\.\d{1,2}|\.\d{4,20})?", re.A)
_AMOUNT = re.compile(r"-?\d[\d.,]*[.,]\d\d-?")  # such as a sum of money, in a column that is not used
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")  # as accountants and SAP write it
_PIECES = re.compile(r"(?<=\d) ?(?:ea|each|pcs?|pieces?|units?|nos?|stk?)\.?$", re.I)
_MULTIPLE = re.compile(rf"\d ?(?:m|{'|'.join(MULTIPLES)})\b", re.I)
_DASHES = ("-", "–", "—")  # as pivot tables and accounting formats show a zero
_REFUSED = 1.0  # stands in for a cell that was refused, so that it is not reported as empty too


class _TooLowError(UnitError):
    """A number below its role's range."""


class _TooHighError(UnitError):
    """A number above its role's range."""


@dataclass
class NumberReader:
    """Reads the numbers of all of a plan's tables, and keeps what it learns about their units."""

    time_unit: str
    decimal: str | None
    bare: dict[str, None] = field(default_factory=dict)  # the headers of times and rates that came with no unit
    has_units: bool = False
    meters: dict[str, str] = field(default_factory=dict)  # each measure of use that failures count in, with its header

    def read(self, table: StockTable, columns: Iterable[Column]) -> list[Array]:
        """For each column, a number for each row; NaN for an empty cell."""
        columns = list(columns)
        texts = {c.at: [cell for cell in table.cells[c.at].cells if isinstance(cell, str)] for c in columns}
        shared = self.decimal or decimal_mark(text for column in texts.values() for text in column)
        marks = {at: self.decimal or decimal_mark(column) or shared for at, column in texts.items()}
        if shared is None:
            marks = dict.fromkeys(marks, _settled_mark(table, texts))
        return [self._column(table, column, marks[column.at]) for column in columns]

    def bare_names(self) -> Message:
        """The headers and the options whose times or rates came with no unit."""
        options = [name for name in self.bare if isinstance(name, Option)]
        headers = some_of([name for name in self.bare if not isinstance(name, Option)])
        return joined(", ", filter(None, [headers, *options]))

    def default(self, name: str, role: Role, typed: Any, faults: list[Fault]) -> float:
        """The value that was given for the parts that have none."""
        option = default_option(name, None)
        try:
            return self._number(Column(-1, option, name, role), typed, self.decimal)
        except UnitError as error:
            faults.append(fault_of(error, option, typed))
            return _REFUSED

    def _column(self, table: StockTable, column: Column, mark: str | None) -> Array:
        codes, cells = table.cells[column.at]
        values = np.full(len(cells), math.nan)
        refused = defaultdict(list)
        for position, cell in enumerate(cells):
            if isinstance(cell, str) and (is_blank(cell) or not cell.strip() or cell.strip() in _DASHES):
                if column.role is PLAIN_AMOUNT and cell.strip() in _DASHES:
                    values[position] = 0.0
                continue
            try:
                values[position] = self._number(column, cell, mark)
            except UnitError as error:
                values[position] = _REFUSED
                refused[Fault("", remedy) if (remedy := error_remedy(cell)) else _fault(error, column)].append(position)
        for fault, positions in refused.items():
            rows = np.flatnonzero(np.isin(codes, positions) & table.kept)
            if len(rows):
                # An option mends some faults, and the rest of a row of periods is good data.
                may_skip = not remedies_of(fault.remedy) and column.name != "period"
                table.refuse(rows, fault._replace(key=column.header, value=text_of(cells[codes[rows[0]]])), may_skip)
        if column.name == "price":
            _note_currencies(table, column, cells)
        return values[codes]

    def _number(self, column: Column, cell: Any, mark: str | None) -> float:
        kind, scale = column.role.kind, column.unit.scale
        if isinstance(cell, timedelta) and kind is Kind.TIME:
            self.has_units = True
            return in_range(cell.total_seconds() / SECONDS[self.time_unit], column.role)
        if isinstance(cell, str) and _PLAIN.fullmatch(cell):
            cell = float(cell)
        if isinstance(cell, int | float | np.number) and not isinstance(cell, bool):
            value = finite(cell, kind)  # pyright: ignore[reportArgumentType]
        else:
            text = _PIECES.sub("", str(cell).strip())
            if negative := _NEGATIVE.fullmatch(text):
                text = f"-{negative[1] or negative[2]}"
            if kind in POWER and re.search(r"[a-df-z%/]", text, re.I):
                return in_range(self._with_unit(column, text, mark), column.role)
            value = as_number(text, kind, self.time_unit, mark)
            if "%" in text or _MULTIPLE.search(text):
                scale = 1.0
        if kind in POWER and value:
            if column.unit.unit:
                scale *= self._with_unit(column, column.unit.unit, ".")
            else:
                self.bare[column.header] = None
        return in_range(value * scale, column.role)

    def _with_unit(self, column: Column, text: str, mark: str | None) -> float:
        value, meter = metered(text, column.role.kind, self.time_unit, mark)
        is_in_use = column.unit.is_in_use or re.search("running|operating|flight|flying|engine", text, re.I)
        if column.name in ("mtbf", "failure_rate"):
            self.meters.setdefault(meter or (HOURS_OF_USE if is_in_use else ""), column.header)
        elif meter or is_in_use:
            raise UnitError(f"is in {meter or HOURS_OF_USE}, which only an mtbf or a failure_rate can be; use time")
        self.has_units = True
        return finite(value, column.role.kind)


def is_readable(column: Column, cell: Any) -> bool:
    """Whether a cell is empty, or a number that the column takes with either decimal mark."""
    if isinstance(cell, str) and (is_blank(cell) or cell.strip() in ("", *_DASHES)):
        return True
    for mark in ".,":
        with suppress(UnitError):
            NumberReader("hour", mark)._number(column, cell, mark)
            return True
    return False


def _settled_mark(table: StockTable, texts: dict[int, list[str]]) -> str | None:
    """The decimal mark, where every number that has a mark is like 21,000. A doubt that is left is warned of."""
    doubts = [(at, text, match) for at in texts for text in texts[at] if (match := _AMBIGUOUS.search(text))]
    if not doubts:
        return None
    at, text, match = doubts[0]
    sign = match[1]
    other = "," if match[1] == "." else "."
    separator = table.grid.separator
    # No number format writes 40 without decimals, and 1,250 with a needless zero.
    has_whole = {at: any(cell.strip().isdecimal() and cell.strip() != "0" for cell in texts[at]) for at in texts}
    if any(has_whole[at] and match[0].endswith("0") for at, _, match in doubts) and (sign == "," or separator == ";"):
        if unlike := next((cell for _, cell, found in doubts if found[1] == other), None):
            template = '"{}" was read as thousands, and so "{}" as a decimal; write all numbers alike'
            table.warn(Note("decimal_marks_mixed", template, text, unlike))
        return other
    unused = (cell for at, cells in enumerate(table.samples) if at not in texts for cell in cells)
    if sign == "," and (shown := decimal_mark(cell for cell in unused if _AMOUNT.fullmatch(str(cell)))):
        return shown
    line = table.lines[(table.cells[at].codes == table.cells[at].cells.index(text)).argmax()]
    cell = {"place": place(line, table.header(at)), "text": text}
    if sign == ".":
        template = '{place}: the point in "{text}" was read as a decimal mark; if it groups thousands, give {}'
        table.warn(Note("decimal_mark_guessed", template, Option("decimal", ","), **cell))
    elif separator == ",":
        template = '{place}: the comma in "{text}" was read as grouping thousands; if it is decimal, give {}'
        table.warn(Note("decimal_mark_guessed", template, Option("decimal", ","), **cell))
        return "."
    return None


def _fault(error: UnitError, column: Column) -> Fault:
    """A cell's fault, with any option that would mend it."""
    fault = fault_of(error)
    if isinstance(error, AmbiguousCommaError):
        text = "the comma could group thousands or mark decimals; say which mark is decimal, as in {}"
        return Ambiguous("", Message(text, Option("decimal", ".")))
    if column.name == "quantity" and isinstance(error, _TooLowError):
        text = "{}, as it is the number installed; if it is stock on hand, give {}"
        return Fault("", Message(text, fault.remedy, column_option("owned", column.header)))
    if column.role.most == 1 and isinstance(error, _TooHighError):
        return Fault("", Message("{}, or give {}", fault.remedy, column_option(column.name, column.header, "%")))
    if column.name == "owned" and isinstance(error, WrongKindError | _TooLowError):
        text = "{}; mend it, or plan without stock on hand by {}"
        return Fault("", Message(text, fault.remedy, column_option("owned", NO_COLUMN)))
    return fault


def _note_currencies(table: StockTable, column: Column, cells: list[Any]) -> None:
    found = (re.search(CURRENCY, cell.lower()) for cell in cells if isinstance(cell, str) and not cell[:1].isdecimal())
    if len(signs := sorted({currency_sign(match[0]).strip() for match in found if match})) > 1:
        text = '"{column}" mixes {currencies}, which were taken as equal; convert them to one'
        table.warn(Note("currencies_mixed", text, column=column.header, currencies=" and ".join(signs)))


def as_number(typed: Any, kind: Kind, time_unit: str, mark: str | None = None) -> float:
    """Convert a value, where `Kind.PRICE` stands for any plain number that is not a percentage, and errors say so."""
    try:
        return convert(typed, kind, time_unit, mark)
    except WrongKindError as error:
        if kind is not Kind.PRICE:
            raise
        raise UnitError(f"{error.lead} a plain number, such as 250") from None


def in_range(value: float, role: Role) -> float:
    if role.kind is Kind.COUNT:
        if abs(value - round(value)) > 1e-6:  # 1.001 thousand is whole, but for rounding
            raise WrongKindError("must be", role.kind)
        value = float(round(value))
    if value < role.least:
        raise _TooLowError("must be more than 0" if role.least == SMALLEST else f"must be {role.least:g} or more")
    if value > role.most:
        share = '; write a share as 0.6 or "60%"' if role.most == 1 else ""
        raise _TooHighError(f"must be {role.most:,.7g} or less{share}")
    if 0 < value < SMALLEST:
        raise UnitError("is too small to compute with")
    return value
