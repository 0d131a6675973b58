"""Which column names the part."""

import re

from ..._reading.names import words_of
from ..._reading.profiles import Content
from .columns import ColumnFinder
from .dates import holds_periods
from .names import stock_scorer
from .roles import AMOUNT, DATE, PART_ROLES, SITE

_ROW_NUMBERS = ("id", "ref", "code")
_LEAST_LIKENESS = 0.3  # bare numbers fall below this, and are more often a figure than a name unless they come first


def find_part(finder: ColumnFinder, is_joined: bool) -> None:
    """Take the column that names the part. If the table `is_joined`, its names must match those of another."""
    table, ranked = finder.table, [at for at, _ in finder.ranked("part")]
    if ranked and (better := _better_than_the_first(finder, ranked, is_joined)):
        finder.take("part", better[0], PART_ROLES["part"])
    finder.by_header("part")
    if "part" in finder.found:
        return
    first = next(filter(table.is_filled, finder.free), None)
    # A blank header is over the names, except in a list of issues, where it is over the rows' numbers.
    has_blank_header = first is not None and not table.grid.headers[first] and not finder.ranked("date", DATE)
    if first is not None and has_blank_header and table.profile(first).content is not Content.DATE:
        finder.take("part", first, PART_ROLES["part"])
    elif described := finder.ranked("description"):
        finder.take("part", described[0][0], PART_ROLES["description"])
    else:
        finder.by_content("part", _like_names(finder)[:1], "by its values")


def _better_than_the_first(finder: ColumnFinder, ranked: list[int], is_joined: bool) -> list[int]:
    table, title = finder.table, words_of(finder.table.header(ranked[0]))
    if title in _ROW_NUMBERS and not table.repeats(ranked[0]) and finder.ranked("demand", AMOUNT):
        is_dated = any(holds_periods(table, at) for at, _ in finder.ranked("date", DATE))
        return list(filter(table.repeats, ranked)) if is_dated else []  # in a list of issues, "ID" numbers the rows
    # A name may be shared by several parts, or be spelt otherwise in another table; a number is not.
    numbered = [at for at in ranked if not re.search("name|component", table.header(at), re.I)]
    return numbered if ranked[0] not in numbered and (is_joined or table.repeats(ranked[0])) else []


def _like_names(finder: ColumnFinder) -> list[int]:
    """The columns with no other role whose cells could be names, those with the most different ones first."""
    table, roles = finder.table, PART_ROLES | {"amount": AMOUNT, "date": DATE, "site": SITE}
    likely = [
        at
        for at in finder.holding(Content.LABEL, Content.NUMBER, Content.SPAN)
        if not stock_scorer(roles)([table.header(at)])
        and table.profile(at).name_likeness > (_LEAST_LIKENESS if at else 0)
        and not holds_periods(table, at, False)
    ]
    if any(holds_periods(table, at, False) for at in finder.examined):
        likely = list(filter(table.repeats, likely)) or likely
    return sorted(likely, key=lambda at: -len(table.cells[at].cells))
