"""From a formula's text to its steps in postfix order, by precedence climbing.

The syntax is a small part of Python's. It is parsed here, so that no text ever reaches Python's own compiler.
"""

import math
import re
from typing import NamedTuple

from .._base.errors import quote, slip_for, suggest
from .._base.limits import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING

# The fewest and the most arguments of each function.
FUNCTIONS = {
    **dict.fromkeys(("min", "max"), (2, math.inf)),
    **dict.fromkeys(("abs", "floor", "ceil", "exp", "log", "sqrt", "mean", "flow"), (1, 1)),
    "comb": (2, 2),
}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_TRUTHS = {"True": 1.0, "False": 0.0, "true": 1.0, "false": 0.0}
KEYWORDS = ("and", "or", "not", "if", "else", *_TRUTHS)

_IF, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(9)
_PRECEDENCE = {
    **{"if": _IF, "or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "**": _POWER},
    **dict.fromkeys(COMPARISONS, _COMPARISON),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9](?:_?[0-9])*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign>\*\*|//|[<>=!]=|&&|\|\||\S)"
)
# Signs that people paste from a paper, which can mean only one thing.
_TYPESET = {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_CONDITIONAL = 'write a choice as "a if condition else b"'
_RIGHT_FORMS = {
    "^": 'write a power as "a ** b"',
    "=": 'write "==" to compare',
    "!": 'write "not a", or use comb(n, k) in place of factorials',
    **dict.fromkeys(("&", "&&"), 'write "and"'),
    **dict.fromkeys(("|", "||"), 'write "or"'),
    **dict.fromkeys(("?", ":", "if", "IF", "If", "iif", "ifelse", "ite", "where", "then"), _CONDITIONAL),
    **dict.fromkeys("[]{}", "use round brackets"),
    ",": "a comma only parts a function's arguments; write numbers like 1200.5",
    "pow": 'write a power as "a ** b"',
    "ln": "write log(x), which is the natural logarithm",
}


class FormulaError(ValueError):
    """Carries only the remedy; the caller knows the key and the formula."""


class PostfixStep(NamedTuple):
    """Takes `arity` values off the stack and puts one back."""

    kind: str  # "number", "name", "flow", "compare", "neg", an operator or a function
    text: str  # the part of the formula that it works out
    arity: int = 0
    number: float = 0.0
    words: tuple[str, ...] = ()  # a name, or the signs of a chain of comparisons
    in_mean: bool = False


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def is_name(text: str) -> bool:
    found = _TOKEN.fullmatch(text)
    return bool(found and found["name"]) and text not in KEYWORDS


def parse_formula(text: str) -> list[PostfixStep]:
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"is past the limit of {MAX_FORMULA_LENGTH:,} characters; name its parts under [let]")
    return _FormulaParser(text).whole()


class _FormulaParser:
    def __init__(self, text: str) -> None:
        self.text, self.place, self.depth, self.means = text, 0, 0, 0
        self.steps: list[PostfixStep] = []
        found = _TOKEN.finditer(text)
        self.tokens = [_Token(t.lastgroup or "", _TYPESET.get(t[0], t[0]), *t.span()) for t in found]
        self.tokens.append(_Token("end", "", len(text), len(text)))

    @property
    def next(self) -> _Token:
        return self.tokens[self.place]

    def whole(self) -> list[PostfixStep]:
        if self.next.kind == "end":
            raise FormulaError('is empty; write a number or a formula, such as "failed + 1"')
        self._expression(_IF)
        if self.next.kind != "end":
            raise self._unexpected("an operator")
        return self.steps

    def _expression(self, least: int) -> None:
        """Reads on for as long as the operators bind at least as tightly as `least`."""
        self.depth += 1
        if self.depth > MAX_FORMULA_NESTING:
            raise FormulaError(f"is nested more than {MAX_FORMULA_NESTING} deep; name its parts under [let]")
        start = self.next.start
        self._operand(least)
        while (precedence := _PRECEDENCE.get(self.next.text, -1)) >= least:
            if precedence == _COMPARISON:
                self._comparisons(start)
            elif (sign := self._take().text) == "if":
                self._expression(_OR)
                self._expect("else", f'"else"; {_CONDITIONAL}')
                self._expression(_IF)
                self._add("if", start, 3)
            else:
                self._expression(_SIGN if sign == "**" else precedence + 1)
                self._add(sign, start, 2)
        self.depth -= 1

    def _comparisons(self, start: int) -> None:
        signs = []
        while self.next.text in COMPARISONS:
            signs.append(self._take().text)
            self._expression(_SUM)
        self._add("compare", start, len(signs) + 1, words=tuple(signs))

    def _operand(self, least: int) -> None:
        token = self.next
        if token.text in ("-", "+") or (token.text == "not" and least <= _NOT):
            self._take()
            self._expression(_NOT if token.text == "not" else _SIGN)
            if token.text != "+":
                self._add("not" if token.text == "not" else "neg", token.start, 1)
        elif token.text == "(":
            self._take()
            self._expression(_IF)
            self._expect(")", 'an operator or ")"')
        elif token.kind == "number" or token.text in _TRUTHS:
            self._take()
            self._add("number", token.start, 0, number=_number(token.text))
        elif token.kind != "name" or token.text in KEYWORDS:
            raise self._unexpected('a number, a name or "("')
        elif self._take() and self.next.text == "(":
            self._call(token)
        else:
            self._add("name", token.start, 0, words=(token.text,))

    def _call(self, function: _Token) -> None:
        name = function.text
        if name not in FUNCTIONS:
            meant = slip_for(name, FUNCTIONS)
            hint = f'write "{meant}"' if meant else suggest(name, FUNCTIONS)
            remedy = _RIGHT_FORMS.get(name) or f'{hint}, or write "*" to multiply'
            raise FormulaError(f"{quote(name)} is no function; {remedy}")
        self._take()
        if name == "flow":
            self._flow(function.start)
            return
        self.means += name == "mean"
        self._expression(_IF)
        count, (fewest, most) = 1, FUNCTIONS[name]
        while self.next.text == ",":
            self._take()
            self._expression(_IF)
            count += 1
        self._expect(")", 'an operator, "," or ")"')
        if not fewest <= count <= most:
            wanted = "one argument" if most == 1 else "two arguments" if most == 2 else "two arguments or more"
            raise FormulaError(f"{name} takes {wanted}, not {count}")
        self.means -= name == "mean"
        self._add(name, function.start, count)

    def _flow(self, start: int) -> None:
        if (move := self._take()).kind != "name" or self._take().text != ")":
            raise FormulaError("flow takes just the name of a move, with no quotes, as in flow(repair)")
        self._add("flow", start, 0, words=(move.text,))

    def _take(self) -> _Token:
        token = self.next
        self.place += token.kind != "end"
        return token

    def _expect(self, text: str, wanted: str) -> None:
        if self.next.text != text:
            raise self._unexpected(wanted)
        self._take()

    def _add(self, kind: str, start: int, arity: int, number: float = 0.0, words: tuple[str, ...] = ()) -> None:
        text = self.text[start : self.tokens[self.place - 1].end]
        self.steps.append(PostfixStep(kind, text, arity, number, words, self.means > 0))

    def _unexpected(self, wanted: str) -> FormulaError:
        token = self.next
        if token.kind == "end":
            return FormulaError(f"ends too soon; it needs {wanted}")
        remedy = _RIGHT_FORMS.get(token.text) or f"it needs {wanted}"
        follows_number = self.place and self.tokens[self.place - 1].kind == "number"
        if follows_number and token.text not in _RIGHT_FORMS and (token.kind == "name" or token.text == "("):
            remedy = 'write "*" to multiply, and give an amount with units a name under [parameters]'
        return FormulaError(f"cannot have {quote(token.text)} at character {token.start + 1}; {remedy}")


def _number(text: str) -> float:
    value = _TRUTHS[text] if text in _TRUTHS else float(text)
    if math.isinf(value):
        raise FormulaError(f"{quote(text)} is past the largest number, which is about 1e308")
    if not value and re.match(r"[0._]*[1-9]", text):
        raise FormulaError(f"{quote(text)} is below the smallest number, which is about 1e-308")
    return value
