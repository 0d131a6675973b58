"""One mode with exponential times, or whatever behaves as one in the long run: a birth-death chain."""

import math

import numpy as np

from ..._base.arrays import Array
from ..._base.notes import Note
from ..chains import birth_death, bounds, long_run
from ..chains.merging import merge_modes, without_stages
from ..design import unit_count
from ..features import Support
from ..rules import rules
from ..system import has_exponential_repairs
from ..traits import is_markov, repair_order
from .interface import Request, Solution, Solver, mttf_left_out

# Measured seconds: to set a design up, for each level walked, and for each level of a passage time.
_PER_DESIGN, _PER_LEVEL, _PER_PASSAGE_LEVEL = 3e-7, 5e-9, 1e-8


class ProductForm(Solver):
    name = "product form"
    support = Support("""
        several_modes priority stopping two_stage_repairs general_repairs
        failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
        unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
        repair_costs
    """)

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._whole = request.pack()
        merged = merge_modes(self._whole)
        assert merged
        is_exponential = all(map(has_exponential_repairs, self.system.modes))
        self._packed = merged.packed if is_exponential else without_stages(merged.packed)
        self._failed_shares = merged.failed_shares
        # Modes that behave as one in the long run may still differ in the time to the first outage.
        self._same_paths = merged.same_paths and is_exponential
        self._needs_whole_chain = "mttf" in request.needs and not self._same_paths
        self.is_instant = not self._needs_whole_chain

    @classmethod
    def takes(cls, request: Request) -> bool:
        system = request.system
        if not cls.support.covers(request.features):
            return False
        merged = None if len(system.modes) == 1 else merge_modes(request.pack())
        if len(system.modes) > 1 and not merged:
            return False
        if request.unlimited:  # with no queue, the long run depends on repair times only through their means
            return is_markov(system, request.design_features) or "mttf" not in request.needs
        order = repair_order(system)
        in_any_order = not merged or order == "shared" or (order == "first_come" and merged.same_paths)
        return in_any_order and all(map(has_exponential_repairs, system.modes))

    def seconds(self, design: Array) -> float:
        if self._needs_whole_chain:
            return self._mttf_seconds(design)
        units = unit_count(self.system, design)
        walked = min(units, 100 + 20 * math.sqrt(units))  # some twenty standard deviations round the peak
        passage = _PER_PASSAGE_LEVEL * units if self.request.passage else 0.0
        return _PER_DESIGN + _PER_LEVEL * walked + passage

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        birth_death.solve(self._packed, designs, share, shares, self.request.passage, out)
        if self._needs_whole_chain:
            for row in range(share, len(designs), shares):
                out[row, rules.MTTF] = long_run.mttf(self._whole, designs[row])
        elif self.request.passage and not self._same_paths:
            out[share::shares, rules.MTTF] = np.nan

    def detail(self, design: Array, mttf_budget: float) -> Solution:
        solved, warnings = np.empty((1, rules.SOLVED_COUNT)), ()
        distribution = birth_death.solve(self._packed, design[None, :], 0, 1, True, solved)
        if not self._same_paths:
            solved[0, rules.MTTF] = np.nan
            if not is_markov(self.system, self.request.design_features):
                text = "mttf is left out, as it alone depends on the law of repairs; simulate estimates it"
                warnings = (Note("mttf_left_out", text),)
            elif self._needs_whole_chain or self._mttf_seconds(design) <= mttf_budget:
                solved[0, rules.MTTF] = long_run.mttf(self._whole, design)
            else:
                warnings = (mttf_left_out(self._mttf_seconds(design)),)
        return Solution(solved[0], distribution, solved[0, rules.FAILED] * self._failed_shares, warnings)

    def bounds(self, low: Array, high: Array) -> Array:
        return bounds.measure_bounds(self._packed, low, high)

    def _mttf_seconds(self, design: Array) -> float:
        return long_run.seconds(self._whole, design, long_run.up_shape(self._whole, design))
