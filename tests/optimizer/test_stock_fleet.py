"""Order quantities, a price on backorders, and fleets that stop when they are down."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from stock_reference import site_pipelines
from support import cases, close

from sparewise.models import InputError
from sparewise.optimizer._stock import stop_estimates, stopping
from sparewise.studies import stock

SITES = [{"site": "a", "systems": 3, "shipping": 1}, {"site": "b", "systems": 1, "shipping": 4}]
PUMP = {"part": "pump", "price": 10, "demand": 0.5, "turnaround": 8}
DAYS = {"time_unit": "day"}


@pytest.fixture
def brief_runs(monkeypatch):
    """For tests of the simulation, and not of the search."""
    for name, value in (("_SLOWER", (1.0,)), ("_RUNS_TO_CHOOSE", 2), ("_RUNS_TO_CONFIRM", 6), ("_REFINEMENTS", 0)):
        monkeypatch.setattr(stopping, name, value)


@pytest.mark.slow
@pytest.mark.parametrize("case", cases("stock-fleet"))
def test_the_worked_cases(case):
    if "budget" in case:
        plan = stock(case["parts"], budget=case["budget"], **DAYS)
        assert (plan.status, plan.backorders) == ("optimal", close(case["backorders"], 1e-7))
        return
    given = {key: case[key] for key in ("systems", "availability", "repairers") if key in case}
    plan = stock(case["parts"], when_down="stop", **given, **DAYS)
    assert plan.cost <= case["cost"] and plan.intervals["availability"][0] >= case["availability"]
    assert (plan.status, plan.exact, plan.to_dict()["solver"]) == ("feasible", False, "simulation")


def test_an_order_quantity_at_a_depot_averages_over_its_positions():
    def measures(depot, held):
        tables = zip(site_pipelines(PUMP, SITES, depot), held, strict=True)
        return np.sum([(p[s:] @ np.arange(len(p) - s), share * p[s:].sum()) for (share, p), s in tables], axis=0)

    plan = stock([PUMP | {"order_quantity": 4}], sites=SITES, budget=75, **DAYS)
    splits = [split for split in itertools.product(range(7), repeat=3) if sum(split) == 6]
    best = min((np.mean([measures(d + up, held) for up in range(4)], axis=0).tolist(), d) for d, *held in splits)
    assert [plan.backorders, 1 - plan.fill_rate] == close(best[0])
    row = plan.rows[0]
    assert (row.reorder_point, row.max_level, row.buy, plan.cost) == (best[1] - 1, best[1] + 3, 7.5, 75)


def test_owned_stock_pays_for_the_cycle_stock_and_a_budget_must_cover_the_rest():
    parts = [PUMP | {"order_quantity": 9, "owned": 6}, PUMP | {"part": "seal", "order_quantity": 21, "owned": 1}]
    assert "tie up 90.00" in (short := stock(parts, budget=89, **DAYS)).reason and short.status == "infeasible"
    assert [(row.stock, row.buy) for row in stock(parts, budget=90, **DAYS).rows] == [(2, 0), (0, 9)]


def test_a_price_on_backorders_gives_axsaters_stocks():
    """Axsäter (1993): four bases, each with a demand of 1."""
    bases = [{"site": name, "systems": 1, "shipping": 1} for name in "abcd"]
    part = {"part": "unit", "price": 1, "demand": 4, "turnaround": 1}
    plan = stock([part], sites=bases, backorder_cost="20/day", carrying="100%/day", **DAYS)
    assert (plan.status, plan.rows[0].depot, set(plan.rows[0].sites.values())) == ("optimal", 5, {3})
    assert plan.expected_cost == pytest.approx(12.0172, abs=5e-5)


def test_a_price_on_backorders_gives_each_parts_newsvendor_quantile():
    parts = [PUMP | {"part": price, "price": price} for price in (1, 30, 2000, 90_000)]
    plan = stock(parts, backorder_cost=5, carrying="0.1%/day", **DAYS)
    assert [row.stock for row in plan.rows] == [stats.poisson.ppf(5 / (5 + part["price"] / 1000), 4) for part in parts]


def finite_source(systems, spares, rate, repair_rate):
    """The mean number down, where `repair_rate` is that with n units away."""
    weights = [1.0]
    for away in range(systems + spares):
        weights.append(weights[-1] * rate * min(systems, systems + spares - away) / repair_rate(away + 1))
    return sum(weight * max(away - spares, 0) for away, weight in enumerate(weights)) / sum(weights)


def assert_covers(plan, name, value):
    low, high = plan.intervals[name]
    assert abs(getattr(plan, name) - value) <= high - low < 0.04 * value


@pytest.mark.parametrize("repairers", [1, 2])
def test_one_part_and_a_shop_is_the_machine_repair_model(repairers, brief_runs):
    part = {"part": "unit", "price": 1, "mtbf": 10, "repair_time": 2.2, "owned": 3}
    plan = stock([part], systems=5, repairers=repairers, budget=0, when_down="stop", **DAYS)
    down = finite_source(5, 3, 0.1, lambda away: min(away, repairers) / 2.2)
    assert_covers(plan, "availability", 1 - down / 5)
    assert (plan.backorders, plan.rows[0].backorders) == (
        close(5 * (1 - plan.availability)),
        close(plan.backorders, 1e-6),
    )


def test_with_no_stock_each_system_alternates_between_up_and_waiting(brief_runs):
    """Whatever the distribution of the wait, only its mean counts. Each site has its own usage and shipping."""
    local, scrap = {"local_share": 0.25, "local_turnaround": 2}, {"scrap_share": 0.5, "purchase_time": 12}
    parts = [{"part": "a", "price": 1, "mtbf": 40, "turnaround": 4, **local, **scrap}]
    sites = [site | {"usage": usage} for site, usage in zip(SITES, ("12 h/day", "100%"), strict=True)]
    plan = stock(parts, sites=sites, budget=0, when_down="stop", **DAYS)
    up = [1 / (1 + usage / 40 * (0.25 * 2 + 0.75 * (8 + shipping))) for usage, shipping in ((0.5, 1), (1, 4))]
    assert_covers(plan, "availability", (3 * up[0] + up[1]) / 4)
    assert plan.intervals["fill_rate"] == (0, 0) and "Fill rate" in str(plan)


@pytest.mark.parametrize("more", [{"order_quantity": 5}, {"variance_ratio": 3}, {"order_quantity": 3, "sites": True}])
def test_a_very_large_fleet_hardly_slows_so_the_exact_model_holds(more, brief_runs):
    sites = [site | {"systems": 100_000 * site["systems"]} for site in SITES]
    fleet = {"sites": sites} if more.pop("sites", False) else {"systems": 400_000}
    exact, simulated = (
        stock([PUMP | more | {"owned": 6}], budget=0, when_down=word, **fleet, **DAYS)
        for word in ("keep running", "stop")
    )
    assert_covers(simulated, "backorders", exact.backorders)
    assert_covers(simulated, "fill_rate", exact.fill_rate)


def test_the_crew_of_a_fleet_that_stops_is_that_of_the_machine_repair_model(brief_runs):
    part, wage = {"part": "unit", "price": 100, "mtbf": 10, "repair_time": 4}, 0.25
    plan = stock(
        [part],
        systems=6,
        availability=0.9,
        repairers="auto",
        repairer_cost=wage,
        carrying=1e-3,
        when_down="stop",
        **DAYS,
    )
    costs = {
        (crew, spares): wage * crew + 0.1 * spares
        for crew, spares in itertools.product(range(1, 7), range(30))
        if finite_source(6, spares, 0.1, lambda away, crew=crew: min(away, crew) / 4) <= 0.6
    }
    assert (plan.repairers, plan.rows[0].stock) == min(costs, key=costs.get)
    assert plan.running_cost == close(min(costs.values())) and "Repairers" in plan.to_html()


def test_what_a_fleet_that_stops_cannot_do_is_said(brief_runs):
    part, stop = {"part": "unit", "price": 1, "mtbf": 10, "repair_time": 2.5}, {"when_down": "stop", **DAYS}
    with pytest.raises(InputError, match=r"overloaded.*use 2 or more"):
        stock([part], systems=5, availability=0.85, repairers=1, **stop)
    with pytest.raises(InputError, match='when_down="stop" if systems'):
        stock([part], systems=5, availability=0.7, repairers=1, **DAYS)
    with pytest.raises(InputError, match="needs the number of systems"):
        stock([PUMP], **stop)
    assert stock([part], systems=5, availability=1, **stop).status == "infeasible"
    rare = stock([part], systems=5, availability=1 - 1e-8, **stop)
    assert (
        rare.intervals is None and "too rare" in rare.warnings[-1] and math.isclose(rare.availability, 1, rel_tol=1e-8)
    )


def test_a_pipeline_too_long_to_simulate_names_the_option(monkeypatch):
    monkeypatch.setattr(stop_estimates, "_LONGEST_WARM_UP", 0)
    with pytest.raises(InputError, match='when_down="stop" follows each order') as caught:
        stock([PUMP], systems=5, availability=0.8, when_down="stop", **DAYS)
    (fault,) = caught.value.faults
    assert fault.code == "too_large" and [option.name for option in fault.remedy.remedies] == ["when_down"]


@pytest.mark.parametrize(("systems", "target", "warns"), [(5, 0.8, True), (200, 0.98, False)])
def test_the_default_warns_where_stopping_would_save_much(systems, target, warns):
    plan = stock([PUMP | {"demand": 3}], systems=systems, availability=target, **DAYS)
    assert any(warning.code == "stopping_may_save" for warning in plan.warnings) == warns
