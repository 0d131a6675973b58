"""A long-run figure comes only from a run that has settled. The truth here is the exact solver's."""

import numpy as np
import pandas
import pytest
from support import ROOT, simple

from sparewise.models import Costs, Design, LimitError, evaluate
from sparewise.models._base import budgets
from sparewise.models._fleet.design import as_row
from sparewise.models._fleet.simulation import experiment
from sparewise.models._fleet.solvers.choice import request_for
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._simulation.sampling import Sampling
from sparewise.optimizer import optimize, simulate
from sparewise.optimizer._advice.nearby import RoughEvaluation, meets_limits, screen
from sparewise.optimizer._planning.planning import SearchOptions, find_plan
from sparewise.studies import backtest, load_study, portfolio, report
from sparewise.studies._what_if.analysis import analyse
from sparewise.studies._what_if.uncertainty import Draws

WRONG = ROOT / "tests/cases/wrong"


def loaded(load, spares, **values):
    """A hundred units that bring one repairer this share of the work that can be done."""
    return load_study(simple(100, load / 100, spares=spares), values)


def tried(study, seconds, seed=0):
    row = as_row(Design(repairers=1, spares=study.design.spares))
    trial = Simulation(request_for(study.system, row), Sampling(seed=seed)).trial(row, Costs())
    trial.extend(seconds)
    return trial


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("knows_the_load", [True, False])
def test_intervals_hold_on_overloaded_and_nearly_overloaded_fleets_with_deep_shelves(knows_the_load, monkeypatch):
    if not knows_the_load:  # as with a rule for which the work cannot be reckoned
        monkeypatch.setattr(experiment, "is_overloaded", lambda *_: False)
    held, settled = [], 0
    for seed, (load, spares) in enumerate((a, b) for a in (0.9, 0.99, 1, 1.01, 1.1, 1.5) for b in (40, 400, 20_000)):
        study = loaded(load, spares)
        truth, trial = evaluate(study).measures, tried(study, 0.06, seed)
        settled += trial.is_settled
        for name in ("unavailability", "mean_failed"):
            low, high = trial.interval(name)
            held.append(low <= truth[name] <= high)
            assert low - (high - low) <= truth[name] <= high + (high - low), (load, spares, name)
    assert np.mean(held) >= 0.9 and settled >= 8


def test_a_shelf_that_is_still_draining_does_not_balance(monkeypatch):
    monkeypatch.setattr(experiment, "is_overloaded", lambda *_: False)
    trial = tried(loaded(1.2, 100_000), 0.02)
    assert trial.value("availability") == 1 and trial.estimates.window.drifts and not trial.is_settled


def test_a_run_that_balances_must_still_agree_with_the_other_shelf():
    trials = [tried(loaded(0.98, 5000), 0.02, seed) for seed in range(8)]
    balanced = [trial for trial in trials if not trial.estimates.window.drifts]
    assert balanced and not any(trial.is_settled for trial in balanced)


def test_a_deep_shelf_costs_a_crew_that_keeps_up_nothing():
    assert tried(loaded(0.7, 1_000_000), 0.02).is_settled


def test_a_run_that_has_not_settled_has_no_interval_and_meets_nothing():
    study = loaded(1, 20_000, **{"constraints.availability": "90%", "costs.spare": 1, "costs.short": 5})
    for found in (simulate(study, time_limit=0.05), optimize(study, simulate=True, time_limit=0.05)):
        assert "run_not_settled" in codes(found) and not found.feasible
        assert [(check.met, check.sure) for check in found.checks] == [(False, False)]
        assert found.to_dict()["intervals"]["availability"] == [0, 1]
        assert found.to_dict()["intervals"]["cost"] == [20_000, None]
        assert "not settled" in str(found) and " met" not in str(found) and "95%" not in str(found)
    assert simulate(study, time_limit=0.05).year.count == 0


def test_the_years_of_an_overloaded_fleet_are_those_of_its_long_run():
    study = loaded(1.1, 20_000)
    model, sampling = study.model, Sampling(budget=0.5)
    year = model.year_of(model.simulation(study.box.low, (), sampling), [], sampling)
    assert year.availabilities.mean() == pytest.approx(evaluate(study).measures.availability, abs=0.05)


@pytest.mark.usefixtures("brief_search")
@pytest.mark.parametrize("spares", ["auto", 20_000])
def test_an_overloaded_crew_is_named(spares, monkeypatch):
    monkeypatch.setattr(Sampling, "budget", 0.5)
    values = {"fleet.changeover": "2 h", "design.spares": spares, "constraints.availability": "90%"}
    plan = optimize(load_study(WRONG / "overloaded-crew.toml", values), time_limit=60 if spares != "auto" else None)
    assert plan.status == "unknown" and plan.measures.availability < 0.05
    (note,) = (warning for warning in plan.warnings if warning.code == "crew_overloaded")
    assert (note.values["work"], note.values["hours"]) == (f"{168 * 120 * 16 / 6572:.3g}", "40")
    assert "design.repairers to 2" in plan.remedies[0]


@pytest.mark.usefixtures("brief_search")
def test_an_overloaded_design_can_meet_a_low_target():
    study = loaded(1.02, 30, **{"design.spares": {"max": 40}, "costs.spare": 1, "constraints.availability": "50%"})
    exact, simulated = optimize(study), optimize(study, simulate=True)
    assert exact.status == "optimal" and simulated.feasible
    assert 0 <= simulated.design.spares - exact.design.spares <= 1


def test_the_closest_design_has_the_second_repairer(monkeypatch):
    monkeypatch.setattr(budgets, "SEARCH", 4.0)
    plan = optimize(load_study(WRONG / "out-of-reach.toml"))
    assert plan.design.repairers == 2 and plan.design.spares < 40
    assert plan.measures.availability == pytest.approx(0.95, abs=0.005)


def deep_and_simulated(load, **values):
    """The law of repairs sends it to the simulator, and changes nothing of how much work the fleet brings."""
    prices = {"costs.spare": 1, "costs.repairer": 5, "constraints.availability": "90%"}
    return loaded(load, 20_000, **{"mode.repair_cv": 0.5, **prices, **values})


def test_an_input_that_brings_the_crew_to_its_capacity_gets_no_elasticity():
    uncertain = deep_and_simulated(1 / 1.1).to_dict()
    uncertain["uncertainty"] = {"mode.failure_rate": {"min": 0.009, "max": 0.01}}
    study = load_study(uncertain)
    found, _ = analyse(study, find_plan(study, SearchOptions(one_of_many=True)), Draws(0.9, 16, 0), 0.5, None, None)
    assert np.isnan(found.elasticities["mode.failure_rate"]["unavailability"])
    assert "mode.failure_rate" not in found.stability
    assert {"inputs_not_settled", "draws_not_settled"} <= set(codes(found))


def test_a_rough_run_that_has_not_settled_meets_no_limit():
    form = RoughEvaluation(True, 0, 0.02).formulate(deep_and_simulated(0.999))
    batch = screen(form, np.array([as_row(Design(repairers=count, spares=20_000)) for count in (1, 2)]))
    assert form.violations(batch).tolist() == [0, 0] and meets_limits(form, batch).tolist() == [False, True]


@pytest.mark.slow
def test_the_report_on_an_overloaded_crew_keeps_to_what_can_be():
    study = load_study(WRONG / "overloaded-crew.toml", {"design.spares": 2000, "fleet.changeover": "2 h"})
    found = report(study)
    worst = max(max(bar.x) for bar in found.figures["unavailability_tornado"].data)
    assert found.plan.measures.unavailability * (1 + worst) < 1.01
    assert "The chart ends before the long run, in which it is 1." in found.to_html()


def test_a_design_that_has_not_settled_is_neither_backtested_nor_added_up(monkeypatch):
    monkeypatch.setattr(Sampling, "budget", 0.2)
    study = deep_and_simulated(1.0, **{"costs.short": 5})
    with pytest.raises(LimitError, match="did not settle"):
        backtest(study, pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]}))
    found = portfolio(study, pandas.DataFrame({"name": ["north", "south"], "repairers": [1, 2]}))
    assert str(found).splitlines()[0].endswith("Each on its own: not settled.")
    assert [label for label, _ in found._summary().figures] == ["Sites that meet their targets"]


@pytest.mark.slow
def test_a_report_shows_no_figure_of_a_design_that_has_not_settled(monkeypatch):
    monkeypatch.setattr(Sampling, "budget", 0.2)
    found = report(deep_and_simulated(1.0, **{"costs.short": 5}))
    assert "run_not_settled" in codes(found) and "inputs_not_settled" in codes(found)
    assert not found.sensitivity.elasticities and set(found.figures) <= {"cost_map", "availability", "reliability"}
    assert "The cost comes to" not in found.to_html()
