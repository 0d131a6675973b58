"""Reading a file whole, and decoding text however it was saved."""

import codecs
import os
import re
import sys
from dataclasses import dataclass

from ...models._base.errors import BadFile, Conflict, InputError, LimitError, Unknown, quote
from ...models._base.notes import Message, Note, Option
from .encodings import guess_encoding
from .faults import refusal

FileName = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Upload(os.PathLike[str]):
    """A file that was stored at one path, and goes by another name in messages."""

    path: os.PathLike[str]
    name: str  # it is never opened

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def name_of(file: FileName) -> str:
    return file.name if isinstance(file, Upload) else os.fspath(file)


def read_bytes(file: FileName, limit: int) -> bytes:
    """A file's content; "-" is standard input."""
    name = name_of(file)
    try:
        if os.fspath(file) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        elif os.path.getsize(file) > limit:
            data = None
        else:
            with open(file, "rb") as stream:
                data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise refusal(BadFile, f"cannot be read ({getattr(error, 'strerror', error)}); check the name", name) from None
    if data is None or len(data) > limit:
        raise LimitError(f"is larger than the limit of {limit / 1e6:g} MB; check that it is the right file", name)
    return data


def decode(data: bytes, source: str, encoding: str | None = None, may_choose: bool = False) -> tuple[str, list[Note]]:
    """The text with plain line ends, and a Note if the encoding was guessed, which says if the user `may_choose` one.

    A byte-order mark overrules `encoding`, and so does text that is valid UTF-8, as one option serves several files.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    warnings = []
    head = data[:2000]
    if marked is None and head.count(0) > len(head) / 5:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        remedy = "is not known; use one such as cp1250 or gbk"
        raise InputError([Unknown(Option("encoding"), remedy, encoding)]) from None
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked and marked != "utf-8-sig":
            raise refusal(BadFile, f"is not valid {marked} text; save it again as UTF-8", source) from None
        if encoding and not marked:
            text = _as_named(data, source, encoding)
        else:
            guess = "utf-8" if marked else guess_encoding(data)
            # A stray byte is most often a Western letter, pasted in from an older file.
            text = re.sub("[\udc80-\udcff]", _as_western, data.decode(guess, errors="surrogateescape"))
            warnings.append(_guess_note(source, guess, text, data.count(b"\n", 0, error.start) + 1, may_choose))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise refusal(BadFile, "is not a text file; check that it is the right file", source)
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text, warnings


def _guess_note(source: str, guess: str, text: str, line: int, may_choose: bool) -> Note:
    found = re.search(r"[^\s,;|=\"]{0,20}[^\x00-\x7f][^\s,;|\"]{0,20}", text.split("\n", line)[line - 1])
    word = quote(found[0] if found else "")
    how = "has a stray byte" if guess == "utf-8" else f"was read as {guess}"
    choice = Message("give {}, such as cp1250, cp1254 or gbk", Option("encoding", ...))
    remedy = choice if may_choose else "save it as UTF-8"
    template = "{file} is not valid UTF-8, and {how}, which gives {word} on line {line}; if that is wrong, {}"
    return Note("encoding_guessed", template, remedy, file=source, how=how, word=word, line=line)


def _as_named(data: bytes, source: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = f"does not fit line {line}; name another"
        raise InputError([Conflict(Option("encoding"), remedy, encoding)], source) from None


def _as_western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
