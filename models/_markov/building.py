"""One design's chain. Its states are found once, and kept for other designs and values that change only the rates."""

import math
import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError, LimitError, TooLarge
from .._base.limits import LARGEST, MAX_FORMULA_WORK, MAX_MARKOV_MOVES, MAX_STATE_VALUE, MAX_STATES
from .._base.text import assignments, number
from . import exploration
from .exploration import Ending, Graph
from .program import COUNTERS, LOOPS, RATE, WHEN, Program, move_source
from .structure import Structure
from .system import move_label
from .translation import Source

_FIRST_ROOM, _ROOM_GROWTH = 512, 8  # for states
_MOST_KEPT = 5_000_000  # transitions, over all the structures of one program
_PER_STRUCTURE = 500  # transitions that take as much memory as a structure's own arrays


class MarkovChain(NamedTuple):
    structure: Structure
    rates: Array
    up: Array
    values: Array  # of the program's slots, with the parameters and the design filled in


class Builder:
    def __init__(self, program: Program) -> None:
        self.program, self._lock, self._size = program, threading.Lock(), 0
        self._kept: dict[object, Structure] = {}
        self._room = _FIRST_ROOM, _ROOM_GROWTH * _FIRST_ROOM  # for states and transitions, by the last chain's size

    def build(self, values: Array, key: object, most_states: int) -> MarkovChain:
        """Build a chain.

        Those with one `key` are likely to have the same states; that is checked, so any key is safe.
        """
        if known := self._kept.get(key):
            rates = np.empty(len(known.graph.targets))
            up = np.empty(len(known.graph.states), bool)
            if exploration.search(self.program.move_code, values, known.graph, rates, up, True)[0] == exploration.DONE:
                return MarkovChain(known, rates, up, values)
        chain = self._explore(values, most_states)
        with self._lock:
            self._size -= _size_of(self._kept.pop(key)) if key in self._kept else 0
            self._kept[key], self._size = chain.structure, self._size + _size_of(chain.structure)
            while self._size > _MOST_KEPT and len(self._kept) > 1:
                self._size -= _size_of(self._kept.pop(next(iter(self._kept))))
        return chain

    def _explore(self, values: Array, most_states: int) -> MarkovChain:
        code, (states, edges) = self.program.move_code, self._room
        while True:
            shapes = ((states, len(code.state)), states + 1, edges, edges, (edges, 0))
            graph = Graph(*(np.empty(shape, np.int32) for shape in shapes))
            rates = np.empty(edges)
            up = np.empty(states, bool)
            ending = Ending(*exploration.search(code, values, graph, rates, up, False))
            if ending.how == exploration.NO_ROOM_FOR_STATES and states <= most_states:
                states = min(_ROOM_GROWTH * states, MAX_STATES + 1)
            elif ending.how != exploration.NO_ROOM_FOR_MOVES or edges == MAX_MARKOV_MOVES:
                break
            edges = min(_ROOM_GROWTH * edges, MAX_MARKOV_MOVES)
        count, edges = ending.states, ending.transitions
        if ending.how != exploration.DONE:
            raise _explained(self.program, ending, values, graph.states[:count])
        self._room = min(2 * count + _FIRST_ROOM, MAX_STATES + 1), min(2 * edges + _FIRST_ROOM, MAX_MARKOV_MOVES)
        lengths = (count, count + 1, edges, edges, edges)
        graph = Graph(*(part[:length].copy() for part, length in zip(graph, lengths, strict=True)))
        return MarkovChain(Structure(graph, ending.work), rates[:edges], up[:count], values)


builder_for = lru_cache(4)(Builder)


def counters_of(program: Program, chain: MarkovChain) -> Array:
    """The values of each transition's counters. A chain does not keep them, as they can take the most memory."""
    loops = max(len(move.loops) for move in program.formulas.moves)
    graph = chain.structure.graph._replace(counters=np.zeros((len(chain.rates), loops), np.int32))
    exploration.search(program.move_code, chain.values.copy(), graph, chain.rates.copy(), chain.up.copy(), True)
    return graph.counters


def _size_of(structure: Structure) -> int:
    return len(structure.graph.targets) + _PER_STRUCTURE


def where(program: Program, values: Array, in_state: bool = True, counters: dict[str, float] | None = None) -> str:
    """The state and the design that the values hold, for a message."""
    state = {name: values[slot] for name, slot in program.state.items()}
    others = (counters or {}) | {name: values[program.inputs[name]] for name in program.formulas.design}
    parts = [
        f" in the state {assignments(state)}" if in_state else "",
        f" with {assignments(others)}" if others else "",
    ]
    return ",".join(filter(None, parts))


def undefined(program: Program, source: Source, slot: int, values: Array, place: str) -> InputError:
    remedy = 'guard it with "a if condition else b"' + (', or with "when"' if source.key.endswith(".rate") else "")
    return InputError([source.fault(f"{program.why_undefined(slot, values)}{place}; {remedy}")])


def _explained(program: Program, ending: Ending, values: Array, states: Array) -> InputError:
    if ending.how < exploration.BAD_START:
        return _too_large(program, ending, values, states)
    source, slot = _at_fault(program, ending)
    move, row = program.formulas.moves[ending.move], program.move_code.moves[ending.move]
    counted = {exploration.BAD_FOR: (ending.column - COUNTERS) // 3}.get(ending.how, len(move.loops))
    loops = move.loops[:counted] if ending.how >= exploration.BAD_WHEN else ()
    counters = {name: float(values[row[COUNTERS + 3 * at]]) for at, (name, _, _) in enumerate(loops)}
    value, place = values[slot], where(program, values, ending.how != exploration.BAD_START, counters)
    if math.isnan(value):
        return undefined(program, source, slot, values, place)
    if ending.how == exploration.BAD_RATE and value < 0:
        remedy = 'a rate cannot be negative, so end the move before this state with "when" or max(…, 0)'
    elif ending.how == exploration.BAD_RATE:
        remedy = f"a rate must be below {LARGEST:g}"
    elif abs(value) > MAX_STATE_VALUE:
        remedy = f'that is past the limit of {MAX_STATE_VALUE:,}; if it runs away, end the move with "when"'
    else:
        remedy = "it must be a whole number, so round it with floor or ceil, or use //"
    return InputError([source.fault(f"gives {number(value, 12)}{place}; {remedy}")])


def _at_fault(program: Program, ending: Ending) -> tuple[Source, int]:
    formulas, code, position, column = program.formulas, program.move_code, ending.move, ending.column
    move, row = formulas.moves[position], code.moves[position].tolist()
    match ending.how:
        case exploration.BAD_START:
            return Source(f"state.{formulas.state[column][0]}", formulas.state[column][1]), code.start[column]
        case exploration.BAD_UP:
            return Source("let.up", dict(formulas.lets)["up"]), code.up
        case exploration.BAD_WHEN:
            return move_source(position, move, "when", move.when), row[WHEN]
        case exploration.BAD_RATE:
            return move_source(position, move, "rate", move.rate), row[RATE]
        case exploration.BAD_FOR:
            loop, side = divmod(column - COUNTERS, 3)
            return move_source(position, move, "for", move.loops[loop][side]), row[column]
    name = formulas.state[column][0]
    return move_source(position, move, f"to.{name}", dict(move.to)[name]), row[COUNTERS + 3 * row[LOOPS] + column]


def _too_large(program: Program, ending: Ending, values: Array, states: Array) -> LimitError:
    """The error for a chain past the size limit, which names any variable that runs away.

    A variable runs away if the later half of the states took it further than the earlier half did.
    """
    limit = {
        exploration.NO_ROOM_FOR_STATES: f"has more than {MAX_STATES:,} states",
        exploration.NO_ROOM_FOR_MOVES: f"has more than {MAX_MARKOV_MOVES:,} moves between its states",
        exploration.TOO_SLOW: f"takes more than {MAX_FORMULA_WORK:,} operations to build",
    }[ending.how] + where(program, values, in_state=False)
    early, moves = states[: (len(states) + 1) // 2], program.formulas.moves
    rises = states.max(axis=0) - early.max(axis=0)
    falls = early.min(axis=0) - states.min(axis=0)
    growth = np.maximum(rises, falls)
    if ending.how != exploration.NO_ROOM_FOR_STATES and moves[ending.move].loops and len(states) < _FIRST_ROOM:
        source = move_source(ending.move, moves[ending.move], "for", moves[ending.move].loops[-1][2])
        count = len(moves[ending.move].loops)
        if count > 1:
            remedy = f"the chain {limit}, as the ranges of these {count} counters multiply; use fewer, or narrow them"
            return LimitError([source.fault(remedy, TooLarge)._replace(value=None)])
        return LimitError([source.fault(f"the chain {limit}; narrow this range", TooLarge)])
    faults = []
    for column in np.flatnonzero(growth > growth.max() // 4).tolist():
        name, is_rising = program.formulas.state[column][0], rises[column] >= falls[column]
        trend = f"rising at {states[:, column].max():,}" if is_rising else f"falling at {states[:, column].min():,}"
        changers = " or ".join(move_label(at, move) for at, move in enumerate(moves) if name in dict(move.to))
        remedy = f'if it runs away, end it with a "when" in {changers}'
        faults.append(TooLarge(f"state.{name}", f"the chain {limit}, and {name} is still {trend}; {remedy}"))
    return LimitError(faults or f"the chain {limit}; count like units together, and not each in a variable of its own")
