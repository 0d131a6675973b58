"""The table and the warnings of many plans, as a sweep or a portfolio has."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from ...models import Design, Measures
from ...models._base.text import money, number, percent

SYMBOLS = {"repairers": "R", "spares": "S", "extra_repairers": "r"}


def design_columns(designs: Sequence[Design]) -> list[str]:
    """R, S and r, and any other variable that differs between the designs."""
    return [name for name in Design.model_fields if name in SYMBOLS or len({getattr(d, name) for d in designs}) > 1]


def plan_cells(design: Design, measures: Measures, names: Sequence[str]) -> list[str]:
    counts = [number(getattr(design, name)) for name in names]
    return [*counts, money(measures.cost), percent(measures.availability, measures.unavailability)]


def counted_warnings(each: Sequence[Iterable[str]], noun: str) -> list[str]:
    """The warnings of many plans, with those that differ only in their figures told once."""
    kinds, examples = Counter(), {}
    for warning in itertools.chain.from_iterable(each):
        kind = warning.translate(str.maketrans("", "", "0123456789.e-+"))
        kinds[kind] += 1
        examples.setdefault(kind, warning)
    return [f"at {count:,} of {len(each):,} {noun}: {examples[kind]}" for kind, count in kinds.items()]
