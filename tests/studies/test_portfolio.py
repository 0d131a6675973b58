import itertools
import random

import pandas as pd
import pytest
from support import close, simple

from sparewise.models import Design, InputError, evaluate
from sparewise.optimizer import optimize
from sparewise.optimizer._allocation import selection
from sparewise.studies import load_study, portfolio

BASE = load_study(
    simple(repairers={"min": 1, "max": 3}, spares={"min": 0, "max": 6})
    | {"costs": {"repairer": 9, "spare": 4, "short": 300}, "constraints": {"availability": 0.7}}
)


@pytest.mark.parametrize("caps", [("repairers",), ("repairers", "spares"), ("budget",), ("budget", "spares")])
@pytest.mark.parametrize("seed", range(6))
def test_small_portfolios_match_brute_force(seed, caps):
    draw, scale = random.Random(seed), 1e-3 if seed % 2 else 1
    rows = [
        {
            "name": n,
            "operating": draw.randint(3, 9),
            "failure_rate": draw.uniform(0.05, 0.2) * scale,
            "weight": draw.randint(1, 4),
        }
        for n in "abc"
    ]
    menus = []
    for row in rows:
        site = BASE.with_values({"fleet.operating": row["operating"], "mode.failure_rate": row["failure_rate"]})
        found = (evaluate(site, Design(repairers=r, spares=s)) for r in range(1, 4) for s in range(7))
        menus.append(
            [
                {"budget": e.measures.cost, "down": row["weight"] * e.measures.unavailability} | e.design.model_dump()
                for e in found
                if e.measures.availability >= 0.7
            ]
        )
    limits = {"repairers": draw.randint(3, 5), "spares": draw.randint(6, 12), "budget": draw.uniform(90, 130)}
    goal = "down" if "budget" in caps else "budget"

    def best(limits):
        fitting = (c for c in itertools.product(*menus) if all(sum(o[cap] for o in c) <= limits[cap] for cap in caps))
        return min((sum(option[goal] for option in choice) for choice in fitting), default=None)

    totals = {cap: limits[cap] for cap in caps if cap != "budget"}
    result = portfolio(BASE, pd.DataFrame(rows), totals=totals, budget=limits["budget"] if "budget" in caps else None)
    if (expected := best(limits)) is None:
        assert result.status == "infeasible"
        assert all(best(limits | {cap.name: cap.least * (1 + 1e-12)}) for cap in result.caps if cap.least is not None)
        return
    assert result.status == "optimal"
    assert (result.weighted_unavailability if goal == "down" else result.cost) == close(expected, 1e-8)
    for cap in result.caps:
        assert cap.saving == pytest.approx(
            expected - best(limits | {cap.name: cap.limit + cap.step}), abs=1e-8 * expected
        )
        assert cap.penalty == pytest.approx(expected - best(limits | {cap.name: 1e9}), abs=1e-8 * expected)


@pytest.fixture
def sites(tmp_path):
    def plan(text, study=BASE, **options):
        (tmp_path / "sites.csv").write_text(text, encoding="cp1252")
        return portfolio(study, tmp_path / "sites.csv", **options)

    return plan


def test_cells_carry_units_and_empty_ones_keep_the_base(sites):
    found = sites("Our sites\n\nName;Operating;MTBF (days);mode.mttr;Region\nKöln;4;0,5;30 min;west\n007;;;;\n")
    changed = BASE.with_values({"fleet.operating": 4, "mode.mtbf": 12, "mode.mttr": 0.5})
    assert [(row.name, row.measures) for row in found.rows] == [
        ("Köln", optimize(changed).measures),
        ("007", optimize(BASE).measures),
    ]
    assert any("Region" in warning for warning in found.warnings)


def test_bad_rows_are_named_by_line_and_column(sites):
    with pytest.raises(InputError) as caught:
        sites("name,operating,mtbf,weight\na,-1,5,1\nb,3,4/day,x\na,3,5,1\n")
    assert [fault.key for fault in caught.value.faults] == [
        'line 2, column "operating"',
        'line 3, column "weight"',
        'line 3, column "mtbf"',
        'line 4, column "name"',
    ]


@pytest.mark.parametrize(("header", "words"), [("mtfb", "mtbf"), ("mode.x.mtbf", "no mode"), ("time_unit", "share")])
def test_bad_columns_are_refused(header, words, sites):
    with pytest.raises(InputError, match=words):
        sites(f"name,{header}\na,5\n")


def test_a_plain_key_is_ambiguous_with_several_modes(sites):
    with pytest.raises(InputError, match="ambiguous"):
        sites("name,mtbf\na,5\n", load_study("two-modes-extra-repairers"))


@pytest.mark.parametrize("totals", [{}, {"repairers": 9}])
def test_an_infeasible_site_is_named(totals, sites):
    found = sites("name,operating\nfine,5\nswamped,500\n", totals=totals)
    assert found.status == "infeasible" and any("at: swamped;" in warning for warning in found.warnings)


def test_a_tight_cap_gives_the_least_that_would_do_also_with_auto_spares(sites):
    table, study = "name,operating\na,40\nb,80\n", load_study("pumps")
    tight = sites(table, study, totals={"repairers": 2})
    least = tight.caps[0].least
    assert tight.status == "infeasible" and f"the least that would do is {least:g}" in str(tight)
    assert [sites(table, study, totals={"repairers": n}).status for n in (least - 1, least)] == [
        "infeasible",
        "optimal",
    ]


@pytest.mark.parametrize("priced", [True, False])
def test_a_solver_that_ends_without_an_answer_is_never_read_as_infeasible(monkeypatch, priced):
    sites = pd.DataFrame({"name": list("abcd"), "operating": [5, 7, 8, 9]})
    caps = [{"repairers": repairers, "spares": spares} for repairers in (4, 5, 6) for spares in range(2, 16, 2)]
    truths = [portfolio(BASE, sites, totals=totals) for totals in caps]
    monkeypatch.setattr(selection, "_solve", lambda *_: selection.Allocation(None, False))
    if not priced:  # the prices alone often find a selection; with several caps they may not
        prices = selection._prices
        monkeypatch.setattr(selection, "_prices", lambda *arguments: (prices(*arguments)[0], None))
    cut_short = [portfolio(BASE, sites, totals=totals) for totals in caps]
    for totals, truth, found in zip(caps, truths, cut_short, strict=True):
        if found.status in ("optimal", "infeasible"):
            assert (found.status, found.cost) == (truth.status, close(truth.cost))
        elif found.status == "feasible":
            assert all(sum(getattr(row.design, name) for row in found.rows) <= most for name, most in totals.items())
        else:
            assert "may exist" in found.warnings[-1] and "too tight" not in f"{found} {found.warnings}"
        assert all(cap.least in (None, true.least) for cap, true in zip(found.caps, truth.caps, strict=True))
    assert ("feasible" if priced else "unknown") in {found.status for found in cut_short}
