"""A study: a problem as the user wrote it, so that its parameters can be named, changed and shown again."""

import copy
import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...models._base.errors import BadFile, InputError, Missing, suggest
from ...models._base.keys import Kind
from ...models._base.limits import MAX_STUDY_BYTES
from ...models._base.notes import Note, worded
from ...models._base.results import Frozen, html_table
from ...models._base.text import sentence_case
from ...optimizer import Objective, Problem
from ...optimizer._internal import MarkovProblem
from .._examples import example, example_names
from .._kinds.fleet.parsing import FleetParser
from .._kinds.markov.keys import states_a_chain
from .._kinds.markov.parsing import MarkovParser
from .._reading.documents import parse_document
from .._reading.text import FileName, decode, read_bytes
from .inputs import input_table
from .paths import label_of, locate, with_values
from .retyping import retyped, shown_value


@dataclass(frozen=True)
class Study(Problem):
    """Made by `load_study`. `uncertainty` maps a path to the ends of its uniform range."""

    title: str = ""
    uncertainty: Mapping[str, tuple[float, float]] = field(default_factory=Frozen, hash=False)
    _data: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _source: str = field(default="", repr=False, compare=False)
    _file_notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    _draw_meters: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with parameters changed by path, such as {"mode.mtbf": "900 h"}. None removes a key."""
        return _checked(self._data, values, self._source, self._file_notes)

    def _moved(self, values: Mapping[str, Any]) -> "Study":
        """As `with_values`, for thousands of draws of the fleet's numbers and prices. The wording is not read again."""
        data, faults = with_values(self._data, values)
        parser = FleetParser(data)
        fields = parser.system_and_costs({path.partition(".")[0].strip() for path in values})
        if faults or parser.faults:
            raise InputError([*faults, *parser.faults], self._source)
        return replace(self, **fields, _data=data)

    def to_dict(self) -> dict[str, Any]:
        """The study's tables as written, which `load_study` takes back."""
        return copy.deepcopy(dict(self._data))

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(worded(note))}</p>" for note in self._wording.notes)
        return f"<p>{html.escape(self.title or 'Study')}</p>{html_table(input_table(self._wording))}{notes}"

    @property
    def _is_one_time_buy(self) -> bool:
        return not any(mode.repair_rate for mode in self.system.modes)

    def _drawn(self, path: str, value: float) -> Any:
        """A value between the ends of an uncertain input, as `with_values` takes it."""
        return retyped(value, locate(self._data, path).kind, self._draw_meters.get(path, ""), self.system.time_unit)

    def _label(self, path: str) -> str:
        return label_of(self._data, path)

    def _heading(self, path: str) -> str:
        """The label at the start of a line."""
        return sentence_case(self._label(path))

    def _is_count(self, path: str) -> bool:
        return locate(self._data, path).kind is Kind.COUNT

    def _shown(self, path: str, value: float, digits: int = 4) -> str:
        """A value of a parameter, in the units that the study has it in."""
        return shown_value(self._data, locate(self._data, path), value, self._typed, digits)


@dataclass(frozen=True)
class MarkovStudy(MarkovProblem, Study):  # pyright: ignore[reportIncompatibleVariableOverride]
    """A study that states its own Markov chain."""

    @property
    def _is_one_time_buy(self) -> bool:
        return False

    def _moved(self, values: Mapping[str, Any]) -> Study:
        return self.with_values(values)

    def _heading(self, path: str) -> str:
        return self._label(path)  # a name keeps its case

    def _is_count(self, path: str) -> bool:
        location = locate(self._data, path)
        is_whole = not any(end % 1 for end in self.uncertainty.get(path, ()))
        return location.section == "parameters" and location.key in self._model.counts and is_whole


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
    study = _checked(data, values or {}, name, tuple(notes))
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


def _checked(data: Mapping[str, Any], values: Mapping[str, Any], source: str, notes: tuple[Note, ...]) -> Study:
    """The study with these values set. Raises InputError with every fault that can be found."""
    data, faults = with_values(data, values)
    parser = MarkovParser(data) if states_a_chain(data) else FleetParser(data)
    fields = parser.fields()
    faults += parser.faults
    if notes and not parser.faults:
        fields["_typed"] = replace(fields["_typed"], notes=(*notes, *fields["_typed"].notes))
    # The sections can be checked against each other as soon as those involved are sound.
    if isinstance(parser, MarkovParser):
        build, is_sound = MarkovStudy, fields["system"] is not None
        fields |= {"design": None, "objective": fields["objective"] or Objective()}
    else:
        build, is_sound = Study, all(fields[name] is not None for name in ("system", "design", "costs", "objective"))
        is_sound &= not any(fault.key.startswith(("design", "costs", "constraints.cost")) for fault in faults)
    if is_sound:
        try:
            study = build(**fields, _data=data, _source=source, _file_notes=notes)
            if not faults:
                return study
        except InputError as error:
            faults += error.faults
    raise InputError(faults or [Missing("", "holds no study")], source)
