"""A Markov study's measures over time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .._base.limits import MAX_TRANSIENT_CELLS
from .._base.notes import Note
from .._base.results import Block, Frozen, Table
from .._base.text import number
from .._chains.propagation import Question, propagate
from .._interface.designs import describe
from .._interface.over_time import Transient
from .building import MarkovChain
from .evaluator import MarkovBatch, RowLayout
from .program import MTTF

_OF_OUTAGES = ("availability", "unavailability", "reliability", "unreliability", "mean_availability")


@dataclass(frozen=True, repr=False, eq=False)
class MarkovTransient(Transient):
    """A Markov study over time. `measures` has its own, each taken in the distribution at that time."""

    measures: Mapping[str, Array] = field(default_factory=Frozen)

    def _series(self) -> dict[str, Array]:
        return super()._series() | dict(self.measures)

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}."
        if self.availability is not None:
            yield from self._series_table({n: v for n, v in super()._series().items() if n not in self.measures})
        if self.measures:
            heading, times = self._time_column()
            cells = [[number(value, 6) for value in values] for values in self.measures.values()]
            yield Table((heading, *self.measures), list(zip(times, *cells, strict=True)))
            yield "Each mean and flow is that at time t."

    def _fields(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("design", "times", "mission", "time_unit", "solver")}
        return self._series() | own | {"measures": self.measures}


def markov_transient(
    layout: RowLayout, chain: MarkovChain, row: Array, times: Array, mission: float | None
) -> Transient:
    solver, program = layout.solver, layout.solver.program
    course, count, up = solver.course(chain), chain.structure.count, chain.up
    if len(times) * count > MAX_TRANSIENT_CELLS:
        raise LimitError(f"{len(times):,} times by {count:,} states is past the limit; ask for fewer times")
    ordered, back = np.unique(times, return_inverse=True)
    question = Question(course.chances, ordered, np.arange(count), np.empty((0, count)), up.astype(float))
    whole = propagate(course.whole, question)
    (reliable, unreliable) = course.without_outage(ordered)
    names = [name for name, _ in solver.system.formulas.measures]
    used = program.reached((program.measures[name] for name in names), into_means=True)
    mttf = chain.structure.mttf(chain.rates, up) if program.solved[MTTF] in used else math.nan
    at_each = zip(whole.observed, reliable, unreliable, strict=True)
    solved = np.array([solver.quantities(chain, chances, (mttf, *rest)) for chances, *rest in at_each])[back]
    batch = MarkovBatch(layout, np.tile(row, (len(times), 1)), solved)
    measures, warnings = Frozen({name: batch[name] for name in names}), []
    for name in names:
        if len(gaps := np.flatnonzero(np.isnan(measures[name]))):
            cause = solver.why_undefined(name, row[layout.columns], solved[gaps[0]])
            text, time = "{name} has no value at time {time}: {}", number(float(times[gaps[0]]), 6)
            warnings.append(Note("measure_undefined", text, cause.message, name=name, time=time))
    series: dict[str, Any] = dict.fromkeys([*_OF_OUTAGES, "interval_reliability", "crew_active"])
    if program.up is not None:
        values = (
            batch["availability"],
            batch["unavailability"],
            reliable[back],
            unreliable[back],
            whole.averages[back],
        )
        series |= {name: np.minimum(each, 1.0) for name, each in zip(_OF_OUTAGES, values, strict=True)}
    if mission is not None:
        series["interval_reliability"] = np.minimum(whole.observed @ course.staying_up(mission), 1.0)[back]
    places = np.unique(chain.structure.graph.states[:, 0], return_inverse=True)[1]
    series["distribution"] = np.array([np.bincount(places, chances) for chances in whole.observed])[back]
    series["mean_failed"] = measures.get("mean_failed")
    return MarkovTransient(
        **series,
        design=layout.design(row),
        times=times,
        start_failed=0,
        mission=mission,
        time_unit=solver.system.time_unit,
        warnings=tuple(warnings),
        measures=measures,
    )
