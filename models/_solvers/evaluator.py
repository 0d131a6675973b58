"""Evaluation of designs in batches. This is where the solver is chosen, and all that the searches see of the model."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError, UnsupportedError
from .._base.limits import MAX_MOVES, MAX_STATES
from .._base.threads import share_out
from .._fleet.batch import MeasureBatch, MeasureBounds
from .._fleet.design import EXTRA_REPAIRERS, REPAIRERS, UNLIMITED, Costs
from .._fleet.system import System
from .._fleet.traits import essentials
from .._rules import rules
from .elimination import Elimination
from .horizon import Horizon
from .interface import Request, Solver
from .product_form import ProductForm

SOLVERS: tuple[type[Solver], ...] = (ProductForm, Elimination, Horizon)  # the first that takes a system is the quickest
_WORTH_A_THREAD = 3e-4  # seconds
_LARGE_CHAIN = 1.0  # seconds; solving several such chains at once would take too much memory


class Evaluator:
    """The measures and cost of one system's designs, up to the row `largest`.

    Only the measures in `needs` are sure to be there, beside the cost and the availability.
    """

    def __init__(self, system: System, costs: Costs, largest: Array, needs: Iterable[str] = ()) -> None:
        self.system, self.costs = system, costs
        unlimited = bool(largest[REPAIRERS] == UNLIMITED)
        request = Request(essentials(system, unlimited, bool(largest[EXTRA_REPAIRERS])), frozenset(needs), unlimited)
        if not (solver := next((solver for solver in SOLVERS if solver.takes(request)), None)):
            raise UnsupportedError("wear, repair laws and working hours need the simulator")
        self.solver = solver(request)
        self.seconds = self.solver.seconds

    def check_size(self, design: Array) -> None:
        if self.seconds(design) == math.inf:
            raise LimitError(f"this chain is past the limits of {MAX_STATES:,} states and {MAX_MOVES:,} moves")

    def __call__(self, designs: Array) -> MeasureBatch:
        """The measures of an array of designs, one per row."""
        solved = np.empty((len(designs), rules.SOLVED_COUNT))
        each = self.seconds(designs[-1]) if len(designs) > 1 else 0.0
        threads = 1 if each > _LARGE_CHAIN else min(len(designs), int(each * len(designs) / _WORTH_A_THREAD))
        share_out(partial(self.solver.solve, designs, solved), threads)
        return MeasureBatch(self.system, self.costs, designs, solved)

    def bounds(self, low: Array, high: Array) -> MeasureBounds:
        """Bounds on every measure over all designs between two rows."""
        return MeasureBounds(self.system, self.costs, np.array([low, high]), self.solver.bounds(low, high))
