import itertools
import random
import signal

import numpy as np
import pytest
from featured import FEATURES, study_with
from support import KINDS, ROOT, close, random_search, simple

from sparewise.models import Design, InputError, evaluate
from sparewise.models._base import budgets
from sparewise.models._fleet.measures import MEASURES, measures_of
from sparewise.optimizer import frontier, optimize
from sparewise.optimizer._enumeration import branching
from sparewise.optimizer._internal import SearchOptions, find_plan, formulate
from sparewise.studies import load_study


@pytest.fixture
def eager(monkeypatch):
    """Bound even the smallest boxes, so that small studies exercise the pruning."""
    monkeypatch.setattr(branching, "_WORTH_BOUNDING", 0.0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.usefixtures("brief_advice")
def test_pruning_changes_nothing(seed, kind, eager):
    study = load_study(random_search(seed, kind, *((200, 5) if kind == "plain" else (4, 1))))
    pruned, whole = optimize(study), optimize(study, prune=False)
    assert (pruned.status, pruned.design) == (whole.status, whole.design)
    assert pruned.status in ("optimal", "infeasible")


@pytest.mark.parametrize("side", ["min", "max"])
@pytest.mark.parametrize("measure", MEASURES)
def test_pruning_changes_nothing_with_a_limit_on_any_measure(measure, side, eager):
    """The limit lies between two designs' own values, so that it shuts some out."""
    draw, tried = random.Random(f"{measure} {side}"), 0
    for seed, feature in itertools.product(range(8), draw.sample(FEATURES, len(FEATURES))):
        study = load_study(study_with(feature, seed))
        if measure not in measures_of(study.system):
            continue
        box = formulate(study).box
        designs, evaluator = next(box.batches(10_000)), formulate(study).model.evaluator(box.high, [measure])
        if sum(map(evaluator.seconds, designs)) > 0.1:
            continue
        values = evaluator(designs)[measure]
        values = np.unique(values[np.isfinite(values)])
        if not (gaps := np.flatnonzero(np.diff(values) > 1e-4 * values[1:])).size:
            continue
        limit = float(values[(at := draw.choice(gaps)) : at + 2].mean())
        study = study.with_values({f"constraints.{measure}": {side: limit}})
        pruned, whole = (find_plan(study, SearchOptions(prune=prune, one_of_many=True)) for prune in (True, False))
        assert (pruned.status, pruned.design) == ("optimal", whole.design), study.to_dict()
        if (tried := tried + 1) == 6:
            break
    assert tried


def test_a_minimum_utilisation_with_call_outs():
    plan = optimize(load_study(ROOT / "tests/cases/wrong/utilisation.toml"))
    assert (plan.status, plan.design.spares, plan.measures.cost) == ("optimal", 2, 90)


@pytest.mark.parametrize("price", ["spare", "spare_on_shelf"])
@pytest.mark.parametrize("seed", range(25))
def test_auto_equals_a_wide_range(seed, price, eager, monkeypatch):
    monkeypatch.setattr(budgets, "SEARCH", 0.2)
    study = random_search(seed, exotic=False)
    study["costs"] = {k: v for k, v in study["costs"].items() if k != "spare"} | {price: 7.0}
    auto = optimize(load_study(study, {"design.spares": "auto"}))
    wide = optimize(load_study(study, {"design.spares": {"min": 0, "max": 1000}}), prune=False)
    assert auto.feasible == wide.feasible
    assert auto.status in ("optimal", "infeasible") or any("no upper end" in warning for warning in auto.warnings)
    if auto.status == "optimal":
        assert auto.design == wide.design


def test_the_reference_problem_proves_auto_with_only_a_shelf_price():
    plan = optimize(load_study("two-modes-extra-repairers", {"design.spares": "auto"}))
    assert (plan.status, plan.design.spares) == ("optimal", 5)


def test_auto_proves_that_an_overloaded_crew_is_infeasible():
    study = simple(10, 0.2, spares="auto") | {"costs": {"spare": 1}, "constraints": {"availability": 0.9}}
    plan = optimize(load_study(study))
    assert plan.status == "infeasible" and "design.repairers to 2" in plan.remedies[0]


def test_auto_parts():
    auto = optimize(load_study("bus-depot", {"design.parts": "auto"}))
    assert (auto.status, auto.design) == ("optimal", optimize(load_study("bus-depot"), prune=False).design)


def test_auto_names_the_missing_price():
    with pytest.raises(InputError, match=r"costs\.spare or costs\.spare_on_shelf"):
        load_study(simple(spares="auto") | {"costs": {"short": 1}})


def test_a_million_designs_are_mostly_skipped():
    ranges = {
        "repairers": {"min": 1, "max": 250},
        "spares": {"min": 0, "max": 399},
        "extra_repairers": {"min": 0, "max": 9},
    }
    prices = {
        "short": 400,
        "repairer_idle": 35,
        "repairer_busy": 55,
        "spare": 2,
        "extra_busy": 110,
        "extra_retainer": 1,
    }
    study = load_study(simple(10_000, 0.01, **ranges) | {"costs": prices, "constraints": {"availability": 0.999}})
    plan = optimize(study)
    assert plan.status == "optimal" and plan.evaluations < 50_000
    assert plan.design == optimize(study, prune=False).design


def test_a_target_is_judged_without_slack():
    study = simple(1, 1.0000001e-9, spares={"min": 0, "max": 1}) | {"costs": {"spare": 1}}
    assert optimize(load_study(study, {"constraints.availability": 0.999999999})).design.spares == 1
    assert optimize(load_study(study, {"constraints.availability": 0.9999999989999})).design.spares == 0
    deep = {"constraints.availability": "99.999999999999999999%", "design.spares.max": 5}
    assert optimize(load_study(study, deep)).design.spares == 2


def test_advice_names_what_binds_and_what_the_neighbours_do():
    study = load_study("pumps", {"constraints.availability": "99.99%"})
    plan = optimize(study)
    assert [check.binding for check in plan.checks] == [True, False]
    assert len(plan.neighbours) == 6
    for neighbour in plan.neighbours:
        assert neighbour.cost == close(evaluate(study, neighbour.design).measures.cost)
        assert neighbour.cost > plan.measures.cost or not neighbour.feasible


def test_warnings_name_range_ends_and_free_lunches():
    warnings = " ".join(optimize(load_study("two-modes-extra-repairers")).warnings)
    assert all(word in warnings for word in ("upper end", "per_balk", "per_renege", "extra_retainer"))
    assert not optimize(load_study("pumps")).warnings


def test_the_range_to_widen_really_helps():
    plan = optimize(load_study("pumps", {"design.spares": {"max": 2}}))
    assert plan.remedies == ("Widen design.spares to 5, which meets the constraints.",)
    assert [optimize(load_study("pumps", {"design.spares": {"max": n}})).feasible for n in (4, 5)] == [False, True]


def test_ctrl_c_gives_the_best_so_far():
    study = load_study("pumps", {"design.spares": {"max": 200}, "design.repairers": {"min": 1, "max": 500}})
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = optimize(study, prune=False, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, before)
    assert plan.status == "feasible" and plan.evaluations < 400_000
    assert "interrupted" in plan.warnings[0] and plan.bound <= plan.measures.cost


@pytest.mark.parametrize("kind", ["plain", "parts", "surge"])
@pytest.mark.parametrize("seed", range(4))
def test_the_frontier_matches_brute_force(seed, kind, eager):
    data = random_search(seed, kind, size=4, exotic=False)
    data["costs"] |= {"spare": 3.1, "repairer": 7.3}
    study, ranged = load_study(data), {k: v for k, v in data["design"].items() if isinstance(v, dict)}
    points = []
    for values in itertools.product(*(range(ends["min"], ends["max"] + 1) for ends in ranged.values())):
        measures = evaluate(study, Design(**data["design"] | dict(zip(ranged, values, strict=True)))).measures
        points.append((measures.cost, measures.unavailability))
    found = [(row.measures.cost, row.measures.unavailability) for row in frontier(study).rows]
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in itertools.pairwise(found))
    for cost, down in points:
        assert any(c <= cost * (1 + 1e-10) and d <= down * (1 + 1e-10) for c, d in found)
        assert not any(cost < c * (1 - 1e-10) and down <= d for c, d in found)


def test_an_auto_frontier_says_where_it_stops_and_keeps_other_constraints():
    found = frontier(load_study("pumps"))
    assert found.rows[-1].measures.unavailability <= 1e-6 < found.rows[-2].measures.unavailability
    assert all(row.measures.mean_turnaround <= 72 for row in found.rows)
    assert "stops at" in found.warnings[0]


def test_auto_extra_repairers_go_past_the_fleet_when_idleness_is_wanted():
    study = simple(2, 1.0, extra_repairers="auto") | {"costs": {"extra_retainer": 1}}
    plan = optimize(load_study(study | {"constraints": {"crew_utilisation": {"max": 0.051}}}))
    assert (plan.status, plan.design.extra_repairers) == ("optimal", 19)  # one unit is in repair on average
