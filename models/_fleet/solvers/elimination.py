"""The long run of any chain, by eliminating its states."""

from collections.abc import Hashable
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..._base.arrays import Array
from ..chains import bounds, caps, cycles, long_run, states
from ..chains.merging import merged_for_every_path
from ..chains.shape import Shape
from ..chains.states import Chain
from ..design import unit_count
from ..features import BITS, Support
from ..measures import PASSAGE_MEASURES
from ..rates import peak_surge_factor, unit_failure_rate
from ..rules import rules
from ..traits import can_stop_failing, conserves_work
from .interface import Request, Solution, Solver, within

# These measures can be tiny, as they count only in a tail of the distribution. Each is listed with that tail.
_TAIL_OF = {
    **dict.fromkeys(("mean_waiting", "mean_wait", "balk_flow", "renege_flow"), rules.WAITING),
    **{"mean_extra_busy": rules.EXTRA, "stockout": rules.STOCKOUT, "mean_awaiting_parts": rules.AWAITING},
}
_NO_TAILS = (rules.MTTF, rules.MEAN_OUTAGE, rules.OUTAGES, rules.OFF_DUTY, rules.CALL_OUTS, rules.CHANGING)


class ChainSolver(Solver):
    """What the solvers that build a chain state by state have in common."""

    support: ClassVar[Support]

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._packed, self._failed_shares, _ = merged_for_every_path(request.pack(), request.unlimited)
        self._tails = sorted({rules.DOWN, *(_TAIL_OF[name] for name in request.needs & _TAIL_OF.keys())})

    @classmethod
    def takes(cls, request: Request) -> bool:
        """Whether it can solve a design. It cannot if the fleet stops failing before the crew is called, for good."""
        can_get_stuck = request.features & BITS["call_outs"] and can_stop_failing(request.system)
        return cls.support.covers(request.features) and not can_get_stuck

    @property
    def cache_key(self) -> Hashable:
        expensive = self.request.needs & {*PASSAGE_MEASURES, "reliability"}
        return self.name, self.request.unlimited, self._packed.modes.tobytes(), *self._tails, expensive

    def _solution(self, design: Array, sums: Array, shape: Shape, chain: Chain, chances: Array) -> Solution:
        distribution = np.bincount(chain.levels, chances, unit_count(self.system, design) + 1)
        return Solution(
            sums, distribution, states.failed_by_mode(self._packed, shape, chain, chances) * self._failed_shares
        )


class Elimination(ChainSolver):
    name = "elimination"
    support = Support("""
        several_modes priority parts ordering_on_start surges shocks stopping two_stage_repairs
        failure_factors repair_factors standby_failures short_rates rush_repairs reneging balking
        unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
        repair_costs changeover failed_starts call_outs
    """)

    @cached_property
    def _by_changeover(self) -> Array:
        return cycles.changeover_bounds(self._packed)

    def seconds(self, design: Array) -> float:
        return long_run.seconds(self._packed, design, caps.first_shape(self._packed, design, self._tails))

    def solve(self, designs: Array, out: Array, share: int, shares: int) -> None:
        for row in range(share, len(designs), shares):
            out[row] = long_run.solve(self._packed, designs[row], self._tails, self.request.passage).sums

    def screen(self, design: Array) -> Array:
        """Solve with lower caps, and widen the bounds by the small share of each measure that those can change."""
        tolerance = caps.ROUGH_TOLERANCE
        sums, _, chain, _ = long_run.solve(self._packed, design, self._tails, self.request.passage, 0, tolerance)
        bounds = within(sums, self.relative_error or 0.0)
        if chain.blocked.any():
            missing = tolerance * sums[rules.SHORTFALL]
            # A small quantity that was not among the tails may have been cut off, so it gets an absolute error too.
            errors = tolerance * sums + np.where(sums < sums[rules.DOWN], missing, 0.0)
            errors[[*self._tails, *_NO_TAILS]] = tolerance * sums[[*self._tails, *_NO_TAILS]]
            # The flow of failures is known better than the rest, as it falls short only by the units missing.
            if conserves_work(self.system, self.request.design_features):
                peak = peak_surge_factor(self.system.surge)
                errors[rules.JOINED] = missing * peak * unit_failure_rate(self.system)
            with np.errstate(invalid="ignore"):
                bounds = np.fmax(bounds + errors * [[-1], [1]], 0.0)
        return bounds

    def screening_seconds(self, design: Array) -> float:
        shape = caps.first_shape(self._packed, design, self._tails, 0, caps.ROUGH_TOLERANCE)
        return long_run.seconds(self._packed, design, shape)

    def detail(self, design: Array, mttf_budget: float) -> Solution:
        return self._solution(design, *long_run.solve(self._packed, design, caps.TAILS, True))

    def bounds(self, low: Array, high: Array) -> Array:
        if cycles.takes(self._packed):
            return bounds.tightest(self._by_changeover, cycles.cycle_bounds(self._packed, low, high))
        return bounds.tightest(self._by_changeover, bounds.measure_bounds(self._packed, low, high))
