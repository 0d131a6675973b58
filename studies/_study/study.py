"""A study: a problem as the user wrote it, so that its parameters can be named, changed and shown again."""

import copy
import html
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...models._base.errors import InputError, Missing
from ...models._base.notes import Note, worded
from ...models._base.results import Frozen, html_table
from ...models._internal import Model
from ...optimizer import Problem
from .format import StudyFormat
from .inputs import input_table
from .paths import KeyLocation
from .retyping import retyped, shown_value


@dataclass(frozen=True)
class Study(Problem):
    """A problem as its author wrote it, from `load_study`. `uncertainty` maps a path to the ends of its range."""

    title: str = ""
    uncertainty: Mapping[str, tuple[float, float]] = field(default_factory=Frozen, hash=False)
    _kind: StudyFormat | None = field(default=None, kw_only=True, repr=False, compare=False)
    _data: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _source: str = field(default="", repr=False, compare=False)
    _file_notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    _draw_meters: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def model(self) -> Model:
        return self._kind.model(self) if self._kind else super().model

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A copy with parameters changed by path, such as {"mode.mtbf": "900 h"}. None removes a key."""
        return checked_study(self._format, self._data, values, self._source, self._file_notes)

    def to_dict(self) -> dict[str, Any]:
        """The study's tables as written, which `load_study` takes back."""
        return copy.deepcopy(dict(self._data))

    def _repr_html_(self) -> str:
        inputs = html_table(input_table(self._kind, self.wording)) if self._kind else ""
        notes = "".join(f"<p>Warning: {html.escape(worded(note))}</p>" for note in self.wording.notes)
        return f"<p>{html.escape(self.title or 'Study')}</p>{inputs}{notes}"

    def _require(self, command: str) -> None:
        if self._kind:
            self._kind.require(command)

    @property
    def _format(self) -> StudyFormat:
        if not self._kind:
            raise InputError("this study has no tables to name parameters in; make it with load_study")
        return self._kind

    def _locate(self, path: str) -> KeyLocation:
        return self._format.locate(self._data, path)

    def _moved(self, values: Mapping[str, Any]) -> "Study":
        """A copy with other values, quick enough for thousands of draws, as only the system and its prices are read."""
        data, faults = self._format.with_values(self._data, values)
        parser = self._format.parser(data)
        fields = parser.moved_fields({path.partition(".")[0].strip() for path in values})
        if faults or parser.faults:
            raise InputError([*faults, *parser.faults], self._source)
        return replace(self, **fields, _data=data)

    def _drawn(self, path: str, value: float) -> Any:
        """A value between the ends of an uncertain input, as `with_values` takes it."""
        return retyped(value, self._locate(path).kind, self._draw_meters.get(path, ""), self.system.time_unit)

    def _label(self, path: str) -> str:
        return self._format.label(self._data, path)

    def _heading(self, path: str) -> str:
        return self._format.heading(self._data, path)

    def _shown(self, path: str, value: float, digits: int = 4) -> str:
        """A value of a parameter, in the units that the study has it in."""
        return shown_value(self._data, self._locate(path), value, self._typed, digits)


def checked_study(
    kind: StudyFormat, data: Mapping[str, Any], values: Mapping[str, Any], source: str, notes: tuple[Note, ...]
) -> Study:
    """The study with these values set. Raises InputError with every fault that can be found."""
    data, faults = kind.with_values(data, values)
    parser = kind.parser(data)
    fields = parser.fields()
    faults += parser.faults
    if notes and not parser.faults:
        fields["_typed"] = replace(fields["_typed"], notes=(*notes, *fields["_typed"].notes))
    if parser.can_check_together(fields, faults):
        try:
            study = Study(**fields, _kind=kind, _data=data, _source=source, _file_notes=notes)
            if not faults:
                return study
        except InputError as error:
            faults += error.faults
    raise InputError(faults or [Missing("", "holds no study")], source)
