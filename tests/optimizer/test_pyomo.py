import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from support import close, random_study, simple

from sparewise.models import UnsupportedError, evaluate
from sparewise.optimizer import optimize, pyomo_model
from sparewise.studies import load_study


def solve(model):
    import pyomo.environ as pyo

    SolverFactory("scip_direct").solve(model, solver_options={"presolving/maxrounds": 0, "numerics/feastol": 1e-9})
    return {name: pyo.value(expression) for name, expression in model.measure.items()}


@pytest.mark.parametrize("kind", ["plain", "modes", "surge"])
@pytest.mark.parametrize("seed", range(8))
def test_the_algebra_alone_reproduces_every_measure(seed, kind):
    study = load_study(random_study(seed, kind, size=4, spread=0.5))
    found, exact = solve(pyomo_model(study)), evaluate(study).measures.to_dict()
    shared = found.keys() & exact.keys()
    assert {"cost", "unavailability", "mean_failed"} <= shared
    assert {name: found[name] for name in shared} == pytest.approx(
        {name: exact[name] for name in shared}, rel=1e-5, abs=1e-5
    )


def test_users_can_add_a_constraint_and_write_the_model_out(tmp_path):
    import pyomo.environ as pyo

    study = simple(repairers={"min": 1, "max": 5}, spares={"min": 0, "max": 9})
    study |= {"costs": {"repairer": 50, "spare": 20}, "constraints": {"availability": 0.99}}
    model, narrowed = pyomo_model(load_study(study)), optimize(load_study(study, {"design.spares.max": 5}))
    model.shelf_space = pyo.Constraint(expr=model.spares <= 5)
    assert solve(model)["cost"] == close(narrowed.measures.cost, 1e-6) != optimize(load_study(study)).measures.cost
    model.write(str(tmp_path / "model.nl"))
    assert (tmp_path / "model.nl").stat().st_size > 1000


def test_a_large_fleet_is_refused_with_the_method_to_use():
    with pytest.raises(UnsupportedError, match="enumerate"):
        optimize(load_study(simple(10_000)), "pyomo")


def test_an_objective_that_spans_many_decades_is_refused():
    with pytest.raises(UnsupportedError, match="objective mttf"):
        optimize(load_study(simple(), {"objective.maximize": "mttf"}), "pyomo")


def test_a_huge_mttf_limit_is_not_taken_for_infeasible():
    study = simple(5, 0.001, repairers={"min": 1, "max": 3}, spares={"min": 0, "max": 9})
    study = load_study(study | {"costs": {"repairer": 5, "spare": 2}, "constraints": {"mttf": 1e17}})
    plan = optimize(study, "pyomo")
    assert (plan.status, plan.design) == ("optimal", optimize(study).design)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"crew.order": "priority"}, ['crew.order = "priority"']),
        ({"horizon": 9, "constraints.reliability": 0.5}, ["horizon", "constraints.reliability"]),
        ({"horizon": 9, "objective.maximize": "reliability"}, ["horizon", "objective reliability"]),
        ({"horizon": 9, "mode.2.mttr": "never"}, ["horizon", 'mode.mttr = "never"']),
        ({"design.repairers": "unlimited"}, ['design.repairers = "unlimited"']),
        ({"parts.lead_time": 3}, ["parts"]),
        ({"mode.2.repair_cv": 2}, ["mode.repair_cv"]),
        ({"mode.2.repair_law": "lognormal"}, ["mode.repair_law"]),
        ({"mode.2.life_shape": 2}, ["mode.life_shape"]),
        ({"crew.hours": "Mon-Fri 08:00-16:00"}, ["crew.hours"]),
        ({"crew.extra_hours": "Sat 08:00-16:00"}, ["crew.extra_hours"]),
    ],
)
def test_what_is_not_stated_is_refused_by_name(changes, named):
    study = simple(3)
    study["mode"].append({"failure_rate": 0.2, "mttr": 3})
    for call in (pyomo_model, lambda study: optimize(study, "pyomo")):
        with pytest.raises(UnsupportedError) as refusal:
            call(load_study(study, changes))
        for key in named:
            assert f'{key}: the Pyomo model cannot state this; use the method "enumerate"' in str(refusal.value)
