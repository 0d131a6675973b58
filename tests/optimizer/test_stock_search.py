"""The choice of stock and crew against worked cases and exhaustive search."""

import functools
import itertools
import random

import numpy as np
import pytest
from scipy import stats
from stock_reference import every_split
from support import cases, close

from sparewise.optimizer._allocation import dynamic_programming
from sparewise.studies import stock

SITES = [{"site": "a", "systems": 3, "shipping": 2}, {"site": "b", "systems": 1, "shipping": 7}]


def some_parts(seed, count, **more):
    draw = random.Random(seed)
    return [
        {
            "part": f"P{at}",
            "price": round(draw.uniform(10, 60), seed % 3),
            "demand": draw.uniform(0.02, 0.2),
            "turnaround": draw.uniform(3, 15),
            "quantity": draw.randint(1, 3),
        }
        | {key: draw.choice(values) for key, values in more.items()}
        for at in range(count)
    ]


@pytest.mark.parametrize("case", cases("stock"))
def test_worked_cases(case):
    given = {key: case[key] for key in ("systems", "sites", "budget", "repairers") if key in case}
    plan = stock(case["parts"], time_unit="day", **given)
    assert (plan.status, plan.exact, plan.backorders) == ("optimal", True, close(case["backorders"]))
    assert plan.cost == close(sum(row.stock * row.price for row in plan.rows)) and plan.cost <= case["budget"]
    assert all(row.stock == row.depot + sum(row.sites.values()) for row in plan.rows)


@pytest.mark.parametrize("seed", range(6))
def test_every_question_has_the_answer_of_exhaustive_search(seed):
    parts, most = some_parts(seed, 3, owned=(0, 0, 2)), 12
    splits = [every_split(part, SITES, most) for part in parts]
    least = np.array(
        [
            [np.min([v for held, v in found.items() if sum(held) == n], axis=0) for n in range(most + 1)]
            for found in splits
        ]
    )
    price, demand, each, owned = (np.array([p[key] for p in parts]) for key in ("price", "demand", "quantity", "owned"))
    totals = np.array(list(itertools.product(*(range(low, most + 1) for low in owned))))
    cost, (short, unfilled) = (totals - owned) @ price, least[np.arange(3), totals].transpose(2, 0, 1)
    availability = (np.maximum(1 - short / (4 * each), 0) ** each).prod(axis=1)
    for question, name, right in (
        *(({"budget": b}, "backorders", short.sum(axis=1)[cost <= b].min()) for b in (0, 57, 131.5, 240)),
        *(({"backorders": b}, "cost", cost[short.sum(axis=1) <= b].min()) for b in (2, 0.31)),
        *(({"availability": a}, "cost", cost[availability >= a].min()) for a in (0.3, 0.93)),
        *(({"fill_rate": f}, "cost", cost[1 - unfilled @ demand / demand.sum() >= f].min()) for f in (0.35, 0.6, 0.9)),
    ):
        plan = stock(parts, sites=SITES, time_unit="day", **question)
        met = np.array([found[row.depot, *row.sites.values()] for found, row in zip(splits, plan.rows, strict=True)])
        assert (plan.status, getattr(plan, name)) == ("optimal", close(right)), question
        assert (plan.backorders, plan.fill_rate) == pytest.approx(
            (met[:, 0].sum(), 1 - met[:, 1] @ demand / demand.sum())
        )
        assert plan.availability == pytest.approx((np.maximum(1 - met[:, 0] / (4 * each), 0) ** each).prod())


def poisson_backorders(part, held):
    counts = np.arange(80)
    return stats.poisson.pmf(counts, part["demand"] * part["turnaround"]) @ np.maximum(counts - held, 0)


@functools.cache
def long_list():
    """Whole prices, and the least backorders for each whole budget by the textbook's dynamic programme."""
    parts, least = some_parts(3, 150), np.zeros(12_000)
    for part in parts:
        price = int(part["price"])
        shifted = (
            np.append(np.full(n * price, np.inf), least)[:12_000] + poisson_backorders(part, n) for n in range(14)
        )
        least = functools.reduce(np.minimum, shifted)
    return parts, least


@pytest.mark.parametrize("passes", [dynamic_programming._PASSES, ((True, 1e7),), ((False, 1e7),)])
def test_a_long_list_agrees_with_dynamic_programming_over_the_budget(passes, monkeypatch):
    parts, least = long_list()
    monkeypatch.setattr(dynamic_programming, "_PASSES", passes)
    for budget in (9, 1234, 5003, 11_999):
        plan = stock(parts, budget=budget)
        assert (plan.status, plan.backorders) == ("optimal", close(least[budget]))
    for target in (100, 40.5, 15):
        assert stock(parts, backorders=target).cost == np.argmax(least <= target)


def test_a_proof_that_is_cut_short_gives_a_true_gap(monkeypatch):
    parts, least = long_list()
    monkeypatch.setattr(dynamic_programming, "_PASSES", ((False, 5),))
    plan = stock(parts, budget=5003)
    assert plan.status == "feasible" and "not proved (gap" in str(plan)
    assert plan.backorders * (1 - plan.gap) <= least[5003] <= plan.backorders * (1 + 1e-12) and 0 < plan.gap < 0.01


def test_the_curve_the_next_buys_and_the_saving():
    parts, least = long_list()
    plan = stock(parts, budget=5003, systems=50)
    assert [point.cost for point in plan.curve] == sorted({point.cost for point in plan.curve} | {0, plan.cost})
    within = [point for point in plan.curve if point.cost < len(least)]
    assert len(within) > 30 and [p.backorders for p in within] == close([least[int(p.cost)] for p in within])
    gains = {
        row.part: (row.backorders - poisson_backorders(part, row.stock + 1)) / row.price
        for part, row in zip(parts, plan.rows, strict=True)
    }
    assert [buy.backorders_saved / buy.cost for buy in plan.next_buys] == close(sorted(gains.values())[::-1][:10])
    assert plan.shortages[0].backorders == max(row.backorders for row in plan.rows)
    rivals = []  # each part gets the least stock that meets a standard, which every part's every value may be
    tables = [[poisson_backorders(part, held) for held in range(40)] for part in parts]
    for measure in (
        lambda part, table, held: stats.poisson.sf(held - 1, part["demand"] * part["turnaround"]),
        lambda part, table, held: table[held] / part["demand"],
        lambda part, table, held: table[held],
    ):
        values = np.array([[measure(*each, held) for held in range(40)] for each in zip(parts, tables, strict=True)])
        for standard in values[values > values[:, -1].max()]:
            held = (values <= standard).argmax(axis=1)
            if sum(table[units] for table, units in zip(tables, held, strict=True)) <= plan.backorders:
                rivals.append(float(held @ [part["price"] for part in parts]))
    rival = plan.to_dict()["part_by_part"]
    assert (rival["cost"], rival["saving"]) == close((min(rivals), min(rivals) - plan.cost)) and rival["fill_rate"] < 1


@pytest.mark.parametrize("wage", [0.0005, 0.01, 0.3])
@pytest.mark.parametrize("question", [{"backorders": 0.5}, {"fill_rate": 0.9}, {"budget": 3000}])
def test_the_crew_is_the_best_of_all_crews(question, wage):
    parts = some_parts(1, 8, repair_time=(2, 7))
    fewest, budget = int(sum(part["demand"] * part["repair_time"] for part in parts)) + 1, question.get("budget")
    ask = functools.partial(stock, parts, time_unit="day", repairer_cost=wage, carrying=0.001)
    plan, crews = ask(repairers="auto", **question), range(fewest, fewest + 14)
    if budget:
        left = {crew: budget - crew * wage / 0.001 for crew in crews}
        best = min(ask(repairers=crew, budget=money).backorders for crew, money in left.items() if money >= 0)
        assert plan.backorders == close(best, 1e-6)
    else:
        assert plan.running_cost == close(min(ask(repairers=crew, **question).running_cost for crew in crews))
    assert plan.status == "optimal" and plan.running_cost == close(wage * plan.repairers + 0.001 * plan.cost)


def test_a_crew_too_near_its_load_to_work_out_leaves_a_gap_only_if_it_might_be_best():
    part = [{"part": "a", "price": 1, "demand": 0.99999, "turnaround": 1, "repair_time": 1}]
    cheap, expensive = (
        stock(part, backorders=0.1, repairers="auto", repairer_cost=w, carrying=1e-4) for w in (1e-6, 1)
    )
    assert (cheap.status, expensive.status, expensive.repairers) == (
        "optimal",
        "feasible",
        2,
    ) and 0.4 < expensive.gap < 0.51


def test_questions_with_no_answer_say_why():
    parts = some_parts(2, 3, repair_time=(9,))
    for question in ({"availability": "100%"}, {"fill_rate": 1}, {"backorders": 0}):
        plan = stock(parts, systems=5, **question)
        assert (plan.status, plan.cost) == ("infeasible", 0) and "no stock rules out" in str(plan)
    assert stock(parts, backorders=1e-30).status == "unknown"
    assert "over the budget" in stock(parts, budget=10, repairers="auto", repairer_cost="1000/year").reason


def test_owned_stock_is_free_and_kept_even_if_it_is_far_too_much():
    parts = [dict(part, owned=owned) for part, owned in zip(some_parts(4, 3), (500, 2, 4), strict=True)]
    parts[2]["demand"] = 0
    plan = stock(parts, sites=SITES, budget=1e6)
    assert [(row.stock, row.buy) for row in plan.rows[::2]] == [(500, 0), (4, 0)] and plan.rows[0].fill_rate > 0.9999
    assert plan.cost == close((plan.rows[1].stock - 2) * parts[1]["price"]) and "budget was spent" in plan.warnings[0]
