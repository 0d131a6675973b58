"""The kinds of study, and the one place where a study's kind is chosen."""

import copy
import os
from collections.abc import Mapping
from typing import Any

from ...models._base.errors import BadFile, InputError, suggest
from ...models._base.limits import MAX_STUDY_BYTES
from ...models._base.notes import Note
from .._examples import example, example_names
from .._reading.documents import parse_document
from .._reading.text import FileName, decode, read_bytes
from .._study.study import Study, checked_study
from .fleet.kind import FleetKind
from .kind import StudyKind
from .markov.kind import MarkovKind

# The first that recognises a study has it. The fleet is last, as it takes whatever no other does.
KINDS: list[StudyKind] = [MarkovKind(), FleetKind()]


def kind_of(data: Mapping[str, Any]) -> StudyKind:
    return next(kind for kind in KINDS if kind.recognises(data))


def load_study(source: FileName | Mapping[str, Any], values: Mapping[str, Any] | None = None) -> Study:
    """Read a study.

    Args:
        source: A TOML or JSON file, a built-in study's name, or the same tables as a dict.
        values: Parameters to change, by path, such as {"mode.mtbf": "900 h"}.

    Returns:
        A Study, which every other call takes.

    Raises:
        InputError: The file cannot be read, or is wrong. The message lists every fault with its remedy.

    Example:
        >>> from sparewise.studies import load_study
        >>> load_study("pumps", {"mode.mttr": "1 day"}).system.modes[0].repair_rate * 24
        1.0
    """
    if isinstance(source, Mapping):
        data, name, notes = copy.deepcopy(dict(source)), "", []
    else:
        name = os.fspath(source)
        text, notes = read_study_text(name)
        data, more = parse_document(text, name)
        notes += more
    study = checked_study(kind_of(data), data, values or {}, name, tuple(notes))
    for side in (0, 1) if study.uncertainty else ():
        try:
            study.with_values({path: study._drawn(path, ends[side]) for path, ends in study.uncertainty.items()})
        except InputError as error:
            raise InputError([f._replace(key=f"uncertainty: {f.key}") for f in error.faults], name) from None
    return study


def read_study_text(name: str) -> tuple[str, list[Note]]:
    if not os.path.isfile(name) and name in example_names():
        return example(name), []
    if name != "-" and not os.path.exists(name):
        raise InputError([BadFile("", f"no such file. For a built-in study, {suggest(name, example_names())}")], name)
    return decode(read_bytes(name, MAX_STUDY_BYTES), name)
