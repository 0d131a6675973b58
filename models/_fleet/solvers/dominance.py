"""Bounds on a box of designs from those already solved, where more of something provably never hurts.

*Sample paths.* With one exponential mode whose rates do not depend on the queue, two fleets can be coupled: run on the
same random events, the one with more spares or repairers never has fewer units working. With parts, that holds only
for the stock of parts.

*Throughput.* A first-come shop is a closed network of first-in, first-out stations. Give the k-th repair the same
length in both fleets, and with more spares, repairers or parts no failure and no repair comes later. So the flow of
failures is no less, whatever the law of repairs, and fewer units are missing.
"""

import math
from functools import cached_property

import numpy as np

from ..._base.arrays import Array
from ..._base.budgets import ROUGH_EVALUATION
from ..._interface.designs import OPEN
from ..chains import birth_death
from ..chains.merging import merge_modes, merged_for_every_path, without_stages
from ..design import (
    BACKLOG_STEP,
    CALL_AT,
    COLD_SPARES,
    EXTRA_REPAIRERS,
    PARTS,
    REPAIR_SPEED,
    REPAIRERS,
    SPARES,
    UNLIMITED,
    VARIABLES,
)
from ..features import BITS, Support
from ..rates import mean_failure_rate, unit_failure_rate
from ..rules import rules
from ..rules.packing import Packed, pack
from ..traits import conserves_work, essentials, has_shocks, repair_order
from ..workload import bound_by_running, bound_by_workload
from .choice import exact_solver
from .interface import Request, Solver
from .product_form import ProductForm

_PATH_SUPPORT = Support("""
    several_modes priority horizon losses parts surges shocks stopping standby_failures short_rates
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
_THROUGHPUT_SUPPORT = Support("""
    several_modes parts surges two_stage_repairs
    unlimited_crew extra_repairers extra_rate call_in_rule cold_spares
    repair_costs
""")
# Both orderings are proved for these variables, and that of sample paths for the repair speed too. Neither supports
# call-outs, so `call_at` is always 0 here.
_COUNTS = [REPAIRERS, SPARES, EXTRA_REPAIRERS, COLD_SPARES, PARTS, BACKLOG_STEP, CALL_AT]

_WORSE = [rules.DOWN, rules.SHORTFALL, rules.UNRELIABLE]  # these fall as more units work
_BETTER = [rules.UP, rules.FULL, rules.OPERATING, rules.SHELF, rules.RELIABLE]  # and these rise
_SIGNS = np.array([-1.0 if name == "backlog_step" else 1.0 for name in VARIABLES])  # a smaller step calls help sooner
_ROUNDING = 1e-9
_BOUND_BUDGET = ROUGH_EVALUATION / 10  # for a chain that is solved only to give a bound


class Dominance:
    """Keeps the bounds of the designs solved so far, and uses them to narrow the bounds of a box."""

    def __init__(self, request: Request, largest: Array) -> None:
        self.system, self._request = request.system, request
        self._stocked_flows: dict[tuple[float, ...], float] = {}
        self._by_path = _ordered_by_path(request)
        self._by_flow = _ordered_by_flow(request, largest)
        self._has_reliability, self._has_extras = "reliability" in request.needs, bool(largest[EXTRA_REPAIRERS])
        self._conserves_work = conserves_work(self.system, request.design_features)
        self._designs = np.empty((0, len(VARIABLES)))
        self._bounds = np.empty((0, 2, rules.SOLVED_COUNT))

    @property
    def learns(self) -> bool:
        """Whether solving one design can rule out others."""
        return bool(self._by_path.any() or self._by_flow.any())

    def note(self, designs: Array, bounds: Array) -> None:
        """Keep what these designs have shown. `bounds` has a lower and an upper row for each."""
        if self.learns:
            self._designs, self._bounds = (
                np.concatenate([self._designs, designs]),
                np.concatenate([self._bounds, bounds]),
            )

    def tighten(self, low: Array, high: Array, bounds: Array) -> None:
        best = best_corner(low, high)
        worst = best_corner(high, low)
        fixed = low == high
        by_path = self._by_path & self._ordered_despite_extras(low)
        worse, better = (_WORSE, _BETTER) if self._has_reliability else (_WORSE[:-1], _BETTER[:-1])
        corners = ((best, 1, worse, better), (worst, -1, better, worse)) if by_path.any() else ()
        for corner, side, falling, rising in corners:
            if len(known := self._beyond(corner, side, by_path, fixed)):
                bounds[0, falling] = np.maximum(bounds[0, falling], known[:, 0, falling].max(axis=0))
                bounds[1, rising] = np.minimum(bounds[1, rising], known[:, 1, rising].min(axis=0))
        bound_by_workload(self.system, high, bounds)
        if not self._conserves_work:
            return
        flow = bounds[1, rules.JOINED]
        # The throughput ordering needs identical repairers, and adds nothing where sample paths order every variable.
        same_speed = fixed[REPAIR_SPEED] and (low[REPAIR_SPEED] == 1 or not self._has_extras)
        if self._by_flow.any() and same_speed and not by_path.all():
            solved = self._beyond(best, 1, self._by_flow, fixed)[:, 1, rules.JOINED].min(initial=np.inf)
            flow = min(flow, solved, self._flow_with_no_wait(high), self._flow_with_ample_parts(best))
        self._bound_by_flow(flow, low, bounds)

    def _beyond(self, corner: Array, side: int, ordered: Array, fixed: Array) -> Array:
        """The bounds of the known designs that are at or past a corner in the ordered variables."""
        past = (self._designs - corner) * (_SIGNS * side)
        return self._bounds[np.where(ordered, past >= 0, fixed & (past == 0)).all(axis=1)]

    def _ordered_despite_extras(self, low: Array) -> Array:
        """Whether more repairers still help where there are extra ones.

        One more repairer takes a job from an extra repairer, which is sure to help only if that one is no faster.
        """
        allowed, mode = np.ones(len(VARIABLES), bool), self.system.modes[0]
        slowest = min(low[REPAIR_SPEED], self._designs[:, REPAIR_SPEED].min(initial=np.inf))
        if self._has_extras:
            allowed[REPAIRERS] = (mode.extra_repair_rate or mode.repair_rate) <= mode.repair_rate * slowest
        return allowed

    def _flow_with_no_wait(self, high: Array) -> float:
        """The flow of failures with an unlimited crew and parts: a birth-death chain under any law of repairs."""
        if self._without_waiting is None or high[[SPARES, COLD_SPARES]].max() >= OPEN:
            return math.inf
        design = high[None, :].copy()
        sums = np.empty((1, rules.SOLVED_COUNT))
        design[0, [REPAIRERS, EXTRA_REPAIRERS]] = UNLIMITED, 0
        birth_death.solve(self._without_waiting, design, 0, 1, False, sums)
        return float(sums[0, rules.JOINED])

    def _flow_with_ample_parts(self, design: Array) -> float:
        """The flow of failures if parts never run out. That chain is so much smaller that it is worth solving."""
        if not self._stocked or design[[REPAIRERS, SPARES, EXTRA_REPAIRERS, COLD_SPARES]].max() >= OPEN:
            return math.inf
        design = np.where(np.arange(len(design)) == PARTS, 0.0, design)
        if (key := tuple(design.tolist())) not in self._stocked_flows:
            is_quick = self._stocked.screening_seconds(design) <= _BOUND_BUDGET
            self._stocked_flows[key] = self._stocked.screen(design)[1, rules.JOINED] if is_quick else math.inf
        return self._stocked_flows[key]

    @cached_property
    def _stocked(self) -> Solver | None:
        """The solver for the same system with no lack of parts."""
        without_parts = self.system.model_copy(
            update={"parts": None, "crew": self.system.crew.replace(order="first_come")}
        )
        return self.system.parts and exact_solver(self._request._replace(system=without_parts, needs=frozenset()))

    @cached_property
    def _without_waiting(self) -> Packed | None:
        """The same system with no lack of parts or repairers, if it is then a birth-death chain."""
        of_design = self._request.design_features | BITS["unlimited_crew"]
        packed = pack(essentials(self.system.model_copy(update={"parts": None}), of_design), of_design)
        merged = merge_modes(packed) if ProductForm.support.covers(packed.features) else None
        return merged and without_stages(merged.packed)

    def _bound_by_flow(self, most_flow: float, low: Array, bounds: Array) -> None:
        """Tighten bounds by the flow of failures: one below that at full strength means that units are missing."""
        most_flow *= 1 + _ROUNDING
        bound_by_running(self.system, most_flow / unit_failure_rate(self.system), bounds)
        if parts := self.system.parts:
            on_order = min(most_flow, mean_failure_rate(self.system) * (1 + _ROUNDING)) / parts.delivery_rate
            bounds[0, rules.IN_STOCK] = max(bounds[0, rules.IN_STOCK], low[PARTS] - on_order)


def best_corner(low: Array, high: Array) -> Array:
    """The design of a box under which the most units work, where that is ordered at all."""
    return np.where(_SIGNS > 0, high, low)


def _ordered_by_path(request: Request) -> Array:
    """For each design variable, whether more of it never leaves fewer units working."""
    system, ordered = request.system, np.zeros(len(VARIABLES), bool)
    if not _PATH_SUPPORT.covers(request.features):
        return ordered
    if len(merged_for_every_path(request.pack(), request.unlimited).packed.modes) > 1:
        return ordered
    # A shock can leave a fleet that was still running with fewer units than one that had stopped or slowed down.
    if has_shocks(system) and (system.parts or system.fleet.when_down == "stop" or system.modes[0].short_failure_rate):
        return ordered
    if system.parts:
        ordered[PARTS] = system.crew.call_in == "queue"
    else:
        ordered[[*_COUNTS, REPAIR_SPEED]] = True
    return ordered


def _ordered_by_flow(request: Request, largest: Array) -> Array:
    """For each design variable, whether more of it never lowers the throughput."""
    system, ordered = request.system, np.zeros(len(VARIABLES), bool)
    in_turn = len(system.modes) == 1 or repair_order(system) == "first_come"
    # Extra repairers must be just more of the same crew.
    alike = all(mode.extra_repair_rate in (None, mode.repair_rate) for mode in system.modes)
    alike = alike and system.crew.call_in == "queue"
    if _THROUGHPUT_SUPPORT.covers(request.features) and conserves_work(system, request.design_features) and in_turn:
        ordered[_COUNTS] = alike or not largest[EXTRA_REPAIRERS]
    return ordered
