"""Searching by simulation, on studies whose answers are known exactly, and every command on one that needs it."""

import json

import numpy as np
import pandas as pd
import pytest
from support import close, run, simple

from sparewise.models import Design, InputError, UnsupportedError, evaluate, transient
from sparewise.models._base.text import estimate
from sparewise.models._fleet.simulation import trial
from sparewise.models._internal import SPARES, as_row
from sparewise.optimizer import frontier, optimize, simulate
from sparewise.optimizer._problem.formulation import formulate
from sparewise.studies import load_study, portfolio, sweep

PLAIN = simple(20, 0.08, repairers="auto", spares="auto")
PLAIN |= {"costs": {"repairer": 20, "spare": 6, "short": 30}, "constraints": {"availability": 0.9}}
# A gamma law a hair from the exponential has the answers of PLAIN, but no chain.
UNCHAINED = {"mode.repair_law": "gamma", "mode.repair_cv": 1.0001}


pytestmark = pytest.mark.usefixtures("brief_search")


def holds(found, name, value):
    low, high = found.intervals[name]
    return low - (high - low) / 2 <= value <= high + (high - low) / 2  # about four standard errors


@pytest.mark.parametrize("method", ["enumerate", "optuna"])
def test_the_search_finds_the_known_optimum_and_claims_no_proof(method):
    study = load_study(PLAIN)
    plan, exact = optimize(study, method, simulate=True, trials=15), optimize(study)
    assert (plan.status, plan.solver, plan.design, plan.bound) == ("feasible", "simulation", exact.design, None)
    assert all(holds(plan, name, exact.measures[name]) for name in ("cost", "unavailability", "mean_wait"))
    assert plan.intervals["availability"][0] >= 0.9 and all(other.intervals for other in plan.neighbours)


def test_the_same_seed_gives_the_same_plan_on_any_number_of_cores(monkeypatch):
    study = load_study(PLAIN, UNCHAINED | {"design.repairers": 3})
    both, other = optimize(study, seed=3).to_dict(), optimize(study, seed=4).to_dict()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert optimize(study, seed=3).to_dict() == both != other


def test_a_design_on_the_very_limit_is_a_rival_and_not_the_winner():
    study = load_study(PLAIN, {"design.repairers": 3, "costs.short": 0})
    edge = evaluate(study, Design(repairers=3, spares=5))
    plan = optimize(study.with_values({"constraints.availability": edge.measures.availability}), simulate=True, seed=1)
    assert plan.design.spares == 6 and plan.rivals == (edge.design,) and "could not rule out" in str(plan)


def test_no_feasible_design_is_unknown_and_never_infeasible():
    plan = optimize(load_study(PLAIN, UNCHAINED | {"design.spares": {"min": 0, "max": 1}, "design.repairers": 3}))
    assert (plan.status, plan.feasible) == ("unknown", False) and "design.spares to 4" in plan.remedies[0]


def test_pyomo_alone_refuses():
    with pytest.raises(UnsupportedError, match="repair_law"):
        optimize(load_study(PLAIN, UNCHAINED), "pyomo")


def test_a_chain_too_large_is_simulated_and_not_refused():
    study = simple(400, 0.002, repairers=9, spares=12) | {"crew": {"order": "priority"}}
    study["mode"] += [{"failure_rate": 0.003, "repair_rate": 1.0}] * 5
    found, same = evaluate(load_study(study)), evaluate(load_study(simple(400, 0.017, repairers=9, spares=12)))
    assert found.solver == "simulation" and holds(found, "unavailability", same.measures.unavailability)


def test_over_time_sweeps_frontiers_and_portfolios_say_that_they_are_simulated():
    exact = load_study(PLAIN, {"design.repairers": {"min": 2, "max": 3}, "design.spares": {"min": 3, "max": 7}})
    study, design = exact.with_values(UNCHAINED), Design(repairers=2, spares=3)
    course = transient(study, design, times=[1, 5])
    assert course.solver == "simulation" and course.mean_failed == close(
        transient(exact, design, times=[1, 5]).mean_failed, 0.05
    )
    sites = pd.DataFrame({"name": ["a", "b"], "operating": [20, 14]})
    for call in (
        frontier,
        lambda s: sweep(s, {"costs.short": [30]}),
        lambda s: portfolio(s, sites, totals={"spares": 8}),
    ):
        found = call(study)
        assert "±" in str(found) and "proved optimal" not in str(found)
        for row, shown in zip(found.rows, found.to_dict()["rows"], strict=True):
            truth = evaluate(exact, row.design, exact.costs) if getattr(row, "name", "a") == "a" else None
            assert shown["solver"] == "simulation" and (not truth or holds(row, "cost", truth.measures.cost))
    assert found.status == "feasible" and found.cost == close(portfolio(exact, sites, totals={"spares": 8}).cost, 0.03)


def test_a_year_of_one_unit_is_spread_as_theory_says():
    """The share of a long year spent down is normal, with variance 2 a b / (a + b)³ over the year's length."""
    found = simulate(load_study(simple(1, 0.1, 0.9) | {"constraints": {"availability": 0.9}}))
    spread, quantiles = (2 * 0.1 * 0.9 / 8760) ** 0.5, found.year.quantiles
    assert quantiles["95%"] - quantiles["5%"] == close(2 * 1.645 * spread, 0.1)
    assert found.year.chance_of_missing == close(0.5, 0.1) and holds(found, "availability", 0.9)


def test_the_command_gives_its_intervals_and_its_year():
    found = json.loads(run("simulate", "cold-standby-dissimilar", "--precision=5%", "--json").stdout)
    assert (
        found["solver"] == "simulation"
        and found["events"] > 0
        and found["intervals"].keys() == found["measures"].keys()
    )
    assert found["year"].keys() >= {"quantiles", "chance_of_missing"}
    with pytest.raises(InputError, match="precision"):
        simulate(load_study("pumps"), precision=2)


def test_an_outage_that_was_never_seen_is_a_bound_and_not_zero():
    study = load_study(simple(2, 0.01, mode={"life_shape": "fixed", "repair_cv": 0}, repairers=2, spares=3))
    found = simulate(study, time_limit=0.5)
    assert 0 < found.measures.unavailability == found.intervals["unavailability"][1] and "above" in str(found)


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        (0.83412, (0.8153, 0.8531), "0.834 (0.815 to 0.854)"),
        (12345.6, (11000, 13800), "12,300 (11,000 to 13,800)"),
        (1.2345e-6, (0.9e-6, 1.61e-6), "1.2e-06 (9.0e-07 to 1.7e-06)"),
        (3e-7, (0, 3e-7), "below 3e-07"),
    ],
)
def test_an_estimate_has_only_the_digits_that_it_has(value, interval, shown):
    assert estimate(value, interval) == shown


def test_the_search_crosses_the_plateau_below_the_size_of_a_shock():
    study = load_study(PLAIN, {"fleet.operating": 12, "mode.common_cause": 0.2, "design.repairers": 12})
    study = study.with_values({"mode.failure_rate": 0.02, "constraints.availability": 0.9985, "costs.short": 0})
    assert 9 == optimize(study).design.spares <= optimize(study, simulate=True).design.spares <= 13


def test_designs_that_give_up_their_memory_can_still_be_run_further(monkeypatch):
    study = load_study(PLAIN)
    best = optimize(study)
    monkeypatch.setattr(trial, "_MOST_KEPT_BYTES", 0)
    simulator, row = formulate(study).simulator(), as_row(best.design)
    first = simulator.trial(row)
    seen = first.value("unavailability")
    simulator.trial(row + np.eye(len(row))[SPARES])
    assert first.is_released and first.value("unavailability") == seen and first.events
    first.extend(0.3)
    assert first.value("unavailability") == pytest.approx(best.measures.unavailability, rel=0.1)
