"""A rule that a method does not list is declined by it, and never ignored."""

import gc

import numpy as np
import pytest
from support import close, simple

from sparewise.models import (
    Costs,
    Crew,
    Design,
    Fleet,
    Mode,
    Parts,
    Surge,
    System,
    UnsupportedError,
    evaluate,
    transient,
)
from sparewise.models._base.keys import keys_of
from sparewise.models._fleet import features
from sparewise.models._fleet.chains import caps
from sparewise.models._fleet.design import VARIABLES, as_row
from sparewise.models._fleet.features import BITS, KEYS, UNKNOWN, Adds, Support, features_of
from sparewise.models._fleet.rules import packing, rules
from sparewise.models._fleet.solvers.choice import exact_solver, request_for
from sparewise.models._fleet.solvers.elimination import Elimination
from sparewise.models._fleet.solvers.evaluators import evaluator_for, simulator_for
from sparewise.models._fleet.solvers.horizon import Horizon
from sparewise.models._fleet.solvers.product_form import ProductForm
from sparewise.models._fleet.traits import conserves_work, keeps_to_schedule
from sparewise.models._internal import Sampling, follow
from sparewise.optimizer import Problem, optimize, pyomo_model
from sparewise.studies import load_study

SECTIONS = {"": System, "fleet.": Fleet, "mode.": Mode, "crew.": Crew, "parts.": Parts, "surge.": Surge}
SECTIONS["design."] = Design
DESIGN = Design(repairers=1, spares=2)
LOW, HIGH = as_row(Design(repairers=1)), as_row(Design(repairers=2, spares=4))


class NewFleet(Fleet):
    made_up: float = 0.0


class NewCrew(Crew):
    made_up: float = 0.0


class NewMode(Mode):
    made_up: float = 0.0


def with_new_key(system, section="crew", value=1.0):
    """The key changes no rate, so the right answers are those of the system without it."""
    if section == "mode":
        return system.replace(modes=[*system.modes[:-1], NewMode(**vars(system.modes[-1]), made_up=value)])
    kind = {"fleet": NewFleet, "crew": NewCrew}[section]
    return system.replace(**{section: kind(**vars(getattr(system, section)), made_up=value)})


def system_of(study, values=None):
    return load_study(study, values or {}).system


def names_of(system):
    return {name for name, bit in BITS.items() if features_of(system) & bit}


def claims_nothing(bounds):
    claimed = [quantity for quantity in range(rules.SOLVED_COUNT) if quantity != rules.OFF_DUTY]
    return (bounds.solved[0, claimed] == 0).all() and (bounds.solved[1, claimed] == np.inf).all()


def test_every_key_and_every_word_is_classified():
    assert set(KEYS) == {prefix + name for prefix, kind in SECTIONS.items() for name in kind.model_fields}
    for prefix, kind in SECTIONS.items():
        for name, key in keys_of(kind).items():
            if key.choices and name != "time_unit":
                assert set(KEYS[prefix + name]) == set(key.choices), name
    assert max(BITS.values()) < 2**63  # kernels hold the set in one integer


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"fleet.required": 3, "fleet.failure_factors": [1, 1], "crew.hours": "24/7", "crew.order": "priority"}, ""),
        ({"mode.rush_repair_rate": 1, "mode.short_failure_rate": 0.1, "mode.repair_law": "gamma"}, ""),
        ({"mode.rush_repair_rate": 2, "mode.short_failure_rate": [0.1, 0.2]}, "rush_repairs short_rates"),
        ({"mode.repair_cv": 2}, "two_stage_repairs"),
        ({"mode.repair_cv": 0.5}, "general_repairs"),
        ({"mode.repair_cv": 2, "mode.repair_law": "gamma"}, "general_repairs"),
        ({"horizon": 5, "mode.mttr": "never"}, "horizon losses"),
        ({"parts.lead_time": 1, "parts.ordering": "on_start"}, "parts ordering_on_start"),
    ],
)
def test_a_key_adds_a_feature_only_where_its_value_matters(values, expected):
    assert names_of(system_of(simple(), values)) == set(expected.split())


@pytest.mark.parametrize("section", ["fleet", "crew", "mode"])
def test_an_unclassified_key_is_unknown_unless_it_has_its_default(section):
    system = system_of(simple())
    assert names_of(with_new_key(system, section)) == {UNKNOWN}
    assert evaluate(with_new_key(system, section, 0.0), DESIGN).solver == "product form"


def test_an_unclassified_word_is_unknown():
    system = system_of(simple())
    fleet = system.fleet.model_copy(update={"when_down": "slow_down"})
    assert names_of(system.replace(fleet=fleet)) == {UNKNOWN}


def test_an_unclassified_design_variable_is_unknown(monkeypatch):
    monkeypatch.delitem(KEYS, "design.cold_spares")
    monkeypatch.setattr(features, "_of_design", features._of_design.__wrapped__)
    study = load_study(simple(cold_spares={"max": 1}))
    assert exact_solver(request_for(study.system, as_row(DESIGN)))
    assert not exact_solver(request_for(study.system, as_row(DESIGN.replace(cold_spares=1))))
    with pytest.raises(UnsupportedError, match=r"design\.cold_spares: the Pyomo model cannot"):
        pyomo_model(study)


@pytest.mark.parametrize("name", [UNKNOWN, "shoks"])
def test_only_a_classified_feature_can_be_supported(name):
    with pytest.raises(ValueError, match=name):
        Support(f"parts {name}")


def test_the_features_of_a_system_are_forgotten_with_it():
    system = System(fleet=Fleet(operating=1), modes=[Mode(failure_rate=1, repair_rate=1)])
    features_of(system)
    assert (identity := id(system)) in features._of_system
    del system
    gc.collect()
    assert identity not in features._of_system  # or the next system at that address would inherit them


@pytest.fixture
def classified(monkeypatch):
    """The made-up key has its line in the table. Returns its feature."""
    monkeypatch.setitem(KEYS, "crew.made_up", (Adds("made_up"),))
    monkeypatch.setitem(BITS, "made_up", 2 * max(BITS.values()))
    return BITS["made_up"]


@pytest.fixture(params=["unclassified", "classified"])
def new_rule(request):
    if request.param == "classified":
        request.getfixturevalue("classified")


@pytest.mark.parametrize("values", [{}, {"horizon": 9}, {"parts.lead_time": 1}])
@pytest.mark.usefixtures("new_rule")
def test_a_new_rule_is_simulated_and_has_no_bounds(values):
    plain = system_of(simple(failure_rate=0.2), values)
    system = with_new_key(plain)
    found, exact = evaluate(system, DESIGN), evaluate(plain, DESIGN)
    assert found.solver == "simulation" != exact.solver
    assert found.measures.mean_failed == close(exact.measures.mean_failed, 0.1)
    assert claims_nothing(evaluator_for(system, Costs(), HIGH).bounds(LOW, LOW))
    assert not conserves_work(system) and not keeps_to_schedule(system) and keeps_to_schedule(plain)
    if "horizon" not in values:  # one repairer cannot keep up, which bounds even a simulated fleet
        assert not claims_nothing(simulator_for(plain, Costs(), HIGH, (), 0).bounds(LOW, LOW))


@pytest.mark.usefixtures("new_rule")
def test_a_new_rule_is_simulated_over_time():
    plain, times, sampling = system_of(simple()), np.array([1.0, 4.0]), Sampling(budget=0.2)
    found = transient(with_new_key(plain), DESIGN, times=times)
    assert (found.solver, found.decay_rates) == ("simulation", None)
    assert found.mean_failed == close(transient(plain, DESIGN, times=times).mean_failed, 0.1)
    assert follow(with_new_key(plain), DESIGN, times, sampling).intervals
    assert not follow(plain, DESIGN, times, sampling).intervals


def problem_with_new_key(section):
    study = simple(4, repairers={"min": 1, "max": 2}, spares={"min": 0, "max": 3})
    study = load_study(study | {"costs": {"repairer": 9, "spare": 1}, "constraints": {"availability": 0.9}})
    return study, Problem(with_new_key(study.system, section), study.design, study.costs, study.constraints)


@pytest.mark.parametrize("section", ["crew", "fleet"])
@pytest.mark.usefixtures("classified")
def test_a_plan_with_a_new_rule_is_never_called_optimal(section):
    plain, problem = problem_with_new_key(section)
    plan, proved = optimize(problem), optimize(plain)
    assert (plan.status, plan.solver, plan.bound) == ("feasible", "simulation", None)
    assert (proved.status, proved.design) == ("optimal", plan.design)


@pytest.mark.parametrize("section", ["fleet", "crew", "mode"])
@pytest.mark.usefixtures("new_rule")
def test_pyomo_refuses_a_new_rule_by_its_key(section):
    for call in (pyomo_model, lambda problem: optimize(problem, "pyomo")):
        with pytest.raises(UnsupportedError, match=rf"^{section}\.made_up: the Pyomo model cannot state this"):
            call(problem_with_new_key(section)[1])


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        (ProductForm, {}),
        (Elimination, {"surge": {"failure_factor": 2, "mean_length": 3, "mean_gap": 20}}),
        (Horizon, {"horizon": 2}),
    ],
)
def test_a_rule_that_one_solver_supports_gets_no_bounds(kind, more, classified, monkeypatch):
    monkeypatch.setattr(kind.support, "features", kind.support.features | classified)
    plain = system_of(simple(failure_rate=0.2) | more)
    usual, new = (evaluator_for(system, Costs(), HIGH) for system in (plain, with_new_key(plain)))
    assert type(usual.solver) is type(new.solver) is kind
    assert new(HIGH[None, :])["mean_failed"] == close(usual(HIGH[None, :])["mean_failed"])
    assert claims_nothing(new.bounds(LOW, HIGH)) and not claims_nothing(usual.bounds(LOW, HIGH))


def test_a_rule_that_one_solver_supports_gets_no_merging_caps_or_truncation(classified, monkeypatch):
    monkeypatch.setattr(Elimination.support, "features", Elimination.support.features | classified)
    study = simple(300, 0.0005, mode={"extra_repair_rate": 3}) | {"crew": {"order": "first_come"}}
    study |= {"mode": study["mode"] * 2, "surge": {"failure_factor": 2, "mean_length": 3, "mean_gap": 20}}
    plain, row = system_of(study), as_row(DESIGN)
    usual, new = (exact_solver(request_for(system, row)) for system in (plain, with_new_key(plain)))
    assert [len(solver._packed.modes) for solver in (usual, new)] == [1, 2]
    assert [solver.system.modes[0].extra_repair_rate for solver in (usual, new)] == [None, 3]
    assert caps.drifts_back(usual._packed) and not caps.drifts_back(new._packed)
    monkeypatch.setattr(caps, "drifts_back", lambda _: False)
    truncated, whole = (caps.first_shape(solver._packed, row, caps.TAILS).top for solver in (usual, new))
    assert truncated < whole == 302
    assert new.detail(row, 0.0).sums == close(usual.detail(row, 0.0).sums)


def test_packed_records_are_read_in_the_order_of_their_fields():
    numbers = np.arange(100.0)
    assert packing.read_setting.py_func(numbers) == tuple(range(len(packing.Setting._fields)))
    assert packing.read_rates.py_func(numbers[None, :], 0) == tuple(range(len(packing.Rates._fields)))
    assert packing.read_design.py_func(numbers) == tuple(range(len(VARIABLES)))
    assert packing.DesignRow._fields == VARIABLES
