"""Undoing what a web page, a word processor or a chat does to the text of a study."""

import re

from ...models._base.errors import Ambiguous
from ...models._base.notes import Note
from .faults import refusal

_FENCE = re.compile(r"[ \t]*(?:`{3,}|~{3,})[ \t]*(\w*)")
_LANGUAGES = ("", "toml", "json", "ini", "text", "txt")
_PLAIN = str.maketrans(
    dict.fromkeys("\xa0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " ")
    | dict.fromkeys("\xad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", "")
    | {"\u2028": "\n", "\u2029": "\n", "\u2212": "-"}
)
_LONGEST = 50_000  # characters; nobody pastes more, and looking for the ends of strings would take seconds
_DOUBLE, _SINGLE = '"“”„‟″«»', "'‘’‚‛"
# A string ends at the first quote after which it could end, so that it keeps its apostrophes and inner quotes.
_ENDING = r"(?=[ \t]*(?:[,\]}:=#.]|$))"
_TOKEN = re.compile(
    rf'#.*|"(?:[^"“”\\\n]|\\.){{0,500}}+"|[{_DOUBLE}](?P<double>.{{0,500}}?)[{_DOUBLE}]{_ENDING}'
    rf"|[{_SINGLE}](?P<single>.{{0,500}}?)[{_SINGLE}]{_ENDING}",
    re.MULTILINE,
)


def unfenced(text: str, source: str) -> tuple[str, list[Note]]:
    """The text inside a Markdown code fence, with its line numbers kept, and a note if other text was skipped."""
    lines = text.translate(_PLAIN).split("\n")
    blocks, outside = [], []
    block: list[int] | None = None
    for at, line in enumerate(lines):
        if not (fence := _FENCE.match(line)):
            (outside if block is None else block).append(at)
        elif block is None:
            block = []
            blocks.append((fence[1].lower(), block))
        else:
            block = None
    studies = [set(block) for language, block in blocks if language in _LANGUAGES and _has_keys(lines, block)]
    if len(studies) > 1:
        raise refusal(Ambiguous, f"holds {len(studies)} code blocks that could be the study; keep one of them", source)
    if not studies:  # there is no fence, or only half of one was copied
        return "\n".join("" if _FENCE.match(line) else line for line in lines), []
    is_all = len(blocks) == 1 and not any(lines[at].strip() for at in outside)
    note = Note("only_code_block_read", "{file}: only the code block was read, and not the text around it", file=source)
    return "\n".join(line if at in studies[0] else "" for at, line in enumerate(lines)), [] if is_all else [note]


def _has_keys(lines: list[str], block: list[int]) -> bool:
    return any(re.match(r"\s*(?:[\[{]|\w+\s*=)", lines[at]) for at in block)


def straightened(text: str) -> str:
    """The text with plain spaces, and with straight quotes round each string."""

    def plain(token: re.Match[str]) -> str:
        inside = token["single"] if token["double"] is None else token["double"]
        if inside is None or token[0][0] == token[0][-1] == "'":
            return token[0]
        return '"' + re.sub(r'(?<!\\)"', r'\\"', inside) + '"'

    text = text.translate(_PLAIN)
    return _TOKEN.sub(plain, text) if len(text) <= _LONGEST else text
