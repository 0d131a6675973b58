"""The table and the warnings of many plans, as a sweep or a portfolio has."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

from ...models import Design, Measures
from ...models._base.text import number
from ...models._face import Intervals, shown_measure, simulation_fields

SYMBOLS = {"repairers": "R", "spares": "S", "extra_repairers": "r"}


def design_columns(designs: Sequence[Design]) -> list[str]:
    """R, S and r, and any other variable that differs between the designs."""
    return [name for name in Design.model_fields if name in SYMBOLS or len({getattr(d, name) for d in designs}) > 1]


class Row(Protocol):
    @property
    def design(self) -> Design: ...

    @property
    def measures(self) -> Measures: ...

    @property
    def intervals(self) -> Intervals | None: ...


def plan_cells(row: Row, names: Sequence[str]) -> list[str]:
    counts = ["any" if (count := getattr(row.design, name)) is None else number(count) for name in names]
    return [
        *counts,
        *(shown_measure(row.measures, row.intervals, name, narrow=True) for name in ("cost", "availability")),
    ]


def row_fields(row: Row) -> dict[str, Any]:
    own = {name: value for name, value in vars(row).items() if name != "intervals"}
    return own | {"measures": row.measures.to_dict()} | simulation_fields(row.intervals)


def simulation_note(rows: Sequence[Row]) -> Iterator[str]:
    if any(row.intervals for row in rows):
        yield "A figure with ± was simulated, and that is its 95% interval."


def counted_warnings(each: Sequence[Iterable[str]], noun: str) -> list[str]:
    """The warnings of many plans, with those that differ only in their figures told once."""
    kinds, examples = Counter(), {}
    for warning in itertools.chain.from_iterable(each):
        kind = warning.translate(str.maketrans("", "", "0123456789.e-+"))
        kinds[kind] += 1
        examples.setdefault(kind, warning)
    return [f"at {count:,} of {len(each):,} {noun}: {examples[kind]}" for kind, count in kinds.items()]
