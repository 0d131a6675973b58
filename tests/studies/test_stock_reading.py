"""Parts lists and histories as stores systems export them. All are made up, but for the one that says otherwise."""

import datetime as dt
import json
import re
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats
from support import PUBLIC_DATA, ROOT, close

from sparewise.models import InputError
from sparewise.models._base.notes import worded
from sparewise.studies import stock
from sparewise.studies._reading import date_parts
from sparewise.studies._reading.timestamps import TimeParser, as_date
from sparewise.studies._stock.parsing.periods import largest_series
from sparewise.studies.cli import main
from sparewise.studies.cli._terms import Flags

EXPORTS = ROOT / "tests/cases/exports"
FACTORY = PUBLIC_DATA / "factory-demand.xlsx"
MONTHS = [dt.date(2023 + at // 12, at % 12 + 1, 1) for at in range(8, 20)]
DEMAND = {"1001": [2, 0, 1, 3, 0, 2, 1, 0, 4, 1, 2, 2], "1002": [1, 1, 0, 0, 1, 0, 2, 0, 0, 1, 0, 1]}
CELLS = [(part, month, count) for part, counts in DEMAND.items() for month, count in zip(MONTHS, counts, strict=True)]
ISSUES = [(part, month.replace(day=2 + 25 * (at % 2))) for part, month, count in CELLS for at in range(count)]
LIST = "Material,price,lead time (days)\n1001,40,45\n1002,90,60"


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def wide(labels):
    return table(",".join(["part", *labels]), ([part, *counts] for part, counts in DEMAND.items()))


@pytest.fixture
def plan(tmp_path):
    def make(parts, encoding="utf-8", **options):
        for name, text in (("parts", parts), *((key, options.get(key)) for key in ("history", "sites"))):
            if isinstance(text, str):
                options[name] = tmp_path / f"{name}.csv"
                options[name].write_text(text, encoding)
        return stock(**{"parts": parts, **({} if "budget" in options else {"fill_rate": 0.95}), **options})

    return make


def said(found, words):
    return any(words in warning for warning in found.warnings)


def figures(found):
    return sorted((row.part, row.stock, round(row.demand, 9), round(row.variance_ratio, 9)) for row in found.rows)


@pytest.mark.parametrize(
    ("name", "options", "bought", "cost", "words"),
    [
        ("qty-on-hand", {"systems": 10}, 0, 0, None),
        ("price-in-thousands", {"budget": "100k"}, 2, 80_000, None),
        ("flight-hours", {"systems": 10}, 8, 72_000, "24 hours a day"),
        ("flight-hours", {"systems": 10, "usage": "8 h/day"}, 4, 36_000, None),
        ("scrap", {}, 14, 112_000, None),
        ("row-per-month", {}, 6, 240, None),
        ("row-per-site", {}, 10, 400, "pooled demand"),
        ("one-bulk-order", {}, 12, 630, 'left out "rivet"'),
        ("a-return", {}, 12, 630, "set against earlier demand"),
        ("thousands-commas", {}, 12, 26_280, None),
        ("two-header-rows", {}, 14, 445, None),
        ("fiscal-years", {}, 6, 240, None),
        ("blank-part-header", {}, None, None, "taken to be a month"),
    ],
)
def test_exports(name, options, bought, cost, words, plan):
    found = plan(EXPORTS / f"parts-{name}.csv", **options)
    assert said(found, words) if words else not found.warnings
    if bought is None:
        named = (EXPORTS / f"parts-{name}.csv").read_text("utf-8")
        assert found.rows == plan(f"part{named}", time_unit="month").rows
    else:
        assert (sum(row.buy for row in found.rows), found.cost) == (bought, cost)


def test_m_minus_one_is_last_month(plan):
    found = plan(EXPORTS / "parts-latest-first.csv", replay=3)
    assert found.replay.fill_rate == close(9 / 26) and said(found, '"M-1" was taken as the latest')


@pytest.mark.parametrize(
    "history",
    [
        wide(f"Issues {month:%b-%y}".replace("Sep", "Sept") for month in MONTHS),
        wide(f"{12 - at} months ago" for at in range(12)),
        wide(f"FY24 P{at + 1:02}" for at in range(12)),
        wide(f"FY24 {month:%b}" for month in MONTHS),
        wide(f"{month:%b} 1 {month:%Y}" for month in MONTHS),
        wide(f"X{month:%Y.%m}" for month in MONTHS),
        ","
        + ",".join(str(month.year) if month.month in (1, 9) else "" for month in MONTHS)
        + "\n"
        + wide(f"{month:%b}" for month in MONTHS),
        table("unique_id,ds,y", CELLS),
        table("Period,Item,Qty", ((f"{m:%Y%m}", p, n) for p, m, n in CELLS[::-1] if n)),
        table("Year,Month,SKU,Sales", ((m.year, f"{m:%B}", p, n) for p, m, n in CELLS)),
        table("item,month,monthly demand", ((p, f"{m:%m/%d/%Y}", n) for p, m, n in CELLS)),
        table("item,store,month,usage", ((p, s, m, n if s == "A" else 0) for p, m, n in CELLS for s in "AB")),
        table(
            "Month,1001,1002,Total",
            ((f"{m:%b %Y}", a, b, a + b) for m, a, b in zip(MONTHS, *DEMAND.values(), strict=True)),
        ),
        table("ID,Product,Date,Units", ((at, p, f"{d:%d/%m/%Y} 14:05 BST", 1) for at, (p, d) in enumerate(ISSUES))),
        table("Work order,Removed on,P/N", ((f"W{at}", f"{d:%a %d %b %Y}", p) for at, (p, d) in enumerate(ISSUES))),
        table("Teil,Buchung,Anzahl", ((p, (d - dt.date(1899, 12, 30)).days + 0.5, 1) for p, d in ISSUES)).replace(
            "Buchung", "Datum"
        ),
        table(
            "ITEMNUM,TRANSDATE,ISSUETYPE,QUANTITY",
            [*((p, f"{d:%m/%d/%y} 2:15 PM", "ISSUE", -1) for p, d in ISSUES), (1001, "01/15/24", "RECEIPT", 50)],
        ),
        table(
            "Material,Mvt,Posting Date,Qty",
            [
                *((f"000{p}", 261, f"{d:%d.%m.%Y}", "1-") for p, d in [*ISSUES, ISSUES[0]]),
                ("0001001", 262, "03.10.2023", 1),
                ("0001002", 101, "03.10.2023", 9),
            ],
        ),
        table("part,date,qty", [*((p, d, -1) for p, d in ISSUES), (1001, "2024-01-15", 50)]),
        table("part,date,qty", [*((p, d, 1) for p, d in [*ISSUES, ISSUES[0]]), (1001, "2023-10-15", "(1)")]),
        "\n".join(json.dumps({"sku": p, "at": f"{d}T09:00:00Z", "qty": 1}) for p, d in ISSUES),
    ],
    ids=lambda text: text[:30],
)
def test_every_shape_of_history_gives_the_same_plan(history, plan):
    clean = plan(LIST, history=wide(f"{month:%Y-%m}" for month in MONTHS), replay=3)
    found = plan(LIST, history=history, replay=3)
    assert (figures(found), found.replay, found.time_unit) == (figures(clean), clean.replay, "month")


def test_a_year_for_each_row_of_a_pivot_table(plan):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = [["a", 2023, *[2] * 12], ["", 2024, *[2] * 3, *[""] * 9], ["a Total", "", *[4] * 3, *[2] * 9]]
    found = plan(table(f"Part,Year,{months}", rows), defaults={"price": 1, "turnaround": 1})
    assert (len(found.rows), found.rows[0].demand, found.estimation.periods) == (1, 2, 15)


def test_a_month_that_the_export_covers_in_part_and_a_dummy_date_do_not_lower_demand(plan):
    days = [dt.date(2023, 1, 20) + dt.timedelta(at) for at in range(355)]
    history = table("part,date,qty", [*((1001, day, 1) for day in days), (1001, "1900-01-01", 1)])
    with pytest.raises(InputError, match=r"line 357.*years from all the other dates.*skip_bad_rows=True"):
        plan(LIST, history=history)
    found = plan(LIST, history=history, skip_bad_rows=True)
    assert (found.estimation.periods, found.rows[0].demand) == (11, close(334 / 11))
    assert said(found, "covers only in part") and said(found, "no row names 1 part of the list")


def test_sites_rows_add_their_stock_and_weigh_their_lead_times(plan):
    text = "part,Plant,annual demand,price,lead time (days),on hand\na,N,10,4,20,1\na,S,30,4,60,2\na,Total,40,4,,3"
    found = plan(text)
    assert (found.rows[0].owned, found.backorders) == close(
        (3, plan("part,annual demand,price,lead time (days),on hand\na,40,4,50,3").backorders)
    )
    assert said(found, '"lead time (days)" differs') and plan(text, where=["Plant=N"]).rows[0].owned == 1


def test_what_stands_round_a_history_is_no_demand(plan):
    header = "Prices in $000\npart,price,turnaround,M-2,M-1,M+1,M+2,M+3"
    found = plan(f"{header}\nPUMPS,,,,,,,\na,4,1,-2,-2,9,9,9\nTotal pumps,,,-2,-2,9,9,9", defaults={"price": 1})
    assert [(row.part, row.demand) for row in found.rows] == [("a", 2)]
    assert said(found, 'the title "Prices in $000" was not applied') and said(found, "its sign was turned")


def test_a_frame_may_have_its_parts_in_the_index(plan):
    frame = pd.DataFrame({"part": ["a"], "price": 1, "demand": 1, "turnaround": 1})
    assert plan(frame.set_index("part")).rows == plan(frame).rows


def test_a_date_beside_each_site_is_no_history(plan):
    found = plan("part,site,date,demand,price,turnaround\na,N,2024-01-15,1,4,2\na,S,2024-09-20,2,4,2")
    assert (found.rows[0].demand, found.estimation) == (3, None)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("price ($000)", 0.04),
        ("Unit cost (£'000)", 0.04),
        ("kEUR price", 0.04),
        ("Price ($M)", 4e-5),
        ("price (per 100)", 4000),
        ("Price EUR/1000", 40_000),
        ("price (cents)", 4000),
        ("Moving Avg. Price", 40),
        ("Betrag", "€40"),
    ],
)
def test_prices(header, cell, plan):
    assert plan(f"part,{header},annual usage,lead time (days)\na,{cell},18,45").rows[0].price == close(40)


@pytest.mark.parametrize(
    ("header", "cell", "options"),
    [
        ("Usage last 12 months", 876, {}),
        ("Issues (24 mths)", 1752, {}),
        ("Demand 2023", 876, {}),
        ("Avg daily demand", 2.4, {}),
        ("Demand per quarter", 219, {}),
        ("demand (000s/yr)", 0.876, {}),
        ("failure rate (per 10⁶ h)", 1000, {}),
        ("Failure rate (x10^-6/h)", 1000, {}),
        ("Failure rate (FIT)", 1e6, {}),
        ("MTBF (000 h)", 1, {}),
        ("Removal rate per 1000 FH", 4, {"usage": "25%"}),
        ("MTBF (cycles)", 500, {"usage": "12 cycles/day"}),
        ("FRT", 1000, {"columns": {"failure_rate": "FRT (per million hours)"}}),
    ],
)
def test_rates(header, cell, options, plan):
    found = plan(f"part,price,{header},lead time (days)\na,40,{cell},45", systems=100, **options)
    assert (found.rows[0].demand, found.warnings) == (close(0.1), ())


def test_words_that_change_a_meaning_are_understood_or_named(plan):
    text = "part,price (per box),Qty (on order),daily demand,lead time (working days),"
    text += "Parent,Criticality,Redundancy,Pack size,bin"
    found = plan(f"{text}\na,4,7,1,5,b,high,2,10,A1", budget=0)
    assert found.backorders == close(7) and "quantity" not in found.columns
    assert said(found, '"box" in it was not understood') and said(found, "five in a week")
    for header in ("Qty (on order)", "Parent", "Criticality", "Redundancy", "Pack size"):
        assert said(found, f'"{header}" was not used, and could change the plan')
    assert said(found, 'these columns were not used: "bin"') and "price = price (per box)" in str(found)


@pytest.mark.parametrize(
    ("cells", "prices"), [("21,000|40", [21_000, 40]), ("21.000|40", [21_000, 40]), ("21,000|4,5", [21, 4.5])]
)
def test_the_rest_of_a_column_settles_its_separators(cells, prices, plan):
    found = plan("part;price;demand;turnaround\n" + "\n".join(f"{cell}x;{cell};1;1" for cell in cells.split("|")))
    assert ([row.price for row in found.rows], found.warnings) == (prices, ())


def test_both_marks_before_three_digits_are_pointed_out(plan):
    found = plan("part;price;demand;turnaround\na;12,400;1;4.500\nb;310;1;9")
    assert said(found, '"12,400" was read as thousands, and so "4.500" as a decimal')


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ((EXPORTS / "parts-no-price-or-lead-time.csv").read_text("utf-8"), 2),
        ("part,price,demand,turnarond\na,1,1,1", 1),
        ("part,price,sales_1_month,sales_3_month,lead time (days)\na,1,1,3,5", 1),
        ("part,price,Quantity,demand,turnaround\na,1,0,1,1", 1),
        ("part,price,Region,demand,turnaround\na,1,N,1,1\na,1,S,1,1", 1),
        ("part,price,mtbf,demand,turnaround,local_share,local_tat\na,1,2,1,1,60,1", 2),
        ("part,date,qty,price,lead time (days)\na,01/02/2024,1,1,1\na,03/04/2024,1,1,1", 1),
        ("part,date,qty,price,lead time\na,2024-01-13,1,1,1\na,2024-11-25,1,1,1", 1),
        ("part;price;demand;turnaround\na;1,234;1;1", 1),
    ],
)
def test_all_problems_come_at_once_with_options_that_mend_them(text, count, tmp_path, capsys, monkeypatch):
    (tmp_path / "parts.csv").write_text(text, "utf-8")
    with pytest.raises(InputError) as caught:
        stock(tmp_path / "parts.csv", systems=5, budget=9)
    whole = [[each for each in fault.remedy.remedies if each.value != "HEADER"] for fault in caught.value.faults]
    options = [each[0] for each in whole]
    assert len(options) == count and "skip_bad_rows" not in str(caught.value)
    keywords = {}
    for option in options:
        ((name, value),) = eval(f"dict({worded(option)})").items()
        keywords[name] = keywords.get(name, {}) | value if option.entry else value
    assert stock(tmp_path / "parts.csv", systems=5, budget=9, **keywords).columns["part"] in ("part", "Material")
    remedies = map(Flags().option, options)
    question = ["sparewise", "stock", str(tmp_path / "parts.csv"), "--systems", "5", "--budget", "9", "--json"]
    monkeypatch.setattr("sys.argv", [*question, *shlex.split(" ".join(remedies))])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 0
    assert json.loads(capsys.readouterr().out)["columns"]["part"] in ("part", "Material")


def test_one_kind_of_fault_does_not_hide_the_others_and_set_fills_the_gaps(plan):
    text = table(
        "part,price,demand,turnaround",
        [*((f"p{at}", "", 1, 1) for at in range(90)), ("a", 0, 1, "soon"), ("b", 5, 1, 1)],
    )
    with pytest.raises(InputError) as caught:
        plan(text)
    assert len(caught.value.faults) == 2 and "skip_bad_rows" not in str(caught.value)
    assert 'defaults={"price": "VALUE"}' in str(caught.value)
    found = plan(text.replace("soon", "1"), defaults=["price=2"])
    assert [row.price for row in found.rows] == [2] * 91 + [5] and said(found, "91 parts that had none")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": ["prise=x"]}, 'did you mean "price"'),
        ({"columns": ["price=Materal"]}, "no such column"),
        ({"columns": ["price"]}, "must look like"),
        ({"columns": ["turnaround=price (litres)"]}, "is not a unit"),
        ({"defaults": {"owned": -1}}, 'defaults["owned"] = -1: must be 0 or more'),
        ({"where": ["plant=1"]}, "no such column"),
        ({"history": "part,month,qty\nx,2024-01,1\nx,2024-02,1"}, "names none of the list's parts"),
        ({"history": "part,qty\n1001,1"}, 'has no "date" column'),
        ({"usage": "30 h/day"}, "at most all of the time"),
        ({"usage": "30 km/day"}, "failures are counted in time"),
    ],
)
def test_bad_options_are_named(options, words, plan):
    with pytest.raises(InputError, match=re.escape(words)):
        plan(LIST, **{"defaults": {"demand": "1/month"}, **options})


def test_columns_are_named_in_any_table(plan):
    found = plan(
        "Pos,Nr,Wert,Frist\n1,1001,40,45\n2,1002,90,60",
        history=table("Pos,Nr,Am,Zahl", ((7, *cells) for cells in CELLS)),
        sites="Ort,Züge\nNord,4",
        columns=["part=Nr", "price=Wert", "turnaround=Frist (days)", "date=Am", "demand=Zahl", "systems=Züge"],
        defaults={"shipping": "1 day"},
    )
    clean = plan(LIST, history=table("part,month,demand", CELLS), sites="site,systems,shipping\nNord,4,24 h")
    assert found.rows == clean.rows
    assert (found.columns["history.date"], found.columns["sites.site"]) == ("Am", "Ort")


def test_one_workbook_with_hidden_sheets_and_merged_cells(plan, tmp_path):
    book = openpyxl.Workbook()
    old, parts, issues = book.active, book.create_sheet("Parts"), book.create_sheet("Issues")
    header, old.sheet_state = ["part", "site", "price", "lead time", "on hand"], "hidden"
    for row in (header, [1001, "N", 1, 1, 1]):
        old.append(row)
    for row in (header, [None, None, "EUR", "days"], [1001, "N", 40, 45, 3], [None, "S"], [1002, "N", 90, 60, 3]):
        parts.append(row)
    for column in "ACDE":
        parts.merge_cells(f"{column}3:{column}4")
    for row in (["part", "site", "date", "qty"], *((p, "N", d, 1) for p, d in ISSUES)):
        issues.append(row)
    book.save(tmp_path / "all.xlsx")
    found = plan(tmp_path / "all.xlsx", history=tmp_path / "all.xlsx")
    clean = plan(LIST, history=table("part,month,demand", CELLS), defaults={"owned": 3})
    assert found.rows == clean.rows and said(found, "not the hidden")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("łożysko kulkowe", "cp1250"),
        ("těsnění hřídele", "cp1250"),
        ("yağ soğutucu kayışı", "cp1254"),
        ("轴承密封圈", "gbk"),
        ("电机 皮带", "gbk"),
        ("모터 벨트", "cp949"),
        ("Подшипник насоса", "cp1251"),
    ],
)
def test_names_in_other_code_pages(name, encoding, plan, tmp_path):
    assert plan(f"part,price,demand,turnaround\n{name},1,1,1", encoding).rows[0].part == name
    other = stock(tmp_path / "parts.csv", encoding="latin-1")
    assert other.rows[0].part == name.encode(encoding).decode("latin-1")


def test_outsized_parts_leave_the_plan_of_the_others_as_it_was(plan):
    text, sites = "part,price,demand,turnaround\na,5,1,2", "site,systems,shipping\nN,1,1\nS,2,1"
    found = plan(f"{text}\nrivet,1,50000,2", sites=sites)
    assert found.rows == plan(text, sites=sites).rows and [each.part for each in found.left_out] == ["rivet"]


def test_scrap_skips_the_shop_and_is_replayed():
    demand = np.random.default_rng(0).poisson(2, 3000)
    part = {"part": "a", "price": 1, "demand": 2, "turnaround": 1, "repair_time": 0.4, "scrap_share": 0.25}
    part |= {"purchase_time": 6.5} | {f"p{at}": count for at, count in enumerate(demand)}
    found = stock([part], repairers=1, budget=7, replay=2900)
    counts = np.arange(200)
    away = np.convolve(stats.poisson.pmf(counts, 1.5 + 0.5 * 6.5), 0.4 * 0.6**counts)[:200]
    assert (found.shop_load, found.backorders) == close((0.6, np.maximum(counts - 7, 0) @ away))
    assert found.replay.backorders == close(found.backorders, 0.15)


@pytest.mark.skipif(not FACTORY.exists(), reason="needs a manufacturer's real demand")
def test_a_real_list_with_six_header_rows_is_read_as_it_is():
    found = stock(FACTORY, budget="1m")
    assert (len(found.rows), [each.part for each in found.left_out]) == (3450, ["1027"])
    assert (found.estimation.periods, found.time_unit, found.rows[0].price) == (150, "week", 1.873685)
    assert found.columns["order_quantity"] == "min. order quantity (units)" and found.status == "optimal"


@pytest.mark.parametrize(("short", "year"), [("68", 2068), ("69", 1969), ("70", 1970)])
def test_every_reader_turns_the_century_at_69(short, year):
    parser = TimeParser(True, None, None)
    assert {as_date(parser.parse_time(text, "hour")).year for text in (f"13/01/{short}", f"13 Jan {short}")} == {year}
    assert date_parts._joined({"year": short, "month": "1"}) == f"{year}-01"
    assert largest_series({0: f"Jan {short}"})[0].positions == {0: 12 * year + 1}
