"""How the searches have a Markov study's designs evaluated. With no bounds, a proof looks at every design."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base import budgets
from .._base.arrays import Array
from .._base.errors import InputError, LimitError
from .._base.limits import MAX_STATES
from .._base.results import NamedValues
from .._base.threads import share_out
from .._interface.evaluator import Evaluator
from .building import MarkovChain
from .program import DOWN, MTTF, RELIABLE, SOLVED, UNRELIABLE, UP
from .solving import MarkovSolver

_ODDS = {"down_odds": (DOWN, UP), "outage_odds": (UNRELIABLE, RELIABLE)}
_WORTH_A_THREAD = 2e-3  # measured seconds; a smaller chain's time goes to the interpreter, which threads cannot share
_OUTSIDE_GROWTH = 100
_MOST_REMEMBERED = 20_000  # designs


class RowLayout:
    """Where the study's design variables lie in a search's rows, which have the whole ones first."""

    def __init__(self, solver: MarkovSolver) -> None:
        self.solver, names, ranges = solver, solver.system.formulas.design, solver.system.ranges
        whole = [name for name, each in zip(names, ranges, strict=True) if each.is_whole]
        # The searches need a whole variable, so a study with none gets one that has no name and is always 0.
        self.names = [*(whole or [""]), *(name for name in names if name not in whole)]
        self.columns = np.array([self.names.index(name) for name in names], int)
        self.low, self.high = (self.row([each[side] for each in ranges]) for side in (0, 1))
        self.whole = max(len(whole), 1)
        self.measures = {name: column for column, name in enumerate(solver.program.measures)}

    def row(self, values: Iterable[float]) -> Array:
        row = np.zeros(len(self.names))
        row[self.columns] = list(values)
        return row

    def design(self, row: Array) -> NamedValues:
        system = self.solver.system
        values = zip(system.formulas.design, row[self.columns].tolist(), system.ranges, strict=True)
        return NamedValues({name: int(value) if each.is_whole else value for name, value, each in values})

    def holds(self, row: Array) -> bool:
        return bool(((self.low <= row) & (row <= self.high)).all())


@dataclass(frozen=True)
class MarkovBatch:
    layout: RowLayout
    designs: Array
    solved: Array

    @cached_property
    def table(self) -> Array:
        """Every measure, and then every term of the cost."""
        return self.layout.solver.measures(self.designs[:, self.layout.columns], self.solved)

    def __getitem__(self, name: str) -> Any:
        if name in self.layout.measures:
            return self.table[:, self.layout.measures[name]]
        if name in _ODDS:
            with np.errstate(all="ignore"):
                return np.divide(*(self.solved[:, column] for column in _ODDS[name]))
        return self.solved[:, SOLVED.index(name)] if name in SOLVED else self.designs[:, self.layout.names.index(name)]

    def column(self, name: str) -> int:
        return SOLVED.index(name)

    def measures(self, row: int) -> Any:
        values = dict(zip(self.layout.measures, self.table[row].tolist(), strict=False))
        return NamedValues(values | {"states": round(values["states"])})

    def items(self) -> dict[str, Array]:
        """The terms that the formula for the cost adds up, by their text."""
        items, first = {}, len(self.layout.measures)
        for column, term in enumerate(self.layout.solver.program.cost_terms, first):
            text = " ".join(term.text.split())
            items[text] = items.get(text, 0.0) + term.sign * self.table[:, column]
        return items


@dataclass(frozen=True)
class KnownBatch(MarkovBatch):
    """Rows whose measures are given: a design that has been evaluated, or bounds."""

    known: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return np.array(self.known[name], float, ndmin=1) if name in self.known else super().__getitem__(name)


class MarkovEvaluator(Evaluator):
    has_bounds = False

    def __init__(self, layout: RowLayout, needs: Iterable[str]) -> None:
        self._layout, self._solver, program = layout, layout.solver, layout.solver.program
        needs = {*needs, *layout.solver.system.decisive} & program.measures.keys()
        used = program.reached((program.measures[name] for name in needs), into_means=True)
        self._wanted = program.solved[MTTF] in used, program.solved[RELIABLE] in used
        self._decisive = [name for name, _ in program.formulas.measures if name in layout.solver.system.decisive]
        self._solved: dict[bytes, Array] = {}
        self._seconds: dict[bytes, float] = {}  # by a design's whole numbers

    def __call__(self, designs: Array) -> MarkovBatch:
        keys = [design.tobytes() for design in designs]
        if len(self._solved) > _MOST_REMEMBERED:
            self._solved = {}
        new = list({key: design for key, design in zip(keys, designs, strict=True) if key not in self._solved}.items())

        def work(share: int, shares: int) -> None:
            for key, design in new[share::shares]:
                self._solved[key] = self._solve(design)

        if new:
            each = self._estimate(new[-1][1])
            is_shared = _WORTH_A_THREAD < each < budgets.ONE_DESIGN / 10  # large chains together take too much memory
            share_out(work, len(new) if is_shared else 1)
            budgets.charge(each * (math.ceil(len(new) / 2) if is_shared else len(new)))
        batch = MarkovBatch(self._layout, designs, np.array([self._solved[key] for key in keys]))
        for name in self._decisive:
            if len(rows := np.flatnonzero(np.isnan(batch[name]))):
                design = designs[rows[0]]
                error = self._solver.why_undefined(name, design[self._layout.columns], batch.solved[rows[0]])
                raise self._for(design, error)
        return batch

    def seconds(self, design: Array) -> float:
        """The estimated time for a design. Nothing else could take a slow one, so none is put off as too slow."""
        return min(self._estimate(design), budgets.ONE_DESIGN)

    def unsolved(self, designs: Array) -> MarkovBatch:
        return MarkovBatch(self._layout, designs, np.full((len(designs), len(self._solver.program.solved)), math.nan))

    def bounds(self, low: Array, high: Array) -> KnownBatch:
        anything = {name: [-math.inf, math.inf] for name in self._layout.measures}
        solved = np.outer([0.0, 1.0], np.ones(len(self._solver.program.solved)))
        shares = ("availability", "unavailability", "reliability") if self._solver.program.up is not None else ()
        known = anything | {name: [0.0, 1.0] for name in shares} | {name: [0.0, math.inf] for name in _ODDS}
        return KnownBatch(self._layout, np.array([low, high]), solved, known)

    def _estimate(self, design: Array) -> float:
        if (key := design[: self._layout.whole].tobytes()) not in self._seconds:
            self._seconds[key] = self._solver.seconds(self._build(design), self._wanted[0])
        return self._seconds[key]

    def _solve(self, design: Array) -> Array:
        chain = self._build(design)
        try:
            return self._solver.solve(chain, *self._wanted)[0]
        except InputError as error:
            raise self._for(design, error) from None

    def _build(self, design: Array) -> MarkovChain:
        """Build a design's chain. Outside the ranges it may run away, so it is given up once it dwarfs the nearest."""
        layout, most = self._layout, MAX_STATES
        if not layout.holds(design):
            most = min(_OUTSIDE_GROWTH * self._build(design.clip(layout.low, layout.high)).structure.count, most)
        try:
            return self._solver.build(design[layout.columns], most)
        except InputError as error:
            raise self._for(design, error) from None

    def _for(self, design: Array, error: InputError) -> InputError:
        """The formulas need not hold outside the study's ranges, where advice looks. Such a design is out of reach."""
        return error if self._layout.holds(design) else LimitError(error.faults)
