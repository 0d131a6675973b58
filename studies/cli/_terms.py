"""Remedies in the terminal's terms: flags that can be pasted into a command."""

import re
import shlex

from ...models._base.notes import Option, Terms

_NEEDS_NO_QUOTES = re.compile(r"[\w.,:=/+%-]+")
_EXPANDED_IN_QUOTES = re.compile(r'["`\\]|\$[^ )]|![^= ]')  # by a shell, between double ones


class Flags(Terms):
    def option(self, option: Option) -> str:
        if option.name == "day_first" and option.value is False:
            return "--month-first"
        if option.value is None or option.value is True or option.value is ...:
            return str(Option(option.name, entry=option.entry))
        values = option.value if isinstance(option.value, list) else [option.value]
        lead = f"{option.entry}=" if option.entry else ""
        return " ".join(f"{Option(option.name)} {_quoted(f'{lead}{value}')}" for value in values)


def _quoted(text: str) -> str:
    if _EXPANDED_IN_QUOTES.search(text):
        return shlex.quote(text)
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else f'"{text}"'
