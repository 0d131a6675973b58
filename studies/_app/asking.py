"""What the page asks about a study, and the studies that this comes to."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...models import InputError
from ...models._base.errors import Fault
from .._kinds.registry import kind_of, load_study
from .._reading.documents import parse_value
from .._study.study import Study
from .documents import TODAY, tables_of, text_of

Values = dict[str, Any]  # of a design, by variable


@dataclass
class Asked:
    """A question with its study: the `text`, the `edits` typed over it by field, and any design `chosen`."""

    question: str
    text: str
    edits: Mapping[str, str]
    chosen: Values | None = None

    def __post_init__(self) -> None:
        self.data = tables_of(self.text, self.edits)
        self.form = kind_of(self.data).form

    @property
    def key(self) -> str:
        return json.dumps(self.data, default=str)

    @property
    def typed_today(self) -> dict[str, str]:
        return {field: text for field, text in self.edits.items() if field.startswith(f"{TODAY}.") and text.strip()}

    @cached_property
    def study(self) -> Study:
        faults = list(self.form.traps(self.question, self.data, self.edits))
        try:
            study = load_study(self.data)
        except InputError as error:
            raise InputError([*faults, *error.faults]) if faults else error from None
        if faults:
            raise InputError(faults)
        return study

    @cached_property
    def today(self) -> Study | None:
        """The study with today's design. Any choice that the form does not ask about is at its least."""
        given = {field.partition(".")[2]: parse_value(text.strip()) for field, text in self.typed_today.items()}
        study = self.study
        needed = self.form.needed_today(study)
        if not needed or not (given or self.question == "check"):
            return None
        faults = [
            Fault(f"{TODAY}.{name}", "is needed to work out today's figures") for name in needed if name not in given
        ]
        faults += [
            Fault(f"{TODAY}.{name}", "must be one whole number", value)
            for name, value in given.items()
            if isinstance(value, dict | list) or str(value).lower() == "auto"
        ]
        if faults:
            raise InputError(faults)
        try:
            return study.with_values(self._paths(study.model.design(study.box.low).model_dump() | given))
        except InputError as error:
            raise InputError([f._replace(key=f.key.replace("design.", f"{TODAY}.")) for f in error.faults]) from None

    @cached_property
    def shown(self) -> Study:
        """The study whose plan is the answer: with the chosen design, with today's, or with its ranges."""
        if self.chosen is not None:
            return self.study.with_values(self._paths(self.chosen))
        return self.today if self.question == "check" and self.today else self.study

    def file_text(self) -> str:
        """The study file that gives the same answer on the command line. One with a fault is saved as it stands."""
        try:
            design = self.shown._data.get("design", {}) if self.shown is not self.study else {}
        except InputError:
            design = {}
        return text_of(self.text, {**self.edits, **{f"design.{name}": str(value) for name, value in design.items()}})

    def _paths(self, design: Values) -> dict[str, Any]:
        """A design as values to set, without a variable that has its default and that the study never mentions."""
        stated, usual = self.data.get("design", {}), self.form.defaults
        return {
            f"design.{name}": "unlimited" if value is None else value
            for name, value in design.items()
            if name in stated or value != usual.get(name, "")
        }
