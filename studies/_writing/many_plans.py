"""The table and the warnings of many plans, as a sweep or a portfolio has."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

from ...models import Design, Measures
from ...models._base.notes import Note
from ...models._base.text import number
from ...models._internal import Intervals, Unsettled, Wording, simulation_fields, variables_to_list


def design_columns(designs: Sequence[Design]) -> list[str]:
    return variables_to_list(designs[0], designs) if designs else []


def plan_headers(names: Sequence[str], words: Wording) -> list[str]:
    return [*(name.replace("_", " ") for name in names), *map(words.heading, (*words.columns, *words.tabled))]


class Row(Protocol):
    @property
    def design(self) -> Design: ...

    @property
    def measures(self) -> Measures: ...

    @property
    def intervals(self) -> Intervals | None: ...


def plan_cells(row: Row, names: Sequence[str], words: Wording) -> list[str]:
    values = row.design.model_dump()
    counts = ["any" if values[name] is None else number(values[name]) for name in names]
    return [*counts, *(words.cell(row.measures, row.intervals, name) for name in (*words.columns, *words.tabled))]


def row_fields(row: Row) -> dict[str, Any]:
    own = {name: value for name, value in vars(row).items() if name != "intervals"}
    return own | {"measures": row.measures.to_dict()} | simulation_fields(row.intervals)


def are_settled(rows: Sequence[Row]) -> bool:
    """Whether the rows can be added up: none is from a simulation that did not settle."""
    return not any(isinstance(row.intervals, Unsettled) for row in rows)


def simulation_note(rows: Sequence[Row]) -> Iterator[str]:
    if any(row.intervals for row in rows):
        yield "A figure with ± was simulated, and that is its 95% interval."


def counted_warnings(each: Sequence[Iterable[Note]], noun: str) -> list[Note]:
    """The warnings of many plans, summarised.

    Those that every plan has are given as they are. The others are grouped by what they are about, and each group is
    given once, by its first, with its count.
    """
    lists = [list(warnings) for warnings in each]
    shared = set(lists[0]).intersection(*lists) if lists else set()
    common = [warning for warning in lists[0] if warning in shared] if lists else []
    kinds, examples = Counter(), {}
    for warnings in lists:
        own = {_subject(warning): warning for warning in warnings if warning not in shared}
        kinds.update(own.keys())
        examples = own | examples
    text = "at {count:,} of {total:,} {noun}: {}"
    return [
        *common,
        *(examples[kind].within(text, count=count, total=len(each), noun=noun) for kind, count in kinds.items()),
    ]


def _subject(note: Note) -> tuple[Any, ...]:
    """What two warnings share if they differ only in their figures."""
    return note.code, note.template, *note.remedies, note.values.get("end")
