"""Bounds on a box of designs from those already solved, where more of something provably never hurts.

*Path by path.* With one exponential mode and plain rates, two fleets can be run on the same random events so that the
one with more spares or repairers never has fewer units working. With parts, that holds for the stock of parts alone.

*In throughput.* A first-come shop is a closed network of first-in, first-out stations. Give the k-th repair the same
length in both fleets, and with more spares, repairers or parts no failure and no repair comes later. So the flow of
failures is no less, whatever the law of repairs, and fewer units are missing.
"""

import math
from functools import cached_property

import numpy as np

from .._base.arrays import Array
from .._chains import birth_death
from .._chains.merging import merge_modes, merged_for_every_path, without_stages
from .._fleet.design import (
    COLD_SPARES,
    EXTRA_REPAIRERS,
    OPEN,
    PARTS,
    REPAIR_SPEED,
    REPAIRERS,
    SPARES,
    UNLIMITED,
    VARIABLES,
)
from .._fleet.hours import share_on_duty
from .._fleet.system import System, has_exponential_repairs
from .._fleet.traits import conserves_work, essentials, has_plain_rates, has_shocks, is_markov, repair_order
from .._rules import rules
from .._rules.packing import Packed, pack
from .choice import exact_solver
from .interface import Request, Solver

_WORSE = [rules.DOWN, rules.SHORTFALL, rules.UNRELIABLE]  # these fall as more units work, and those rise
_BETTER = [rules.UP, rules.FULL, rules.OPERATING, rules.SHELF, rules.RELIABLE]
_SIGNS = np.array([-1.0 if name == "backlog_step" else 1.0 for name in VARIABLES])  # a smaller step calls help sooner
_ROUNDING = 1e-9
_QUICK = 0.01  # estimated seconds


class Dominance:
    def __init__(self, request: Request, largest: Array) -> None:
        self.system, self._request = request.system, request
        self._stocked_flows: dict[tuple[float, ...], float] = {}
        self._by_path, self._by_flow = _ordered_by_path(request), _ordered_by_flow(request.system, largest)
        self._has_reliability, self._has_extras = "reliability" in request.needs, bool(largest[EXTRA_REPAIRERS])
        self._conserves_work = conserves_work(self.system)
        self._designs, self._bounds = np.empty((0, len(VARIABLES))), np.empty((0, 2, rules.SOLVED_COUNT))

    @property
    def learns(self) -> bool:
        """Whether solving one design can rule out others."""
        return bool(self._by_path.any() or self._by_flow.any())

    def note(self, designs: Array, bounds: Array) -> None:
        """`bounds` has a lower and an upper row for each design."""
        if self.learns:
            self._designs, self._bounds = (
                np.concatenate([self._designs, designs]),
                np.concatenate([self._bounds, bounds]),
            )

    def tighten(self, low: Array, high: Array, bounds: Array) -> None:
        best, worst, fixed = best_corner(low, high), best_corner(high, low), low == high
        by_path = self._by_path & self._outpaces_extras(low)
        worse, better = (_WORSE, _BETTER) if self._has_reliability else (_WORSE[:-1], _BETTER[:-1])
        for corner, side, falling, rising in (
            ((best, 1, worse, better), (worst, -1, better, worse)) if by_path.any() else ()
        ):
            if len(known := self._beyond(corner, side, by_path, fixed)):
                bounds[0, falling] = np.maximum(bounds[0, falling], known[:, 0, falling].max(axis=0))
                bounds[1, rising] = np.minimum(bounds[1, rising], known[:, 1, rising].min(axis=0))
        if self._conserves_work:
            flow = min(self._capacity(high), bounds[1, rules.JOINED])
            if (
                self._by_flow.any()
                and not by_path.all()
                and fixed[REPAIR_SPEED]
                and (low[REPAIR_SPEED] == 1 or not self._has_extras)
            ):
                flows = self._beyond(best, 1, self._by_flow, fixed)[:, 1, rules.JOINED]
                flow = min(
                    flow, flows.min(initial=np.inf), self._flow_with_no_wait(high), self._flow_with_ample_parts(best)
                )
            self._bound_by_flow(flow * (1 + _ROUNDING), low, bounds)

    def _beyond(self, corner: Array, side: int, ordered: Array, fixed: Array) -> Array:
        """The bounds of the known designs that are at or past a corner in the ordered variables."""
        past = (self._designs - corner) * (_SIGNS * side)
        return self._bounds[np.where(ordered, past >= 0, fixed & (past == 0)).all(axis=1)]

    def _outpaces_extras(self, low: Array) -> Array:
        """A repairer more takes a job from an extra repairer, which only helps if that one was no quicker."""
        allowed, mode = np.ones(len(VARIABLES), bool), self.system.modes[0]
        slowest = min(low[REPAIR_SPEED], self._designs[:, REPAIR_SPEED].min(initial=np.inf))
        if self._has_extras:
            allowed[REPAIRERS] = (mode.extra_repair_rate or mode.repair_rate) <= mode.repair_rate * slowest
        return allowed

    def _capacity(self, high: Array) -> float:
        """The most failures per unit time that the crew could repair."""
        modes, crew = self.system.modes, self.system.crew
        work = sum(mode.failure_rate / mode.repair_rate for mode in modes) / sum(mode.failure_rate for mode in modes)
        extra_pace = max((mode.extra_repair_rate or mode.repair_rate) / mode.repair_rate for mode in modes)
        permanent = high[REPAIRERS] * high[REPAIR_SPEED] * share_on_duty(crew.hours)
        return (permanent + high[EXTRA_REPAIRERS] * extra_pace * share_on_duty(crew.extra_hours)) / work

    def _flow_with_no_wait(self, high: Array) -> float:
        """With an unlimited crew and unlimited parts, which is a birth-death chain under any law of repairs."""
        if self._unhindered is None or high[[SPARES, COLD_SPARES]].max() >= OPEN:
            return math.inf
        design, sums = high[None, :].copy(), np.empty((1, rules.SOLVED_COUNT))
        design[0, [REPAIRERS, EXTRA_REPAIRERS]] = UNLIMITED, 0
        birth_death.solve(self._unhindered, design, 0, 1, False, sums)
        return float(sums[0, rules.JOINED])

    def _flow_with_ample_parts(self, design: Array) -> float:
        """A chain without orders is so much smaller that it is worth screening for the bound alone."""
        if not self._stocked or design[:PARTS].max() >= OPEN:
            return math.inf
        design = np.where(np.arange(len(design)) == PARTS, 0.0, design)
        if (key := tuple(design.tolist())) not in self._stocked_flows:
            is_quick = self._stocked.screening_seconds(design) <= _QUICK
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
    def _unhindered(self) -> Packed | None:
        if self.system.surge:
            return None
        merged = merge_modes(pack(essentials(self.system.model_copy(update={"parts": None}), True, False)))
        return merged and without_stages(merged.packed)

    def _bound_by_flow(self, most_flow: float, low: Array, bounds: Array) -> None:
        """Every failure that does not happen is owed to a unit that is missing."""
        fleet, surge = self.system.fleet, self.system.surge
        rough = surge.mean_length / (surge.mean_length + surge.mean_gap) if surge else 0.0
        factor, rate = surge.failure_factor if surge else 1.0, sum(mode.failure_rate for mode in self.system.modes)
        at_full_strength = fleet.operating * (1 + rough * (factor - 1)) * rate
        missing = (at_full_strength - most_flow) / rate / max(factor, 1.0)
        if parts := self.system.parts:
            on_order = min(most_flow, at_full_strength * (1 + _ROUNDING)) / parts.delivery_rate
            bounds[0, rules.IN_STOCK] = max(bounds[0, rules.IN_STOCK], low[PARTS] - on_order)
        down = (missing - (fleet.operating - fleet.needed)) / fleet.needed
        for quantity, least in ((rules.SHORTFALL, missing), (rules.DOWN, down)):
            bounds[0, quantity] = max(bounds[0, quantity], least)
        for quantity, most in ((rules.OPERATING, fleet.operating - missing), (rules.UP, 1 - down)):
            bounds[1, quantity] = min(bounds[1, quantity], most)


def best_corner(low: Array, high: Array) -> Array:
    """The design of a box under which the most units work, where that is ordered at all."""
    return np.where(_SIGNS > 0, high, low)


def _ordered_by_path(request: Request) -> Array:
    system, ordered = request.system, np.zeros(len(VARIABLES), bool)
    one_mode = len(merged_for_every_path(pack(system), request.unlimited).packed.modes) == 1
    if not (one_mode and has_plain_rates(system) and is_markov(system) and has_exponential_repairs(system.modes[0])):
        return ordered
    # A shock can take a fleet that still runs below one that has stopped or slowed.
    if has_shocks(system) and (system.parts or system.fleet.when_down == "stop" or system.modes[0].short_failure_rate):
        return ordered
    if system.parts:
        ordered[PARTS] = system.crew.call_in == "queue"
    else:
        ordered[:] = True
    return ordered


def _ordered_by_flow(system: System, largest: Array) -> Array:
    ordered = np.zeros(len(VARIABLES), bool)
    in_turn = len(system.modes) == 1 or repair_order(system) == "first_come"
    # Extra repairers must be just more of the same crew.
    alike = all(mode.extra_repair_rate in (None, mode.repair_rate) for mode in system.modes)
    alike = alike and system.crew.call_in == "queue"
    if conserves_work(system) and in_turn and is_markov(system) and not has_shocks(system):
        ordered[:REPAIR_SPEED] = alike or not largest[EXTRA_REPAIRERS]
    return ordered
