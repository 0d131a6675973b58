"""The study's form, made from the keys' own labels and help."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ...models._base.errors import InputError
from ...models._base.keys import Key, Kind
from ...models._base.text import sentence_case
from .._kinds.form import MainField
from .._kinds.registry import kind_of
from .._study.keys import TOP_LEVEL
from .._study.paths import Data, listed
from .documents import FieldAddress, shown

_UNDECLARED = Key(Kind.TEXT, "", "")


class StudyFields:
    """The fields for one study, which may be unfinished or wrong. Each value in it has one."""

    def __init__(self, data: Data) -> None:
        self.data, self.kind = data, kind_of(data)
        self.form, self.keys = self.kind.form, self.kind.keys(data)

    def layout(self, question: str) -> dict[str, Any]:
        """The question's own fields in `main`, and all the others in `sections`."""
        main = [self._main_field(field) for field in self.form.main_fields(question, self.data, self.keys)]
        taken, sections = {FieldAddress.of(field["id"]) for field in main}, []
        for section, position in self._tables():
            addresses = [FieldAddress(section, key, position) for key in self._keys_in(section, position)]
            if fields := [self._field(address) for address in addresses if address not in taken]:
                can_drop = section == self.form.growing and len(listed(self.data, section)) > 1
                sections.append(
                    {
                        "heading": self._heading(section, position),
                        "hint": self.form.hints.get(section, ""),
                        "fields": fields,
                        "mode": position if can_drop else None,
                    }
                )
        return {"main": main, "sections": sections, "has_modes": bool(self.form.growing)}

    def labels(self, question: str) -> dict[str, str]:
        """The label of each field. A folded one is named with its section, if its label recurs in others."""
        layout = self.layout(question)
        alike = tuple(f"{each}." for each in ("costs", "constraints", *self.kind.lists))
        folded = {
            field["id"]: f"{part['heading']}: {field['label']}" if field["id"].startswith(alike) else field["label"]
            for part in layout["sections"]
            for field in part["fields"]
        }
        return folded | {field["id"]: field["label"] for field in layout["main"]}

    def filled(self) -> Iterator[tuple[str, Any]]:
        """Each field that has a value, with that value as written."""
        for section, position in self._tables():
            table = self._table(section, position)
            for key in self._declared(section):
                if key in table:
                    yield FieldAddress(section, key, position).id, table[key]

    def _tables(self) -> Iterator[tuple[str, int]]:
        """Each section, with each position if it is a list. One table past a limit is shown, so it can be dropped."""
        for section in ("", *self.keys, "uncertainty"):
            count = min(len(listed(self.data, section)), self.kind.lists.get(section, 0) + 1)
            yield from ((section, position) for position in range(max(count, 1)))

    def _table(self, section: str, position: int) -> Mapping[str, Any]:
        if section in self.kind.lists:
            table = (listed(self.data, section) or [{}])[position]
        else:
            table = self.data.get(section) if section else self.data
        return table if isinstance(table, dict) else {}

    def _declared(self, section: str) -> Mapping[str, Key]:
        if section:
            return self.keys.get(section, {})
        return {name: key for name, key in TOP_LEVEL.items() if name != "format"}

    def _keys_in(self, section: str, position: int) -> list[str]:
        """The declared keys, and then any others that the table has, so that they can be cleared."""
        declared = self._declared(section)
        others = (key for key in self._table(section, position) if key not in declared)
        return [*declared, *(key for key in others if section or not self._is_section(key))]

    def _is_section(self, name: str) -> bool:
        shape = list | dict if name in self.kind.lists else dict
        return name in (*self.keys, "uncertainty") and isinstance(self.data[name], shape)

    def _heading(self, section: str, position: int) -> str:
        if section in self.kind.lists:
            return self.form.list_heading(self.data, section, position)
        return self.form.headings.get(section, sentence_case(section))

    def _main_field(self, main: MainField) -> dict[str, Any]:
        own = {name: value for name, value in main._asdict().items() if value is not None}
        return self._field(FieldAddress.of(main.id)) | own

    def _field(self, address: FieldAddress) -> dict[str, Any]:
        key = self._declared(address.section).get(address.key, _UNDECLARED)
        if address.section == "uncertainty":
            with suppress(InputError):  # a wrong path is shown as it is, to be cleared
                key = Key(Kind.TEXT, self.kind.label(self.data, address.key), "A range, from the least to the most.")
        label = sentence_case(key.label) if key.help else key.label  # a user's name keeps its case
        return {
            "id": address.id,
            "label": label or address.key,
            "help": self._unquoted(key.help),
            "placeholder": "" if key.default == "required" else self._unquoted(key.default),
            "choices": [(choice, self._choice_label(address, choice)) for choice in key.choices],
            "value": shown(self._table(address.section, address.position).get(address.key), address.section),
        }

    def _choice_label(self, address: FieldAddress, choice: str) -> str:
        measure = self.keys["constraints"][choice] if address.section == "objective" else None
        return measure.label if measure and measure.help else choice.replace("_", " ")

    def _unquoted(self, text: str) -> str:
        """The text with labels for its keys, and without Markdown's backticks or TOML's quotes."""
        labels = self.form.key_labels
        text = re.sub(
            r"`\[?(?:\w+\.)?(\w+)\]?`", lambda key: f"“{labels[key[1]]}”" if key[1] in labels else key[1], text
        )
        return text.replace("`", "").replace('"', "").replace("_", " ")
