"""A fleet with its prices, as a model for the searches."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base import budgets
from .._base.arrays import Array
from .._base.errors import Fault, InputError
from .._base.limits import MAX_COUNT
from .._base.notes import Message, Note, StudyKey
from .._interface.designs import OPEN
from .._interface.evaluation import Evaluation
from .._interface.evaluator import Evaluator, Simulator, Trial
from .._interface.measures import COMPLEMENTS
from .._interface.model import Aims, Model, Surrogate, Target, Variable
from .._interface.over_time import Transient
from .._interface.wording import Wording
from .._interface.year import Year, spread_of
from .._simulation.sampling import Sampling
from .batch import MeasureBatch, batch_of
from .chains.shape import call_level
from .design import (
    CALL_AT,
    COLD_SPARES,
    EXTRA_REPAIRERS,
    NOUNS,
    PARTS,
    PRICES_OF,
    REPAIR_SPEED,
    REPAIRERS,
    SPARES,
    UNLIMITED,
    VARIABLES,
    Costs,
    Design,
    as_row,
    design_conflicts,
    from_row,
    has_prices,
)
from .evaluating import from_estimate, measure, with_order_notice
from .fingerprint import fleet_fingerprint, journal_columns
from .measures import MEASURE_KEYS, PARTS_MEASURES, PASSAGE_MEASURES, SHARE_MEASURES, Measures
from .obstacles import by_changeover, by_repair_time
from .over_time import fleet_transient
from .rules.packing import Packed, pack
from .simulation.ahead import simulator_compiled_ahead
from .simulation.answers import Estimate, Years
from .simulation.estimation import estimate, estimate_of
from .simulation.trial import FleetTrial
from .solvers.choice import request_for
from .solvers.evaluators import evaluator_for, simulator_for
from .solvers.simulation import Simulation
from .space import FROM_ONE, DesignSpace, corners, missing_ends, missing_measures, with_natural_ends
from .surrogate import ample_parts, call_out_guess, largest_shock, one_mode_systems, square_root_staffing
from .system import System
from .wording import fleet_wording
from .workload import overload_note

_CREW_WEIGHT = 16.0  # one more repairer changes far more than one more spare
_CALL_STEPS = ("call-out one job sooner", "call-out one job later")
_SUBSTITUTES = {**dict.fromkeys([*PARTS_MEASURES, "call_out_flow"]), "reliability": "availability"}


class FleetModel(Model):
    measures, shares, complements = MEASURE_KEYS, SHARE_MEASURES, COMPLEMENTS
    if_undefined = {"fill_rate": 1.0}  # noqa: RUF012 - where nothing fails, every demand is filled
    stocks, slow_measures = (SPARES, COLD_SPARES, PARTS), PASSAGE_MEASURES
    can_simulate = tunes_quickly = True
    pricing = Message("fill in `[costs]`")

    def __init__(self, system: System, costs: Costs, space: DesignSpace | None = None) -> None:
        self.system, self.costs, self._space = system, costs, space
        self.is_priced = has_prices(system, costs)
        load = sum(mode.failure_rate / mode.repair_rate if mode.repair_rate else 1.0 for mode in system.modes)
        self.scale += 2 * min(load, 1.0) * system.fleet.operating

    @cached_property
    def variables(self) -> list[Variable]:  # pyright: ignore[reportIncompatibleVariableOverride]
        costs = self.costs
        fixed_prices = {
            "repairers": costs.repairer or costs.speed or min(costs.repairer_idle, costs.repairer_busy),
            "spares": costs.spare,
            "cold_spares": costs.cold_spare,
            "parts": 0.0,
            "call_at": 0.0,
        }
        return [
            Variable(
                name,
                noun=NOUNS.get(name, ""),
                least=1.0 if name in FROM_ONE else 0.0,
                is_whole=column != REPAIR_SPEED,
                weight=_CREW_WEIGHT if column in (REPAIRERS, EXTRA_REPAIRERS) else 1.0,
                has_fixed_price=bool(fixed_prices.get(name, True)),
                is_free=self.is_priced
                and name in NOUNS
                and not any(getattr(costs, price) for price in PRICES_OF[name]),
                steps=_CALL_STEPS if column == CALL_AT else None,
            )
            for column, name in enumerate(VARIABLES)
        ]

    @cached_property
    def ranges(self) -> tuple[Array, Array]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return corners(self._space or DesignSpace())

    @cached_property
    def _packed(self) -> Packed:
        return pack(self.system)

    def conflicts(self, aims: Aims) -> Iterator[Fault]:
        yield from design_conflicts(self.system, *self.ranges)
        if self.is_priced or not aims.is_least_cost:  # else the smallest design wins
            yield from missing_ends(self.ranges[1], self.costs, aims)
        yield from missing_measures(self.system, self.ranges[0], aims)

    def searched(self, aims: Aims) -> tuple[Array, Array]:
        low, high = with_natural_ends(self.system, *self.ranges, aims)
        return low, self.trimmed(low, high)

    def wording(self, typed: Wording, targets: Iterable[str]) -> Wording:
        return fleet_wording(typed, self.system, self.costs, targets)

    def repriced(self, costs: Costs) -> "FleetModel":
        return self if costs == self.costs else FleetModel(self.system, costs, self._space)

    def stored_columns(self) -> list[int]:
        return journal_columns(self.ranges[1])

    def fingerprint(self, objective: Any, constraints: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        return fleet_fingerprint(self.system, self.costs, self.ranges, objective, constraints)

    def evaluator(self, largest: Array, needs: Iterable[str] = ()) -> Evaluator:
        return evaluator_for(self.system, self.costs, largest, needs)

    def simulator(self, largest: Array, needs: Iterable[str], seed: int, seconds: float | None = None) -> Simulator:
        return simulator_for(self.system, self.costs, largest, needs, seed, seconds)

    def batch(self, designs: Array, solved: Array) -> MeasureBatch:
        return MeasureBatch(self.system, self.costs, designs, solved)

    def evaluation(
        self, design: Array, needs: Iterable[str] = (), share: float = 1.0, seed: int = 0, simulate: bool = False
    ) -> Evaluation:
        sampling = Sampling(seed=seed, budget=share * Sampling.budget)
        mttf_seconds = min(share * budgets.ONE_DESIGN, max(budgets.clock_left() / 2, 0.0))
        return measure(self.system, from_row(design), self.costs, needs, mttf_seconds, sampling, simulate)

    def simulation(self, row: Array, needs: Iterable[str], sampling: Sampling) -> Evaluation:
        return measure(self.system, from_row(row), self.costs, needs, sampling=sampling, simulate=True)

    def transient(self, row: Array, times: Array, start_failed: int, mission: float | None) -> Transient:
        return fleet_transient(self.system, row, times, start_failed, mission)

    def year_of(self, evaluation: Evaluation, targets: Sequence[float], sampling: Sampling) -> Year:
        if not evaluation._is_settled:  # then no year of the long run can be reached either
            years = Years(np.empty(0), np.empty(0), np.empty(0), None, 0)
        else:
            row = as_row(evaluation.design)
            years = Simulation(request_for(self.system, row), sampling).years(row, int(evaluation.measures.mean_failed))
        spread = spread_of(years.availabilities, targets)
        return Year(**spread, sample_times=years.sample_times, sample_failed=years.sample_failed, week=years.week)

    def compiling_simulator(self) -> AbstractContextManager[None]:
        return simulator_compiled_ahead()

    def evaluation_of(self, trial: Trial, seconds: float | None = None) -> Evaluation:
        assert isinstance(trial, FleetTrial)
        if seconds is None:
            return replace(self._from(trial, estimate_of(trial, [])), warnings=())
        if trial.value("unavailability") > 0 or self.system.horizon:
            trial.extend_to_outage(seconds)
        return self._from(trial, estimate(trial, Sampling(budget=0.0), (), None, False))

    def _from(self, trial: FleetTrial, run: Estimate) -> Evaluation:
        return from_estimate(self.system, from_row(trial.design), self.costs, run)

    def batch_of(self, design: Design, measures: Measures) -> MeasureBatch:
        return batch_of(self.system, self.costs, as_row(design), measures)

    def design(self, row: Array) -> Design:
        return from_row(row)

    def row(self, design: Design) -> Array:
        return as_row(design)

    def checked_row(self, design: Design) -> Array:
        row = as_row(design)
        if faults := list(design_conflicts(self.system, row, row)):
            raise InputError(faults)
        return row

    def surrogates(self, low: Array, high: Array) -> Iterator[Surrogate]:
        allowance = np.zeros(len(VARIABLES))
        allowance[[SPARES, PARTS]] = largest_shock(self.system), ample_parts(self.system)
        allowance[CALL_AT], waiting = call_out_guess(self.system, self.costs, low[CALL_AT], high[CALL_AT])
        allowance[SPARES] += waiting
        low, high = low.copy(), high.copy()
        low[[PARTS, CALL_AT]] = high[[PARTS, CALL_AT]] = 0
        for system in one_mode_systems(self.system):
            start = low.copy()
            start[[REPAIRERS, SPARES]] = np.minimum(square_root_staffing(system), MAX_COUNT)
            yield Surrogate(FleetModel(system, self.costs), low, high, start.clip(low, high), allowance, _SUBSTITUTES)

    def trimmed(self, low: Array, high: Array) -> Array:
        if high[CALL_AT] == low[CALL_AT] or high[[SPARES, COLD_SPARES]].max() >= OPEN:
            return high
        high = high.copy()
        high[CALL_AT] = max(low[CALL_AT], call_level(self._packed, high))
        return high

    def allows(self, row: Array) -> bool:
        counts = np.delete(row, REPAIRERS) if row[REPAIRERS] == UNLIMITED else row
        is_counted = row[REPAIRERS] >= 1 and row.min() >= 0 and counts.max() <= MAX_COUNT
        return bool(is_counted) and not any(design_conflicts(self.system, row, row))

    def adjustable(self, low: Array, high: Array) -> list[int]:
        in_use = {
            REPAIRERS: low[REPAIRERS] != UNLIMITED,
            SPARES: True,
            PARTS: self.system.parts,
            **{column: high[column] for column in (EXTRA_REPAIRERS, COLD_SPARES, CALL_AT)},
        }
        columns = dict.fromkeys([*in_use, *range(len(VARIABLES))])
        return [column for column in columns if in_use.get(column, low[column] < high[column])]

    def with_notices(self, evaluation: Evaluation, seconds: float, is_feasible: bool = True) -> Evaluation:
        if not is_feasible and (overload := overload_note(self.system, as_row(evaluation.design))):
            evaluation = evaluation._noticing(overload)
        return with_order_notice(self.system, evaluation, seconds)

    def cautions(self, evaluation: Evaluation, low: Array, high: Array) -> Iterator[Note]:
        for free, price in self._free_things(evaluation, low, high):
            text = "the plan leans on something unpriced: {free}; set {}"
            yield Note("leans_on_unpriced", text, StudyKey(f"costs.{price}"), free=free)

    def _free_things(self, evaluation: Evaluation, low: Array, high: Array) -> Iterator[tuple[str, str]]:
        """What the design makes use of at no cost, and the price that it lacks."""
        design, measures = evaluation.design, evaluation.measures
        failures = measures.failure_flow + measures.balk_flow
        for verb, flow in (("balk", measures.balk_flow), ("renege", measures.renege_flow)):
            if flow > 1e-6 * failures and not getattr(self.costs, f"per_{verb}"):
                yield f"{100 * flow / failures:.2g}% of failures {verb} at no cost", f"per_{verb}"
        for variable, least, value in zip(self.variables, low, as_row(design), strict=True):
            if variable.noun and variable.is_free and least < value:
                yield f"an unused {variable.noun} is free", PRICES_OF[variable.name][0]
        if design.repair_speed > low[REPAIR_SPEED] and not self.costs.speed:
            yield "faster repair is free", "speed"
        if design.call_at and not self.costs.per_call_out and low[CALL_AT] < high[CALL_AT]:
            yield "a call-out is free", "per_call_out"

    def why_out_of_reach(self, target: Target, high: Array, words: Wording) -> str:
        return by_repair_time(self.system, target, high, words) or by_changeover(self.system, target, high, words)
