"""Searching with changeovers, failed starts and call-outs, and what is said beside the plan."""

import random
import re

import pytest
from scipy import stats
from support import close, simple

from sparewise.models import Design, InputError, UnsupportedError, evaluate
from sparewise.models._base import budgets
from sparewise.optimizer import frontier, optimize
from sparewise.studies import load_study, report, sensitivity, sweep
from sparewise.studies._app.form import StudyFields

RANGES = {"repairers": {"min": 1, "max": 2}, "spares": {"min": 0, "max": 7}, "call_at": {"min": 0, "max": 6}}


def remote(seed):
    draw = random.Random(f"remote {seed}")
    operating = draw.choice([2, 8, 20])
    mode = {"start_failure": draw.choice([0, 0.1]), "standby_failure_rate": draw.choice([0, 0.01])}
    study = simple(operating, draw.uniform(0.1, 0.6) / operating, mode=mode | {"repair_cost": seed % 2}, **RANGES)
    study["fleet"] |= {"required": operating - 1, "changeover": draw.choice([0, 0.1])}
    study["fleet"] |= {"when_down": draw.choice(["keep_running", "stop"])}
    prices = {"repairer": 2, "repairer_idle": 3, "short": draw.choice([0, 20]), "per_call_out": draw.uniform(5, 60)}
    return study | {
        "crew": {"call_out_time": draw.choice([0, 2])},
        "costs": prices | {draw.choice(["spare", "spare_on_shelf"]): 1},
        "constraints": {draw.choice(["availability", "fill_rate"]): draw.choice([0.9, 0.99])},
    }


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.usefixtures("brief_advice")
def test_pruning_changes_nothing(seed):
    pruned, whole = (optimize(load_study(remote(seed)), prune=prune) for prune in (True, False))
    assert (pruned.status, pruned.design) == (whole.status, whole.design) and whole.status in ("optimal", "infeasible")


@pytest.mark.parametrize("seed", range(4))
def test_auto_equals_a_wide_range(seed):
    values = {"design.repairers": 2, "fleet.operating": 3, "fleet.required": 2, "mode.failure_rate": 0.1}
    values |= {"costs.spare": 1}
    auto = optimize(load_study(remote(seed), values | {"design.spares": "auto", "design.call_at": "auto"}))
    wide = optimize(load_study(remote(seed), values | {"design.spares.max": 25, "design.call_at": {"max": 30}}))
    assert (auto.status, auto.design) == ("optimal", wide.design) and auto.design.call_at >= 1


def test_a_large_fleet_is_proved_from_few_designs():
    values = {"fleet.operating": 500, "fleet.required": 494, "design.repairers": "auto"}
    plan = optimize(load_study("remote-site", values))
    assert plan.status == "optimal" and plan.evaluations < 200
    changes = {other.change: other for other in plan.neighbours}
    assert changes["call-out one job later"].design.call_at == plan.design.call_at + 1
    assert all(other.cost > plan.measures.cost or not other.feasible for other in plan.neighbours)


def test_a_call_past_the_most_jobs_counts_as_that_most():
    study = load_study(simple(4, spares=1), {"fleet.when_down": "stop", "fleet.required": 3})
    at_most, past, sooner = (evaluate(study, Design(repairers=1, spares=1, call_at=jobs)) for jobs in (3, 50, 2))
    assert past.measures == at_most.measures != sooner.measures


def test_optuna_searches_call_at_and_resumes(tmp_path):
    study, journal = load_study("remote-site"), tmp_path / "journal.log"
    optimize(study, "optuna", trials=20, resume=journal)
    assert optimize(study, "optuna", trials=70, resume=journal).design == optimize(study).design
    with pytest.raises(InputError, match="different study"):
        optimize(study.with_values({"design.call_at": 2}), "optuna", resume=journal)


def test_pyomo_refuses_each_by_name():
    with pytest.raises(UnsupportedError) as raised:
        optimize(load_study("remote-site", {"mode.repair_cost": 5}), "pyomo")
    named = {"fleet.changeover", "crew.call_out_time", "mode.start_failure", "mode.repair_cost", "design.call_at"}
    assert {fault.key for fault in raised.value.faults} == named


def test_the_frontier_holds_the_plan():
    study = load_study("remote-site", {"design.spares": {"max": 7}, "design.repairers": 1})
    assert optimize(study).design in [row.design for row in frontier(study).rows]


def transformers(values=None):
    study = simple(6, 0.001, 0.01, repairers="unlimited", spares="auto") | {"costs": {"spare": 1}}
    return load_study(study, {"fleet.changeover": 4, "constraints.availability": 0.99} | (values or {}))


def test_a_changeover_that_puts_the_target_out_of_reach_is_named_with_its_ceiling_and_what_lifts_it():
    plan = optimize(transformers())
    (remedy,), ceiling = plan.remedies, stats.binom.pmf(0, 6, 0.004 / 1.004)
    assert plan.status == "infeasible" and f"the best is {100 * ceiling:.2f}%" in remedy
    shorter, more = re.search(r"changeover to (.*) or run (\d+) units with fleet.required = 6", remedy).groups()
    assert optimize(transformers({"fleet.changeover": shorter})).status == "optimal"
    assert optimize(transformers({"fleet.operating": int(more), "fleet.required": 6})).status == "optimal"


@pytest.mark.parametrize("values", [{"mode.life_shape": 2}, {"horizon": 500, "constraints.reliability": 0.5}])
@pytest.mark.usefixtures("brief_search")
def test_the_ceiling_is_named_where_no_bound_proves_it(values):
    plan = optimize(transformers(values | {"design.spares": {"max": 5}}))
    assert not plan.feasible and "To lift that ceiling, shorten fleet.changeover to" in plan.remedies[0]
    assert ("by simulation" in plan.remedies[0]) == bool(plan.intervals)


def test_a_changeover_is_not_blamed_for_too_few_spares():
    plan = optimize(transformers({"constraints.availability": 0.9, "design.spares": 0}))
    assert plan.remedies == ("Raise design.spares to 2, which meets the constraints.",)


def test_prices_that_are_not_charged_or_not_set_are_pointed_out():
    never_leaves = evaluate(load_study(simple() | {"costs": {"per_call_out": 9}}))
    assert "per_call_out is not charged" in never_leaves.warnings[0]
    assert "a call-out is free" in optimize(load_study("remote-site", {"costs.per_call_out": None})).warnings[0]


def test_each_key_reaches_the_sensitivity_study_the_report_and_the_page():
    study = load_study("remote-site", {"mode.repair_cost": 300, "design.repairers": 1, "design.spares": 6})
    found, paths = sensitivity(study), ("fleet.changeover", "crew.call_out_time", "mode.start_failure")
    for path in (*paths, "mode.repair_cost"):
        plain = found.stability[path].value
        low, high = (evaluate(study.with_values({path: plain * f}), found.design).measures.cost for f in (0.999, 1.001))
        assert found.elasticities[path]["cost"] == close((high - low) / (high + low) / 0.001, 1e-3)
    page = report(study).to_html()
    for words in ("90 min to go into service", "3% of spares fail to start", "after a mean of 2 days", "Send for"):
        assert words in page
    form = StudyFields(load_study("seals")._data).layout("size")
    fields = {field["id"].rpartition(".")[2] for part in form["sections"] for field in part["fields"]}
    assert fields >= {"changeover", "ages", "call_out_time", "call_at", "per_call_out", "renews", "repair_cost"}
    assert form["main"][1]["value"] == "14 months"


def test_a_rough_stability_range_has_no_end_that_solving_refutes(monkeypatch):
    """The later call-out is short of units more often, so it seems to gain more from a shorter changeover."""
    monkeypatch.setattr(budgets, "ANALYSIS", 0.5)
    found = sensitivity(load_study("remote-site"))
    span = found.stability["fleet.changeover"]
    assert not span.proved and span.low is None
    assert optimize(load_study("remote-site", {"fleet.changeover": span.low_reach})).design == found.design


def test_call_at_can_be_swept():
    rows = sweep(load_study("remote-site"), {"design.call_at": [1, 5]}).rows
    assert rows[0].measures.call_out_flow > 3 * rows[1].measures.call_out_flow
