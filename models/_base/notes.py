"""Messages as data, so that no code has to read a sentence.

A message keeps its template, its values, and the options or study keys that it names as remedies. The terminal, the
page and Python each name those in their own `Terms`. A message is also a plain string, as `warnings` has always held.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, LiteralString, Self

_IN_PYTHON = {"column": "columns", "set": "defaults", "out": "save()"}  # options that have another name there


class Option(str):
    """An option of a command, with the value to give it if there is one. As a string it is spelt as a flag.

    A value of `...` leaves it to the user, and a list is for an option that is repeated.
    `entry` is for an option that takes pairs: the `price` of `Option("column", "Cost", entry="price")`.
    """

    name: str
    value: Any
    entry: str

    def __new__(cls, name: str, value: Any = None, entry: str = "") -> Self:
        option = super().__new__(cls, f"--{name.replace('_', '-')} {entry}".rstrip())
        option.name, option.value, option.entry = name, value, entry
        return option

    def __reduce__(self) -> tuple[Any, ...]:
        return Option, (self.name, self.value, self.entry)


class Argument(Option):
    """An option that as a string is spelt as its Python argument, which is what its faults' `key` has always been."""

    def __new__(cls, name: str) -> Self:
        argument = str.__new__(cls, name)
        argument.name, argument.value, argument.entry = name, None, ""
        return argument

    def __reduce__(self) -> tuple[Any, ...]:
        return Argument, (self.name,)


class StudyKey(str):
    """A key of the study, such as "costs.spare" or the section "[costs]", with the value to give it if there is one.

    With no path, it is just a value, which a study file and the page's form spell differently.
    """

    value: Any

    def __new__(cls, path: str, value: Any = None) -> Self:
        key = super().__new__(cls, path)
        key.value = value
        return key

    def __reduce__(self) -> tuple[Any, ...]:
        return StudyKey, (str(self), self.value)


class Terms:
    """How remedies are named. These are Python's terms; the terminal and the page have subclasses."""

    def option(self, option: Option) -> str:
        if option.entry:  # the argument is a dict, and has a name in the plural
            name = _IN_PYTHON.get(option.name, f"{option.name}s")
            if option.value is None:
                return f"{name}[{as_typed(option.entry)}]"
            return f"{name}={{{as_typed(option.entry)}: {_as_python(option.value)}}}"
        name = _IN_PYTHON.get(option.name, option.name)
        return name if option.value is None else f"{name}={_as_python(option.value)}"

    def key(self, key: StudyKey) -> str:
        if key.value is None:
            return str(key)
        return f"{key} = {as_typed(key.value)}" if key else as_typed(key.value)


_terms: ContextVar[Terms | None] = ContextVar("terms", default=None)


def current_terms() -> Terms:
    return _terms.get() or Terms()


@contextmanager
def in_terms(terms: Terms) -> Iterator[None]:
    """Word this thread's messages in other terms than Python's."""
    token = _terms.set(terms)
    try:
        yield
    finally:
        _terms.reset(token)


class Message(str):
    """A template for `str.format`, filled in.

    Its positional fields are the remedies: options, study keys, or messages that hold some. A fixed study key can stand
    in the template itself, between backticks and as TOML. Its named fields are the values, and a user's text must be
    one of those, so that it is never taken for anything but text.
    """

    template: str
    parts: tuple[Any, ...]
    values: Mapping[str, Any]

    def __new__(cls, template: LiteralString, /, *parts: Any, **values: Any) -> Self:
        message = super().__new__(cls, _filled(template, parts, values))
        message.template, message.parts, message.values = template, parts, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)

    @property
    def remedies(self) -> list[Option | StudyKey]:
        """Every option and key that it names."""
        found = []
        for part in (*_pieces(self.template)[1::2], *self.parts, *self.values.values()):
            if isinstance(part, Message):
                found += part.remedies
            elif isinstance(part, Option | StudyKey):
                found.append(part)
        return found


class Note(Message):
    """A warning. Programs may rely on its `code`, which docs/notes.md lists; its text may be reworded."""

    code: str

    def __new__(cls, code: LiteralString, template: LiteralString, /, *parts: Any, **values: Any) -> Self:
        note = super().__new__(cls, template, *parts, **values)
        note.code = code
        return note

    def within(self, template: LiteralString, /, **values: Any) -> "Note":
        """The same note inside a longer sentence, at the template's `{}`."""
        note = Note.__new__(Note, "", template, self, **values)
        note.code, note.values = self.code, {**self.values, **values}
        return note


def joined(separator: LiteralString, parts: Iterable[str]) -> Message:
    """As `str.join`, but messages among the parts stay data."""
    parts = tuple(parts)
    return Message(separator.join("{}" for _ in parts), *parts)


def remedies_of(text: str) -> list[Option | StudyKey]:
    """The options and keys that any text names, such as a fault's key or its remedy."""
    return Message("{}", text).remedies


def worded(text: Any) -> Any:
    """A message, an option or a key in the terms now in use. Anything else is returned as it is."""
    terms = current_terms()
    if isinstance(text, Message):
        return _filled(text.template, text.parts, text.values)
    if isinstance(text, Option):
        return terms.option(text)
    return terms.key(text) if isinstance(text, StudyKey) else text


def _filled(template: str, parts: Iterable[Any], values: Mapping[str, Any]) -> str:
    if "`" in template:
        template = "".join(_escaped(worded(piece)) if at % 2 else piece for at, piece in enumerate(_pieces(template)))
    return template.format(*map(worded, parts), **{name: worded(value) for name, value in values.items()})


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


@cache
def _pieces(template: str) -> list[str]:
    """A template's plain text and its study keys, in turn."""
    pieces = template.split("`")
    pieces[1::2] = map(_study_key, pieces[1::2])
    return pieces


def _study_key(typed: str) -> StudyKey:
    import tomllib  # the command line loads this module before it prints its help

    path, _, value = ("", "", typed) if typed.startswith("{") else typed.partition(" = ")
    return StudyKey(path, tomllib.loads(f"value = {value}")["value"] if value else None)


def as_typed(value: Any) -> str:
    """A value as a study file has it."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{name} = {as_typed(item)}' for name, item in value.items())} }}"
    if value is ...:
        return "..."
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else str(value)


def _as_python(value: Any) -> str:
    if value is ...:
        return "..."
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | list) else repr(value)
