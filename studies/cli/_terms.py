"""Remedies in the terminal's terms: flags that can be pasted into a command."""

import re

from ...models._base.notes import Option, Terms

_NEEDS_NO_QUOTES = re.compile(r"[\w.,:=/+%-]+")


class Flags(Terms):
    def option(self, option: Option) -> str:
        flag = Option(option.name)
        if option.value is None or option.value is True:
            return str(option)
        typed = f"{option.entry}={option.value}" if option.entry else str(option.value)
        return f"{flag} {typed}" if _NEEDS_NO_QUOTES.fullmatch(typed) else f'{flag} "{typed}"'
