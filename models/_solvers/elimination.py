"""The long run of any chain, by eliminating its states."""

import numpy as np

from .._base.arrays import Array
from .._chains import bounds, phases, states
from .._chains.merging import merge_modes
from .._chains.truncation import levels_needed
from .._fleet.design import unit_count
from .._fleet.system import System
from .._rules.packing import pack
from .interface import Solution, Solver


class Elimination(Solver):
    name = "elimination"

    def __init__(self, system: System, passage: bool) -> None:
        super().__init__(system, passage)
        whole = pack(system)
        merged = merge_modes(whole)
        self._merged = merged if merged and merged.same_paths else None
        self._packed = self._merged.packed if self._merged else whole

    @classmethod
    def takes(cls, system: System) -> bool:
        return True

    def seconds(self, design: Array) -> float:
        return phases.seconds(self._packed, design, self._top(design))

    def check_size(self, design: Array) -> None:
        states.checked_size(self._packed, design, self._top(design))

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        for row in range(share, len(designs), shares):
            out[row] = phases.solve(self._packed, designs[row], self.passage).sums

    def detail(self, design: Array) -> Solution:
        sums, chain, probabilities = phases.solve(self._packed, design, True)
        distribution = np.bincount(chain.states[:, states.LEVEL], probabilities, unit_count(self.system, design) + 1)
        by_mode = probabilities @ chain.states[:, states.MODES :]
        return Solution(sums, distribution, by_mode * self._merged.failed_shares if self._merged else by_mode)

    def bounds(self, low: Array, high: Array) -> Array:
        return bounds.measure_bounds(self._packed, low, high)

    def _top(self, design: Array) -> int:
        return levels_needed(self._packed, design, 0, phases.TOLERANCE)[1]
