"""Where a table has its history: across the top, in a column of dates, or with a column for each part."""

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from ....models._base.errors import InputError
from ....models._base.notes import Message, Note
from ..._reading.names import IDENTIFIER, any_of, some_of, words_of
from ..._reading.profiles import Content
from .columns import ColumnFinder
from .dates import holds_periods
from .names import match_header, stock_scorer
from .options import NO_COLUMN, column_option
from .periods import BACKWARDS, MONTH_NAMES, Periods, find_periods, largest_series
from .roles import AMOUNT, DATE, PART_ROLES, SITE

NOT_DEMAND = any_of("price cost value stock inventory forecast budget plan* receipt* hand balance lead")


def find_period_columns(finder: ColumnFinder) -> Periods | None:
    table = finder.table
    try:
        periods = find_periods({at: table.grid.headers[at] for at in finder.free})
    except InputError as error:
        table.refuse_header(type(error.faults[0]), error.faults[0].remedy)
        finder.settled.add("periods")
        series = largest_series({at: table.grid.headers[at] for at in finder.free})[0]
        finder.free = [at for at in finder.free if at not in series.positions]
        return None
    if not periods or not any(table.is_filled(at) for at in periods.columns[1:]):
        return None
    finder.free = sorted({*finder.free} - {*periods.columns})
    if periods.family.startswith(BACKWARDS):
        first, last = (table.header(periods.columns[end]) for end in (0, -1))
        text = 'the periods count backwards: "{latest}" was taken as the latest, and "{oldest}" as the oldest'
        table.warn(Note("periods_count_backwards", text, latest=last, oldest=first))
    return periods


def periods_under_one_name(finder: ColumnFinder) -> Periods | None:
    """Periods whose headers share words that are not known, as "Abgang 2023" and "Abgang 2024" do."""
    table, groups = finder.table, defaultdict(dict)
    for at in finder.free:
        if match := re.fullmatch(r"([^\W\d_]{3,})[\W_]*(.*\d.*)", table.grid.headers[at]):
            groups[match[1].lower()][at] = match[2]
    groups = {name: labels for name, labels in groups.items() if len(labels) > 2 and not NOT_DEMAND.search(name)}
    with suppress(InputError):
        if len(groups) == 1 and (periods := find_periods(*groups.values())):
            finder.free = sorted({*finder.free} - {*periods.columns})
            columns = some_of([table.header(at) for at in periods.columns], 3)
            table.warn(Note("period_columns_guessed", "{columns} were taken as demand by period", columns=columns))
            return periods
    return None


def year_column(finder: ColumnFinder, periods: Periods | None) -> int | None:
    if not periods or periods.family != MONTH_NAMES or len(periods.columns) != 12:
        return None
    years = (at for at in finder.free if re.search(r"\b(year|yr|fy|jahr)\b", words_of(finder.table.header(at))))
    return next((at for at in years if holds_periods(finder.table, at)), None)


def column_for_each_part(finder: ColumnFinder) -> list[int]:
    """The parts' columns in a history with the periods down its first column, which is taken for the date."""
    table = finder.table
    first = finder.named["date"][0] if "date" in finder.named else 0
    header, others = table.grid.headers[first], [at for at in finder.free if at != first]
    is_named = "date" in finder.named or match_header(header, "date", DATE)
    if finder.named.keys() - {"date"} or len(table.cells[first].cells) < len(table.lines) - 1 or not others:
        return []
    if not holds_periods(table, first, bool(is_named)) or not (is_named or not header or header.startswith("Unnamed")):
        return []
    if stock_scorer(PART_ROLES | {"demand": AMOUNT})([table.grid.headers[at] for at in others]):
        return []
    if any(table.profile(at).content not in (Content.NUMBER, Content.EMPTY) for at in others[:10]):
        return []
    finder.take("date", first, DATE)
    parts = [at for at in others if words_of(table.grid.headers[at]) not in ("", "total", "grand total", "sum")]
    finder.free = sorted({*others} - {*parts})
    return parts


def find_date(finder: ColumnFinder, is_history: bool) -> None:
    """Take the column of dates. In a parts list, a part must have several, beside a demand that is no rate."""
    table, joined = finder.table, finder.table.joined_date
    if "date" in finder.named:
        if joined is not None and table.header(finder.named["date"][0]) in table.header(joined).split(" + "):
            finder.take("date", joined, DATE)
        finder.by_header("date", DATE)
    elif "part" in finder.found and "date" not in finder.settled:
        if not is_history and (not table.repeats(finder.found["part"].at) or _states_a_rate(finder)):
            return
        named = [at for at in (joined, *(at for at, _ in finder.ranked("date", DATE))) if at is not None]
        others = [at for at in finder.examined if not any_of(DATE.against).search(words_of(table.header(at)))]
        for at in dict.fromkeys([*named, *others]):
            if holds_periods(table, at, at in named) and (is_history or _varies_in_one_place(finder, at)):
                finder.take("date", at, DATE)
                break
    if "date" in finder.found:
        finder.free = [at for at in finder.free if table.header(at) not in finder.found["date"].header.split(" + ")]
        finder.by_header("demand", AMOUNT)


def _varies_in_one_place(finder: ColumnFinder, at: int) -> bool:
    """Whether some part has two values of this column at one site."""
    cells = finder.table.cells
    places = cells[finder.found["part"].at].codes.astype(np.int64)
    if sites := finder.named.get("site") or next(iter(finder.ranked("site", SITE)), None):
        places = places * len(cells[sites[0]].cells) + cells[sites[0]].codes
    order = np.argsort(places, kind="stable")
    return bool(((np.diff(places[order]) == 0) & (np.diff(cells[at].codes[order]) != 0)).any())


def _states_a_rate(finder: ColumnFinder) -> bool:
    """Whether the rows give rates, as those of several sites do, and nothing that could be a period's demand."""
    amounts = [match for _, match in finder.ranked("demand", AMOUNT) if not match.unit.unit]
    if finder.ranked("mtbf") or finder.ranked("failure_rate") or finder.named.keys() & {"mtbf", "failure_rate"}:
        return not finder.ranked("demand") and "demand" not in finder.named
    has_periods = any("date" not in words_of(finder.table.header(at)) for at, _ in finder.ranked("date", DATE))
    return any(match.unit.unit for _, match in finder.ranked("demand")) and not amounts and not has_periods


def find_amount(finder: ColumnFinder) -> None:
    """Take the column of demand in a history whose headers name none. Without one, each row is one unit."""
    table = finder.table
    finder.by_header("demand", AMOUNT, is_needed=True)
    if "demand" in finder.found or ("demand" in finder.settled and table.faults):
        return
    numbers = [
        at
        for at in finder.holding(Content.NUMBER)
        if "demand" not in finder.settled
        and not IDENTIFIER.search(title := words_of(table.header(at)))
        and not re.search("order|ticket|doc|type|unnamed|index|column", title)
        and (title == "value" or not NOT_DEMAND.search(title))
    ]
    finder.by_content("demand", numbers, "as the only other column of numbers", AMOUNT)
    if len(numbers) > 1:
        other_way = Message(", or {} to count each row as one", column_option("demand", NO_COLUMN))
        finder.require("demand", "with the number issued", other_way)
    elif not numbers:
        text = "no column gives a quantity, so each row was taken as one unit; see {}"
        table.warn(Note("rows_counted_as_units", text, column_option("demand")))
