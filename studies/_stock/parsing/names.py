"""Which role a header names, and what its other words mean."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from ....models._base.keys import Kind
from ..._reading.cells import is_value
from ..._reading.headers import HeaderScorer
from ..._reading.names import any_of, words_of
from .header_units import HeaderUnit, read_unit
from .periods import largest_series
from .roles import Role

# How closely a header fits: a usual name, with its unit; with fillers; with unknown words in brackets, or outside.
EXACT, FILLED, BRACKETED, LOOSE = range(4)
_FILLERS = "in of the per for avg average mean est estimated expected current typical"
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")


class HeaderMatch(NamedTuple):
    fit: int
    synonym: int  # its position among the role's
    unit: HeaderUnit
    unknown: str  # the words that were not understood

    @property
    def rank(self) -> tuple[int, int]:
        return EXACT if self.fit == BRACKETED else self.fit, self.synonym


def matches_of(header: str, roles: Mapping[str, Role]) -> dict[str, HeaderMatch]:
    """The roles that explain most of the header. "Qty (on hand)" holds "qty", but only `owned` explains all of it."""
    found = {name: match for name, role in roles.items() if (match := match_header(header, name, role))}
    best = min((_unexplained(match) for match in found.values()), default=None)
    return {name: match for name, match in found.items() if _unexplained(match) == best}


def _unexplained(match: HeaderMatch) -> tuple[int, int]:
    return len(match.unknown.split()), match.fit


def stock_scorer(roles: Mapping[str, Role], named: Sequence[str] = ()) -> HeaderScorer:
    return HeaderScorer(partial(_roles_in, roles), named, names_periods)


def _roles_in(roles: Mapping[str, Role], headers: list[str]) -> set[str]:
    words = [header for header in dict.fromkeys(headers) if len(header) < 80 and not header[0].isdecimal()][:100]
    return {name for header in words for name, match in matches_of(header, roles).items() if match.fit < LOOSE}


def names_periods(headers: list[str]) -> bool:
    """Whether a row has a run of periods, and few other figures."""
    labels = dict(enumerate(headers[:100]))
    series = largest_series(labels)[:1]
    count = len(set(series[0].positions.values())) if series else 0
    if count < 2 or (series[0].family.startswith("numbered") and not _are_consecutive(series[0].positions.values())):
        return False
    return count > sum(map(is_value, labels.values())) / 2


def _are_consecutive(numbers: Collection[int]) -> bool:
    return max(numbers) - min(numbers) < len(numbers) + 2


@lru_cache(20_000)
def match_header(header: str, name: str, role: Role) -> HeaderMatch | None:
    text, found = _spaced(header), []
    if not _any_synonym(name, role.synonyms).search(text):
        return None
    for position, synonym in enumerate([name, *role.synonyms.split()]):
        if not (place := _synonym(synonym, role.kind is Kind.TEXT).search(text)):
            continue
        unit, words = explain(f"{text[: place.start()]} {text[place.end() :]}", role)
        # "Min" before a name is a minimum, and after it minutes.
        if role.against and any_of(role.against).search(" ".join(words) + (" min" if text[:4] == "min " else "")):
            continue
        unknown = unknown_among(words, role)
        outside = {*words_of(_BRACKETS.sub(" ", text)).split()}
        if text[place.end() : place.end() + 1].isalpha():  # run together, as in ITEMNUM
            outside |= {*words}
        if unknown:
            fit = LOOSE if {*unknown} & outside else BRACKETED
        else:
            fit = FILLED if {*words} & outside - {"in"} else EXACT
        found.append(HeaderMatch(fit, 2 * position + bool(words), unit, " ".join(unknown)))
    return min(found, key=lambda match: (_unexplained(match), match.synonym), default=None)


def explain(text: str, role: Role) -> tuple[HeaderUnit, list[str]]:
    """The unit that the text names, and its other words."""
    unit, rest = read_unit(re.sub(r"[()\[\]]|,(?!\d)", " ", _spaced(text)), role.kind)
    return unit, words_of(rest.replace("%", " percent ")).split()


def unknown_among(words: Sequence[str], role: Role) -> list[str]:
    known = f"{role.fillers} {'' if role.kind is Kind.TEXT else _FILLERS}".split()
    return [word for word in words if word not in known]


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200]).lower().replace("_", " ")


@lru_cache(1000)
def _synonym(synonym: str, may_be_numbered: bool) -> re.Pattern[str]:
    """The pattern of a synonym. Its words may be run together, as in ONHAND, and so may a number, as in ITEMNUM."""
    after = r"(?=(?:id|no|nr|num|number|code)?(?![^\W\d]))" if may_be_numbered else r"(?![^\W\d])"
    return re.compile(r"(?<![^\W\d])" + r"\W*".join(synonym.split("_")) + after)


@lru_cache(100)
def _any_synonym(name: str, synonyms: str) -> re.Pattern[str]:
    return re.compile("|".join(r"\W*".join(synonym.split("_")) for synonym in [name, *synonyms.split()]))
