"""Advice for a study that no design satisfies is true, near and the least that works."""

import re

import pytest
from support import ROOT, close, markov_study

from sparewise.optimizer import optimize
from sparewise.studies import load_study, portfolio
from sparewise.studies._kinds.registry import kind_of
from sparewise.studies._what_if.stability import stability

CASES = ROOT / "tests/cases/advice"


def case(name, values=None):
    return load_study(CASES / f"{name}.toml", values)


def test_the_closest_design_is_near_also_with_auto_ranges():
    plan = optimize(case("closest"))
    assert (plan.status, plan.design.repairers, plan.design.spares) == ("infeasible", 73, 111)
    [limit] = re.findall(r"Relax constraints.cost to ([\d.]+)", plan.remedies[0])
    assert float(limit) == close(912, 1e-3) and optimize(case("closest", {"constraints.cost.max": limit})).feasible


@pytest.mark.parametrize(
    ("name", "values", "path"),
    [
        ("remedy-parts", {}, "design.parts"),
        ("remedy-crew", {}, "design.repairers"),
        ("remedy-crew", {"mode.repair_cv": 1.5, "fleet.operating": 60, "design.repairers": 1}, "design.repairers"),
        ("remedy-crew", {"design.repairers": 30, "constraints.cost.max": 200}, "design.repairers"),
    ],
)
def test_a_remedy_is_the_least_change_that_works(name, values, path):
    study = case(name, values)
    plan = optimize(study)
    [(verb, value)] = re.findall(rf"^(Raise|Lower) {path} to (\d+),", "\n".join(plan.remedies), re.M)
    less = int(value) - (1 if verb == "Raise" else -1)
    assert plan.status == "infeasible" and len(plan.remedies) == 1
    assert [optimize(study.with_values({path: count})).feasible for count in (less, int(value))] == [False, True]


def test_two_ranges_are_widened_together_when_neither_is_enough():
    study = case("remedy-crew", {"design.repairers": {"min": 1, "max": 3}, "design.spares": {"min": 0, "max": 4}})
    repairers, spares = map(int, re.findall(r"design\.\w+ to (\d+)", optimize(study).remedies[0]))
    for fewer, feasible in (((0, 0), True), ((1, 0), False), ((0, 1), False)):
        wider = {"design.repairers.max": repairers - fewer[0], "design.spares.max": spares - fewer[1]}
        assert optimize(study.with_values(wider)).feasible == feasible


def test_each_design_is_counted_once():
    assert optimize(case("remedy-parts")).evaluations <= 12


def test_a_limit_that_no_design_can_meet_is_explained():
    [remedy] = optimize(case("remedy-turnaround")).remedies
    assert "No design can" in remedy and "take 2 days" in remedy and "Widen" not in remedy


def test_auto_under_a_cap_is_the_same_as_plain_ranges():
    ranges = {"design.repairers": {"min": 1, "max": 40}, "design.spares": {"min": 0, "max": 60}}
    auto, plain = (
        portfolio(case("capped", values), CASES / "capped-sites.csv", totals={"spares": 36}) for values in ({}, ranges)
    )
    assert (auto.status, auto.cost, auto.rows) == ("optimal", close(331.39, 1e-4), plain.rows)


def test_a_range_has_its_ends_where_the_chain_is_large():
    study = case("stability-any")
    design, knobs = optimize(study).design, {knob.path: knob for knob in kind_of(study.to_dict()).parameters(study)}
    for path, end, step in (("mode.minor.mtbf", "low", 0.999), ("mode.major.mttr", "high", 1.001)):
        value = getattr(stability(study, design, knobs[path], 5.0), end)
        assert [optimize(study.with_values({path: v})).feasible for v in (value / step, value * step)] == [True, False]


def test_a_plan_that_no_limit_holds_back_says_why_its_neighbours_miss_one():
    plan = optimize(load_study("pumps"))
    missing = [other for other in plan.neighbours if not other.feasible]
    assert missing and all(other.cost > plan.measures.cost for other in missing)
    assert "not feasible also cost more" in str(plan) and "binds" not in str(plan)


def test_nothing_lies_beyond_a_yes_or_no():
    moves = [
        {"rate": "(4 - failed) * 0.1", "to": {"failed": "failed + 1"}},
        {"when": "failed > 0", "rate": "1 + hoist + crane", "to": {"failed": "failed - 1"}},
    ]
    design = {"hoist": {"min": 0, "max": 1}, "crane": {"min": 0, "max": 2}}
    study = markov_study(
        moves, design=design, let={"up": "failed < 2"}, measures={"cost": "99 * mean(failed) + hoist + crane"}
    )
    plan = optimize(load_study(study))
    assert plan.design == {"hoist": 1, "crane": 2}
    assert [warning.split()[0] for warning in plan.warnings] == ["design.crane"]
    assert [other.change for other in plan.neighbours] == ["hoist - 1", "crane - 1", "crane + 1"]
    (remedy,) = optimize(load_study(study, {"constraints.availability": 0.995})).remedies
    assert "crane" in remedy and "hoist" not in remedy
