"""What the page's form shows of any kind of study, and the places where a kind adds its own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...models._base.errors import Fault
from ...models._base.keys import Key
from ...models._base.results import Frozen
from ...models._base.text import Formatted, plural, sentence_case
from ...models._base.times import SECONDS
from ...models._internal import describe
from .._reading.documents import parse_value
from .._study.inputs import Reading
from .._study.keys import TOP_LEVEL
from .._study.paths import Data, KeyLocation, listed, written
from .._study.study import Study

_MAIN_HELP = {
    "parameters": "",
    "design": "A choice: a number, or a range such as 1 to 8 or 0.5 to 2, real.",
    "constraints": "A requirement, such as at least 99%.",
}


class MainField(NamedTuple):
    """A field at the top of the form. Where its label, help or choices are None, they are those of its key."""

    id: str
    label: str | None = None
    help: str | None = None
    choices: Sequence[tuple[str, str]] | None = None


class Form:
    """What a kind's form has beside a field for each key, which is made from the key's own label and help."""

    headings: Mapping[str, str] = Frozen(
        {
            "": "Title and time",
            "design": "Choices to search",
            "constraints": "Requirements",
            "objective": "Aim",
            "uncertainty": "Uncertain inputs",
        }
    )
    hints: Mapping[str, str] = Frozen(
        design="A number is fixed. A range, such as 1 to 8, or the word auto, is searched.",
        constraints="Type a limit, such as at least 99% or at most 3 days.",
        uncertainty="The report draws each from its range. The plan on this page does not use them.",
    )
    key_labels: Mapping[str, str] = {}  # for a key that a help text or a message names without its section
    growing = ""  # the list of tables that the page can add to
    defaults: Mapping[str, Any] = {}  # of the design variables that a study need not mention

    def main_fields(self, question: str, data: Data, keys: Mapping[str, Mapping[str, Key]]) -> Iterator[MainField]:
        """The fields that are not folded away: here, every parameter, choice and limit."""
        for section, help_text in _MAIN_HELP.items():
            for name in written(data, section):
                label = None
                if section == "constraints":
                    label = f"Limit on {keys[section][name].label if name in keys[section] else name}"
                yield MainField(f"{section}.{name}", label, help_text)

    def list_heading(self, data: Data, section: str, position: int) -> str:
        """The heading of one table in a list of them."""
        return f"{sentence_case(section)} {position + 1}{name_beside(data, section, position)}"

    def table_paths(self, data: Data) -> list[str]:
        """How a path begins for each table of the `growing` list."""
        return []

    def key_for(self, section: str, key: str, text: str) -> str:
        """The key that the text of a field is for, where one field takes several."""
        return key

    def value_of(self, section: str, key: str, text: str, has_horizon: bool) -> Any:
        """The value that the text of a field stands for, if it is no range."""
        return parse_value(text)

    def traps(self, question: str, data: Data, edits: Mapping[str, str]) -> Iterator[Fault]:
        """What a study file may say, but someone typing in a form seldom means. Each is keyed by its field."""
        yield from ()

    def own_reading(self, location: KeyLocation, raw: Any) -> str:
        """How a value that is not a number or a range was read, if that needs saying."""
        return ""

    def in_other_words(self, data: Data, location: KeyLocation, read: Reading, unit: str) -> Iterator[str]:
        """What to add to the reading of a number, in a form that would show up a slip."""
        if location.declared is TOP_LEVEL["horizon"] and isinstance(read.value, Formatted):
            yield from in_another_unit(read.value.value * SECONDS[unit], unit)

    def needed_today(self, study: Study) -> list[str]:
        """The variables that today's design must give. With none, the form does not ask about today."""
        return []

    def headline(self, question: str, study: Study, design: Any) -> str:
        return describe(design)

    def remarks(self, study: Study) -> Iterator[str]:
        """What to add to the best plan, about the folded fields that shaped it."""
        yield from ()


def name_beside(data: Data, section: str, position: int) -> str:
    """The name of one table in a list of them, in brackets, if it has one."""
    table = (listed(data, section) or [{}])[position]
    return f" ({table['name']})" if isinstance(table, dict) and table.get("name") else ""


def time_span(seconds: float) -> str:
    """A time to three digits, in a unit that suits it."""
    unit = next((name for name in ("year", "day", "hour") if seconds >= 1.5 * SECONDS[name]), "minute")
    return plural(float(f"{seconds / SECONDS[unit]:.3g}"), unit)


def in_another_unit(seconds: float, unit: str) -> Iterator[str]:
    """A clause that gives a time again, if another unit suits it better."""
    if not time_span(seconds).removesuffix("s").endswith(unit):
        yield f", or {time_span(seconds)}"
