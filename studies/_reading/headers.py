"""Finding a table's header: which row it is, and which rows above and below are part of it."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from .cells import Row, is_value, text_of
from .names import header_text
from .notation import CURRENCY

HeaderScore = Callable[[list[str]], int]  # how many of the wanted columns a row names

HEAD_ROWS = 60  # searched for the header
_MOST_STACKED = 8  # rows of one header
_BODY_ROWS = 5  # the last rows of the head show what data looks like
_RECIPROCAL = r"1?/(?!.*[/:]\d).*[^\W\d].*"  # 1/h or 1/1000 h, but not the date 1/3/2024 or the fraction 1/2
_UNIT = re.compile(
    rf"[(\[].*[)\]]|(?:in|per) .+|{_RECIPROCAL}"
    rf"|[km]? ?(?:{CURRENCY}) ?(?:[km]|'?000s?)?(?: ?(?:/|per ).+)?|%|'?000s?"
    r"|(?:(?:units?|pcs|pieces|each|ea|qty|failures) ?(?:/|per )?)?"
    r"(?:\w+ (?=days|hours))?(?:[hd]|(?:sec|second|min|minute|hr|hour|day|wk|week|mo|mth|month|yr|year)s?)?"
    r"|(?:[ymdhs]{1,4}[-/.: ]){1,5}[ymdhs]{1,4}",
    re.I,
)


class HeaderScorer(NamedTuple):
    """Scores a row by how many of the wanted columns it names, if it could be the header.

    Cells of data, such as "fault_start" or "Issue", name roles too, so a row that also holds figures counts for less.
    """

    roles_in: Callable[[list[str]], Collection[str]]  # the roles that some cells name
    named: Sequence[str]  # the headers that the user gave
    names_periods: Callable[[list[str]], bool] | None = None  # for a kind of table whose header may hold figures

    def __call__(self, row: list[str]) -> int:
        filled = [cell for cell in row if cell]
        given = len({header_text(name).casefold() for name in self.named} & {cell.casefold() for cell in filled})
        if self.names_periods:
            score = given + len(self.roles_in(filled))
            return score // 2 if score and any(map(is_value, row[:100])) and not self.names_periods(row) else score
        filled = filled[:500]
        figures = [cell for cell in filled if is_value(cell)]
        if not given and (len(filled) < 2 or 4 * len(figures) >= len(filled) or not all(map(str.isdecimal, figures))):
            return 0
        roles = len(self.roles_in(filled))
        return given + (min(roles, 1) if figures else roles)


class Header(NamedTuple):
    rank: tuple[int, int]  # its score, or failing that how many cells it fills
    line: int
    names: list[str]
    lead: int  # the first column that holds data
    titles: list[str]  # the text above it
    remarks: list[int]  # the lines below it that are neither header nor data
    rows: Iterator[Row]  # the rest


def find_header(rows: Iterator[Row], score: HeaderScore) -> Header | None:
    """The first row that names the most wanted columns, or failing that the fullest, with those stacked on it."""
    head = list(itertools.islice((row for row in rows if any(map(text_of, row[1]))), HEAD_ROWS))
    if not head:
        return None
    texts = [[header_text(text_of(cell)) for cell in cells] for _, cells in head]
    ranks = [(found, 0 if found else _filled(row)) for row in texts for found in [score(row)]]
    first = last = at = ranks.index(max(ranks))
    width = max(map(len, texts[at:]))
    padded = [[*row, *[""] * width][:width] for row in texts]
    body = padded[at + 1 :][-_BODY_ROWS:]
    lead = next((column for column in range(width) if any(row[column] for row in body)), 0)
    names = padded[at]
    remarks = []
    length = len(texts[at])
    while first and at - first < _MOST_STACKED and head[first - 1][0] == head[first][0] - 1:
        if (joined := _with_row_above(padded[first - 1], names, score)) is None:
            break
        names, first = joined, first - 1
    while last + 2 < len(head) and last - at < _MOST_STACKED:
        row = padded[last + 1]
        if (parts := _parts_of_header(names, row, padded[last + 2 :][-_BODY_ROWS:], lead)) is None:
            break
        last += 1
        if any(parts):
            names = _stacked(names, parts)
            length = max(length, len(texts[last]))
        else:
            remarks.append(head[last][0])
    names = names[: max(length, *map(len, texts[first : at + 1]))]
    titles = [text for row in texts[:first] for text in row if text]
    rank = max(ranks[at], (score(names), 0))
    return Header(rank, head[at][0], names, lead, titles, remarks, itertools.chain(head[last + 1 :], rows))


def _filled(row: list[str]) -> int:
    """How many cells a row fills. The first always counts, as the header over the rows' names is often left blank."""
    return 1 + sum(map(bool, row[1:]))


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """The upper row, with each heading repeated over the blanks to its right, as a merged cell covers them."""
    spread = list(upper)
    for column in range(1, len(upper)):
        if not upper[column] and lower[column] and lower[column - 1]:
            spread[column] = spread[column - 1]
    return spread


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    pairs = zip(_spread(upper, lower), lower, strict=True)
    return [above if above == below else f"{above} {below}".strip() for above, below in pairs]


def _repeated(names: list[str]) -> set[str]:
    return {name for name, count in Counter(map(str.casefold, names)).items() if name and count > 1}


def _with_row_above(upper: list[str], names: list[str], score: HeaderScore) -> list[str] | None:
    """The header with the row above it, or None if that row is only a title."""
    headings = _spread(upper, names)
    repeated = _repeated(names)
    # Years over months, or "start" and "end" over a date and a time: the headings tell equal names apart.
    needed = {heading for heading, name in zip(headings, names, strict=True) if name.casefold() in repeated}
    if len(needed) > 1:
        return [
            f"{heading} {name}".strip() if heading in needed and heading != name else name or above
            for above, heading, name in zip(upper, headings, names, strict=True)
        ]
    pairs = list(zip(upper, names, strict=True))
    if any(upper) and not upper[0] and all(_UNIT.fullmatch(above) for above in upper):
        return [f"{name} {_bracketed(above)}".strip() for above, name in pairs]
    joined = [name if above == name else f"{above} {name}".strip() for above, name in pairs]
    return joined if sum(map(bool, upper)) > 1 and score(joined) > score(names) else None


def _parts_of_header(names: list[str], row: list[str], body: list[list[str]], lead: int) -> list[str] | None:
    """What a row below the header adds to each name: nothing at all for a remark, and None if the row is data."""
    valued = [column for column in range(len(row)) if any(is_value(later[column]) for later in body)]
    filled = [column for column in valued if row[column] and row[column] != names[column] and column != lead]
    if not filled:
        return None
    if all(_UNIT.fullmatch(row[column]) for column in filled) and not is_value(row[lead]):
        return [_bracketed(text) if column in filled else "" for column, text in enumerate(row)]
    fills_the_corner = not names[lead] and not any(re.search(r"\d", text) for text in row)
    has_units = any(re.fullmatch(r"[(\[]\D+[)\]]", row[column]) for column in filled) and not is_value(row[lead])
    if row[lead] not in ("", names[lead]) and not fills_the_corner and not has_units:
        return None
    # Under a heading that covers several columns, even numbers and dates are names, such as those of the months.
    repeated = _repeated(_spread(names, row))
    covered = {column for column, name in enumerate(_spread(names, row)) if name.casefold() in repeated}
    others = [row[column] for column in filled if column not in covered and not _UNIT.fullmatch(row[column])]
    if not any(re.search(r"\d", text) for text in others):
        added = ["" if text == name else text for name, text in zip(names, row, strict=True)]
        units = {at for at, text in enumerate(added) if names[at] and at not in covered and _UNIT.fullmatch(text)}
        return [_bracketed(text) if at in units else text for at, text in enumerate(added)]
    return [""] * len(row) if 10 * len(filled) <= len(valued) else None


def _bracketed(unit: str) -> str:
    return unit if not unit or unit[0] in "([" else f"({unit})"
