"""Evaluation of designs in batches. This is where the solver is chosen, and all that the searches see of the model."""

from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from .._base.arrays import Array
from .._base.errors import UnsupportedError
from .._base.threads import share_out
from .._fleet.batch import MeasureBatch, MeasureBounds
from .._fleet.design import EXTRA_REPAIRERS, REPAIRERS, UNLIMITED, Costs
from .._fleet.system import System
from .._fleet.traits import essentials
from .._rules import rules
from .dominance import Dominance
from .elimination import Elimination
from .horizon import Horizon
from .interface import Request, Solver
from .memory import solved_for
from .product_form import ProductForm

EXACT_SOLVERS: tuple[type[Solver], ...] = (
    ProductForm,
    Elimination,
    Horizon,
)  # the first that takes a system is quickest
_WORTH_A_THREAD = 3e-4  # seconds
_LARGE_CHAIN = 2.0  # seconds; solving several such chains at once would take too much memory
_RECALL = 1e-5  # seconds for a design that has been solved


class Evaluator:
    """The measures and cost of one system's designs, up to the row `largest`.

    Only the measures in `needs` are sure to be there, beside the cost and the availability.
    """

    def __init__(self, system: System, costs: Costs, largest: Array, needs: Iterable[str] = ()) -> None:
        self.system, self.costs, self._largest = system, costs, largest
        unlimited = bool(largest[REPAIRERS] == UNLIMITED)
        request = Request(essentials(system, unlimited, bool(largest[EXTRA_REPAIRERS])), frozenset(needs), unlimited)
        if not (solver := next((solver for solver in EXACT_SOLVERS if solver.takes(request)), None)):
            raise UnsupportedError("wear, repair laws and working hours need the simulator")
        self.solver = solver(request)
        self._seconds: dict[tuple[float, ...], float] = {}

    @property
    def is_instant(self) -> bool:
        """Whether a design takes less time to solve than to remember, and its bounds are tight already."""
        return self.solver.is_instant

    @property
    def learns(self) -> bool:
        """Whether each design that is solved can tighten the bounds on others."""
        return not self.is_instant and self._dominance.learns

    def knows(self, design: Array) -> bool:
        return self._seconds.get(tuple(design.tolist())) == _RECALL

    def seconds(self, design: Array) -> float:
        """A rough time for one design, or infinity past a limit on size."""
        if self.is_instant:
            return self.solver.seconds(design)
        if (key := tuple(design.tolist())) not in self._seconds:
            self._seconds[key] = self.solver.seconds(design)
        return self._seconds[key]

    def __call__(self, designs: Array) -> MeasureBatch:
        """The measures of an array of designs, one per row."""
        return MeasureBatch(
            self.system, self.costs, designs, (self._solve if self.is_instant else self._recall)(designs)
        )

    def bounds(self, low: Array, high: Array) -> MeasureBounds:
        """Bounds on every measure over all designs between two rows."""
        found = self.solver.bounds(low, high)
        if not self.is_instant:
            self._dominance.tighten(low, high, found)
        return MeasureBounds(self.system, self.costs, np.array([low, high]), found)

    @cached_property
    def _dominance(self) -> Dominance:
        return Dominance(self.solver.request, self._largest, self.solver.relative_error or 0.0)

    def _solve(self, designs: Array) -> Array:
        solved = np.empty((len(designs), rules.SOLVED_COUNT))
        each = self.seconds(designs[-1]) if len(designs) > 1 else 0.0
        threads = 1 if each > _LARGE_CHAIN else min(len(designs), int(each * len(designs) / _WORTH_A_THREAD))
        share_out(partial(self.solver.solve, designs, solved), threads)
        return solved

    def _recall(self, designs: Array) -> Array:
        memory, keys = solved_for(self.system, self.solver.manner), list(map(tuple, designs.tolist()))
        if unsolved := [key for key in dict.fromkeys(keys) if key not in memory]:
            memory.update(zip(unsolved, self._solve(np.array(unsolved)), strict=True))
        # Only this evaluator's own designs shape its bounds and budgets, so no answer depends on what ran before.
        if new := [key for key in dict.fromkeys(keys) if self._seconds.get(key) != _RECALL]:
            self._dominance.note(np.array(new), np.array([memory[key] for key in new]))
            self._seconds |= dict.fromkeys(new, _RECALL)
        return np.array([memory[key] for key in keys]).reshape(len(keys), rules.SOLVED_COUNT)
