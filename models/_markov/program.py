"""A chain's formulas as code for the interpreter, sorted by when each part must be run."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import Conflict, Fault, InputError, quote
from . import machine
from .system import ChainFormulas, Move
from .translation import ON_COUNTER, ON_SOLUTION, ON_STATE, Slot, Source, Term, Translator

# What is solved for every chain, before its flows and means. All but the first need `up`.
SOLVED = (
    *("states", "availability", "unavailability", "outage_frequency", "mean_outage", "mttf"),
    *("reliability", "unreliability"),
)
OUTAGE_MEASURES = SOLVED[1:-1]
STATES, UP, DOWN, OUTAGES, MEAN_OUTAGE, MTTF, RELIABLE, UNRELIABLE = range(len(SOLVED))
# The columns of a move's row. Its counters follow, with three columns each, and then its new state.
WHEN, RATE, FIRST_ROW, LAST_ROW, LOOPS, WHEN_VARIES, COUNTERS = range(7)

_ADDING = (machine.ADD, machine.SUBTRACT, machine.MIN, machine.MAX, machine.NEGATE, machine.IF)
_FAILURES = {
    **dict.fromkeys((machine.DIVIDE, machine.FLOOR_DIVIDE, machine.MODULO), "divides by zero"),
    machine.LOG: "takes the logarithm of a number that is not above 0",
    machine.SQRT: "takes the root of a negative number",
    machine.COMB: "needs whole numbers of 0 or more, and a result below 1e308",
    machine.POWER: "has no real value below 1e308",
}


class MoveCode(NamedTuple):
    """What the search for states runs."""

    code: Array  # the rows for a design, then those for a state, and then those for each move's counters
    ends: Array  # of the first two parts
    moves: Array  # a row for each move
    state: Array  # the slot of each variable
    start: Array  # and of its value at time 0
    up: int


class Stage(NamedTuple):
    """Means that can be taken together."""

    setup: Array  # the code that is the same in every state
    code: Array
    operands: Array
    means: Array
    solved: Array  # the slots of the solved quantities that it uses


class Program:
    """Raises InputError with all that is wrong with the formulas."""

    def __init__(self, formulas: ChainFormulas) -> None:
        self.formulas, translator = formulas, Translator(move.name for move in formulas.moves)
        self.slots = translator.slots
        self.inputs = {name: translator.add_input(name) for name in (*formulas.parameters, *formulas.design)}
        starts = [translator.translate(Source(f"state.{name}", start)).slot for name, start in formulas.state]
        self.state = {name: translator.new(Slot(name, ON_STATE)) for name, _ in formulas.state}
        translator.names |= self.state
        lets = translator.define("let", formulas.lets)
        self.up = lets["up"].slot if "up" in lets else None
        rows = [self._move_row(translator, position, move) for position, move in enumerate(formulas.moves)]
        solved = {name: translator.new(Slot(name, ON_SOLUTION)) for name in SOLVED}
        given = SOLVED[: UNRELIABLE if formulas.has_horizon else RELIABLE] if "up" in lets else SOLVED[:UP]
        translator.solved = {name: solved[name] for name in given}
        measures = translator.define("measures", formulas.measures)
        if faults := [*translator.faults, *_taken_names(formulas, given)]:
            raise InputError(faults)
        self.measures = {name: solved[name] for name in given[1:]} | {name: m.slot for name, m in measures.items()}
        self.measures.setdefault("cost", translator.constant(0.0))
        self.measures["states"] = solved["states"]
        self.cost_terms: tuple[Term, ...] = measures["cost"].terms if "cost" in measures else ()
        self.flows, self.means = translator.flows, translator.means
        self.solved = np.array([*solved.values(), *self.flows.values(), *self.means.values()])
        self.unused = [name for name in (*self.inputs, *lets) if name not in translator.used and name != "up"]
        self.move_code = self._move_code(rows, starts, translator.constant(1.0) if self.up is None else self.up)
        self.stages = list(self._stages())
        self.mean_work = sum(len(stage.code) + len(stage.means) for stage in self.stages)  # in each state
        self.in_flow = np.array([[move.name == name for move in formulas.moves] for name in self.flows], float)
        self.outputs = np.array([*self.measures.values(), *(term.slot for term in self.cost_terms)])
        self.measure_code = self.code_for(self.outputs.tolist())
        self.values = np.array([slot.constant for slot in self.slots])

    def _move_row(self, translator: Translator, position: int, move: Move) -> list[int]:
        counters, loops = {}, []
        for name, *ends in move.loops:
            slots = [translator.translate(move_source(position, move, "for", end), counters).slot for end in ends]
            counters[name] = translator.new(Slot(name, ON_COUNTER))
            loops += [counters[name], *slots]
        when, rate = (
            translator.translate(move_source(position, move, key, formula), counters).slot
            for key, formula in (("when", move.when), ("rate", move.rate))
        )
        to = dict(self.state)
        for name, formula in move.to:
            to[name] = translator.translate(move_source(position, move, f"to.{name}", formula), counters).slot
        varies = int(bool(self.slots[when].varies & ON_COUNTER))
        return [when, rate, 0, 0, len(move.loops), varies, *loops, *to.values()]

    def _move_code(self, rows: list[list[int]], starts: list[int], up: int) -> MoveCode:
        roots = [[row[WHEN], row[RATE], *row[COUNTERS:]] for row in rows]
        needed = self.needed([*starts, up, *(slot for each in roots for slot in each)])
        order = [slot for slot in needed if not self.slots[slot].varies]
        ends = [len(order)]
        order += [slot for slot in needed if self.slots[slot].varies == ON_STATE]
        ends.append(len(order))
        for row, own in zip(rows, roots, strict=True):
            row[FIRST_ROW] = len(order)
            order += [slot for slot in self.needed(own) if self.slots[slot].varies & ON_COUNTER]
            row[LAST_ROW] = len(order)
        width = max(map(len, rows))
        moves = np.array([[*row, *[0] * (width - len(row))] for row in rows])
        return MoveCode(
            self._code(order), np.array(ends), moves, np.array([*self.state.values()]), np.array(starts), up
        )

    def _stages(self) -> Iterator[Stage]:
        for stage in sorted({self.slots[mean].stage for mean in self.means.values()}):
            pairs = {operand: mean for operand, mean in self.means.items() if self.slots[mean].stage == stage}
            needed = self.needed(pairs)
            setup = self._code([slot for slot in needed if not self.slots[slot].varies & ON_STATE])
            code = self._code([slot for slot in needed if self.slots[slot].varies & ON_STATE])
            solved = np.intersect1d(self.solved, list(self.reached(pairs)))
            yield Stage(setup, code, np.array([*pairs]), np.array([*pairs.values()]), solved)

    def reached(self, roots: Iterable[int], into_means: bool = False) -> set[int]:
        """These slots, and all that they are worked out from."""
        inside = {mean: (operand,) for operand, mean in self.means.items()} if into_means else {}
        found = set(waiting := list(roots))
        while waiting:
            slot = waiting.pop()
            waiting += (new := set(inside.get(slot) or self.slots[slot].operands) - found)
            found |= new
        return found

    def needed(self, roots: Iterable[int]) -> list[int]:
        """The results of instructions among the slots `reached`, in an order in which they can be worked out."""
        return sorted(slot for slot in self.reached(roots) if self.slots[slot].operands)

    def code_for(self, roots: Iterable[int]) -> Array:
        return self._code(self.needed(roots))

    def _code(self, order: list[int]) -> Array:
        rows = [(self.slots[slot].operation, slot, *(self.slots[slot].operands * 3)[:3]) for slot in order]
        return np.array(rows, np.int32).reshape(-1, 5)

    def shaping_slots(self) -> Iterator[tuple[Source, int]]:
        """The formulas that decide which states there are, apart from a rate's being 0."""
        for (name, start), slot in zip(self.formulas.state, self.move_code.start.tolist(), strict=True):
            yield Source(f"state.{name}", start), slot
        for position, (move, row) in enumerate(zip(self.formulas.moves, self.move_code.moves.tolist(), strict=True)):
            yield move_source(position, move, "when", move.when), row[WHEN]
            for place, (_, *ends) in enumerate(move.loops):
                for side, end in enumerate(ends, 1):
                    yield move_source(position, move, "for", end), row[COUNTERS + 3 * place + side]
            to = dict(zip(self.state, row[COUNTERS + 3 * row[LOOPS] :], strict=False))
            for name, formula in move.to:
                yield move_source(position, move, f"to.{name}", formula), to[name]

    @cached_property
    def counting(self) -> set[int]:
        """The inputs that shape the states, that are rounded or compared, or that are added to a state variable."""
        found = {used for _, slot in self.shaping_slots() for used in self.slots[slot].inputs}
        addends: list[set[int]] = []
        for place, slot in enumerate(self.slots):
            operands = slot.operands[1:] if slot.operation == machine.IF else slot.operands
            addends.append({place} if slot.operation not in _ADDING else set().union(*(addends[at] for at in operands)))
            if slot.operation in machine.STEPWISE:
                found |= slot.inputs
            elif not addends[-1].isdisjoint(self.state.values()):
                found |= addends[-1]
        return found & set(self.inputs.values())

    def why_undefined(self, slot: int, values: Array) -> str:
        """Follow a NaN back to the operation that failed."""
        while True:
            _, _, _, operation, operands, *_ = self.slots[slot]
            if operation == machine.IF and not math.isnan(condition := values[operands[0]]):
                operands = operands[1:2] if condition else operands[2:]
            if not (undefined := [operand for operand in operands if math.isnan(values[operand])]):
                break
            slot = undefined[0]
        failure = _FAILURES.get(operation, "is past the largest number, 1e308") if operands else "is undefined"
        if failure == "divides by zero" and values[operands[1]]:
            failure = "is past the largest number, 1e308"
        return f"{quote(self.slots[slot].text)} {failure}"


def move_source(position: int, move: Move, key: str, formula: str) -> Source:
    return Source(f"move.{position + 1}.{key}", formula, move.name)


def _taken_names(formulas: ChainFormulas, given: Iterable[str]) -> Iterator[Fault]:
    for name, _ in formulas.measures:
        if name in given or name in formulas.design:
            owner = "a design variable" if name in formulas.design else "a measure that is given anyway"
            yield Conflict(f"measures.{name}", f"is the name of {owner}; choose another, or remove it")
    for name in formulas.design:
        if name in ("cost", *given):
            yield Conflict(f"design.{name}", "is the name of a measure; choose another")


program_for = lru_cache(64)(Program)  # sweeps and draws change only the values
