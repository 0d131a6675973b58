"""Words in a log that say a unit is down or up, that an outage was planned, or that a row does not count."""

import re
from collections.abc import Iterable, Sequence

from ..._reading.names import words_of
from .names import STATUS

_UP = re.compile(
    r"\b(up|ok|okay|running|run|operating|operational|online|available|in service|healthy|normal|working|good|ready|"
    r"idle|standby|producing|production|productive)\b"
)
_OVER = re.compile(
    r"\b(end|ended|clear|cleared|restored?|repaired|fixed|resolved|recover\w*|returned|return to service|back|"
    r"finished|completed?|reset|rtn|rts)\b"
)
_DOWN = re.compile(
    r"\b(down|downtime|fail\w*|fault\w*|error|broken|breakdown|offline|unavailable|outage|out of (service|order)|oos|"
    r"trip|tripped|alarm|critical|repair|repairing|maintenance|stopped|unhealthy|unreachable|dead|nok|störung)\b"
)
_NOT = re.compile(r"\b(not|non|no)\b")
_CANCELLED = r"cancell?ed|cancel|cancell?ation|cncl|storniert|annul\w*|cancelad[oa]|anulad[oa]"
_DISMISSED = (
    rf"{_CANCELLED}|canc|rejected|void|voided|withdrawn|deleted|duplicated?|declined|denied|invalid|false alarm|"
    r"(entered|raised|created) in error|abgelehnt|rejet\w+"
)
_PLANNED = re.compile(
    r"\b(planned|scheduled|preventa?t?ive|routine|pm|ppm|overhaul|refuell?ing|geplant\w*|wartung|programm?\w+|planifi\w+)\b"
)
_FORCED = re.compile(
    r"\b(forced|(un|non |not |un )(planned|scheduled)|corrective|emergency|breakdown|failure|fault|ungeplant\w*|"
    r"no programad[oa]|non (programm|planifi)\w+)\b"
)
# The event types of NERC's Generating Availability Data System.
_PLANNED_CODES, _FORCED_CODES = {"PO", "MO", "PE", "ME"}, {"U1", "U2", "U3", "SF", "FO"}
_YES = {"y", "yes", "true", "1", "x", "ja", "oui"}


def says_down(label: str) -> bool | None:
    """Whether a label means that a unit is down; None for one that could mean either, such as "active", "on" or 1."""
    words = words_of(label)
    if _OVER.search(words):
        return False
    down = True if _DOWN.search(words) else False if _UP.search(words) else None
    return down if down is None or not _NOT.search(words) else not down


def says_running(label: str) -> bool:
    """Whether a label says that a unit runs. "Repaired" does not, as it may be the status of an outage's own row."""
    return says_down(label) is False and bool(_UP.search(words_of(label)))


def flag_says_down(header: str, label: str) -> bool | None:
    """Whether 0 or 1, or yes or no, means down under a header such as "is_up" or "fault"."""
    meaning = says_down(header)
    if meaning is None or label.lower() not in {*_YES, "n", "no", "false", "0"} or re.search("code|id", header, re.I):
        return None
    return meaning == (label.lower() in _YES)


def names_both_states(labels: Iterable[str]) -> bool:
    distinct = set(labels)
    return len(distinct) <= 30 and {True, False} <= set(map(says_down, distinct))


def says_cancelled(header: str, labels: Iterable[str]) -> list[bool]:
    """Whether each label marks its row as cancelled.

    Outside a status column only the plainest words count, as "rejected" may be the reason why a machine stopped.
    """
    title = words_of(header)
    if re.fullmatch(rf"((is|was) )?({_DISMISSED})( flag)?", title):
        return [label.lower() in _YES for label in labels]
    pattern = rf"(\w+ ){{0,2}}({_DISMISSED})( \w+){{0,3}}" if STATUS.search(title) else rf"({_CANCELLED})"
    return [bool(re.fullmatch(pattern, words := words_of(label))) and not words.startswith("not ") for label in labels]


def says_planned(header: str, labels: Sequence[str]) -> list[bool]:
    """Whether each label marks its outage as planned. Plain "maintenance" does only beside a word such as "forced"."""
    title = words_of(header)
    texts = [words_of(label) for label in labels]
    if all(text in {*_YES, "n", "no", "false", "0", "nein", "non"} for text in texts) and len(title.split()) <= 3:
        if _FORCED.search(title) and not re.search("fa(ilure|ult)|breakdown|emergency", title):
            return [text not in _YES for text in texts]
        return [text in _YES and bool(_PLANNED.search(title)) for text in texts]
    if _FORCED_CODES.intersection(labels) and _PLANNED_CODES.intersection(labels):
        return [label in _PLANNED_CODES for label in labels]
    any_forced = any(map(_FORCED.search, texts))
    return [
        not _FORCED.search(text) and bool(_PLANNED.search(text) or (any_forced and "maintenance" in text))
        for text in texts
    ]
