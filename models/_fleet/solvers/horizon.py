"""Any chain over a period from new, by uniformisation."""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.arrays import Array
from ..._base.limits import MAX_MOVES, MAX_STATES
from ..._chains.propagation import MAX_DENSE_STATES, time_shares
from ..chains import bounds, caps, from_new, long_run, states
from ..chains.shape import size_of
from ..chains.vanishing import runs_of_failed_starts
from ..design import COLD_SPARES, EXTRA_REPAIRERS, PARTS, REPAIRERS, SPARES
from ..features import Support
from ..rates import highest_failure_rate, peak_surge_factor, unit_failure_rate
from ..rules import rules
from ..rules.packing import setting_of
from ..traits import has_losses
from .elimination import ChainSolver
from .interface import Request, Solution, mttf_left_out

_SETTLING = 60  # a chain has settled after about this many of its slowest repairs, deliveries or spells
# Measured seconds.
_PER_CHAIN, _PER_TRANSITION, _PER_TRANSITION_AND_JUMP, _PER_SQUARING_STEP = 1e-3, 2e-7, 1e-9, 2e-9
_BOUNDS_SUPPORT = Support("""
    several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
    failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
# A fleet that starts new is never worse off than the worst case of its long run. So the upper bounds of the long run
# hold for the quantities that rise as more units fail, and its lower bounds for those that fall.
_RISING = [rules.DOWN, rules.SHORTFALL, rules.FAILED, rules.BUSY, rules.EXTRA, rules.WAITING, rules.ACTIVE]
_FALLING = [rules.UP, rules.FULL, rules.OPERATING, rules.SHELF, rules.IDLE]


class Horizon(ChainSolver):
    name = "uniformisation"
    relative_error = 1e-7
    support = Support("""
        several_modes priority horizon losses parts ordering_on_start surges shocks stopping two_stage_repairs
        failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
        unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
        repair_costs changeover failed_starts call_outs
    """)

    @classmethod
    def takes(cls, request: Request) -> bool:
        return super().takes(request) and request.system.horizon is not None

    def seconds(self, design: Array) -> float:
        system = self.system
        capping, shape = from_new.is_worth_capping(self._packed, design, 0)
        shape = caps.first_shape(self._packed, design, self._tails) if capping else shape
        size = size_of(self._packed, design, shape)
        if size.states > MAX_STATES or size.states * size.transitions > MAX_MOVES:
            return math.inf
        failures = system.fleet.operating * unit_failure_rate(system)
        crew = min(design[REPAIRERS] + design[EXTRA_REPAIRERS], shape.top)
        surge_factor = system.surge.failure_factor if system.surge else 1
        jump_rate = failures * surge_factor + crew * max(mode.repair_rate for mode in system.modes)
        jump_rate += shape.most_orders * system.parts.delivery_rate if system.parts else 0
        setting = setting_of(self._packed)
        jump_rate += shape.most_changing * setting.changeover_rate + setting.call_out_rate
        slowest = [mode.repair_rate for mode in system.modes] + ([system.parts.delivery_rate] if system.parts else [])
        slowest += [1 / system.surge.mean_length] if system.surge else []
        slowest += [rate for rate in (setting.changeover_rate, setting.call_out_rate) if rate]
        length = min(system.horizon or 0.0, _SETTLING * shape.top / crew / min(slowest) if min(slowest) else math.inf)
        modes = sum(mode.start_failure > 0 for mode in system.modes)
        runs = runs_of_failed_starts(setting.start_failure, modes, design[SPARES] + design[COLD_SPARES])
        transitions = size.states * max(size.transitions, min(runs, size.states / 4))  # half the states vanish
        stepping = _PER_TRANSITION_AND_JUMP * transitions * (jump_rate * length + 100)
        squaring = _PER_SQUARING_STEP * size.states**3 if size.states <= MAX_DENSE_STATES else math.inf
        building = _PER_CHAIN + _PER_TRANSITION * transitions
        return building + min(stepping, squaring) + (long_run.seconds(self._packed, design, shape) if capping else 0.0)

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        needs = self.request.needs
        for row in range(share, len(designs), shares):
            out[row] = self._averages(designs[row], self._tails, "reliability" in needs, "mttf" in needs).sums

    def detail(self, design: Array, mttf_budget: float) -> Solution:
        seconds = long_run.seconds(self._packed, design, long_run.up_shape(self._packed, design))
        wanted = seconds <= mttf_budget or "mttf" in self.request.needs
        found = self._averages(design, caps.TAILS, True, wanted)
        return found if wanted else found._replace(warnings=(mttf_left_out(seconds),))

    def bounds(self, low: Array, high: Array) -> Array:
        found = bounds.unbounded()
        if not _BOUNDS_SUPPORT.covers(self._packed.features):
            return found
        found[1, [rules.OFF_DUTY, rules.CALL_OUTS, rules.CHANGING]] = 0.0
        if not has_losses(self.system):
            long_run_bounds = bounds.measure_bounds(self._packed, low, high)
            found[1, _RISING], found[0, _FALLING] = long_run_bounds[1, _RISING], long_run_bounds[0, _FALLING]
        # Even with no repairs, the time average of the units out, or on order, is at most half of all the failures.
        fastest = highest_failure_rate(self.system, high[SPARES]) * peak_surge_factor(self.system.surge)
        most_out = fastest * (self.system.horizon or 0.0) / 2 * (1 + 1e-6)
        held = {rules.SHELF: low[SPARES] + low[COLD_SPARES], rules.IDLE: low[REPAIRERS], rules.IN_STOCK: low[PARTS]}
        for quantity, count in held.items():
            found[0, quantity] = max(found[0, quantity], count * (1 - 1e-6) - most_out)
        return found

    def _averages(self, design: Array, tails: Sequence[int], reliability: bool, mttf: bool) -> Solution:
        """The measures averaged over the horizon, with the reliability and the MTTF if they are asked for."""
        initial, length = from_new.start(self._packed, design, 0, tails), self.system.horizon or 0.0
        chain, shares = initial.chain, time_shares(initial.course.whole, initial.course.chances, length)
        shares /= shares.sum()  # or the time on duty, which is a difference, would take up their rounding
        sums = states.tally(self._packed, design, chain.states, chain.flows, shares)
        with np.errstate(all="ignore"):
            sums[rules.MEAN_OUTAGE] = sums[rules.DOWN] / sums[rules.OUTAGES]
        sums[rules.MTTF] = long_run.mttf(self._packed, design, initial.shape) if mttf else np.nan
        if reliability:
            sums[[rules.RELIABLE, rules.UNRELIABLE]] = np.ravel(initial.course.without_outage(np.array([length])))
        return self._solution(design, sums, initial.shape, chain, shares)
