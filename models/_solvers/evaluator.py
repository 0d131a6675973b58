"""Evaluation of designs in batches. This is where the solver is chosen, and all that the searches see of the model."""

from functools import partial

import numpy as np

from .._base.arrays import Array
from .._base.threads import share_out
from .._fleet.batch import MeasureBatch, MeasureBounds
from .._fleet.design import Costs
from .._fleet.system import System
from .._rules import rules
from .elimination import Elimination
from .interface import Solver
from .product_form import ProductForm

SOLVERS: tuple[type[Solver], ...] = (ProductForm, Elimination)  # the first that takes a system is the quickest for it
_WORTH_A_THREAD = 3e-4  # seconds
_LARGE_CHAIN = 1.0  # seconds; solving several such chains at once would take too much memory


class Evaluator:
    """The measures and cost of one system's designs. MTTF and the mean outage cost extra, so they need `passage`."""

    def __init__(self, system: System, costs: Costs, passage: bool = False) -> None:
        self.system, self.costs, self.passage = system, costs, passage
        self.solver = next(solver for solver in SOLVERS if solver.takes(system))(system, passage)
        self.seconds, self.check_size = self.solver.seconds, self.solver.check_size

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
