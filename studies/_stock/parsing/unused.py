"""Warnings about the columns and titles that were not used."""

import re
from collections.abc import Iterable

from ....models._base.errors import quote
from ....models._base.notes import Message, Note, Option
from ..._reading.names import any_of, some_of, words_of
from .options import column_option
from .table import StockTable

_COLUMN_OR_DEFAULT = Message("{} or {}", Option("column", ...), Option("set", ...))
_PER_PACK = column_option("price", unit="per 100")
_IN_DAYS = column_option("turnaround", unit="days")
# Columns that would change the plan, and what is assumed in their place.
_OF_PARTS = [
    (any_of(words), assumed)
    for words, assumed in (
        (
            "parent* nha next_higher* indenture* bom_level subassembly",
            "each part is planned as a unit of its own, and not as a piece of another",
        ),
        (
            "critical* crit essential* ved mec priority",
            Message("every part counts alike; plan one class with {}", Option("where", ...)),
        ),
        (
            "redundan* k_of_n k_out_of_n koon min*_required required_(qty|quantity)",
            "a system is down when it lacks any one part",
        ),
        (
            "moq eoq (re)?order_(qty|quantity|multiple|size) (lot|batch|pack)_(size|qty|quantity) rounding",
            Message("parts are ordered one at a time, or as {} says", column_option("order_quantity")),
        ),
        (
            "scrap* condemn* ber",
            Message("nothing is scrapped; that needs both scrap_share and purchase_time, by {}", _COLUMN_OR_DEFAULT),
        ),
        ("(purchas*|procurement)_(lead_)?time", "every part comes back in its turnaround, as there is no scrap_share"),
        ("price_(unit|per|basis) ^per$ peinh", Message("each price is that of one; see {}", _PER_PACK)),
        ("(time|lt|mtbf|tat)_(units?|uom)", Message("a column has one unit; see {}", _IN_DAYS)),
        ("on_order in_transit due_in open_(po|orders?)", "only the stock in the owned column counts as paid for"),
        ("supersed* supersession replaced_by alternates? interchang* substitute*", "no part stands in for another"),
        ("shelf_life", "stock keeps for ever"),
        (
            "installed fitted population (total|fleet)_(qty|quantity) (qty|quantity)_per",
            Message("the number in each system is 1, or as {} gives it", column_option("quantity")),
        ),
        ("duty_cycle utili[sz]ation", "every part runs whenever its system does"),
        ("std stdev stddev sigma deviation variance", "the spread of demand comes from variance_ratio or a history"),
    )
]
_OF_SITES = [
    (any_of("usage utili[sz]ation hours"), Message("all systems run alike; see {}", column_option("usage"))),
    (any_of("parent*"), "one depot serves all"),
]
_SCALE = re.compile(r"\b(thousands|millions|per 1,?000?)\b|[$€£'(]000|\b000s|\bk[$€£]|[$€£]k\b", re.I)
_CURRENCY = any_of("currency curr ccy crcy währung")


def note_unused(table: StockTable, free: Iterable[int], of_sites: bool = False) -> None:
    others = []
    for at in filter(table.is_filled, free):
        header = table.header(at)
        rules = _OF_SITES if of_sites else _OF_PARTS
        assumed = next((text for pattern, text in rules if pattern.search(words_of(header))), None)
        if _CURRENCY.search(words_of(header)) and len(table.names(at).names) > 1:
            assumed = "all prices are in one currency"
        if assumed:
            text = '"{column}" was not used, and could change the plan: here {}'
            table.warn(Note("relevant_column_unused", text, assumed, column=header))
        elif at != table.joined_date:
            others.append(header)
    if title := next(filter(_SCALE.search, table.grid.titles), None):
        text = "the title {title} was not applied; give a scale as in {}"
        table.warn(Note("title_scale_unused", text, column_option("price", unit="000s"), title=quote(title)))
    if others:
        table.warn(Note("columns_unused", "these columns were not used: {columns}", columns=some_of(others, 12)))
