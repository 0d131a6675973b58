"""How one kind of study is written: its keys, the paths that name them, and the parser that makes a model of them."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ...models._base.errors import Fault, InputError, Unknown, UnsupportedError, slip_for, suggest
from ...models._base.keys import Key
from ...models._base.notes import Message
from ...models._base.text import sentence_case
from ...models._internal import Model
from ...optimizer import Problem
from .amounts import Amount
from .keys import TOP_LEVEL
from .paths import Data, KeyLocation, listed, set_value, tables_at, written
from .retyping import plain_value
from .sections import SectionParser


class StudyFormat(ABC):
    """The part of a kind of study that a Study itself needs. StudyKind adds the part that needs a Study."""

    name: str  # as in "a Markov study"
    # Every kind serves the commands that need only a Model. These are the others that it serves.
    commands: Collection[str] = ()
    lists: Mapping[str, int] = {}  # the sections that are lists of tables, with the most that each takes
    example_paths = "section.key"

    @abstractmethod
    def recognises(self, data: Mapping[str, Any]) -> bool:
        """Whether these tables, which may be unfinished or wrong, are meant as a study of this kind."""

    @abstractmethod
    def keys(self, data: Mapping[str, Any]) -> Mapping[str, Mapping[str, Key]]:
        """The keys by section. They may depend on the study, as where they are its author's own names."""

    @abstractmethod
    def parser(self, data: Mapping[str, Any]) -> SectionParser: ...

    @abstractmethod
    def model(self, problem: Problem) -> Model:
        """The model of a problem that this kind's parser gave the fields for."""

    def require(self, command: str) -> None:
        if command not in self.commands:
            remedy = "{command} needs a study with `[fleet]`, and this is a {kind} study"
            raise UnsupportedError(Message(remedy, command=command, kind=self.name))

    def locate(self, data: Mapping[str, Any], path: str) -> KeyLocation:
        """Where a path such as "design.spares.max" leads. Raises InputError, with a suggestion, if nowhere."""
        if (name := path.strip().removesuffix(".")) in TOP_LEVEL:
            return KeyLocation("", name, TOP_LEVEL[name])
        return self._locate_in_section(data, path)

    def _locate_in_section(self, data: Mapping[str, Any], path: str) -> KeyLocation:
        keys = {section: each for section, each in self.keys(data).items() if section not in self.lists}
        section, *rest = path.strip().split(".")
        end = rest.pop() if section in ("design", "constraints") and rest[1:] in (["min"], ["max"]) else None
        if len(rest) == 1 and rest[0] in keys.get(section, ()):
            return KeyLocation(section, rest[0], keys[section][rest[0]], end=end)
        paths = [f"{name}.{key}" for name in keys for key in keys[name]]
        named = [other for other in paths if other.lower().endswith(f".{path.strip().rpartition('.')[2].lower()}")]
        paths = [other for other in paths if other.startswith(f"{section}.")] or paths
        hint = f'did you mean "{named[0]}"?' if named else suggest(path, paths)
        if section not in keys and not (named or slip_for(path, paths)):
            hint = f"write a path such as {self.example_paths}"
        raise InputError([Unknown(path, f"unknown path; {hint}")])

    def with_values(self, data: Mapping[str, Any], values: Mapping[str, Any]) -> tuple[Data, list[Fault]]:
        """A copy with each path set, and the paths that name nothing. A value of None removes the key."""
        changed = {name: _copied(listed(data, name) if name in self.lists else part) for name, part in data.items()}
        faults: list[Fault] = []
        for path, value in values.items():
            try:
                location = self.locate(changed, path)
            except InputError as error:
                faults += error.faults
                continue
            if location.section:
                changed.setdefault(location.section, [{}] if location.section in self.lists else {})
            for table in tables_at(changed, location):
                if isinstance(table, dict):  # anything else is reported when the study is checked
                    set_value(table, location, value.tolist() if hasattr(value, "tolist") else value)
        return changed, faults

    def given(self, data: Mapping[str, Any]) -> Iterator[str]:
        """The path of each input that a checked study sets in its sections."""
        for section in self.keys(data):
            yield from (f"{section}.{key}" for key in written(data, section))

    def label(self, data: Mapping[str, Any], path: str) -> str:
        """A parameter in plain words, such as "upper limit on cost"."""
        location = self.locate(data, path)
        label, is_min = location.declared.label, location.end == "min"
        if location.section == "constraints":
            return f"{'lower' if is_min else 'upper'} limit on {label}" if location.end else f"limit on {label}"
        return f"{'least' if is_min else 'most'} {label}" if location.end else label

    def heading(self, data: Mapping[str, Any], path: str) -> str:
        """The label at the start of a line."""
        return sentence_case(self.label(data, path))

    def amount(self, data: Mapping[str, Any], location: KeyLocation, raw: Any, unit: str) -> Amount:
        """One number as the model takes it, for showing how it was read."""
        return plain_value(raw, location, unit)


def _copied(part: Any) -> Any:
    """A section that can be changed without changing the original."""
    if isinstance(part, list):
        return [dict(table) if isinstance(table, dict) else table for table in part]
    return dict(part) if isinstance(part, dict) else part
