"""The period of each row, in a history with a row for each issue or each period."""

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Ambiguous, Fault
from ....models._base.notes import Message, Note
from ....models._base.text import plural
from ..._reading.cells import is_blank, text_of
from ..._reading.columns import Coded
from ..._reading.names import words_of
from ..._reading.timestamps import DATE_ORDERS
from .options import column_option
from .periods import BACKWARDS, LENGTHS, MONTH_NAMES, Series, largest_series
from .table import StockTable

_TIME_OF_DAY = re.compile(r"(?:[ T:]|, | at )\s*\d\d?:\d\d.*|(?<=^\d{5})[.,]\d+$|(?<=^\d{8})T?\d{6}$")
_SAMPLE = 40  # distinct cells that show whether a column holds periods
_FEWEST_PERIODS = 6  # issues are added up by the month, or by the week or the day if that would give fewer
_STRAY_SHARE, _STRAY_DAYS = 0.02, 730  # so few rows, this far from all the others, have a mistyped or a dummy date
_BUSY_PERIOD = 10  # with this many rows in a usual period, one with none is more likely missing than idle
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal()


class Timeline(NamedTuple):
    steps: Array  # each row's period, counted from 0; or -1 if it is left out
    periods: int
    seconds: int | None  # the length of one, if it is known
    span: str  # the first and the last, in words
    is_summed: bool  # whether the periods were made here, by adding up dated rows


def _label(cell: Any) -> str:
    """A date without its time of day and zone, as an issue belongs to the day on which it was booked."""
    return _TIME_OF_DAY.sub("", text_of(cell))


def _labelled(column: Coded) -> Coded:
    """A column of dates as their labels. One cell serves for all that are the same up to the first colon."""
    heads = [cell.partition(":")[0] if isinstance(cell, str) else cell for cell in column.cells]
    labels: dict[str, int] = {}
    examples = dict(zip(heads, column.cells, strict=True))
    codes = {head: labels.setdefault(_label(cell), len(labels)) for head, cell in examples.items()}
    return Coded(np.fromiter(map(codes.__getitem__, heads), np.int64)[column.codes], list(labels))


def holds_periods(table: StockTable, at: int, may_be_numbers: bool = True) -> bool:
    cells = table.cells[at].cells
    labels = [_label(cell) for cell in cells[:: len(cells) // _SAMPLE + 1] if not is_blank(cell)]
    date_like = r"\d[-/. ]\w|[a-z]{3}[-/. ]?\d|^(19|20)\d{6}$"
    if not may_be_numbers and not all(re.search(date_like, label, re.I) for label in labels[:3]):
        return False
    found = largest_series(dict(enumerate(labels)))
    found = [series for series in found if may_be_numbers or not series.family.startswith(("numbered", BACKWARDS))]
    return bool(found) and len(found[0].positions) > 0.6 * len(labels)


def read_timeline(table: StockTable, at: int, day_first: bool | None) -> Timeline | None:
    """The period of each row, or None if the column is at fault."""
    header = table.header(at)
    codes, labels = _labelled(table.cells[at])
    table.leave_out(np.array([words_of(label).endswith("total") for label in labels])[codes], "totals")
    used = np.unique(codes[table.kept]).tolist()
    if not (series := _chosen(table, header, {key: labels[key] for key in used}, day_first)):
        return None
    known = np.array([key in series.positions for key in range(len(labels))])[codes]
    if len(unknown := np.flatnonzero(~known & table.kept)):
        remedy = "is not a date or a period like the others; write it like 2024-03-31 or 2024-03"
        table.refuse(unknown, Fault(header, remedy, labels[codes[unknown[0]]]), may_skip=True)
    positions = np.array([series.positions.get(key, 0) for key in range(len(labels))], np.int64)[codes]
    length = series.length or _length_in(header)
    chosen = _without_strays(table, header, positions, known & table.kept, LENGTHS.get(length or "", 0))
    distinct = np.unique(positions[chosen])
    if len(distinct) < 2:
        table.refuse_header(Fault, "has only one period; a history needs two or more, or give the demand as a rate", at)
        return None
    gaps = np.diff(distinct)
    step = int(gaps[0]) if len(gaps) > 2 and (gaps == gaps[0]).all() else 1
    if series.length == "day" and series.family.startswith("date"):
        step = 7 if step == 1 and not (gaps % 7).any() else step
        if step == 1:
            return _summed(table, positions, chosen)
    if series.family == MONTH_NAMES or (series.family == "numbered " and length == "month" and distinct[-1] <= 12):
        text = '"{column}" names no year, so rows with the same month were taken to be of the same year'
        table.warn(Note("one_year_assumed", text, column=header))
    steps = np.where(chosen, (positions - distinct[0]) // step, -1)
    ends = (labels[codes[(chosen & (positions == end)).argmax()]] for end in distinct[[0, -1]])
    seconds = LENGTHS[length] * step if length else None
    return _checked(table, Timeline(steps, int(steps.max()) + 1, seconds, " to ".join(ends), False))


def _length_in(header: str) -> str | None:
    return next((word for word in words_of(header).split() if word in LENGTHS), None)


def _chosen(table: StockTable, header: str, labels: dict[int, str], day_first: bool | None) -> Series | None:
    found = largest_series(labels)
    if not found:
        remedy = Message("holds no dates or periods; name another with {}", column_option("date"))
        table.faults.append(Fault(f'column "{header}"', remedy, next(iter(labels.values()), None)))
        return None
    if "week" in words_of(header):  # 202401 is then a week, and not a month
        found.sort(key=lambda series: series.length != "week")
    orders = {series.family == "dates, day first": series for series in found if series.family.startswith("dates, ")}
    if len(orders) < 2 or orders[True].positions == orders[False].positions:
        return found[0]
    monthly = [series for series in orders.values() if series.length == "month"]
    if day_first is not None or len(monthly) == 1:
        return monthly[0] if day_first is None else orders[day_first]
    example = next(
        labels[key] for key, day in orders[True].positions.items() if day != orders[False].positions.get(key)
    )
    remedy = Message("could be read either way; add {}", DATE_ORDERS)
    table.faults.append(Ambiguous(f'column "{header}"', remedy, example))
    return None


def _without_strays(table: StockTable, header: str, positions: Array, chosen: Array, seconds: int) -> Array:
    """The chosen rows less those with a date such as 1900-01-01, which would stretch the history and lower demand."""
    while seconds and len(times := np.sort(positions[chosen])) > 3:
        widest = int(np.diff(times).argmax())
        gap, is_early = times[widest + 1] - times[widest], widest < len(times) / 2
        strays = chosen & ((positions <= times[widest]) == is_early)
        is_far = gap * seconds > _STRAY_DAYS * LENGTHS["day"] and gap > np.ptp(positions[chosen & ~strays])
        if not is_far or strays.sum() > max(1, _STRAY_SHARE * len(times)):
            break
        table.refuse(np.flatnonzero(strays), Fault(header, "lies years from all the other dates; correct it"), True)
        chosen = chosen & ~strays
    return chosen


def _summed(table: StockTable, days: Array, chosen: Array) -> Timeline:
    """Dated rows by the calendar's months or weeks. A period at either end that the rows do not cover is left out."""
    distinct = np.unique(days[chosen])
    first = int(distinct[0])
    last = int(distinct[-1])
    sizes = {"month": 30, "week": 7}
    length = next((name for name, size in sizes.items() if last - first >= (_FEWEST_PERIODS - 0.5) * size), "day")

    def period_of(day: Any) -> Any:
        if length == "month":
            return (np.asarray(day) - _UNIX_EPOCH).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        return (day - 1) // 7 if length == "week" else day  # day 1 was a Monday

    # The export began later than its first period did if that has a longer idle start than any gap between rows.
    idle = max(int(np.diff(distinct).max()), 3 if length == "month" else 1)
    low = int(period_of(first)) + int(length != "day" and period_of(first - idle - 1) == period_of(first))
    high = int(period_of(last)) - int(length != "day" and period_of(last + idle + 1) == period_of(last))
    periods = period_of(days)
    inside = chosen & (periods >= low) & (periods <= high)
    if cut := int((chosen & ~inside).sum()):
        span = f"{dt.date.fromordinal(first)} to {dt.date.fromordinal(last)}"
        text = "the history runs from {span}; left out {rows} in a {period} that it covers only in part"
        table.warn(Note("partial_periods_left_out", text, span=span, rows=plural(cut, "row"), period=length))
    span = " to ".join(str(dt.date.fromordinal(int(day))) for day in (days[inside].min(), days[inside].max()))
    return _checked(table, Timeline(np.where(inside, periods - low, -1), high - low + 1, LENGTHS[length], span, True))


def _checked(table: StockTable, timeline: Timeline) -> Timeline:
    _, rows = np.unique(timeline.steps[timeline.steps >= 0], return_counts=True)
    empty = timeline.periods - len(rows)
    if empty and (np.median(rows) >= _BUSY_PERIOD or not timeline.is_summed):
        text = "no row falls in {count:,} of the {total:,} periods, which were read as having no demand"
        table.warn(Note("periods_without_rows", text, count=empty, total=timeline.periods))
    if np.median(rows) >= 5 * _BUSY_PERIOD and (thin := int((rows < np.median(rows) / 10).sum())):
        text = "{periods} had under a tenth of the usual rows; if the export is incomplete there, demand is understated"
        table.warn(Note("periods_with_few_rows", text, periods=plural(thin, "period")))
    return timeline
