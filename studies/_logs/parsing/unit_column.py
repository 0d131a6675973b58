"""Which column names the unit."""

import math
from collections.abc import Sequence

from ..._reading.names import KEYWORD_SCORE, words_of
from ..._reading.profiles import Content, Profile
from .names import is_no_time, name_score, split_unit
from .states import names_both_states

LEAST_ROWS = 5  # with fewer rows, content alone decides nothing
_LEAST_SCORE = -0.5
_CLOSE = 1.0  # a column that scores within this of the best is worth trying too


def unit_columns(profiles: Sequence[Profile]) -> list[int]:
    """The columns that are likely enough to name the unit, the likeliest first."""
    scored = sorted(((_unit_score(column, len(profiles) == 1), column) for column in profiles), key=lambda p: -p[0])
    scored = [(score, column) for score, column in scored if score > _LEAST_SCORE]
    if not scored:
        return []
    (top, best), *rest = scored
    # Ticket numbers would keep any rows apart, so only names that repeat are a second choice.
    rivals = [p for score, p in rest if (score > top - _CLOSE or best.distinct == 1) and 1 < p.distinct < len(p.texts)]
    return [column.index for column in (best, *rivals)]


def _unit_score(column: Profile, is_alone: bool) -> float:
    score = name_score(column.header, "unit")
    rows = len(column.texts)
    distinct = column.distinct
    if column.content is Content.DATE or names_both_states(column.texts):
        return -math.inf
    if not rows:
        return score - KEYWORD_SCORE
    if score < 1:
        is_code = "code" in column.header.lower()
        is_figure = column.content is Content.NUMBER and is_no_time(column.header) and not is_code
        if is_figure or split_unit(column.header)[1] or (rows < LEAST_ROWS and not is_alone):
            return -math.inf
        score += column.name_likeness
    if rows >= 4 * LEAST_ROWS:
        if distinct == rows:  # values that never repeat may be ticket numbers
            score -= 0.4 if score >= KEYWORD_SCORE else 0.9
        elif distinct == 1:  # a single value may be the fleet's name
            score -= 1.2
    score -= 2 * (1 - rows / len(column.values)) ** 2  # for empty cells
    # Ties go to a header that ends in "id", and then to the column with more distinct values.
    if words_of(column.header).endswith(" id"):
        score += 0.003
    return score + 1e-3 * round(math.log2(distinct))
