"""From a chain's formulas to instructions, with every name checked and each repeated part worked out once."""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

from .._base.errors import Fault, quote, slip_for, suggest
from .._base.limits import MAX_OPERATIONS
from .._base.notes import Message
from .formulas import FormulaError, PostfixStep, parse_formula
from .machine import OPERATIONS
from .system import Formulas

# What a value can depend on, besides the parameters and the design.
ON_STATE, ON_COUNTER, ON_SOLUTION = 1, 2, 4
_SWAPPED = {">": "<", ">=": "<="}


class Slot(NamedTuple):
    """One value of a program: an input, a constant, or the result of an instruction."""

    text: str
    varies: int = 0  # ON_STATE, ON_COUNTER and ON_SOLUTION
    inputs: frozenset[int] = frozenset()  # the parameters and design variables that its formula uses
    operation: int = -1
    operands: tuple[int, ...] = ()
    constant: float = math.nan
    stage: int = 0  # the means that must be taken, one after another, before it is known


class Source(NamedTuple):
    """Where a formula stands in the study."""

    key: str
    formula: str
    move: str = ""  # the name of the move that it belongs to

    def fault(self, remedy: str, kind: type[Fault] = Fault) -> Fault:
        if self.move:
            remedy = Message("in the move {move}, {}", remedy, move=quote(self.move))
        return kind(self.key, remedy, self.formula)


class Term(NamedTuple):
    """One of the terms that a formula adds up."""

    sign: int
    slot: int
    text: str


class Value(NamedTuple):
    slot: int
    terms: tuple[Term, ...]


class Translator:
    """Turns formulas into straight-line code. After all have been added, `faults` holds what is wrong with them."""

    def __init__(self, move_names: Iterable[str]) -> None:
        self.slots: list[Slot] = []
        self.faults: list[Fault] = []
        self.names: dict[str, int] = {}  # the parameters, the design, the state and the lets
        self.measures: dict[str, int] = {}  # those that the next measure may use
        self.solved: dict[str, int] = {}  # the measures that follow from `up`
        self.means: dict[int, int] = {}  # the slot of the mean of each slot
        self.flows: dict[str, int] = {}
        self.used: set[str] = set()
        self.later: set[str] = set()  # names that are yet to be defined, for messages
        self._move_names = [name for name in dict.fromkeys(move_names) if name]
        self._known: dict[tuple[float, ...], int] = {}

    def new(self, slot: Slot) -> int:
        self.slots.append(slot)
        return len(self.slots) - 1

    def add_input(self, name: str) -> int:
        self.names[name] = self.new(Slot(name, inputs=frozenset([len(self.slots)])))
        return self.names[name]

    def constant(self, value: float) -> int:
        if (value,) not in self._known:
            self._known[value,] = self.new(Slot(f"{value:g}", constant=value))
        return self._known[value,]

    def define(self, section: str, formulas: Formulas) -> dict[str, Value]:
        """Add the lets or the measures, each of which may use those above it."""
        found, scope = {}, self.measures if section == "measures" else self.names
        self.later = {name for name, _ in formulas}
        for name, formula in formulas:
            found[name] = self.translate(Source(f"{section}.{name}", formula), is_measure=section == "measures")
            scope[name] = found[name].slot
        self.later = set()
        return found

    def translate(self, source: Source, counters: Mapping[str, int] | None = None, is_measure: bool = False) -> Value:
        stack: list[Value] = []
        try:
            for step in parse_formula(source.formula):
                operands, stack[len(stack) - step.arity :] = stack[len(stack) - step.arity :], []
                slot = self._slot_of(step, [operand.slot for operand in operands], counters or {}, is_measure)
                stack.append(Value(slot, _terms(step, slot, operands)))
        except FormulaError as error:
            self.faults.append(source.fault(str(error)))
            return Value(self.constant(0.0), ())
        return stack[0]

    def _slot_of(self, step: PostfixStep, operands: list[int], counters: Mapping[str, int], is_measure: bool) -> int:
        if step.kind in ("mean", "flow") and not is_measure:
            raise FormulaError(f"{step.kind} can stand only under [measures]")
        match step.kind:
            case "number":
                return self.constant(step.number)
            case "name":
                return self._look_up(step, counters, is_measure)
            case "flow":
                return self._flow(step)
            case "mean":
                return self._mean(step, operands[0])
            case "compare":
                pairs = zip(step.words, itertools.pairwise(operands), strict=True)
                operands = [self._apply(sign, pair, step.text) for sign, pair in pairs]
                return reduce(lambda a, b: self._apply("and", (a, b), step.text), operands)
            case "min" | "max":
                return reduce(lambda a, b: self._apply(step.kind, (a, b), step.text), operands)
            case "if":
                return self._apply("if", (operands[1], operands[0], operands[2]), step.text)
        return self._apply(step.kind, tuple(operands), step.text)

    def _look_up(self, step: PostfixStep, counters: Mapping[str, int], is_measure: bool) -> int:
        """The slot that a name stands for.

        A measure may have the name of a state variable or a let. Inside a mean, the name is then the latter's.
        """
        name = step.words[0]
        scopes = (self.names, self.measures) if step.in_mean else (self.measures, self.names)
        known = {**self.solved, **scopes[1], **scopes[0]} if is_measure else {**self.names, **counters}
        if name not in known:
            if name in self.later:
                raise FormulaError(f"uses {quote(name)} before it is defined; a formula may use only those above it")
            in_other_case = [other for other in known if other.lower() == name.lower()]
            remedy = f"add it to [parameters], or use one of {', '.join(known)}" if known else "add it to [parameters]"
            if meant := in_other_case[0] if in_other_case else slip_for(name, known):
                remedy = f'did you mean "{meant}"?'
            raise FormulaError(f"has the unknown name {quote(name)}; {remedy}")
        if is_measure and not step.in_mean and self.slots[known[name]].varies & ON_STATE:
            raise FormulaError(f"{quote(name)} changes with the state, so it must stand inside mean: mean({name})")
        self.used.add(name)
        return known[name]

    def _flow(self, step: PostfixStep) -> int:
        if (name := step.words[0]) not in self._move_names:
            hint = suggest(name, self._move_names) if self._move_names else f'give a move name = "{name}"'
            raise FormulaError(f"no move has the name {quote(name)}; {hint}")
        if name not in self.flows:
            self.flows[name] = self.new(Slot(step.text, ON_SOLUTION))
        return self.flows[name]

    def _mean(self, step: PostfixStep, operand: int) -> int:
        if operand not in self.means:
            inside = self.slots[operand]
            self.means[operand] = self.new(Slot(step.text, ON_SOLUTION, inside.inputs, stage=inside.stage + 1))
        return self.means[operand]

    def _apply(self, sign: str, operands: tuple[int, ...], text: str) -> int:
        if sign in _SWAPPED:
            sign, operands = _SWAPPED[sign], operands[::-1]
        if (key := (OPERATIONS.index(sign), *operands)) not in self._known:
            if len(self.slots) > MAX_OPERATIONS:
                raise FormulaError(f"takes the study past the limit of {MAX_OPERATIONS:,} operations; use for in moves")
            parts = [self.slots[operand] for operand in operands]
            varies = reduce(int.__or__, (part.varies for part in parts))
            inputs = frozenset().union(*(part.inputs for part in parts))
            stage = max(part.stage for part in parts)
            self._known[key] = self.new(Slot(text, varies, inputs, key[0], operands, stage=stage))
        return self._known[key]


def _terms(step: PostfixStep, slot: int, operands: list[Value]) -> tuple[Term, ...]:
    if step.kind not in ("+", "-"):
        return (Term(1, slot, step.text),)
    sign = 1 if step.kind == "+" else -1
    return (*operands[0].terms, *(term._replace(sign=sign * term.sign) for term in operands[1].terms))
