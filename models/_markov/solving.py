"""A Markov study's measures: in the long run, over a horizon, or for any distribution over its states."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import budgets
from .._base.arrays import Array
from .._base.errors import InputError, LimitError
from .._base.limits import MAX_MOVES, MAX_STATES
from .._base.threads import share_out
from .._chains.course import Course, course_of
from .._chains.propagation import MAX_DENSE_STATES, time_shares
from .building import MarkovChain, builder_for, undefined, where
from .machine import tabulate
from .program import DOWN, MEAN_OUTAGE, MTTF, OUTAGES, RELIABLE, SOLVED, STATES, UNRELIABLE, UP, Stage, program_for
from .system import MarkovSystem
from .translation import Source

# Measured seconds: for any design, an operation of a formula, and a transition in one step through time.
_PER_DESIGN, _PER_OPERATION, _PER_HORIZON, _PER_JUMP, _PER_SQUARING_STEP = 1e-4, 4e-9, 1e-3, 1e-9, 2e-9
_WORTH_A_THREAD, _FITS_TWICE = 5_000, 200_000  # states, between which the MTTF is solved on a second core
_MOST_CELLS = 4_000_000  # states times means that are worked out together, which bounds the memory
_NO_SLOTS = np.empty(0, int)
_ONE_ROW = np.empty((1, 0))


class MarkovSolver:
    """Solves a study's chains. A design is a row with a value for each variable, in the study's order."""

    def __init__(self, system: MarkovSystem) -> None:
        self.system, self.program = system, (program := program_for(system.formulas))
        self._values = program.values.copy()
        self._values[: len(system.values)] = system.values
        self.design_slots = np.arange(len(system.values), len(program.inputs))
        self._counts = np.array([each.is_whole for each in system.ranges], bool)

    def values_at(self, design: Array) -> Array:
        values = self._values.copy()
        values[self.design_slots] = design
        return values

    def build(self, design: Array, most_states: int = MAX_STATES) -> MarkovChain:
        """Build a design's chain. It may give up after `most_states`."""
        return builder_for(self.program).build(self.values_at(design), design[self._counts].tobytes(), most_states)

    def seconds(self, chain: MarkovChain, with_mttf: bool) -> float:
        """The estimated time to build and solve it."""
        structure, horizon = chain.structure, self.system.horizon
        seconds = _PER_DESIGN + _PER_OPERATION * (structure.work + structure.count * self.program.mean_work)
        if with_mttf and self.program.up is not None and chain.up[0]:
            seconds += structure.until_down(chain.up).seconds
        if horizon is None:
            return seconds + structure.seconds
        fastest = np.bincount(structure.sources, chain.rates).max(initial=0.0)
        stepping = _PER_JUMP * len(chain.rates) * (fastest * horizon + 100)
        squaring = _PER_SQUARING_STEP * structure.count**3 if structure.count <= MAX_DENSE_STATES else math.inf
        return seconds + _PER_HORIZON + min(stepping, squaring, budgets.ONE_DESIGN)

    def solve(self, chain: MarkovChain, with_mttf: bool, with_reliability: bool) -> tuple[Array, Array]:
        """The quantities in `program.solved`, and the share of time in each state."""
        structure, horizon = chain.structure, self.system.horizon
        if structure.count > MAX_DENSE_STATES and (seconds := self.seconds(chain, with_mttf)) > budgets.ANALYSIS:
            raise LimitError(
                f"the chain of {structure.count:,} states{where(self.program, chain.values, in_state=False)} would "
                f"take about {seconds / 60:.2g} minutes to solve; count like units together, or narrow a variable"
            )
        course, found = None if horizon is None else self.course(chain), {}
        passage, has_up = np.full(UNRELIABLE + 1 - MTTF, math.nan), self.program.up is not None

        def work(share: int, shares: int) -> None:
            if share == 0:
                found["chances"] = (
                    time_shares(course.whole, course.chances, horizon or 0.0)
                    if course
                    else structure.long_run(chain.rates)
                )
            if share == shares - 1 and with_mttf and has_up:
                passage[0] = structure.mttf(chain.rates, chain.up)

        share_out(work, 2 if with_mttf and has_up and _WORTH_A_THREAD < structure.count < _FITS_TWICE else 1)
        if not math.isfinite(total := (chances := found["chances"]).sum()):
            raise InputError("the rates are so far apart that the result overflows; check their units")
        if course and with_reliability and has_up:
            passage[1:] = np.ravel(course.without_outage(np.array([horizon])))
        chances /= total
        return self.quantities(chain, chances, passage), chances

    def quantities(self, chain: MarkovChain, chances: Array, passage: Sequence[float] | Array) -> Array:
        """What is solved, from one distribution and the `passage`: the MTTF, the reliability and its complement."""
        program, structure, values, up = self.program, chain.structure, chain.values, chain.up
        flows, solved = chances[structure.sources] * chain.rates, np.full(len(SOLVED), math.nan)
        solved[STATES], solved[[MTTF, RELIABLE, UNRELIABLE]] = structure.count, passage
        if program.up is not None:
            down = float(chances @ ~up)
            outages = float(flows @ (up[structure.sources] > up[structure.graph.targets]))
            solved[UP] = 1 - down if down < 0.5 else chances @ up
            solved[DOWN], solved[OUTAGES] = min(down, 1.0), outages
            solved[MEAN_OUTAGE] = down / outages if outages else math.inf * down
        values[program.solved[: len(SOLVED)]] = solved
        if program.flows:
            by_move = np.bincount(structure.graph.moves, flows, len(program.formulas.moves))
            values[program.solved[len(SOLVED) :][: len(program.flows)]] = program.in_flow @ by_move
        for stage in program.stages:
            size = max(_MOST_CELLS // len(stage.means), 1)
            blocks = (slice(first, first + size) for first in range(0, structure.count, size))
            values[stage.means] = sum(chances[block] @ self._operands(stage, chain, block) for block in blocks)
        return values[program.solved]

    def _operands(self, stage: Stage, chain: MarkovChain, block: slice) -> Array:
        """What stands inside each mean, in each of some states."""
        program, values, states = self.program, chain.values, chain.structure.coordinates[block]
        if len(stage.setup):
            tabulate(stage.setup, values, _NO_SLOTS, _ONE_ROW, _NO_SLOTS)
        table = tabulate(stage.code, values, program.move_code.state, states, stage.operands)
        # A measure that was left out, or is undefined, is no fault of the formulas that use it.
        if math.isnan(table.sum()) and not np.isnan(values[stage.solved]).any() and np.isnan(table).any():
            state, column = np.argwhere(np.isnan(table))[0]
            tabulate(stage.code, values, program.move_code.state, states[state : state + 1], _NO_SLOTS)
            mean = int(stage.means[column])
            name = next(n for n, slot in program.measures.items() if mean in program.reached([slot], into_means=True))
            raise undefined(program, self._source(name), int(stage.operands[column]), values, where(program, values))
        return table

    def measures(self, designs: Array, solved: Array) -> Array:
        """For each design, a row with every measure and then every term of the cost."""
        inputs = np.concatenate([self.design_slots, self.program.solved])
        rows = np.concatenate([designs, solved], axis=1)
        return tabulate(self.program.measure_code, self._values.copy(), inputs, rows, self.program.outputs)

    def why_undefined(self, name: str, design: Array, solved: Array) -> InputError:
        program, values = self.program, self.values_at(design)
        values[program.solved] = solved
        tabulate(program.measure_code, values, _NO_SLOTS, _ONE_ROW, _NO_SLOTS)
        place = where(program, values, in_state=False)
        return undefined(program, self._source(name), program.measures[name], values, place)

    def _source(self, measure: str) -> Source:
        return Source(f"measures.{measure}", dict(self.system.formulas.measures)[measure])

    def course(self, chain: MarkovChain, budget: float = math.inf) -> Course:
        """A chain's course over time. Following it is given up after `budget` estimated seconds."""
        structure = chain.structure
        changes = structure.sources != structure.graph.targets
        sources, targets, rates = structure.sources[changes], structure.graph.targets[changes], chain.rates[changes]
        if (entries := structure.count * int(np.bincount(targets).max(initial=0))) > MAX_MOVES:
            raise LimitError(
                f"to follow this chain through time, its states times the most moves into one state must be "
                f"{MAX_MOVES:,} or fewer, and they are {entries:,}; narrow a variable"
            )
        start = np.zeros(structure.count)
        start[0] = 1.0
        return course_of(start, chain.up, None, sources, targets, rates, budget)
