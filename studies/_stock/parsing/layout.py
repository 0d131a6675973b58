"""The shape of a parts list or a history: which column is which, and where the periods are."""

import re
from typing import NamedTuple

from ....models._base.notes import Message, Option
from ..._reading.names import any_of, words_of
from ..._reading.notation import CURRENCY
from ..._reading.profiles import Content
from .columns import Column, ColumnFinder
from .history_columns import (
    NOT_DEMAND,
    column_for_each_part,
    find_amount,
    find_date,
    find_period_columns,
    periods_under_one_name,
    year_column,
)
from .names import BRACKETED, EXACT, names_periods, stock_scorer
from .numbers import is_readable
from .options import StockTableOptions, column_option
from .part_column import find_part
from .periods import Periods
from .roles import DATE, HISTORY_ROLES, PART_ROLES, RATES, SITE
from .table import StockTable

# The headers of a rate that is meant to be used, unlike "Sales" or "Usage 2023" beside the periods that they add up.
_STATED_RATE = re.compile(
    r"(?!\d|.*(?:20\d\d|last|past|tm\b|fy)).*(?:demand|usage|consumption)|mtb|mttf|mean.?time|(?:\w+ )?failure.?rate",
    re.I,
)


class ListLayout(NamedTuple):
    """Which column is which.

    A history has `periods` across the top; or a "date" column, beside a "part" column or a column for each part.
    """

    columns: dict[str, Column]
    periods: Periods | None
    part_columns: list[int]
    year: int | None  # the column of years, where the periods are one year's months
    free: list[int]

    @property
    def has_history(self) -> bool:
        return bool(self.periods) or "date" in self.columns


def history_score(named: list[str], headers: list[str]) -> int:
    """A row's score as a history's header. Periods count most, so that a workbook's history is told from its list."""
    score = stock_scorer(HISTORY_ROLES, named)(headers)
    return score + 2 if score and (stock_scorer({"date": DATE})(headers) or names_periods(headers)) else score


def find_layout(
    table: StockTable, options: StockTableOptions, is_history: bool = False, supplied: frozenset[str] = frozenset()
) -> ListLayout:
    """Give each column its role. The `supplied` roles come from elsewhere, so the table need not have them."""
    finder = ColumnFinder(table, options.columns, PART_ROLES, ("date", "site"))
    if part_columns := column_for_each_part(finder):
        if not is_history:
            _find_needed(finder, supplied, True)
        return ListLayout(finder.found, None, part_columns, None, finder.free)
    periods = None if "date" in finder.named else find_period_columns(finder)
    find_part(finder, is_history or "history" in supplied)
    if not periods and "periods" not in finder.settled and "history" not in supplied:
        find_date(finder, is_history)
    has_history = bool(periods) or "date" in finder.found or "periods" in finder.settled or "history" in supplied
    for name in PART_ROLES:
        # Beside a date, "order quantity" is what was wanted then.
        is_ambiguous = name == "order_quantity" and "date" in finder.found and name not in finder.named
        if name not in RATES and not is_ambiguous:
            finder.by_header(name)
    _find_rates(finder, has_history)
    _pair_scrap_and_purchase(finder, supplied)
    _drop_doubtful_levels(finder)
    if "site" in finder.named or "part" not in finder.found or table.repeats(finder.found["part"].at):
        finder.by_header("site", SITE)
    if not has_history and not finder.found.keys() & {*RATES} and not supplied & {*RATES}:
        periods = periods_under_one_name(finder)
        has_history = bool(periods)
    if "date" in finder.found and "demand" not in finder.found:
        find_amount(finder)
    finder.require("part", "that names each part")
    if not is_history:
        _find_needed(finder, supplied, has_history)
    elif not has_history:
        finder.require("date", "with the date or period of each row", ", or a column for each period")
    year = year_column(finder, periods)
    return ListLayout(finder.found, periods, [], year, [at for at in finder.free if at != year])


def _find_needed(finder: ColumnFinder, supplied: frozenset[str], has_history: bool) -> None:
    table, needed = finder.table, [name for name in ("price", "turnaround") if name not in supplied]
    if "repair_time" in {*finder.found, *supplied} and "turnaround" in needed:
        needed.remove("turnaround")
    for name in needed:
        finder.by_header(name, is_needed=True)
    if "price" in needed and "price" not in finder.found:
        finder.by_content("price", [at for at in finder.examined if _is_money(table, at)], "as it holds money")
    if "turnaround" in needed and "turnaround" not in finder.found:
        spans = [at for at in finder.holding(Content.SPAN) if not NOT_DEMAND.search(words_of(table.header(at)))]
        finder.by_content("turnaround", spans, "as it holds lengths of time")
    finder.refuse_misspelt()
    purposes = {"price": "with the price of one", "turnaround": "with the mean time to get one back or buy one"}
    for name in needed:
        finder.require(name, purposes[name])
    is_at_fault = bool(finder.settled & {*RATES} and table.faults)
    if not (has_history or is_at_fault or {*finder.found, *supplied} & {*RATES}):
        options = column_option("mtbf"), column_option("failure_rate"), Option("history", "FILE")
        other_way = Message(", or {} or {} for one installed part, or a history with {}", *options)
        finder.require("demand", "with the rate for the whole fleet, and no history", other_way)


def _is_money(table: StockTable, at: int) -> bool:
    texts = table.profile(at).texts
    amounts = [re.fullmatch(rf"(?:{CURRENCY}) ?[\d.,' ]+|[\d.,' ]+(?:{CURRENCY})", text.lower()) for text in texts]
    is_marked = sum(map(bool, amounts)) > len(texts) / 2 or re.fullmatch(CURRENCY, table.header(at).lower())
    return bool(is_marked) and not any_of(PART_ROLES["price"].against).search(words_of(table.header(at)))


def _find_rates(finder: ColumnFinder, has_history: bool) -> None:
    """Take the columns of rates. One that the user names rules out the others, and a history all unusual headers."""
    if named := [name for name in RATES if name in finder.named]:
        for name in named:
            finder.by_header(name)
        return
    for name in RATES:
        ranked = finder.ranked(name)
        if ranked and ranked[0][1].fit in (EXACT, BRACKETED) and _STATED_RATE.match(finder.table.header(ranked[0][0])):
            finder.by_header(name)
    for is_needed in (False, True):
        for name in RATES:
            if not has_history and not finder.found.keys() & {*RATES}:
                finder.by_header(name, is_needed=is_needed)


def _drop_doubtful_levels(finder: ColumnFinder) -> None:
    """Drop columns of levels that hold codes or notes. A list can be planned without them, so they must not stop it."""
    table = finder.table
    has_statistics = any(words_of(header) in ("mean", "median", "std") for header in table.grid.headers)
    for name in finder.found.keys() & {"order_quantity", "reorder_point", "max_level"} - finder.named.keys():
        column = finder.found[name]
        is_statistic = has_statistics and words_of(column.header) in ("min", "max", "minimum", "maximum")
        if is_statistic or not all(is_readable(column, cell) for cell in table.cells[column.at].cells):
            finder.drop(name)


def _pair_scrap_and_purchase(finder: ColumnFinder, supplied: frozenset[str]) -> None:
    """Keep scrap and purchase time only as a pair. A part that is only ever bought takes its purchase time."""
    present = {*finder.found, *supplied}
    if "purchase_time" in finder.found and "turnaround" not in present and "scrap_share" not in present:
        finder.found["turnaround"] = finder.found.pop("purchase_time")._replace(name="turnaround")
    elif not {"scrap_share", "purchase_time"} <= present:
        finder.drop("scrap_share")
        finder.drop("purchase_time")
