"""What every search method promises."""

import pytest
from support import cases, close, random_search, simple

from sparewise.models import UnsupportedError, evaluate
from sparewise.optimizer import Plan, optimize
from sparewise.studies import load_study

pytestmark = pytest.mark.parametrize("method", ["enumerate", "optuna", "pyomo"])
PRICED = {"costs": {"repairer": 50, "spare": 20}}


@pytest.mark.parametrize("case", cases("optimize"))
@pytest.mark.usefixtures("brief_advice")
def test_worked_cases(case, method):
    study = load_study(case["study"])
    if method == "pyomo" and (study.system.parts or study.system.modes[0].repair_cv != 1):
        with pytest.raises(UnsupportedError, match=r'(parts|repair_cv).*"enumerate"'):
            optimize(study, method)
        return
    plan = optimize(study, method)
    assert isinstance(plan, Plan) and plan.method == method
    assert plan.status == case["status"] or (method, plan.status, plan.evaluations) == ("optuna", "feasible", 150)
    assert plan.feasible == ("design" in case)
    if plan.feasible:
        assert plan.design.model_dump().items() >= case["design"].items()
        assert (plan.measures.cost, plan.measures.availability) == close((case["cost"], case["availability"]))


@pytest.mark.parametrize("kind", ["plain", "surge", "modes"])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.usefixtures("brief_advice")
def test_claims_are_true_on_random_studies(seed, kind, method):
    study = load_study(random_search(seed, kind, size=2 if kind == "modes" else 6))
    if method == "pyomo" and study.objective.measure in ("mttf", "mean_outage"):
        study = study.with_values({"objective.minimize": "cost"})
    truth, plan = optimize(study, prune=False), optimize(study, method, trials=30)
    assert plan.measures.cost == evaluate(study, plan.design).measures.cost
    assert plan.feasible == all(check.met for check in plan.checks)
    if method != "optuna" or plan.status in ("optimal", "infeasible"):
        assert plan.status == truth.status
        assert plan.design == truth.design or not truth.feasible


def test_ties_go_to_the_smaller_design(method):
    study = simple(repairers={"min": 1, "max": 4}, spares={"min": 0, "max": 9}, extra_repairers={"min": 0, "max": 2})
    plan = optimize(load_study(study | {"costs": {"spare": 1}, "constraints": {"availability": 0.95}}), method)
    assert (plan.design.repairers, plan.design.spares, plan.design.extra_repairers) == (1, 3, 2)


def test_a_real_repair_speed_lands_on_the_constraint(method):
    study = simple(1, 1.0, repair_speed={"min": 1, "max": 30}) | {
        "costs": {"speed": 2},
        "constraints": {"availability": 0.9},
    }
    plan = optimize(load_study(study), method)
    assert plan.design.repair_speed == close(9, 1e-6)
    assert plan.measures.availability >= 0.9
    assert plan.bound is None or 17.9 < plan.bound <= 18 + 1e-6
    assert plan.status == "feasible" or method == "pyomo"


def test_a_real_repair_speed_finds_an_inner_optimum(method):
    study = simple(1, 1.0, repairers={"min": 1, "max": 2}, repair_speed={"min": 0.5, "max": 30})
    plan = optimize(load_study(study | {"costs": {"speed": 1, "down": 100}}), method)
    assert (plan.design.repairers, plan.design.repair_speed, plan.measures.cost) == close((1, 9, 19), 1e-6)


def test_auto_ranges(method):
    plan = optimize(
        load_study(simple(spares="auto", repairers="auto") | PRICED | {"constraints": {"availability": 0.99}}), method
    )
    assert (plan.design.repairers, plan.design.spares) == (2, 6)


def test_a_time_limit_gives_an_honest_answer(method):
    study = simple(20, repairers={"min": 1, "max": 30}, spares={"min": 0, "max": 60}) | PRICED
    plan = optimize(load_study(study | {"constraints": {"availability": 0.99}}), method, time_limit=1e-9)
    assert plan.status in ("feasible", "unknown")
    assert any("time limit" in warning for warning in plan.warnings)
