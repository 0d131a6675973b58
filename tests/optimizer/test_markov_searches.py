"""The three methods on models of the user's own."""

import itertools
import math

import pytest
from support import close, markov_study

from sparewise.models import UnsupportedError, evaluate
from sparewise.models._markov import exploration
from sparewise.optimizer import frontier, optimize, pyomo_model
from sparewise.optimizer._optuna.journal import fingerprint
from sparewise.optimizer._pyomo import markov_search
from sparewise.studies import load_study

REAL = {"min": 0.1, "max": 10, "real": True}


def one_unit(cost, design=None, **sections):
    """It fails at the rate 1, so its unavailability is 1 / (1 + mu)."""
    move = {"rate": "mu if failed else 1", "to": {"failed": "not failed"}}
    tables = {"design": design or {"mu": REAL}, "let": {"up": "not failed"}, "measures": {"cost": cost}}
    return load_study(markov_study([move], **tables | sections))


def every_design(study):
    ranges = {name: range(ends["min"], ends["max"] + 1) for name, ends in study.to_dict()["design"].items()}
    return [evaluate(study, dict(zip(ranges, values, strict=True))) for values in itertools.product(*ranges.values())]


@pytest.mark.parametrize("name", ["vacations", "unlike-repairers", "coverage-reboot"])
def test_the_plan_and_the_frontier_are_those_of_a_plain_scan(name):
    study = load_study(name)
    scan, plan = every_design(study), optimize(study)
    best = min((e for e in scan if e.measures.availability >= study.constraints[0].min), key=lambda e: e.measures.cost)
    assert (plan.status, plan.design) == ("optimal", best.design)
    points = [(e.measures.cost, e.measures.unavailability) for e in scan]
    unbeaten = sorted({p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)})
    assert [row.measures.cost for row in frontier(study).rows] == close([cost for cost, _ in unbeaten])


@pytest.mark.parametrize("method", ["enumerate", "optuna", "pyomo"])
def test_every_method_finds_real_optima_that_are_known(method):
    """Only Pyomo may call them optimal. With two rates in series, the limit binds and both must move along it."""
    status = "optimal" if method == "pyomo" else "feasible"
    plan = optimize(one_unit("9 * unavailability + mu"), method, trials=20)
    assert (plan.status, plan.design.mu, plan.measures.cost) == (status, close(2, 1e-5), close(5))
    stages = [{"rate": "1 if failed == 0 else a if failed == 1 else b", "to": {"failed": "(failed + 1) % 3"}}]
    tables = {"design": {"a": REAL, "b": REAL}, "let": {"up": "not failed"}, "measures": {"cost": "a + 4 * b - 100"}}
    plan = optimize(load_study(markov_study(stages, **tables, constraints={"availability": 0.5})), method, trials=20)
    assert (plan.status, plan.design, plan.measures.cost) == (status, close({"a": 3, "b": 1.5}, 1e-4), close(-91, 1e-8))
    assert ("tuned numerically" in " ".join(plan.warnings)) == (method == "enumerate")


def test_pyomo_finds_a_valley_that_is_too_narrow_for_tuning():
    study = one_unit("9 * unavailability + mu - max(0, 4 - 200 * abs(mu - 6.6))")
    assert optimize(study).measures.cost == close(5)
    plan = optimize(study, "pyomo")
    assert (plan.status, plan.measures.cost) == ("optimal", close(9 / 7.6 + 2.6, 1e-5))


def test_pyomo_takes_a_real_variable_as_an_exponent():
    plan = optimize(one_unit("mean((2 * failed) ** mu) + 0.5 ** mu"), "pyomo")
    least = min(2**mu / (1 + mu) + 0.5**mu for mu in (step / 10_000 for step in range(1_000, 30_000)))
    assert (plan.status, plan.measures.cost) == ("optimal", close(least, 1e-7))


def test_pyomo_proves_the_ready_model_with_two_rates():
    study = load_study("working-vacations")
    plan = optimize(study, "pyomo")
    assert (plan.status, plan.measures.cost) == ("optimal", close(optimize(study).measures.cost))
    assert 0 <= plan.gap < 2e-5
    assert frontier(study).rows[0].measures.cost == close(plan.measures.cost)


def test_a_bound_that_an_exact_value_refutes_is_no_proof(monkeypatch):
    build = markov_search.build_markov

    def faulty(*given):
        (model := build(*given)).limits.add(model.real["mu"] >= 5)
        return model

    monkeypatch.setattr(markov_search, "build_markov", faulty)
    assert optimize(one_unit("9 * unavailability + mu"), "pyomo").status == "feasible"


@pytest.mark.parametrize("method", ["enumerate", "pyomo"])
def test_only_a_proof_says_infeasible(method):
    plan = optimize(one_unit("mu", constraints={"availability": 0.95}), method)
    assert (plan.status, plan.design.mu) == ("infeasible" if method == "pyomo" else "unknown", close(10))


@pytest.mark.parametrize("method", ["enumerate", "optuna", "pyomo"])
def test_limits_and_objectives_take_the_users_names_and_any_sign(method):
    measures = {"Gain": "-(mu - 4) ** 2 - mttf", "slack": "3 - mu"}
    aims = {"objective": {"maximize": "Gain"}, "constraints": {"slack": {"max": -2}}}
    plan = optimize(one_unit("", {"mu": {"min": 1, "max": 9}}, measures=measures, **aims), method)
    assert (plan.status, plan.design, plan.measures.Gain) == ("optimal", {"mu": 5}, close(-2))


def test_pyomo_refuses_by_name_what_it_cannot_state():
    with pytest.raises(UnsupportedError, match=r'measures\.cost.*"floor\(mu\)"'):
        optimize(one_unit("floor(mu) + 9 * unavailability"), "pyomo")
    with pytest.raises(UnsupportedError, match=r"let\.up"):
        optimize(one_unit("mu", let={"up": "mu > 5 or not failed"}), "pyomo")
    with pytest.raises(UnsupportedError, match=r"move\.1\.rate.*not smooth"):
        optimize(one_unit("mu").with_values({"move.1.rate": "max(mu - 8, 0) if failed else 1"}), "pyomo")
    with pytest.raises(UnsupportedError, match="horizon"):
        optimize(load_study("disk-array"), "pyomo")
    with pytest.raises(UnsupportedError, match=r"design\.spares"):
        pyomo_model(load_study("working-vacations"))
    assert set(pyomo_model(load_study("working-vacations", {"design.spares": 2})).design) == {"full_rate", "slow_rate"}


def test_a_journal_resumes_only_for_the_same_study(tmp_path):
    study, journal = one_unit("9 * unavailability + mu"), tmp_path / "journal.log"
    assert fingerprint(study) == "1ae55c0f29159df28191c6fed1fa88f35f40004c260ac086b9333b9c4010e952"
    assert optimize(study, "optuna", trials=5, resume=journal).evaluations == 5
    assert optimize(study, "optuna", trials=12, resume=journal).evaluations == 12
    with pytest.raises(ValueError, match="study"):
        optimize(one_unit("8 * unavailability + mu"), "optuna", trials=15, resume=journal)


def test_a_design_that_costs_more_whatever_its_chain_gives_is_not_solved():
    study = load_study(
        "two-groups", {f"design.{name}.max": 12 for name in ("crew", "spare_presses", "spare_conveyors")}
    )
    pruned, whole = optimize(study), optimize(study, prune=False)
    assert (pruned.status, pruned.design, whole.evaluations) == ("optimal", whole.design, 12 * 13 * 13)
    assert pruned.evaluations < whole.evaluations / 2


def test_advice_soon_gives_up_a_design_outside_the_ranges_that_runs_away(monkeypatch):
    """With a threshold of 0, the repairer works on with nothing failed."""
    search, rooms = exploration.search, []
    monkeypatch.setattr(exploration, "search", lambda *given: rooms.append(len(given[2].states)) or search(*given))
    plan = optimize(load_study("vacations"))
    assert plan.design.threshold == 1 and "threshold - 1" not in str(plan) and max(rooms) < 100_000


def test_a_search_that_is_cut_short_claims_no_proof():
    design = {"mu": {"min": 1, "max": 900}, "k": {"min": 0, "max": 90_000}}
    plan = optimize(one_unit("10201 * unavailability + mu + abs(k - 777)", design), time_limit=0.3)
    assert plan.status == "feasible" and math.isfinite(plan.measures.cost) and plan.bound is None
