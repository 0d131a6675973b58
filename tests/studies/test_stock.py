"""A parts list as people bring it, and its plan as they take it away."""

import datetime
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import PUBLIC_DATA, ROOT, close, run

from sparewise.models import InputError, LimitError
from sparewise.models._stock import limits
from sparewise.studies import save, stock
from sparewise.studies._examples import example

CLEAN = "part,price,demand,turnaround\npump,1200.5,0.1,28\nseal,40,0.5,7\n"
REAL = PUBLIC_DATA / "raf-demand.xls"


@pytest.fixture
def file(tmp_path):
    def write(text, name="parts.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def history(headers, *rows):
    lines = (f"P{at},10,2,{','.join(map(str, row))}" for at, row in enumerate(rows))
    return "\n".join([f"part,price,lead time,{','.join(headers)}", *lines])


@pytest.mark.parametrize(
    "text",
    [
        "Spares\nPart No.;Unit cost (€);Demand/week;Lead time [weeks]\npump;1.200,50;0,7;4\nseal;40;3,5;1\nTotal;;;",
        'SKU,Price USD,Annual demand,lead_time_days,bin\npump,"$1,200.50",36.5,28,A\nseal,$40,182.5,7,B',
        "part,price,mtbf,quantity,TAT\npump,1200.5,2400 h,1,4 weeks\nseal,40,40,2,168 h",
        "part,price,failure rate (1/week),demand,LeadTime\npump,1200.5,0.07,,28\nseal,40,,0.5,7",
        "part,price,cost,demand/day,tat,owned\npump,1200.5,3,0.1,28,\nseal,40,4,0.5,7,0\nfree,0,1,1,1\nnow,1,1,1,0",
    ],
)
def test_other_spellings_give_the_clean_plan(text, file):
    clean, other = (stock(file(each), systems=10, budget=6000, time_unit="day") for each in (CLEAN, text))
    assert [row.stock for row in other.rows] == [row.stock for row in clean.rows]
    assert (other.cost, other.backorders) == close((clean.cost, clean.backorders))
    assert [part.part for part in other.left_out] == (["free", "now"] if "free" in text else [])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (CLEAN + "pump ,1,1,1", {}, 'line 4, column "part" = "pump": is a duplicate of line 2'),
        (CLEAN + "x,#N/A,1,1", {}, 'line 4, column "price" = "#N/A"'),
        (CLEAN + "x,,1,1", {}, 'line 4, column "price": is empty'),
        (CLEAN + "x,1,-1,1", {}, 'line 4, column "demand" = "-1": must be 0 or more'),
        (CLEAN + "x,1,3 days,1", {}, "is a time, but must be a rate"),
        (CLEAN + ",1,1,1", {}, 'line 4, column "part": is empty'),
        ("part,price,demand,turnaround\nx,1,1e9,1", {}, 'part "x": its 1,000,000,000 units away'),
        (CLEAN.replace("turnaround", "turnarond"), {}, 'did you mean "turnaround"'),
        (CLEAN.replace("demand", "mtbf"), {}, "needs systems=... or sites=..."),
        (CLEAN.replace("turnaround", "turnaround (km)"), {}, "names no unit"),
        ("part,price,price,demand,turnaround\na,1,2,1,1", {}, "both give the price"),
        ("part,price,mtbf,demand,turnaround\na,1,2,1,1", {}, "empty one of the cells"),
        ("part,price,demand,turnaround,local_share\na,1,1,1,60", {}, '"60%"'),
        ("part,price,demand,turnaround,local_share\na,1,1,1,0.6", {}, 'column "local_turnaround": is needed'),
        ("part,price,demand,turnaround,owned\na,1,1,1,2.5", {}, "whole number"),
        ("part,price,demand,turnaround\n", {}, "has no parts"),
        (history(["2024-01", "2024-02", "2024-04"], [1, 0, 2]), {}, 'skips from "2024-02" to "2024-04"'),
        (history(["Jan 24", "Feb 24", "2024-02"], [1, 0, 2]), {}, "same period"),
        (history(["p1", "p2", "p3"], [1, "#REF!", 2]), {}, 'line 2, column "p2" = "#REF!"'),
        (history(["p1", "p2"], [1, 2]).replace("lead time", "lead time (days)"), {}, "how long a period is"),
        (history(["p1", "p2", "p3"], [1, 0, 2]), {"replay": 2}, "at least 2 of the 3 periods"),
        (CLEAN, {"replay": 2}, "no demand history"),
        (CLEAN, {"budget": 1, "backorders": 1}, "ask one of them"),
        (CLEAN, {"availability": 0.9}, "needs the number of systems"),
        (CLEAN, {"fill_rate": 95}, "fill_rate = 95: must be 1 or less"),
        (CLEAN, {"budget": "lots"}, "plain number"),
        (CLEAN, {"repairers": "auto"}, "give repairer_cost=..."),
        (CLEAN, {"repairers": 0}, "repairers = 0: must be 1 or more"),
        (CLEAN, {"sites": [{"site": "a", "systems": 2}]}, 'no "shipping" column'),
        (CLEAN, {"sites": [{"site": "a", "systems": 2, "shipping": 1}] * 2}, "duplicate of line 2"),
        (CLEAN, {"sites": [{"site": "a", "systems": 2, "shipping": 1}], "systems": 3}, "the sites have 2"),
    ],
)
def test_bad_input_is_named(text, options, words, file):
    with pytest.raises(InputError) as caught:
        stock(file(text), **options)
    assert words in str(caught.value)


def test_a_point_that_might_group_thousands_is_not_read_silently(file):
    parts = file("part;price;demand;turnaround\na;21.000;1;2")
    assert '"21.000" was read as a decimal mark' in stock(parts, budget=0).warnings[0]
    plan = stock(parts, budget=0, decimal=",")
    assert (plan.rows[0].price, plan.warnings) == (21_000, ())


def test_what_was_assumed_or_left_out_is_said(file):
    plan = stock(file(CLEAN.replace("turnaround", "turnaround (days)") + "x,?,1,1"), skip_bad_rows=True)
    assert len(plan.rows) == 2 and plan.question == ("fill_rate", 0.95)
    for words in ('"95%" was assumed', "1 bad row left out", 'under "demand" were read in hours'):
        assert any(words in warning for warning in plan.warnings), words


@pytest.mark.parametrize(
    ("headers", "days"),
    [
        (["NOV99", "DEC99", "JAN00", "FEB00"], 365 / 12),
        (["2023-11", "2023-12", "2024-01", "2024-02"], 365 / 12),
        (["Nov", "Dec", "Jan", "Feb"], 365 / 12),
        (["01/11/2023", "01/12/2023", "01/01/2024", "01/02/2024"], 365 / 12),
        (["2023-11-30 00:00:00", "2023-12-31 00:00:00", "2024-01-31 00:00:00", "2024-02-29 00:00:00"], 365 / 12),
        (["Q3 2023", "Q4 2023", "2024Q1", "2024-Q2"], 365 / 4),
        (["2020-W52", "2020-W53", "2021-W01", "2021-W02"], 7),
        (["25 Dec 2023", "1 Jan 2024", "8 Jan 2024", "15 Jan 2024"], 7),
        (["Demand 2020", "Demand 2021", "Demand 2022", "Demand 2023"], 365),
        (["week 9", "week 10", "week 11", "week 12"], 7),
        (["1", "2", "3", "4"], 1),
    ],
)
def test_periods_are_read_in_order_of_time_and_with_their_length(headers, days, file):
    orders = [1] if headers[0] == "Nov" else [1, -1]
    for order in orders:
        plan = stock(file(history(headers[::order], [6, 6, 6, 900][::order])), budget=0, time_unit="day", replay=1)
        assert plan.rows[0].demand == close(6 / days)


def test_the_replay_is_the_history_run_against_the_stock_and_the_plan_never_sees_it(file):
    random = np.random.default_rng(0)
    demand, headers = random.negative_binomial(0.3, 0.15, (30, 36)), [f"m{n}" for n in range(1, 37)]
    demand[0, :24] = 0
    plan = stock(file(history(headers, *demand)), budget=2500, replay=12)
    held = np.array([[row.stock] for row in plan.rows])
    owed = np.maximum(demand[:, 24:] + demand[:, 23:-1] - held, 0)
    filled = 1 - np.minimum(owed, demand[:, 24:]).sum() / demand[:, 24:].sum()
    assert plan.replay == (12, close(owed.sum() / 12), close(filled), None, None)
    assert plan.rows == stock(file(history(headers[:24], *demand[:, :24])), budget=2500).rows
    assert plan.rows[0].demand > 0 and plan.estimation.without_demand == 1 and not plan.exact


@pytest.mark.parametrize(("mean", "ratio"), [(0.2, 1.001), (30, 1.001), (2, 8)])
def test_a_steady_history_meets_its_prediction(mean, ratio):
    demand = np.random.default_rng(2).negative_binomial(mean / (ratio - 1), 1 / ratio, (300, 236))
    columns = {"part": range(300), "price": np.geomspace(1, 100, 300), "turnaround": 3}
    plan = stock(pd.DataFrame(columns | dict(enumerate(demand.T))), backorders=15 * (mean * ratio) ** 0.5, replay=200)
    assert plan.backorders == close(plan.replay.backorders, 0.3)


def test_a_replay_with_sites_and_a_shop_is_simulated_and_near_the_prediction():
    demand = np.random.default_rng(1).poisson(2, (4, 3000))
    columns = {"part": list("abcd"), "price": 1, "demand": 2, "turnaround": 1.3, "repair_time": [0.1, 0.1, 0.3, 0.3]}
    columns |= {"local_share": 0.2, "local_turnaround": 0.4} | {f"p{n}": demand[:, n] for n in range(3000)}
    sites = [{"site": "a", "systems": 1, "shipping": 0.2}, {"site": "b", "systems": 3, "shipping": 0.5}]
    plan = stock(pd.DataFrame(columns), sites=sites, repairers=2, budget=18, replay=2900)
    assert (plan.replay.backorders, plan.replay.fill_rate) == close((plan.backorders, plan.fill_rate), 0.06)
    assert 0 < plan.replay.backorders_error < 0.1 and "simulated" in str(plan)


@pytest.mark.skipif(not REAL.exists(), reason="needs the Royal Air Force's demand")
def test_real_demand_meets_about_what_was_predicted():
    plan = stock(REAL, budget="£2m", replay=36)
    assert (len(plan.rows), len(plan.left_out), plan.status, plan.time_unit) == (4373, 627, "optimal", "month")
    assert plan.backorders == close(plan.replay.backorders, 0.3) and plan.replay.fill_rate > 0.9


def test_one_workbook_can_hold_parts_and_sites(tmp_path):
    book = openpyxl.Workbook()
    for row in (["site", "systems", "shipping"], ["a", 4, datetime.timedelta(hours=36)]):
        book.active.append(row)
    sheet = book.create_sheet("parts")
    for row in (["part", "price", "lead time", *(datetime.date(2024, m, 1) for m in (1, 2, 3))], [1001, 5, 2, 3, 3, 3]):
        sheet.append(row)
    book.save(tmp_path / "both.xlsx")
    plan = stock(tmp_path / "both.xlsx", sites=tmp_path / "both.xlsx", budget=0)
    assert (plan.rows[0].part, plan.backorders) == ("1001", close(3 * (2 + 36 / 730), 1e-6))


def test_threads_and_executors_give_the_same_plan():
    parts = [{"part": n, "price": 1 + n % 17, "demand": 0.1 + n % 5, "turnaround": 2} for n in range(600)]
    sites = [{"site": "a", "systems": 1, "shipping": 1}, {"site": "b", "systems": 2, "shipping": 1}]
    plan, seen = stock(parts, sites=sites, budget=30_000), []
    with ThreadPoolExecutor(2) as pool:
        other = stock(parts, sites=sites, budget=30_000, executor=pool, progress=lambda *done: seen.append(done))
    assert other == plan == pickle.loads(pickle.dumps(plan)) and seen[-1] == (600, 600)


def test_exports_keep_names_as_text(tmp_path):
    name = "=1+1</script><img src=x>"
    parts = [{"part": name, "price": 10, "demand": 1, "turnaround": 2}]
    plan = stock(parts, sites=[{"site": "cost", "systems": 9, "shipping": 1}], budget=40)
    for ending in ("xlsx", "csv", "html"):
        save(plan, tmp_path / f"plan.{ending}")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    row = dict(zip(*book["result"].values, strict=True))
    assert (row["part"], row["cost"], row["depot"] + row["at cost"], book["result"]["A2"].data_type) == (
        name,
        40,
        4,
        "s",
    )
    assert dict(book["summary"].values)["backorders"] == close(plan.backorders) and "curve" in book
    assert pd.read_csv(tmp_path / "plan.csv").part[0] == f"'{name}"
    assert "<img src=x>" not in (tmp_path / "plan.html").read_text("utf-8")


def test_the_command(file, tmp_path):
    parts, sites = file(example("parts.csv")), file(example("depots.csv"), "sites.csv")
    crew = ("--repairers", "auto", "--repairer-cost", "60000/year", "--carrying", "25%/year", "--time-unit", "year")
    done = run("stock", parts, "--sites", sites, "--availability", "98%", *crew, "--json", "--out", tmp_path / "a.html")
    found = json.loads(done.stdout)
    assert (done.returncode, found["status"], found["exact"], found["replay"]) == (0, "optimal", True, None)
    assert found["running_cost"] == close(60000 * found["repairers"] + 0.25 * found["cost"])
    assert found["availability"] >= 0.98 and list(found["rows"][0]["sites"]) == ["Harbour", "Hill", "Airport"]
    assert found["curve"][0].keys() == {"cost", "backorders", "fill_rate", "availability"}
    assert "The crew" in (tmp_path / "a.html").read_text("utf-8")
    for options, status, words in (
        (("--fill-rate", "100%"), 3, "No plan is possible"),
        (("--repairers", 1), 2, "overloaded"),
    ):
        done = run("stock", parts, "--systems", 60, *options)
        assert done.returncode == status and words in done.stdout + done.stderr


def test_a_list_past_its_limits_is_refused_before_any_work_and_the_limits_are_stated():
    with pytest.raises(LimitError, match="stock levels to compare"):
        stock([{"part": n, "price": 1, "demand": 1e6, "turnaround": 1} for n in range(100)])
    manual = (ROOT / "docs/stock.md").read_text("utf-8")
    assert not [
        name for name, value in vars(limits).items() if name.startswith("MAX") and f"| {value:,} " not in manual
    ]
