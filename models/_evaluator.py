"""Evaluation of designs in batches. This is where the solver is chosen, and all that the searches see of the model."""

import math
from typing import NamedTuple

import numpy as np

from ._chains import birth_death, bounds, phases, rules, states
from ._chains.packing import pack
from ._chains.product_form import merge_modes
from ._chains.truncation import levels_needed
from ._design import Array, Costs, unit_count
from ._errors import LimitError
from ._measures import Bounds, Sheet
from ._system import System, has_phases
from ._threads import share_out

OPEN = bounds.OPEN
_WORTH_A_THREAD = 3e-4  # seconds
_LARGE_CHAIN = 1.0  # seconds; solving several such chains at once would take too much memory


class Detail(NamedTuple):
    sheet: Sheet
    distribution: Array
    failed_by_mode: Array
    solver: str
    warnings: list[str]


class Evaluator:
    """Solves one system for any designs. MTTF and the mean outage cost extra, so they need `passage`."""

    def __init__(self, system: System, costs: Costs, passage: bool = False) -> None:
        self.system, self.costs, self.passage = system, costs, passage
        self._whole = pack(system)
        self._merged = merge_modes(self._whole)
        self._packed = self._merged.packed if self._merged else self._whole
        self._birth_death = bool(self._merged and not has_phases(system))
        self._mttf_by_mode = bool(self._merged and not self._merged.same_paths)

    def __call__(self, designs: Array) -> Sheet:
        """The measures of an array of designs, one per row."""
        solved = np.empty((len(designs), rules.SOLVED_COUNT))

        def work(share: int, shares: int) -> None:
            if self._birth_death:
                birth_death.solve(self._packed, designs, share, shares, self.passage, solved)
            for row in range(share, len(designs), shares) if self._one_by_one(self.passage) else ():
                if self._birth_death:
                    solved[row, rules.MTTF] = self._mttf(designs[row])
                else:
                    solved[row] = phases.solve(self._packed, designs[row], self.passage).sums

        each = self.seconds(designs[-1]) if len(designs) > 1 else 0.0
        share_out(work, 1 if each > _LARGE_CHAIN else min(len(designs), int(each * len(designs) / _WORTH_A_THREAD)))
        return Sheet(self.system, self.costs, designs, solved)

    def bounds(self, low: Array, high: Array) -> Bounds:
        """Bounds on every measure over all designs between two rows."""
        return Bounds(self.system, self.costs, np.array([low, high]), bounds.measure_bounds(self._packed, low, high))

    def seconds(self, design: Array) -> float:
        """A rough time for one design. It sizes batches and budgets the same way on every machine."""
        units = unit_count(self.system, design)
        if not self._one_by_one(self.passage):
            return 3e-7 + 5e-9 * min(units, 100 + 20 * math.sqrt(units)) + 1e-8 * self.passage * units
        down, top = levels_needed(self._whole, design, 0, phases.TOLERANCE)
        count, widest = states.size(self._whole, design, down if self._birth_death else top)
        return 1e-4 + 7e-7 * min(count, 10**9) + 1e-9 * min(widest, 10**5) ** 3

    def check_size(self, design: Array) -> None:
        """Raise LimitError if this design's chain is too large to solve."""
        if not self._birth_death:
            states.checked_size(self._packed, design, levels_needed(self._packed, design, 0, phases.TOLERANCE)[1])

    def detail(self, design: Array) -> Detail:
        """All that is known about one design."""
        warnings = []
        if self._birth_death:
            solved = np.empty((1, rules.SOLVED_COUNT))
            distribution = birth_death.solve(self._packed, design[None, :], 0, 1, True, solved)
            by_mode = solved[:, rules.FAILED]
            if self._mttf_by_mode:
                try:
                    solved[0, rules.MTTF] = self._mttf(design)
                except LimitError as error:
                    solved[0, rules.MTTF] = np.nan
                    warnings.append(f"mttf is left out, because the product form does not give it and {error}")
        else:
            sums, chain, probabilities = phases.solve(self._packed, design, True)
            levels = unit_count(self.system, design) + 1
            solved, distribution = sums[None, :], np.bincount(chain.states[:, states.LEVEL], probabilities, levels)
            by_mode = probabilities @ chain.states[:, states.MODES :]
        if self._merged:
            by_mode = by_mode * self._merged.failed_shares
        sheet = Sheet(self.system, self.costs, design[None, :], solved)
        return Detail(sheet, distribution, by_mode, "product form" if self._birth_death else "elimination", warnings)

    def _one_by_one(self, passage: bool) -> bool:
        return not self._birth_death or (passage and self._mttf_by_mode)

    def _mttf(self, design: Array) -> float:
        return phases.mttf(self._whole, design, levels_needed(self._packed, design, 0, phases.TOLERANCE)[0])
