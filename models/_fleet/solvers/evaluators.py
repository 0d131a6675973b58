"""A fleet's evaluators: for a product form, for a chain, and by simulation."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._base import budgets
from ..._base.arrays import Array
from ..._base.threads import share_out
from ..._interface.designs import OPEN
from ..._interface.evaluator import Evaluator, Simulator
from ..._simulation.sampling import Sampling
from ..batch import MeasureBatch, MeasureBounds
from ..design import COLD_SPARES, REPAIR_SPEED, SPARES, Costs
from ..rules import rules
from ..simulation.experiment import OVERRUN
from ..simulation.trial import FleetTrial, TrialCache
from ..system import System
from .choice import exact_solver, request_for
from .dominance import Dominance, best_corner
from .interface import Solver, within
from .memory import Solved, solved_for
from .simulation import Simulation

# Measured seconds: the interpreter's part of a batch, a chain and a step of a simulation; and the bounds on a box.
_PER_BATCH, _PER_CHAIN, _PER_EXTENSION = 5e-5, 1.5e-3, 2e-3
_PER_BOUND, _PER_BOUND_AND_SPARE, _PER_DOMINANCE = 1e-4, 2e-7, 3e-4
_WORTH_A_THREAD = 3e-4
_TWO_CORES = 0.6  # the time of a simulation on two cores, over that on one
_ROUGH_PRECISION = 0.05

Row = tuple[float, ...]


class _FleetEvaluator(Evaluator):
    def __init__(self, system: System, costs: Costs, solver: Solver) -> None:
        self.system, self.costs, self.solver = system, costs, solver

    def seconds(self, design: Array) -> float:
        return self.solver.seconds(design)

    def bounds(self, low: Array, high: Array) -> MeasureBounds:
        budgets.charge(_PER_BOUND + _PER_BOUND_AND_SPARE * (low[SPARES] + low[COLD_SPARES]))
        return MeasureBounds(self.system, self.costs, np.array([low, high]), self._bounds(low, high))

    def _bounds(self, low: Array, high: Array) -> Array:
        return self.solver.bounds(low, high)

    def _batch(self, designs: Array, sums: Iterable[Array]) -> MeasureBatch:
        return MeasureBatch(self.system, self.costs, designs, np.reshape(list(sums), (-1, rules.SOLVED_COUNT)))


def _threads_for(count: int, each: float) -> int:
    """How many threads to use. Solving several large chains at once would take too much memory."""
    return 1 if each > budgets.ONE_DESIGN / 10 else min(count, int(each * count / _WORTH_A_THREAD))


class InstantEvaluator(_FleetEvaluator):
    is_instant = True

    def __call__(self, designs: Array) -> MeasureBatch:
        solved = np.empty((len(designs), rules.SOLVED_COUNT))
        each = self.solver.seconds(designs[-1]) if len(designs) > 1 else 0.0
        share_out(partial(self.solver.solve, designs, solved), _threads_for(len(designs), each))
        budgets.charge(_PER_BATCH + each * len(designs))
        return MeasureBatch(self.system, self.costs, designs, solved)


class ChainEvaluator(_FleetEvaluator):
    """Solves no design twice, and tightens its bounds with each one that it solves or screens.

    Only its own designs shape its bounds and its charges, so no answer depends on what ran before.
    """

    def __init__(self, system: System, costs: Costs, solver: Solver, largest: Array) -> None:
        super().__init__(system, costs, solver)
        self._dominance = Dominance(solver.request, largest)
        self._solved, self._screened = (solved_for(system, (solver.cache_key, how)) for how in ("solved", "screened"))
        self._seconds: dict[Row, float] = {}
        self._screening_seconds: dict[Row, float] = {}
        self._known: dict[Row, Array] = {}  # bounds on each design seen
        self._finished: set[Row] = set()

    def __call__(self, designs: Array) -> MeasureBatch:
        keys = list(map(tuple, designs.tolist()))
        new = [key for key in dict.fromkeys(keys) if key not in self._finished]
        self._fill(self._solved, new, self.solver.solve_one, self.seconds)
        self._learn({key: within(self._solved[key].values, self.solver.relative_error or 0.0) for key in new})
        self._finished.update(new)
        return self._batch(designs, (self._solved[key].values for key in keys))

    def seconds(self, design: Array) -> float:
        if (key := tuple(design.tolist())) in self._finished:
            return _PER_BATCH
        if key not in self._seconds:
            self._seconds[key] = self.solver.seconds(design)
        return self._seconds[key]

    def screen(self, designs: Array) -> MeasureBatch:
        keys = list(map(tuple, designs.tolist()))
        new = [key for key in dict.fromkeys(keys) if key not in self._known]
        self._fill(self._screened, new, self.solver.screen, self.screening_seconds)
        self._learn({key: self._screened[key].values for key in new})
        return self._batch(designs, (self._known[key].mean(axis=0) for key in keys))

    def screening_seconds(self, design: Array) -> float:
        if (key := tuple(design.tolist())) in self._known:
            return _PER_BATCH
        if key not in self._screening_seconds:
            self._screening_seconds[key] = self.solver.screening_seconds(design)
        return self._screening_seconds[key]

    def design_to_screen(self, low: Array, high: Array) -> Array | None:
        """The best corner bounds the whole box, where more of something provably never hurts."""
        is_countable = high.max() < OPEN and low[REPAIR_SPEED] == high[REPAIR_SPEED]
        if not is_countable or not (self._dominance.learns or (low == high).all()):
            return None
        corner = best_corner(low, high)
        return None if tuple(corner.tolist()) in self._known else corner

    def _bounds(self, low: Array, high: Array) -> Array:
        if (low == high).all() and (known := self._known.get(tuple(low.tolist()))) is not None:
            return known
        budgets.charge(_PER_DOMINANCE)
        found = self.solver.bounds(low, high)
        self._dominance.tighten(low, high, found)
        return found

    def _fill(
        self,
        memory: dict[Row, Solved],
        keys: list[Row],
        solve: Callable[[Array], Array],
        seconds: Callable[[Array], float],
    ) -> None:
        """Solve the designs that are not yet known, charged as on two cores and with an empty memory on any machine."""
        missing = [key for key in keys if key not in memory]

        def work(share: int, shares: int) -> None:
            for key in missing[share::shares]:
                with budgets.uncharged() as stopwatch:
                    values = solve(np.array(key))
                    memory[key] = Solved(values, stopwatch.seconds or seconds(np.array(key)))

        # Much of a small chain's time goes to the interpreter, which threads cannot share.
        threads = _threads_for(len(keys), seconds(np.array(keys[-1])) - _PER_CHAIN) if len(keys) > 1 else 1
        share_out(work, min(threads, len(missing)))
        times = [memory[key].seconds for key in keys]
        longest = max(sum(times[::2]), sum(times[1::2])) if threads > 1 else sum(times)
        budgets.charge(_PER_BATCH + _PER_CHAIN / 2 * len(keys) + longest)

    def _learn(self, found: dict[Row, Array]) -> None:
        if found:
            self._known |= found
            self.designs_seen = len(self._known)
            self._dominance.note(np.array(list(found)), np.array(list(found.values())))


class FleetSimulator(_FleetEvaluator, Simulator):
    def __init__(self, system: System, costs: Costs, simulation: Simulation, largest: Array, cache: TrialCache) -> None:
        super().__init__(system, costs, simulation)
        self._simulation, self._largest, self._cache = simulation, largest, cache
        self._dominance = Dominance(simulation.request, largest)
        self._trials: dict[Row, FleetTrial] = {}

    def __call__(self, designs: Array) -> MeasureBatch:
        return self._batch(designs, (self.trial(design).sums for design in designs))

    def seconds(self, design: Array) -> float:
        return math.inf

    def screening_seconds(self, design: Array) -> float:
        return self._simulation.sampling.budget

    def left_out(self, design: Array) -> MeasureBatch:
        trial = self.trial(design)
        rows = len(trial.samples) + 1
        return replace(trial.batch, designs=trial.batch.designs[:rows], solved=trial.batch.solved[:rows])

    def trial(self, design: Array) -> FleetTrial:
        sampling = self._simulation.sampling

        def is_precise(trial: FleetTrial) -> bool:
            low, high = trial.interval("unavailability")
            return high - low <= 2 * sampling.precision * trial.value("unavailability")

        return self.run(design, sampling.budget, is_precise)

    def run(self, design: Array, seconds: float, until: Callable[[FleetTrial], bool] | None = None) -> FleetTrial:
        if (trial := self._trials.get(key := tuple(design.tolist()))) is None:
            trial = self._trials[key] = self._simulation.trial(design, self.costs)
            trial.cache, self.designs_seen = self._cache, len(self._trials)
            _extend(trial, budgets.ROUGH_EVALUATION / 5)
        while max(trial.spent, trial.worked / OVERRUN) < 0.9 * seconds and not (until and until(trial)):
            _extend(trial, min(trial.spent, seconds - trial.spent, 5 * budgets.BATCH))
        return trial

    def independent(self) -> "FleetSimulator":
        sampling = self._simulation.sampling
        simulation = Simulation(self._simulation.request, replace(sampling, stream=sampling.stream + 1))
        return FleetSimulator(self.system, self.costs, simulation, self._largest, self._cache)

    def _bounds(self, low: Array, high: Array) -> Array:
        """The bounds that the crew's capacity makes sure of, which are all that a simulator has."""
        found = self.solver.bounds(low, high)
        self._dominance.tighten(low, high, found)
        return found


def _extend(trial: FleetTrial, seconds: float) -> None:
    done = 0.0 if trial.is_released else trial.worked
    trial.extend(seconds)
    budgets.charge(_PER_EXTENSION + _TWO_CORES * max(trial.worked - done, seconds / OVERRUN))


def evaluator_for(system: System, costs: Costs, largest: Array, needs: Iterable[str] = ()) -> Evaluator:
    """The evaluator for designs up to the row `largest`. It simulates if no chain takes the system."""
    if not (solver := exact_solver(request_for(system, largest, needs))):
        return simulator_for(system, costs, largest, needs, 0)
    if solver.is_instant:
        return InstantEvaluator(system, costs, solver)
    return ChainEvaluator(system, costs, solver, largest)


def simulator_for(
    system: System, costs: Costs, largest: Array, needs: Iterable[str], seed: int, seconds: float | None = None
) -> Simulator:
    # Given a time, every design uses all of it: runs of one length keep their common random numbers in step.
    sampling = Sampling(seed, 0.0 if seconds else _ROUGH_PRECISION, seconds or budgets.ROUGH_EVALUATION)
    simulation = Simulation(request_for(system, largest, needs), sampling)
    return FleetSimulator(system, costs, simulation, largest, TrialCache())
