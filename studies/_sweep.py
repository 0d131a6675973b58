"""Optimising again over a grid of parameter values."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..models import Design, InputError, LimitError, Measures
from ..models._display import Block, Frozen, Result, Table, money, number, percent
from ..models._errors import Fault
from ..models._limits import MAX_SWEEP_POINTS
from ..optimizer._control import Progress
from ..optimizer._outcome import Status
from ..optimizer._solve import quick_plan
from ._paths import locate
from ._reading.units import Kind, convert
from ._study import Study
from ._tasks import run_tasks

SYMBOLS = {"repairers": "R", "spares": "S", "extra_repairers": "r"}


@dataclass(frozen=True)
class SweepRow:
    """One point. Where nothing is feasible, the design is the closest one."""

    values: Mapping[str, Any]
    status: Status
    design: Design
    measures: Measures


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The best design at each combination of values; the last path varies fastest."""

    rows: tuple[SweepRow, ...]
    time_unit: str
    warnings: tuple[str, ...]

    def _blocks(self) -> Iterator[Block]:
        names = design_columns([row.design for row in self.rows])
        headers = (*self.rows[0].values, *(f"{SYMBOLS[name]}*" if name in SYMBOLS else name for name in names))
        lines = [
            (
                *(number(value, 6) if isinstance(value, int | float) else str(value) for value in row.values.values()),
                *plan_cells(row.design, row.measures, names),
                row.status,
            )
            for row in self.rows
        ]
        yield Table((*headers, f"cost per {self.time_unit}", "availability", "status"), lines)
        yield f"R: repairers. S: spares. r: extra repairers. Times are in {self.time_unit}s."

    def _fields(self) -> dict[str, Any]:
        rows = [vars(row) | {"measures": row.measures.to_dict()} for row in self.rows]
        return {"rows": rows, "time_unit": self.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {**row.values, "status": row.status, **row.design.model_dump(), **row.measures.to_dict()}
            for row in self.rows
        ]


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


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Optimise at every combination of the values given for each path. A fixed design is just evaluated."""
    axes = {path: list(itertools.islice(values, MAX_SWEEP_POINTS + 1)) for path, values in vary.items()}
    count = math.prod(map(len, axes.values()))
    if count > MAX_SWEEP_POINTS:
        raise LimitError(f"the sweep has more than {MAX_SWEEP_POINTS:,} points; vary fewer values")
    if not (axes and count):
        raise InputError("a sweep needs a path and at least one value for it, such as costs.short=100,200")
    if "time_unit" in axes:
        raise InputError([Fault("time_unit", "cannot be swept, as the rows could not be compared")])
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    for corner in (points[0], points[-1]):  # most mistakes show here, before any work is done
        study.with_values(corner)
    rows, warnings = zip(*run_tasks(partial(_point, study), points, executor, progress), strict=True)
    return Sweep(rows, study.system.time_unit, tuple(counted_warnings(warnings, "points")))


def _point(study: Study, values: dict[str, Any]) -> tuple[SweepRow, tuple[str, ...]]:
    plan = quick_plan(study.with_values(values))
    shown = Frozen({path: _in_study_units(study, path, value) for path, value in values.items()})
    return SweepRow(shown, plan.status, plan.design, plan.measures), plan.warnings


def _in_study_units(study: Study, path: str, value: Any) -> Any:
    kind = locate(study._data, path).kind
    if isinstance(value, str) and isinstance(kind, Kind) and value.strip().lower() != "auto":
        return convert(value, kind, study.system.time_unit)
    return value.tolist() if hasattr(value, "tolist") else value  # pyright: ignore[reportAttributeAccessIssue]
