"""Which labels are the periods of a demand history, in what order, and how long one is."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from itertools import accumulate, pairwise
from typing import NamedTuple

from ....models._base.errors import Conflict, Fault, InputError, Missing
from ....models._base.times import SECONDS
from ..._reading.timestamps import full_year

# In English, German, French and Spanish. The first three letters or more also do.
_MONTH_NAMES = (
    "january januar janvier enero|february februar février febrero|march märz mrz mars marzo|april avril abril|"
    "may mai mayo|june juni juin junio|july juli juillet julio|august août agosto|september septembre septiembre|"
    "october oktober octobre octubre|november novembre noviembre|december dezember décembre diciembre"
)
_MONTHS = {
    name[:letters]: month
    for month, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for letters in range(3, len(name) + 1)
}
LENGTHS = {**SECONDS, "quarter": 3 * SECONDS["month"], "four weeks": 4 * SECONDS["week"]}
_PREFIXES = {
    **dict.fromkeys(("", "p", "t", "d", "x", "n", "per", "period", "lag")),
    **dict.fromkeys(("m", "mo", "mth", "month"), "month"),
    **dict.fromkeys(("w", "wk", "week", "kw", "cw"), "week"),
    **dict.fromkeys(("q", "qtr", "quarter"), "quarter"),
    **dict.fromkeys(("y", "yr", "fy", "year"), "year"),
    **{name: name for name in ("day", "hour")},
}
_FILLERS = re.compile(
    r"demands?|usage|issue[sd]|sales|qty|quantity|consumption|history|removals|verbrauch|[ t]00:00(:00)?$"
    r"|(?<![a-z])(?:units|pcs|used|sold|actuals?|sum of|"
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?)"
    r"(?![a-z])|(?<=\d)(?:st|nd|rd|th)\b|\b(?:w/[ec]|week (?:ending|commencing|of))\b"
)
_YEAR, _SHORT_YEAR = r"((?:19|20)\d\d)", r"((?:19|20)?\d\d)"
_WEEK, _PERIOD = "(?:w|wk|week|kw|cw)", "(day|week|month|quarter|year)"
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
# The families whose labels need no year, and which go round: the columns' own order is then all that there is.
MONTH_NAMES, WEEK_NUMBERS = "month names", "week numbers"
BACKWARDS = "counted backwards"


class Periods(NamedTuple):
    columns: list[int]  # oldest first
    seconds: int | None  # the length of one, if the headers tell
    family: str


class Series(NamedTuple):
    """Labels of one format, as positions in time."""

    family: str  # the format, such as "months" or "dates, day first"
    length: str | None  # the unit in which the positions count, if it is known
    positions: dict[int, int]  # by the key of each label


class _Interpretation(NamedTuple):
    """One way to interpret a label as a period."""

    family: str
    length: str | None
    position: int


def find_periods(headers: Mapping[int, str]) -> Periods | None:
    """The largest set of these headers that read as one series."""
    candidates = [_in_order(series, headers) for series in largest_series(headers) if len(series.positions) > 1]
    found = next((each for each in candidates if isinstance(each, Periods)), candidates[0] if candidates else None)
    if isinstance(found, Fault):
        raise InputError([found])
    return found


def largest_series(labels: Mapping[int, str]) -> list[Series]:
    """The formats that explain the most labels. Dates that are all a month apart count in months."""
    families: dict[tuple[str, str | None], dict[int, int]] = defaultdict(dict)
    looks_back = any(re.search(r"[a-z] ?- ?\d", label, re.I) for label in labels.values())
    for key, label in labels.items():
        if looks_back and re.fullmatch(r"[a-z]+ ?\+ ?\d+", label, re.I):  # M+1 beside M-1 is a forecast
            continue
        for period in _interpretations(label):
            families[period.family, period.length][key] = period.position
    most = max(map(len, families.values()), default=0)
    found = [_by_month(Series(*key, positions)) for key, positions in families.items() if len(positions) == most]
    if any(series.family.startswith(("months", "weeks")) for series in found):  # every label has its year
        return [series for series in found if series.family not in (MONTH_NAMES, WEEK_NUMBERS)]
    return found


def _by_month(series: Series) -> Series:
    if not series.family.startswith("date"):
        return series
    days = {key: date.fromordinal(position) for key, position in series.positions.items()}
    are_ends = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in days.values())
    if not are_ends and len({day.day for day in days.values()}) > 1:
        return series
    return Series(series.family, "month", {key: 12 * day.year + day.month for key, day in days.items()})


def _in_order(series: Series, headers: Mapping[int, str]) -> Periods | Fault:
    """The periods, or what is wrong with them."""
    family, length, positions = series
    if family in (MONTH_NAMES, WEEK_NUMBERS):
        numbers = list(positions.values())
        year = 12 if family == MONTH_NAMES else 52
        gaps = (b - a if b > a else b + max(year, a) - a for a, b in pairwise(numbers))
        positions = dict(zip(positions, accumulate(gaps, initial=0), strict=True))
    columns = sorted(positions, key=positions.__getitem__)
    steps = {pair: positions[pair[1]] - positions[pair[0]] for pair in pairwise(columns)}
    step = min(steps.values())
    for (earlier, later), gap in steps.items():
        if not gap or (family == MONTH_NAMES and gap == 12):
            remedy = "are the same period; keep one of them"
            return Conflict("", f'the columns "{headers[earlier]}" and "{headers[later]}" {remedy}')
        if step and gap != step:
            remedy = "give every period a column, even if it had no demand"
            return Missing("", f'the history skips from "{headers[earlier]}" to "{headers[later]}"; {remedy}')
    return Periods(columns, (length and LENGTHS[length] * step) or None, family)


def _interpretations(label: str) -> Iterator[_Interpretation]:
    """Every way in which a label can name a period."""
    label = _FILLERS.sub("", label[:100].lower())
    text = " ".join(re.findall(r"[^\W\d_]+|\d{1,9}", label))
    word = next((word for word in text.split() if word in _MONTHS), None)
    if word and not re.search(rf"{_PERIOD}s? ago", text):  # "ago" is also August in Spanish
        month, others = _MONTHS[word], [other for other in text.replace(word, "", 1).split() if other != "x"]
        if len(others) == 1 and re.fullmatch(_SHORT_YEAR, others[0]):
            yield _Interpretation("months", "month", 12 * _year(others[0]) + month)
        if not others or _is_fiscal_year(others) or (len(others) == 1 and re.fullmatch(_SHORT_YEAR, others[0])):
            yield _Interpretation(MONTH_NAMES, "month", month)
        if len(others) == 2 and all(map(str.isdecimal, others)):
            day, year = others[::-1] if len(others[0]) == 4 else others
            yield from _dated("dates", year, str(month), day)
        return
    yield from _dates(text.removeprefix("x "))  # R puts an X before a header that is a number
    yield from _parts_of_years(re.sub(r"^([a-z]+ \d+) (\d+)$", r"\2 \1", re.sub(r"\b(fy|cy|x) ", "", text)))
    yield from _numbered(text, label)
    if match := re.fullmatch(rf"(?:{_SHORT_YEAR} )?{_WEEK} (\d\d?)", text):
        yield _Interpretation(WEEK_NUMBERS, "week", int(match[2]))


def _is_fiscal_year(words: list[str]) -> bool:
    """Whether words are like FY24 or 2023/24, which leave a month's calendar year unknown."""
    if words[0] == "fy":
        return all(map(str.isdecimal, words[1:]))
    is_pair = len(words) == 2 and re.fullmatch(rf"{_YEAR} {_SHORT_YEAR}", " ".join(words))
    return bool(is_pair) and _year(words[1]) == int(words[0]) + 1


def _numbered(text: str, label: str) -> Iterator[_Interpretation]:
    if (match := re.fullmatch(r"([a-z]*) ?(\d+)", text)) and match[1] in _PREFIXES:
        prefix, number = match[1], int(match[2])
        # M-1 is last month, but W-01 and P-1 are first periods with a hyphen.
        has_minus = re.search(r"[-–] ?(?!0\d)\d" if prefix != "t" else "[-–]", label) and prefix[:1] != "p"
        if has_minus or prefix == "lag" or not number:
            yield _Interpretation(f"{BACKWARDS} {prefix}", _PREFIXES[prefix], -number)
        if not (has_minus and number) and prefix != "lag":
            yield _Interpretation(f"numbered {prefix}", _PREFIXES[prefix], number)
    elif text in ("m", "w", "q", "y", "t", "n"):  # the present period, beside M-1 and M-2
        yield _Interpretation(f"{BACKWARDS} {text}", _PREFIXES[text], 0)
    elif match := re.fullmatch(rf"(\d+) {_PERIOD}s? ago", text):
        yield _Interpretation(BACKWARDS, match[2], -int(match[1]))
    elif match := re.fullmatch(rf"(last|previous|this|current) {_PERIOD}", text):
        yield _Interpretation(BACKWARDS, match[2], -1 if match[1] in ("last", "previous") else 0)


def _dates(text: str) -> Iterator[_Interpretation]:
    if match := re.fullmatch(rf"{_YEAR} (\d\d?) (\d\d?)", text) or re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)", text):
        yield from _dated("dates", *match.groups())
    elif match := re.fullmatch(rf"(\d\d?) (\d\d?) {_SHORT_YEAR}", text):
        yield from _dated("dates, day first", match[3], match[2], match[1])
        yield from _dated("dates, month first", match[3], match[1], match[2])
    elif re.fullmatch(r"[3-5]\d{4}", text):  # a workbook's count of days, where the date format was lost
        yield _Interpretation("dates", "day", _EXCEL_EPOCH + int(text))


def _parts_of_years(text: str) -> Iterator[_Interpretation]:
    """Years, fiscal or not, and their quarters, months and weeks."""
    if match := re.fullmatch(rf"{_YEAR} ?(?:m |month |p |period )?0?(0?[1-9]|1[0-2])", text):
        yield _Interpretation("months", "month", 12 * int(match[1]) + int(match[2]))
    elif match := re.fullmatch(rf"(0?[1-9]|1[0-2]) {_SHORT_YEAR}", text):
        yield _Interpretation("months", "month", 12 * _year(match[2]) + int(match[1]))
    elif match := re.fullmatch(r"(\d\d) (?:m|p) (0?[1-9]|1[0-2])", text):
        yield _Interpretation("months", "month", 12 * _year(match[1]) + int(match[2]))
    elif match := re.fullmatch(rf"{_SHORT_YEAR}(?: \d+)? (?:q|qtr|quarter) ([1-4])", text):
        yield _Interpretation("quarters", "quarter", 4 * _year(match[1]) + int(match[2]))
    elif re.fullmatch(_YEAR, text):
        yield _Interpretation("years", "year", int(text))
    if (match := re.fullmatch(rf"{_SHORT_YEAR} {_SHORT_YEAR}", text)) and _year(match[2]) == _year(match[1]) + 1:
        yield _Interpretation("fiscal years", "year", _year(match[1]))
    if match := re.fullmatch(rf"{_SHORT_YEAR} (?:p|period) (0?[1-9]|1[0-3])", text):
        yield _Interpretation("thirteen periods a year", "four weeks", 13 * _year(match[1]) + int(match[2]))
    match = re.fullmatch(rf"{_SHORT_YEAR} {_WEEK} (\d\d?)", text) or re.fullmatch(rf"{_YEAR} ?([0-5]\d)", text)
    if match and int(match[2]) <= 53:
        year, week = _year(match[1]), int(match[2])
        with suppress(ValueError):
            yield _Interpretation("weeks", "week", date.fromisocalendar(year, week, 1).toordinal() // 7)
        if week <= 52:
            yield _Interpretation("weeks, 52 a year", "week", 52 * year + week)
        yield _Interpretation("weeks, 53 a year", "week", 53 * year + week)


def _dated(family: str, year: str, month: str, day: str) -> Iterator[_Interpretation]:
    with suppress(ValueError):
        yield _Interpretation(family, "day", date(_year(year), int(month), int(day)).toordinal())


def _year(text: str) -> int:
    return int(text) if len(text) > 2 else full_year(int(text))
