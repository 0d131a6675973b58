"""The formulas of a Markov study, against Python's own arithmetic, and under abuse."""

import ast
import math
import random

import pytest
from support import close, markov_study

from sparewise.models import InputError, LimitError, evaluate
from sparewise.studies import load_study

VALUES = {"a": 3.0, "b": -2.0, "c": 0.5, "zero": 0.0}
FUNCTIONS = {name: getattr(math, name) for name in ("floor", "ceil", "exp", "log", "sqrt")}


def value_of(formula):
    return evaluate(load_study(markov_study(parameters=VALUES, measures={"x": formula}))).measures["x"]


def refusal(study):
    with pytest.raises(InputError) as error:
        evaluate(load_study(study))
    return str(error.value)


def random_formula(draw, depth):
    if not depth or draw.random() < 0.15:
        return draw.choice([*VALUES, "1.0", "2.0", "0.25", "7."])
    x, y, z = (random_formula(draw, depth - 1) for _ in range(3))
    sign = draw.choice(["+", "-", "*", "/", "//", "%", "**", "<", "<=", ">", ">=", "==", "!=", "and", "or"])
    single = draw.choice([*FUNCTIONS, "abs"])
    forms = [*[f"{x} {sign} {y}"] * 6, f"({x})", f"-{x}", f"(not {x})", f"({x} if ({y}) else {z})", f"{single}({x})"]
    return draw.choice([*forms, f"min({x}, {y})", f"max({x}, {y}, {z})"])


class RealPowers(ast.NodeTransformer):
    """So that the root of a negative number fails, and is not complex."""

    def visit_BinOp(self, node):
        self.generic_visit(node)
        is_power = isinstance(node.op, ast.Pow)
        return ast.Call(ast.Name("pow", ast.Load()), [node.left, node.right], []) if is_power else node


def test_random_formulas_mean_what_they_do_in_python():
    draw, compared, failed = random.Random(1), {}, []
    for formula in (random_formula(draw, 3) for _ in range(500)):
        try:
            code = ast.fix_missing_locations(RealPowers().visit(ast.parse(formula, mode="eval")))
            if abs(value := eval(compile(code, "", "eval"), FUNCTIONS | VALUES | {"pow": math.pow})) < 1e100:
                compared[formula] = float(value)
        except (ZeroDivisionError, ValueError):
            failed.append(formula)
        except OverflowError:
            pass
    measures = {f"m{at}": formula for at, formula in enumerate(compared)}
    found = evaluate(load_study(markov_study(parameters=VALUES, measures=measures))).measures
    assert {formula: found[name] for name, formula in measures.items()} == pytest.approx(compared, rel=1e-12, abs=1e-15)
    assert len(compared) > 300 and len(failed) > 30
    for formula in failed:
        assert "measures.x" in refusal(markov_study(parameters=VALUES, measures={"x": formula}))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-a ** 2", -9),
        ("2 ** -1 ** 2", 0.5),
        ("2 ** 3 ** 2", 512),
        ("1 < a < 2", 0),
        ("not a > 5 and True", 1),
        ("1 if zero else 2 if zero else 3", 3),
        ("1 / zero if zero else 4", 4),
        ("zero and log(zero)", 0),
        ("comb(50, 25)", math.comb(50, 25)),
        ("comb(3, 5)", 0),
        ("1 - 0.9 - 0.1", 0),
        ("a × 2 − 1\n + 1_000", 1005),
    ],
)
def test_precedence_and_branches(formula, value):
    assert value_of(formula) == close(value, 1e-15)


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("a ^ 2", "a ** b"),
        ("if(a, 1, 2)", "a if condition else b"),
        ("a ? 1 : 2", "a if condition else b"),
        ("if a then 1 else 2", "a if condition else b"),
        ("a = 3", '"=="'),
        ("a && b", '"and"'),
        ("2a", '"*"'),
        ("A", 'did you mean "a"'),
        ("ln(a)", "log(x)"),
        ("sqrt(a, b)", "one argument"),
        ("(a + b", '")"'),
        ("", "is empty"),
        ("__import__('os').system('true')", "is no function"),
        ("a.real", 'cannot have "."'),
        ("[a for a in b]", "round brackets"),
        ("9 ** 9 ** 9 ** 9", "below 1e308"),
        ("comb(1e9, 5e8)", "below 1e308"),
        ("1e999", "largest number"),
        ("(" * 100 + "1" + ")" * 100, "nested more than 60"),
        ("-" * 3000 + "1", "nested more than 60"),
        ("1+" * 3000 + "1", "4,000 characters"),
        ("failed", "mean(failed)"),
        ("flow(repiar)", 'did you mean "repair"'),
        ("x + 1", "before it is defined"),
        ("mean(1 / failed)", "divides by zero in the state failed = 0"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_named_with_its_remedy(formula, remedy):
    message = refusal(markov_study(parameters=VALUES, measures={"x": formula}))
    assert message.startswith("measures.x = ") and remedy in message


def test_any_text_gives_a_number_or_an_input_error():
    words = "a b failed k mean flow repair min comb if else not and ( ( ) ) , + - * ** / // % < == 0 1 2.5 1e308 ."
    draw, words, solved = random.Random(2), [*words.split(), "\x00", "²", "λ", "'", "\ud800", "\\", " "], 0
    for trial in range(1500):
        text = draw.choice(["", " "]).join(draw.choices(words, k=draw.randint(1, 7)))
        move = {"for": {"k": [0, 1]}, "when": "failed < 3", "rate": 1, "to": {"failed": "failed + k"}}
        places = [{"rate": text}, {"to": {"failed": f"min(max({text}, 0), 3)"}}, {}]
        study = markov_study(
            [move | places[trial % 3]], parameters=VALUES, measures={"x": 1 if trial % 3 < 2 else text}
        )
        try:
            solved += math.isfinite(evaluate(load_study(study)).measures["x"])
        except InputError as error:
            assert error.faults[0].key.startswith(("move.1.", "measures.x"))
    assert 30 < solved < 1000


@pytest.mark.parametrize(
    ("move", "parts"),
    [
        ({"rate": "2 - failed * 1.5"}, ["move.1.rate", '"2 - failed * 1.5"', '"wear"', "-1 in the state failed = 2"]),
        ({"rate": "1 / (2 - failed)"}, ["move.1.rate", "divides by zero in the state failed = 2"]),
        ({"rate": "speed"}, ["move.1.rate", '"wear"', 'unknown name "speed"']),
        ({"to": {"failed": "failed + 0.5"}}, ["move.1.to.failed", "0.5 in the state failed = 0", "whole number"]),
        ({"when": "log(failed)"}, ["move.1.when", "logarithm", "failed = 0"]),
        ({"for": {"k": [0, "1.5"]}}, ["move.1.for", "whole number"]),
        ({"for": {"k": [0, 2]}, "rate": "1 - k"}, ["-1 in the state failed = 0, with k = 2"]),
        ({"rate": "mean(failed)"}, ["only under [measures]"]),
        ({"to": {"failed": "failed * 10 + 1"}}, ["move.1.to.failed", "runs away"]),
    ],
)
def test_a_fault_in_a_move_names_it_with_its_formula_and_state(move, parts):
    message = refusal(markov_study([{"name": "wear", "rate": 1, "to": {"failed": "failed + 1"}} | move]))
    assert [part for part in parts if part not in message] == []


def test_a_chain_without_end_names_the_variable_that_runs_away():
    moves = [{"rate": 1, "to": {"queue": "queue + 1"}}, {"rate": 1, "to": {"on": "not on"}}]
    with pytest.raises(LimitError, match=r"state\.queue: .* still rising .* move 1$") as error:
        evaluate(load_study(markov_study(moves, state={"on": 0, "queue": 0})))
    assert len(error.value.faults) == 1


def test_what_has_no_effect_is_warned_of():
    moves = [
        *markov_study()["move"],
        {"name": "scrap", "when": "failed > 9", "rate": 1, "to": {"failed": 0}},
        {"rate": 1},
    ]
    warnings = " | ".join(
        evaluate(load_study(markov_study(moves, parameters={"p": 1}, let={"up": "failed < 9"}))).warnings
    )
    for part in ("move 3 (scrap) never happens", "move 4 has no to", "parameters.p is used in no", "true in every"):
        assert part in warnings
    assert evaluate(load_study(markov_study())).warnings == ()
