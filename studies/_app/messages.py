"""A study's keys and values, in the terms of the page's form."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...models._base.errors import Fault
from ...models._base.notes import Option, StudyKey, Terms, as_typed, in_terms, worded
from ...models._base.text import sentence_case
from .._study.paths import Data
from .documents import FieldAddress, shown, typed_in
from .form import StudyFields

_ACRONYMS = ("mtbf", "mttr")


class FormWords(Terms):
    def __init__(self, question: str, data: Data, edits: Mapping[str, str]) -> None:
        fields = StudyFields(data)
        self.form, self.keys, self.labels = fields.form, fields.keys, fields.labels(question)
        self.moved = typed_in(self.form, edits)
        # A message calls a table by its name, and the form by its position.
        self.tables = sorted(enumerate(self.form.table_paths(data)), key=lambda pair: -len(pair[1]))

    def __call__(self, text: str) -> str:
        with in_terms(self):
            return worded(text)

    def option(self, option: Option) -> str:
        """Name an option as the command line does, since the form has none."""
        flag = " ".join(map(str, filter(None, [Option(option.name), option.value])))
        return f"the command line's {flag}"

    def key(self, key: StudyKey) -> str:
        if key.value is None:
            return self._named(key)
        value = as_typed(key.value)
        if isinstance(key.value, dict):
            value = shown(key.value, "costs" if "price" in key.value else "design")
        return f"{self._named(key)} = {value}" if key else value

    def _named(self, path: str) -> str:
        if label := self.labels.get(self.field_of(path)) if "." in path else None:
            return f"“{label}”"
        if path.startswith("[") and (heading := self.form.headings.get(path.strip("[]"))):
            return f"“{heading}”"
        if path not in self.form.key_labels:
            return str(path)
        return path.upper() if path in _ACRONYMS else self.form.key_labels[path] if "_" in path else str(path)

    def field_of(self, path: str) -> str:
        path = path.replace("uncertainty: ", "uncertainty.")
        address = FieldAddress.of(path if "." in path else f".{path}")
        for position, label in self.tables:
            if path.startswith(f"{label}.") and address.id not in self.labels:
                address = FieldAddress(self.form.growing, path.removeprefix(f"{label}."), position)
                break
        if address.section and address.key.partition(".")[0] in self.keys.get(address.section, ()):
            address = address._replace(key=address.key.partition(".")[0])  # a part of a value, such as a range's end
        return address.id

    def placed(self, faults: Iterable[Fault]) -> Iterator[dict[str, Any]]:
        """Each fault with the field that it is about. The page lists those whose field it does not have."""
        for fault in faults:
            field = self.field_of(fault.key)
            remedy = sentence_case(self(fault.remedy))
            yield {
                "field": self.moved.get(field, field),
                "remedy": remedy,
                "text": self(fault._replace(key=StudyKey(fault.key)).message),
            }
