"""Chains that a study states, against exact fractions, closed forms and the fleet model."""

import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT, close, markov_study

from sparewise.models import InputError, evaluate, transient
from sparewise.models._markov import building
from sparewise.optimizer import optimize
from sparewise.studies import load_study

FOLDER = ROOT / "tests/cases/models"


@pytest.mark.parametrize("case", json.loads((FOLDER / "answers.json").read_text()), ids=lambda case: case["file"])
def test_the_worked_cases(case):
    plan, has_reals = optimize(load_study(FOLDER / case["file"])), case["file"] == "working-vacation.toml"
    assert {name: plan.measures[name] for name in case["measures"]} == close(
        case["measures"], 1e-5 if has_reals else 1e-9
    )
    assert plan.status == ("feasible" if has_reals else "optimal")
    if "design" in case:
        assert (plan.design, plan.measures.cost) == (close(case["design"], 1e-4), close(case["measures"]["cost"]))


def solve(matrix, right):
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for column in range(len(rows)):
        rows[column:] = sorted(rows[column:], key=lambda row: not row[column])
        pivot = rows[column] = [value / rows[column][column] for value in rows[column]]
        rows = [row if row is pivot else [a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
    return [row[-1] for row in rows]


def discounted_time(rates, states, discount):
    """The expected discounted time in each state, from state 0 until the chain leaves these states."""
    leaving = {i: sum(rate for (source, j), rate in rates.items() if source == i != j) for i in states}
    matrix = [[discount + leaving[i] if i == j else -rates.get((i, j), 0) for i in states] for j in states]
    return dict(zip(states, solve(matrix, [Fraction(state == 0) for state in states]), strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_any_small_chain_has_the_limit_that_fractions_give(seed):
    """Many of these are absorbing, or have several closed classes. The rates span twenty orders of magnitude."""
    draw, tiny = random.Random(seed), Fraction(1, 10**400)
    count = draw.randint(2, 8)
    pairs = [(0, 1), (0, count - 1), *((draw.randrange(count), draw.randrange(count)) for _ in range(count + seed % 9))]
    rates = {pair: Fraction(10 ** draw.uniform(-18, 2)) for pair in pairs}
    moves = [
        {"name": "any", "when": f"n == {i}", "rate": float(rate), "to": {"n": j}} for (i, j), rate in rates.items()
    ]
    measures = {f"p{state}": f"mean(n == {state})" for state in range(count)} | {"moves": "flow(any)"}
    found = evaluate(load_study(markov_study(moves, state={"n": 0}, let={"up": f"n < {count - 1}"}, measures=measures)))
    limit = {state: tiny * time for state, time in discounted_time(rates, range(count), tiny).items()}
    until_down = sum(discounted_time(rates, range(count - 1), tiny).values())
    expected = {f"p{state}": float(chance) for state, chance in limit.items()} | {
        "moves": float(sum(limit[i] * rate for (i, _), rate in rates.items())),
        "outage_frequency": float(sum(limit[i] * rate for (i, j), rate in rates.items() if i < j == count - 1)),
        "mttf": float(until_down) if until_down < 10**200 else math.inf,
    }
    assert {name: found.measures[name] for name in expected} == pytest.approx(expected, rel=1e-11, abs=1e-200)


def fleet_both_ways(units, failure_rate, horizon=None, **design):
    top = {"horizon": horizon} if horizon else {}
    rates = {"failure_rate": failure_rate, "standby_failure_rate": failure_rate / 4, "repair_rate": 1}
    fleet = {"fleet": {"operating": units}, "mode": rates, "costs": {"short": 50, "spare": 2, "repairer": 5}}
    moves = [
        {"rate": "running * failure_rate + shelf * standby_failure_rate", "to": {"failed": "failed + 1"}},
        {"name": "repair", "rate": "min(failed, repairers) * repair_rate", "to": {"failed": "failed - 1"}},
    ]
    lets = {"running": "min(M, M + spares - failed)", "shelf": "max(spares - failed, 0)", "up": "running == M"}
    measures = {"mean_failed": "mean(failed)", "cost": "50 * mean(M - running) + 2 * spares + 5 * repairers"}
    own = markov_study(moves, parameters={"M": units} | rates, let=lets, measures=measures)
    return [
        load_study(top | study | {"design": design, "constraints": {"availability": 0.99}}) for study in (fleet, own)
    ]


@pytest.mark.parametrize(
    ("units", "failure_rate", "repairers", "spares", "horizon"),
    [
        (5, 0.1, 1, 2, None),
        (40, 1e-4, 2, 60, None),
        (900, 0.02, 3, 5, None),
        (12, 0.05, 1, 3, 40),
        (6, 1e-5, 1, 9, 1e7),
    ],
)
def test_a_fleet_restated_gives_the_fleets_own_answer(units, failure_rate, repairers, spares, horizon):
    fleet, own = map(evaluate, fleet_both_ways(units, failure_rate, horizon, repairers=repairers, spares=spares))
    shared = [name for name in own.measures if name != "states"]
    assert ("reliability" in shared) == bool(horizon)
    assert {n: own.measures[n] for n in shared} == close(
        {n: fleet.measures[n] for n in shared}, 1e-7 if horizon else 1e-9
    )
    assert own.distributions["failed"].probabilities == pytest.approx(fleet.distribution, rel=1e-7, abs=1e-30)


def test_a_fleet_restated_has_the_same_plan_and_course():
    fleet, own = fleet_both_ways(20, 0.06, repairers={"min": 1, "max": 5}, spares={"min": 0, "max": 12})
    design = optimize(fleet).design
    assert optimize(own).design == {"repairers": design.repairers, "spares": design.spares}
    expected, found = (transient(study, times=[50, 0, 0.01, 1e9], mission=3) for study in (fleet, own))
    for name in ("unavailability", "unreliability", "mean_availability", "interval_reliability", "mean_failed"):
        assert getattr(found, name) == close(getattr(expected, name), 1e-7)


def independent_groups(sizes, rate):
    moves = []
    for name, size in sizes.items():
        moves += [{"rate": f"({size} - {name}) * {rate}", "to": {name: f"{name} + 1"}}]
        moves += [{"rate": name, "to": {name: f"{name} - 1"}}]
    return markov_study(moves, state=dict.fromkeys(sizes, 0))


@pytest.mark.parametrize("sizes", [{"x": 120, "y": 110}, {"x": 17, "y": 15, "z": 14}, dict.fromkeys("abcdefghi", 1)])
def test_large_chains_keep_their_tails(sizes):
    found = evaluate(load_study(independent_groups(sizes, 0.02)))
    assert found.measures.states == math.prod(size + 1 for size in sizes.values())
    for name, size in sizes.items():
        binomial = [math.comb(size, k) * 0.02**k / 1.02**size for k in range(size + 1)]
        assert found.distributions[name].probabilities == close(binomial, 1e-10)


def test_a_reset_to_the_start_is_solved_on_a_large_chain():
    """Two counts rise until a reset, so each is geometric, and the reset is a long jump from every state."""
    moves = [{"when": f"{name} < 90", "rate": 3, "to": {name: f"{name} + 1"}} for name in "xy"]
    found = evaluate(load_study(markov_study([*moves, {"rate": 1, "to": {"x": 0, "y": 0}}], state={"x": 0, "y": 0})))
    assert found.distributions["y"].probabilities == close([*(0.25 * 0.75 ** np.arange(90)), 0.75**90])


def test_counters_nest_and_a_move_that_changes_nothing_has_a_flow():
    move = {"name": "pair", "for": {"i": [1, "3 + failed"], "j": ["i + 1", 3]}, "rate": "i * j"}
    measures = {"pairs": "flow(pair)", "mean_failed": "mean(failed)", "variance": "mean((failed - mean_failed) ** 2)"}
    found = evaluate(load_study(markov_study([*independent_groups({"failed": 4}, 1)["move"], move], measures=measures)))
    assert found.measures == close({"pairs": 2 + 3 + 6, "mean_failed": 2, "variance": 1, "cost": 0, "states": 5})


def test_states_are_found_once_unless_a_value_changes_them(monkeypatch):
    moves = [{"rate": "max(cap - failed, 0) * r", "to": {"failed": "failed + 1"}}, markov_study()["move"][1]]
    study, explore, searches = (
        load_study(markov_study(moves, parameters={"cap": 3, "r": 1})),
        building.Builder._explore,
        [],
    )
    monkeypatch.setattr(building.Builder, "_explore", lambda *given: searches.append(1) or explore(*given))
    empty = [evaluate(study.with_values({"parameters.r": r})).distribution[0] for r in (1, 2)]
    assert (empty, len(searches)) == (close([1 / 16, 1 / 79]), 1)
    for values, states in (({"parameters.cap": 5}, 6), ({"parameters.cap": 2}, 3), ({"parameters.r": 0}, 1)):
        assert evaluate(study.with_values(values)).measures.states == states


def test_a_design_may_be_given_as_a_dict():
    study = load_study("retrials")
    fixed = study.with_values({"design.repairers": 3, "design.spares": 1})
    assert evaluate(study, {"spares": 1, "repairers": 3}).measures == evaluate(fixed).measures
    with pytest.raises(InputError, match=r'(?s)did you mean "spares".*needs a whole number'):
        evaluate(study, {"spare": 1, "repairers": 1.5})
