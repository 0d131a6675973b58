"""Which rows of a stores ledger are demand, with which sign, and what returns take back."""

import re

import numpy as np

from ....models._base.arrays import Array
from ....models._base.notes import Note, Option
from ....models._base.text import number, plural
from ..._reading.cells import text_of
from ..._reading.filters import column_of
from ..._reading.names import any_of, columns_named, some_of, words_of
from .table import StockTable

_MOST_TYPES = 60
_MOST_RETURNED = 0.2  # with no column of types, a larger inflow is taken for receipts
_TYPE_HEADER = re.compile(r"type|movement|mvt|direction|action|bewegung|bwart|in out")
_OTHER = any_of(
    "receipt* receiv* recv purchas* transfer* adjust* adj count* stocktake opening inbound in gr vendor supplier "
    "restock* zugang wareneingang"
)
_RETURN = any_of("return* ret revers* credit rückgabe")
_ISSUE = any_of("issue* iss consum* usage used withdraw* out outbound sale* sold demand gi removal abgang entnahme")
# SAP's movement types for goods that are used. Each is reversed by the next number.
_SAP_ISSUES = (201, 221, 231, 241, 251, 261, 281, 291, 601)
_SAP_SIGNS = dict.fromkeys(_SAP_ISSUES, 1) | {issue + 1: -1 for issue in _SAP_ISSUES}


def net_issues(
    table: StockTable, amounts: Array, header: str, free: list[int], where: list[str]
) -> tuple[Array, int | None]:
    """Each row's demand, which is negative for a return; and the column that tells the types apart, if one does."""
    filtered = {at for condition in where for at in columns_named(table.grid.headers, column_of(condition))}
    for at in free:
        if len(table.cells[at].cells) <= _MOST_TYPES and (signs := _signs(table, at)) is not None:
            return _by_type(table, amounts, at, signs, at in filtered), at
    counted = amounts[table.kept]
    if (counted < 0).sum() <= (counted > 0).sum():
        return amounts, None
    inflow = counted[counted > 0].sum()
    outflow = -counted[counted < 0].sum()
    are_returns = inflow <= _MOST_RETURNED * outflow
    others = f", and positive ones as {'returns' if are_returns else 'receipts, which are no demand'}" if inflow else ""
    text = 'most numbers in "{column}" are negative, so those were taken as issues{}'
    table.warn(Note("negative_issues", text, others, column=header))
    return -amounts if are_returns else np.maximum(-amounts, 0.0), None


def _signs(table: StockTable, at: int) -> Array | None:
    """For each distinct cell: 1 for an issue, -1 for a return, and otherwise 0. None if these are no such types."""
    is_named = bool(_TYPE_HEADER.search(words_of(table.header(at))))
    signs, others = [], 0
    for cell in table.cells[at].cells:
        words = words_of(text_of(cell))
        if is_named and re.match(r"\d{3}\b", words):
            signs.append(_SAP_SIGNS.get(int(words[:3]), 0))
        elif _OTHER.search(words) and not (_ISSUE.search(words) and "transfer" not in words):
            signs.append(0)
            others += 1
        else:
            signs.append(-1 if _RETURN.search(words) else int(bool(_ISSUE.search(words))))
    is_plain = all(len(text_of(cell).split()) <= 2 for cell in table.cells[at].cells)
    return np.array(signs) if 1 in signs and (is_named or (is_plain and (others or -1 in signs))) else None


def _by_type(table: StockTable, amounts: Array, at: int, signs: Array, is_filtered: bool) -> Array:
    codes, cells = table.cells[at]
    rows = signs[codes]
    # A ledger may book issues as negative; one with the other sign then reverses an issue.
    direction = -1.0 if np.sign(amounts[(rows > 0) & table.kept]).sum() < 0 else 1.0
    net = np.where(rows < 0, -np.abs(amounts), direction * amounts)
    if is_filtered:  # the user has chosen the types
        return np.where(rows == 0, np.abs(amounts), net)
    if others := int(((rows == 0) & table.kept).sum()):
        names = some_of([text_of(cell) for cell, sign in zip(cells, signs, strict=True) if not sign])
        header = table.header(at)
        text = (
            'passed over {rows} with {types} in "{column}", as no demand; to choose the types yourself, give {} for '
            "each"
        )
        option = Option("where", [f"{header}=VALUE"])
        table.warn(Note("movements_left_out", text, option, rows=plural(others, "row"), types=names, column=header))
    return np.where(rows == 0, 0.0, net)


def set_returns_against_demand(table: StockTable, history: Array) -> None:
    """Take each period's net return off the part's latest earlier demand, in place."""
    if not len(parts := np.flatnonzero((history < 0).any(axis=1))):
        return
    block = history[parts]
    returned = -block[block < 0].sum()
    owed = np.zeros(len(parts))
    for period in reversed(range(history.shape[1])):
        net = block[:, period] - owed
        block[:, period], owed = np.maximum(net, 0.0), np.maximum(-net, 0.0)
    history[parts] = block
    unmatched = f"; {number(owed.sum())} had none before them, and were left out" if owed.any() else ""
    amount = f"{plural(returned, 'unit')} of {plural(len(parts), 'part')}"
    text = "negative demand was read as returns, and set against earlier demand: {returns}{}"
    table.warn(Note("returns_netted", text, unmatched, returns=amount))
