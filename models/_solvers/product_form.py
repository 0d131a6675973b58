"""One mode with exponential times, or several that behave as one: a birth-death chain."""

import math

import numpy as np

from .._base.arrays import Array
from .._base.errors import LimitError
from .._chains import birth_death, bounds, phases
from .._chains.merging import merge_modes
from .._fleet.design import unit_count
from .._fleet.system import System, has_phases
from .._rules import rules
from .._rules.packing import pack
from .interface import Solution, Solver

# Measured seconds: to set a design up, for each level walked, and for each level of a passage time.
_PER_DESIGN, _PER_LEVEL, _PER_PASSAGE_LEVEL = 3e-7, 5e-9, 1e-8


class ProductForm(Solver):
    name = "product form"

    def __init__(self, system: System, passage: bool) -> None:
        super().__init__(system, passage)
        self._whole = pack(system)
        merged = merge_modes(self._whole)
        assert merged
        self._merged = merged
        # Modes that merge in the long run may still take different paths to the first outage.
        self._needs_whole_chain = passage and not merged.same_paths

    @classmethod
    def takes(cls, system: System) -> bool:
        return not has_phases(system) and merge_modes(pack(system)) is not None

    def seconds(self, design: Array) -> float:
        if self._needs_whole_chain:
            return phases.seconds(self._whole, design, self._first_down(design))
        units = unit_count(self.system, design)
        walked = min(units, 100 + 20 * math.sqrt(units))  # some twenty standard deviations round the peak
        return _PER_DESIGN + _PER_LEVEL * walked + _PER_PASSAGE_LEVEL * self.passage * units

    def check_size(self, design: Array) -> None:
        """Every design within the limits on input can be solved."""

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        birth_death.solve(self._merged.packed, designs, share, shares, self.passage, out)
        for row in range(share, len(designs), shares) if self._needs_whole_chain else ():
            out[row, rules.MTTF] = self._mttf(designs[row])

    def detail(self, design: Array) -> Solution:
        solved, warnings = np.empty((1, rules.SOLVED_COUNT)), ()
        distribution = birth_death.solve(self._merged.packed, design[None, :], 0, 1, True, solved)
        if not self._merged.same_paths:
            try:
                solved[0, rules.MTTF] = self._mttf(design)
            except LimitError as error:
                solved[0, rules.MTTF] = np.nan
                warnings = (f"mttf is left out, because the product form does not give it and {error}",)
        return Solution(solved[0], distribution, solved[0, rules.FAILED] * self._merged.failed_shares, warnings)

    def bounds(self, low: Array, high: Array) -> Array:
        return bounds.measure_bounds(self._merged.packed, low, high)

    def _first_down(self, design: Array) -> int:
        return unit_count(self.system, design) - self.system.fleet.needed + 1

    def _mttf(self, design: Array) -> float:
        return phases.mttf(self._whole, design, self._first_down(design))
