"""Optimising again over a grid of parameter values."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ...models import Design, Measures
from ...models._base.errors import InputError, LimitError, Missing, Unsupported
from ...models._base.limits import MAX_SWEEP_POINTS
from ...models._base.notes import Note, joined, worded
from ...models._base.progress import Progress
from ...models._base.results import Block, Frozen, Result, Table
from ...models._internal import Intervals, Wording, interval_columns
from ...optimizer._internal import SearchOptions, Status, find_plan
from .._reading.units import UnitError, fault_of, tidy
from .._running.tasks import run_tasks
from .._study.retyping import plain_value, shown_as_typed
from .._study.study import Study
from .._writing.many_plans import (
    counted_warnings,
    design_columns,
    plan_cells,
    plan_headers,
    row_fields,
    simulation_note,
)


@dataclass(frozen=True)
class SweepRow:
    """One point. Where nothing is feasible, the design is the closest one. A fixed design is never "optimal"."""

    values: Mapping[str, Any]
    status: Status
    design: Design
    measures: Measures
    intervals: Intervals | None = None  # if it was simulated


@dataclass(frozen=True)
class RefusedRow:
    """A point whose values the study cannot take, or that is past a size limit."""

    values: Mapping[str, Any]
    reason: str
    status: str = "error"
    design: None = None
    measures: None = None
    intervals: None = None


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The best design at each combination of values; the last path varies fastest."""

    rows: tuple[SweepRow | RefusedRow, ...]
    time_unit: str
    warnings: tuple[Note, ...]
    wording: Wording = field(default_factory=Wording, compare=False)
    _typed: Table | None = field(default=None, compare=False)  # the values of each row, as they were given

    def _blocks(self) -> Iterator[Block]:
        planned = [row for row in self.rows if isinstance(row, SweepRow)]
        names = design_columns([row.design for row in planned])
        words = replace(self.wording, is_priced=any(row.measures.cost for row in planned))
        headers = plan_headers(names, words)
        typed = self._typed or Table([*self.rows[0].values], [[*map(str, row.values.values())] for row in self.rows])
        lines = [
            (*values, *(plan_cells(row, names, words) if isinstance(row, SweepRow) else "-" * len(headers)), row.status)
            for values, row in zip(typed.rows, self.rows, strict=True)
        ]
        yield Table((*typed.headers, *headers, "status"), lines)
        yield from simulation_note(planned)

    def _fields(self) -> dict[str, Any]:
        rows = [row_fields(row) if isinstance(row, SweepRow) else vars(row) for row in self.rows]
        return {"rows": rows, "time_unit": self.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        records = [{**row.values, "status": row.status, **_figures(row)} for row in self.rows]
        if all(isinstance(row, SweepRow) for row in self.rows):
            return records
        # Every record gets every column, in the order of a row that has a plan.
        columns = dict.fromkeys(name for record in sorted(records, key=len, reverse=True) for name in record)
        return [columns | record for record in records]


def _figures(row: SweepRow | RefusedRow) -> dict[str, Any]:
    if isinstance(row, RefusedRow):
        return {"reason": str(worded(row.reason))}
    return {**row.design.model_dump(), **row.measures.to_dict(), **interval_columns(row.intervals)}


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Optimise at every combination of some values. A fixed design is just evaluated.

    Args:
        study: From `load_study`.
        vary: The values for each path; the last path varies fastest.
        executor: Runs the independent tasks; by default this machine's cores do.
        progress: Called with the work done and the total.

    Returns:
        A Sweep with a row for each combination. One that cannot be planned has the status "error", and a `reason`.

    Raises:
        InputError: A path names nothing, a value cannot be read, or no combination can be planned.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.studies import load_study, sweep
        >>> found = sweep(load_study("pumps"), {"mode.mttr": ["1 day", "2 days"]})
        >>> [row.design.repairers for row in found.rows]
        [1, 2]
    """
    axes = {path: list(itertools.islice(values, MAX_SWEEP_POINTS + 1)) for path, values in vary.items()}
    count = math.prod(map(len, axes.values()))
    if count > MAX_SWEEP_POINTS:
        raise LimitError(f"the sweep has more than {MAX_SWEEP_POINTS:,} points; vary fewer values")
    if not (axes and count):
        raise InputError(
            [Missing("", "a sweep needs a path and at least one value for it, such as costs.short=100,200")]
        )
    if "time_unit" in axes:
        raise InputError([Unsupported("time_unit", "cannot be swept, as the rows could not be compared")])
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    for path, values in axes.items():  # a slip in typing is refused before any work is done
        for value in values:
            _in_study_units(study, path, value)
    rows, warnings = zip(*run_tasks(partial(_point, study), points, executor, progress), strict=True)
    first = next((point for point, row in zip(points, rows, strict=True) if isinstance(row, SweepRow)), None)
    if first is None:
        find_plan(study.with_values(points[0]), SearchOptions(one_of_many=True))  # raises what refused it
    words = replace(study.with_values(first or {}).wording, study=study._data)
    typed = Table(
        [study._heading(path) for path in axes],
        [[shown_as_typed(value, study._locate(path).kind, words) for path, value in p.items()] for p in points],
    )
    return Sweep(rows, study.system.time_unit, tuple(counted_warnings(warnings, "points")), words, typed)


def _point(study: Study, values: dict[str, Any]) -> tuple[SweepRow | RefusedRow, tuple[str, ...]]:
    shown = Frozen({path: _in_study_units(study, path, value) for path, value in values.items()})
    try:
        changed = study.with_values(values)
        plan = find_plan(changed, SearchOptions(one_of_many=True))
    except InputError as error:
        reason = joined("; ", (fault.message for fault in error.faults))
        return RefusedRow(shown, reason), (Note("point_refused", "no plan was made: {}", reason),)
    status = "feasible" if plan.status == "optimal" and not changed.box.varying else plan.status
    return SweepRow(shown, status, plan.design, plan.measures, plan.intervals), plan.warnings


def _in_study_units(study: Study, path: str, value: Any) -> Any:
    place = study._locate(path)
    is_word = isinstance(value, str) and tidy(value).lower() in ("auto", *place.declared.words)
    if isinstance(value, str) and place.kind.is_numeric and not is_word and not place.takes_formula:
        try:
            return plain_value(value, place, study.system.time_unit).value
        except UnitError as error:
            raise InputError([fault_of(error, path, value)], study._source) from None
    return value.tolist() if hasattr(value, "tolist") else value  # pyright: ignore[reportAttributeAccessIssue]
