"""The words of a header, how strongly they suggest a role, and finding the column that a user names."""

import re
from collections.abc import Mapping, Sequence

from ...models._base.errors import Ambiguous, InputError, Unknown, suggest
from ...models._base.notes import Option
from .notation import with_powers
from .units import tidy

# A header's score for a role if it is one of the usual names, or else if it holds a keyword; and what is added for a
# word that speaks against the role.
USUAL_SCORE, KEYWORD_SCORE, PENALTY = 3.0, 2.0, -2.5


def any_of(words: str) -> re.Pattern[str]:
    """A pattern for any of these words, separated by spaces. A * stands for any letters, and a _ for a space."""
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b".replace("*", r"\w*").replace("_", " "))


LOCATION = any_of(
    "site plant station location depot system fleet building line farm park cluster rack region area facility branch "
    "store hospital factory campus datacenter dc zone hall mine yard garage customer werk standort"
)
TIME = any_of("time timestamp ts t when date day hour slot period interval epoch")
IDENTIFIER = re.compile(r"(id|no|nr|num|number|name|code)$")


def header_text(text: str) -> str:
    """A header's text, tidied, with 10⁶ as 10^6 and not 106."""
    return tidy(with_powers(text) if "10" in text else text)


def words_of(header: str) -> str:
    """A header's words in lower case, with single spaces: "failedAt" and "FAILED_AT" are both "failed at"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).lower()))


def columns_named(headers: Sequence[str], name: str) -> list[int]:
    """The columns with this header, regardless of case. One without a header goes by its place, as in "column 1"."""
    wanted = header_text(name).casefold()
    return [index for index in range(len(headers)) if label_of(headers, index).casefold() == wanted]


def label_of(headers: Sequence[str], index: int) -> str:
    return headers[index] or f"column {index + 1}"


def column_index(headers: Sequence[str], name: str, option: Option) -> int:
    """The index of the column with this header. The `option` that named it is blamed if there is not just one."""
    indices = columns_named(headers, name)
    if not indices:
        raise InputError([Unknown(option, f"no such column; {suggest(name, headers)}", name)])
    if len(indices) > 1:
        raise InputError([Ambiguous(option, "several columns have that name; rename one", name)])
    return indices[0]


def roles_and_headers(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{role} = {header}" for role, header in columns.items())


def listed(values: str | Sequence[str] | None) -> list[str]:
    """The values of an option that may be repeated."""
    return [values] if isinstance(values, str) else [str(value) for value in values or ()]


def some_of(names: Sequence[str], most: int = 5) -> str:
    """The first few names in quotes, and how many more there are."""
    shown = ", ".join(f'"{name[:60]}"' for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
