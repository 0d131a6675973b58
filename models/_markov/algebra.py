"""A Markov study's formulas with some values left as unknowns, which may be of any type that has arithmetic."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import Unsupported, UnsupportedError, quote
from .._base.notes import Message
from .._interface.model import USE_ANOTHER_METHOD
from . import machine
from .building import MarkovChain, counters_of
from .program import COUNTERS, RATE, Program, move_source
from .translation import Source

_SMOOTH: dict[int, Callable[..., Any]] = {
    machine.ADD: operator.add,
    machine.SUBTRACT: operator.sub,
    machine.MULTIPLY: operator.mul,
    machine.DIVIDE: operator.truediv,
    machine.NEGATE: operator.neg,
}
_BRANCHING = (machine.IF, machine.AND, machine.OR)
_NOT_SMOOTH = (*_BRANCHING, *machine.STEPWISE, machine.MIN, machine.MAX, machine.ABS)


class Transition(NamedTuple):
    source: int
    target: int
    move: str  # its name
    rate: Any
    usual_rate: float  # with the unknowns at the values that the chain was built for


class _Unstated(NamedTuple):
    """Stands for a part of a formula that algebra cannot state. That matters only on a branch that is taken."""

    text: str


class Algebra:
    def __init__(self, program: Program, chain: MarkovChain, reals: Mapping[str, Any], functions: Any) -> None:
        """Take the unknown design variables in `reals`, and exp, log, sqrt and abs for them in `functions`."""
        self.program, self.chain = program, chain
        self.unknowns = {program.inputs[name]: unknown for name, unknown in reals.items()}
        self._operations = _SMOOTH | {
            machine.EXP: functions.exp,
            machine.LOG: functions.log,
            machine.SQRT: functions.sqrt,
            machine.ABS: functions.abs,
            machine.POWER: lambda a, b: a**b if isinstance(b, float) else functions.exp(b * functions.log(a)),
            machine.MIN: lambda a, b: (a + b - functions.abs(a - b)) / 2,
            machine.MAX: lambda a, b: (a + b + functions.abs(a - b)) / 2,
        }

    def transitions(self) -> Iterator[Transition]:
        program, structure, graph = self.program, self.chain.structure, self.chain.structure.graph
        if program.up is not None and self.unknowns.keys() & program.reached([program.up]):
            raise _refusal(Source("let.up", dict(program.formulas.lets)["up"]), "a real variable in up")
        counters = counters_of(program, self.chain)
        for position, (move, row) in enumerate(zip(program.formulas.moves, program.move_code.moves, strict=True)):
            source = move_source(position, move, "rate", move.rate)
            self._check_smooth(source, int(row[RATE]))
            edges = np.flatnonzero(graph.moves == position)
            loops = len(move.loops)
            inputs = np.concatenate([program.move_code.state, row[COUNTERS::3][:loops]])
            rows = np.hstack([structure.coordinates[structure.sources[edges]], counters[edges, :loops]])
            rates = self._each(source, int(row[RATE]), inputs, rows)
            for edge, rate in zip(edges.tolist(), rates, strict=True):
                ends = int(structure.sources[edge]), int(graph.targets[edge])
                yield Transition(*ends, move.name, rate, float(self.chain.rates[edge]))

    def _check_smooth(self, source: Source, rate: int) -> None:
        """Refuse a rate with a kink: it could be 0 where the chain was built and not elsewhere, and lose its move."""
        slots = self.program.slots
        for slot in (slots[place] for place in self.program.needed([rate])):
            deciding = slot.operands[:1] if slot.operation in _BRANCHING else slot.operands
            if slot.operation in _NOT_SMOOTH and any(self.unknowns.keys() & slots[at].inputs for at in deciding):
                raise _refusal(source, f"{quote(slot.text)} in a rate, as it is not smooth in the real variables")

    def measure(self, name: str, mean_of: Callable[[list[Any]], Any], solved: Callable[[str, bool], Any]) -> Any:
        """A measure as algebra. `mean_of` takes a value for each state; `solved` gives a quantity or a move's flow."""
        program, root = self.program, self.program.measures[name]
        source = Source(f"measures.{name}", dict(program.formulas.measures).get(name, name))
        operands = {mean: operand for operand, mean in program.means.items()}
        moves = {slot: move for move, slot in program.flows.items()}
        for slot in sorted(program.reached([root], into_means=True) & {*program.solved.tolist()} - {*self.unknowns}):
            if slot in operands:
                states = self.chain.structure.coordinates
                self.unknowns[slot] = mean_of(self._each(source, operands[slot], program.move_code.state, states))
            else:
                self.unknowns[slot] = solved(moves.get(slot, program.slots[slot].text), slot in moves)
        return self._each(source, root, np.empty(0, int), np.empty((1, 0)))[0]

    def _each(self, source: Source, root: int, inputs: Array, rows: Array) -> list[Any]:
        """A slot's value for each row of inputs. The interpreter works out all that holds no unknown."""
        program, slots = self.program, sorted(self.program.reached([root]))
        table = machine.tabulate(program.code_for([root]), self.chain.values.copy(), inputs, rows, np.array(slots))
        found = []
        for row in table.tolist():
            numbers = dict(zip(slots, row, strict=True))
            terms = dict(self.unknowns)
            for slot in slots:
                if any(operand in terms for operand in program.slots[slot].operands):
                    self._apply(slot, numbers, terms)
            found.append(terms.get(root, numbers[root]))
            if isinstance(found[-1], _Unstated):
                raise _refusal(source, f"{quote(found[-1].text)}, which is not continuous in the unknowns")
        return found

    def _apply(self, slot: int, numbers: dict[int, float], terms: dict[int, Any]) -> None:
        text, _, _, operation, operands, *_ = self.program.slots[slot]
        if operation in _BRANCHING and operands[0] not in terms:
            holds = bool(numbers[operands[0]])
            branch = {machine.IF: 1 if holds else 2, machine.AND: int(holds), machine.OR: int(not holds)}[operation]
            if (taken := operands[branch]) in terms:
                terms[slot] = terms[taken]
            return
        if operation == machine.POWER and operands[0] not in terms and numbers[operands[0]] == numbers[slot] == 0:
            return  # 0 to any positive power
        arguments = [terms.get(operand, numbers[operand]) for operand in operands]
        if unstated := [argument for argument in arguments if isinstance(argument, _Unstated)]:
            terms[slot] = unstated[0]
        elif operation not in self._operations or _fails(operation, arguments):
            terms[slot] = _Unstated(text)
        else:
            terms[slot] = self._operations[operation](*arguments)


def _refusal(source: Source, what: str) -> UnsupportedError:
    remedy = Message("the Pyomo model cannot state {what}; {}", USE_ANOTHER_METHOD, what=what)
    return UnsupportedError([source.fault(remedy, Unsupported)])


def _fails(operation: int, arguments: list[Any]) -> bool:
    """Whether a number among the arguments leaves it undefined, as may happen on a branch that is not taken."""
    known = [argument if isinstance(argument, float) else 1.0 for argument in arguments]
    if operation == machine.POWER and known[0] <= 0:
        return True
    return any(map(math.isnan, known)) or (operation == machine.DIVIDE and not known[1])
