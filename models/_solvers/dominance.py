"""Bounds on a box of designs from those already solved, where more of something provably never hurts.

*Path by path.* With one exponential mode and plain rates, two fleets can be run on the same random events so that the
one with more spares or repairers never has fewer units working. With parts, that holds for the stock of parts alone.

*In throughput.* A first-come shop is a closed network of first-in, first-out stations. Give the k-th repair the same
length in both fleets, and with more spares, repairers or parts no failure and no repair comes later. So the flow of
failures is no less, whatever the law of repairs, and fewer units are missing.
"""

import math
from collections.abc import Iterator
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
from .._fleet.traits import essentials, has_shocks, is_markov, repair_order
from .._rules import rules
from .._rules.packing import Packed, pack
from .interface import Request

_WORSE = [rules.DOWN, rules.SHORTFALL, rules.UNRELIABLE]  # these fall as more units work, and those rise
_BETTER = [rules.UP, rules.FULL, rules.OPERATING, rules.SHELF, rules.RELIABLE]
_SIGNS = np.array([-1.0 if name == "backlog_step" else 1.0 for name in VARIABLES])  # a smaller step calls help sooner
_SLACK = 10  # times the solver's own error


class Dominance:
    def __init__(self, request: Request, largest: Array, relative_error: float) -> None:
        self.system, self._slack = request.system, _SLACK * relative_error
        self._by_path, self._by_flow = _ordered_by_path(request), _ordered_by_flow(request.system, largest)
        self._has_reliability, self._has_extras = "reliability" in request.needs, bool(largest[EXTRA_REPAIRERS])
        self._designs, self._sums = np.empty((0, len(VARIABLES))), np.empty((0, rules.SOLVED_COUNT))

    @property
    def learns(self) -> bool:
        """Whether solving one design can rule out others."""
        return bool(self._by_path.any() or self._by_flow.any())

    def note(self, designs: Array, sums: Array) -> None:
        if self.learns:
            self._designs, self._sums = np.concatenate([self._designs, designs]), np.concatenate([self._sums, sums])

    def tighten(self, low: Array, high: Array, bounds: Array) -> None:
        best, worst = best_corner(low, high), best_corner(high, low)
        by_path = self._by_path & self._outpaces_extras(low)
        count = len(_WORSE) - (not self._has_reliability), len(_BETTER) - (not self._has_reliability)
        worse, better = _WORSE[: count[0]], _BETTER[: count[1]]
        for corner, side, falling, rising in ((best, 1.0, worse, better), (worst, -1.0, better, worse)):
            for sums in self._beyond(corner, side, by_path, low == high):
                bounds[0, falling] = np.maximum(bounds[0, falling], sums[:, falling].max(axis=0) * (1 - self._slack))
                ceiling = np.maximum(sums[:, rising].min(axis=0) * (1 + self._slack), 1e-280)
                bounds[1, rising] = np.minimum(bounds[1, rising], ceiling)
        if _conserves_work(self.system):
            flows = [self._capacity(high)]
            if (
                self._by_flow.any()
                and low[REPAIR_SPEED] == high[REPAIR_SPEED]
                and (low[REPAIR_SPEED] == 1 or not self._has_extras)
            ):
                flows += [sums[:, rules.JOINED].min() for sums in self._beyond(best, 1.0, self._by_flow, low == high)]
                flows.append(self._flow_with_no_wait(high))
            self._bound_by_flow(min(flows) * (1 + self._slack), bounds)

    def _beyond(self, corner: Array, side: float, ordered: Array, fixed: Array) -> Iterator[Array]:
        """The sums of the known designs that are at or past a corner in the ordered variables, if there are any."""
        past = (self._designs - corner) * _SIGNS * side
        rows = np.where(ordered, past >= 0, fixed & (past == 0)).all(axis=1)
        if rows.any():
            yield self._sums[rows]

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

    @cached_property
    def _unhindered(self) -> Packed | None:
        if self.system.surge:
            return None
        merged = merge_modes(pack(essentials(self.system.model_copy(update={"parts": None}), True, False)))
        return merged and without_stages(merged.packed)

    def _bound_by_flow(self, most_flow: float, bounds: Array) -> None:
        """Every failure that does not happen is owed to a unit that is missing."""
        fleet, surge = self.system.fleet, self.system.surge
        rough = surge.mean_length / (surge.mean_length + surge.mean_gap) if surge else 0.0
        factor, rate = surge.failure_factor if surge else 1.0, sum(mode.failure_rate for mode in self.system.modes)
        missing = (fleet.operating * (1 + rough * (factor - 1)) - most_flow / rate) / max(factor, 1.0)
        down = (missing - (fleet.operating - fleet.needed)) / fleet.needed
        for quantity, least in ((rules.SHORTFALL, missing), (rules.DOWN, down)):
            bounds[0, quantity] = max(bounds[0, quantity], least)
        for quantity, most in ((rules.OPERATING, fleet.operating - missing), (rules.UP, 1 - down)):
            bounds[1, quantity] = min(bounds[1, quantity], most)


def best_corner(low: Array, high: Array) -> Array:
    """The design of a box under which the most units work, where that is ordered at all."""
    return np.where(_SIGNS > 0, high, low)


def _has_plain_rates(system: System) -> bool:
    """Whether a job's pace is its own, and every failure becomes a job that is seen through."""
    plain_modes = all(
        mode.join_probability == 1 and not mode.renege_rate and mode.rush_repair_rate in (None, mode.repair_rate)
        for mode in system.modes
    )
    on_start = system.parts and system.parts.ordering == "on_start"
    return (
        plain_modes and not on_start and set(system.fleet.failure_factors) == set(system.crew.repair_factors) == {1.0}
    )


def _ordered_by_path(request: Request) -> Array:
    system, ordered = request.system, np.zeros(len(VARIABLES), bool)
    one_mode = len(merged_for_every_path(pack(system), request.unlimited).packed.modes) == 1
    if not (one_mode and _has_plain_rates(system) and is_markov(system) and has_exponential_repairs(system.modes[0])):
        return ordered
    # A shock can take a fleet that still runs below one that has stopped or slowed.
    if has_shocks(system) and (system.parts or system.fleet.when_down == "stop" or system.modes[0].short_failure_rate):
        return ordered
    if system.parts:
        ordered[PARTS] = system.crew.call_in == "queue"
    else:
        ordered[:] = True
    return ordered


def _conserves_work(system: System) -> bool:
    """Whether failures come at a fixed rate for each running unit, in the long run, and the crew does them all."""
    steady = all(
        not mode.standby_failure_rate and set(mode.short_failure_rate or ()) <= {mode.failure_rate}
        for mode in system.modes
    )
    fails = any(mode.failure_rate for mode in system.modes)
    return steady and fails and _has_plain_rates(system) and system.fleet.when_down != "stop" and not system.horizon


def _ordered_by_flow(system: System, largest: Array) -> Array:
    ordered = np.zeros(len(VARIABLES), bool)
    in_turn = len(system.modes) == 1 or repair_order(system) == "first_come"
    # Extra repairers must be just more of the same crew.
    alike = all(mode.extra_repair_rate in (None, mode.repair_rate) for mode in system.modes)
    alike = alike and system.crew.call_in == "queue"
    if _conserves_work(system) and in_turn and is_markov(system) and not has_shocks(system):
        ordered[:REPAIR_SPEED] = alike or not largest[EXTRA_REPAIRERS]
    return ordered
