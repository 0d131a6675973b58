import datetime as dt
import math

import openpyxl
import pytest
from simulate import simulate
from support import PUBLIC_DATA, close, simple

from sparewise.models import InputError
from sparewise.optimizer import optimize
from sparewise.studies import backtest, fit, load_study, read_log, save
from sparewise.studies._examples import example

GPU_LOG = PUBLIC_DATA / "gpu-servers.csv"


@pytest.fixture
def log(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_log(tmp_path / "log.csv", **options)

    return read


def lengths(found):
    return sorted((found.ends - found.starts).tolist())


def test_overlaps_and_repeats_count_once(log):
    assert lengths(log("unit,start,end\na,1,14\na,0,15\nA ,0,15\nb,3,3\nb,3,3\nb,4,6\nb,7,8")) == [0, 1, 2, 15]


def test_rates_use_the_time_really_up_and_censor_open_outages(log):
    found = fit(log("unit,start,end\na,10,20\nb,30,60\na,90,", since=0, until=100), 5)
    assert (found.outages, found.open_outages) == (3, 1)
    assert (found.mtbf, found.mttr) == close(((500 - 50) / 3, 50 / 2))
    assert found.intervals["mtbf"] == close((450 / 8.7673, 450 / 0.61867), 1e-4)  # the exact Poisson limits for 3


def test_an_outage_from_before_the_window_is_down_time_but_no_failure(log):
    assert fit(log("unit,start,end\na,0,20\nb,30,40", since=10, until=50), 2).mtbf == close(60)


@pytest.mark.parametrize(
    "text",
    [
        "Asset;Failed At;Repaired At\np1;0,5;54,5",
        "Pump report\n\nNODE\tnote\tOut of service\tFixed\n\np1\thi\t2024-01-30T08:00\t2024-02-01 14:00:00\n",
        "equipment_id,start,end\np1,30/01/2024 08:00,01/02/2024 14:00",
        "unit,start,end\np1,1/30/24 8:00 AM,2/1/24 2:00 PM",
        "unit|start|end\np1|30.01.2024 08:00|01.02.2024 14:00",
        'unit,start,end\np1,"Jan 30, 2024 08:00",1-Feb-2024 14:00',
        "unit,start,end\np1,2024-01-30T08:00Z,2024-02-01T16:00+02:00",
        "unit,start,end\np1,2024-01-30 08:00 UTC,2024/02/01 09:00 EST",
        "unit,start date,start time,end date,end time\np1,2024-01-30,08:00,2024-02-01,14:00",
        "unit,start,duration\np1,2024-01-30,54:00",
        "unit,start,duration\np1,7,2d 6h",
        "unit,start,Downtime (min)\np1,2024-01-30,3240",
        "unit,start,end\np1,1700000000,1700194400",
        "sep=;\nunit;start;end\np1;1.000,0;1.054,0",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_spelling_of_a_54_hour_outage(text, encoding, log):
    assert lengths(log(text, encoding)) == close([54])


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
def test_workbook_durations_are_not_dates(style, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Cover sheet"
    sheet = book.create_sheet("Outages")
    for row in (
        [],
        [None, "Asset", "Failed at", "Duration"],
        *([None, i, dt.datetime(2024, 1, 5), h / 24] for i, h in enumerate((54, 5, 24, 2400))),
    ):
        sheet.append(row)
    for line in range(3, 7):
        sheet.cell(line, 4).number_format = style
    book.save(tmp_path / "log.xlsx")
    assert lengths(read_log(tmp_path / "log.xlsx")) == close([5, 24, 54, 2400])
    sheet["B4"] = None
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match='line 4, column "Asset"'):
        read_log(tmp_path / "log.xlsx")


def test_ambiguous_dates_name_the_flags(log):
    text = "unit,start,end\na,01/02/2024,02/02/2024"
    with pytest.raises(InputError, match="add day_first=True or day_first=False"):
        log(text)
    assert [lengths(log(text, day_first=first)) for first in (True, False)] == [[24], [31 * 24]]


def test_a_time_zone_counts_the_clock_change(log):
    assert lengths(log("unit,start,end\na,2024-03-31 00:00,2024-03-31 06:00", timezone="Europe/Paris")) == [5]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (",1,2", "is empty"),
        ("b,5,2", "before the start"),
        ("b,soon,2", "soon"),
        ("b,1,5,2,5", "5 cells"),
        ("b,2024-01-01,", "alike"),
    ],
)
def test_bad_rows_are_reported_by_line(row, words, log):
    text = f"unit,start,end\na,1,2\n\n{row}\n"
    with pytest.raises(InputError, match=f"line 4.*{words}"):
        log(text)
    assert any("line 4" in warning for warning in log(text, skip_bad_rows=True).warnings)


def test_a_stray_quote_does_not_swallow_rows(log):
    with pytest.raises(InputError, match="line 2: a quote"):
        log('unit,start,end,note\na,1,2,"5 inch\nb,3,4,x\nc,5,6,y\n')


def test_filters_and_named_columns(log):
    text = "who,a,b,site,kind\nx,0,1,N,fault\ny,0,2,S,fault\nz,0,3,N,Planned\n"
    with pytest.raises(InputError, match=r"name it with unit_column=\.\.\.\n"):
        log(text)
    assert lengths(
        log(text, unit_column="who", start_column="a", end_column="b", where=["site=n", "kind!=planned"])
    ) == [1]


def test_more_units_than_the_fleet_is_an_error(log):
    with pytest.raises(InputError, match="2 distinct units, but units is 1"):
        fit(log("unit,start,end\na,0,1\nb,0,1"), 1)


def test_a_log_with_no_time_up_gives_no_model(log):
    found = fit(log("unit,start,end\na,0,15"), 1)
    assert (found.mttr, found.cover[0].fitted) == (15, None)
    with pytest.raises(InputError, match="too little"):
        found.to_toml()


@pytest.mark.parametrize("cv", [0.3, 1, 4])
@pytest.mark.parametrize("seed", range(5))
def test_steady_logs_give_no_surge(seed, cv):
    found = fit(simulate(seed, 300, 200, 5, 700, cv), 300)
    assert found.surge is None and found.mtbf == close(200, 0.1)


@pytest.mark.parametrize("truth", [(4, 40, 200), (3, 20, 100), (8, 10, 150)])
@pytest.mark.parametrize("seed", range(2))
def test_surge_logs_give_back_their_parameters(seed, truth):
    surge = fit(simulate(seed, 200, 300, 4, 30_000, surge=truth), 200).surge
    assert (surge.failure_factor, surge.calm_mtbf) == close((truth[0], 300), 0.1)
    assert (surge.mean_length, surge.mean_gap) == close(truth[1:], 0.3)


def test_a_stated_crew_takes_the_waiting_out():
    table = simulate(1, 100, 100, 2.5, 5000, repairers=3)
    found = fit(table, 100, repairers=3)
    assert found.surge is None and found.mttr == close(2.5, 0.05) and fit(table, 100).mttr > 3.5


def test_the_written_study_runs_as_it_is(log, tmp_path):
    found = fit(log(example("outages.csv").replace("bearing", 'be"ar\\ing'), mode_column="cause"), 40)
    save(found, tmp_path / "study.toml")
    study = load_study(tmp_path / "study.toml")
    assert [mode.name for mode in study.system.modes] == ["seal", 'be"ar\\ing'] and "PLACEHOLDER" in found.to_toml()
    assert abs(optimize(study).design.spares - found.cover[-1].observed) <= 1


def test_a_backtest_by_hand(log):
    found = backtest(
        load_study(simple(3, 1e-4, spares=1) | {"time_unit": "day"}), log("unit,start,end\na,0,96\nb,24,72\nc,216,240")
    )
    assert (found.observed.availability, found.observed.mean_failed, found.longest_shortfall) == close((0.8, 0.7, 2))
    assert not found.agrees and "disagree" in found.warnings[0]


def test_a_backtest_of_a_true_model_agrees():
    found = backtest(load_study(simple(300, 1 / 200, 0.2, repairers=40, spares=11)), simulate(0, 300, 200, 5, 5000))
    assert found.agrees and math.isclose(found.observed.availability, found.predicted.availability, abs_tol=0.03)


@pytest.mark.skipif(not GPU_LOG.exists(), reason="the public GPU log is not shipped")
def test_the_gpu_log():
    outages = read_log(GPU_LOG, time_unit="day")
    found = fit(outages, 400)
    assert (found.outages, found.mttr, found.repair_cv) == close((582, 5.552, 2.56), 2e-3)
    assert [(row.observed, row.steady) for row in found.cover] == [(22, 13), (26, 15), (31, 17)]
    assert all(abs(row.fitted - row.observed) <= 2 for row in found.cover)
    assert any("one rough spell" in warning for warning in found.warnings)
    steady = load_study(simple(400, 1 / found.mtbf, 1 / found.mttr, repairers=60, spares=17) | {"time_unit": "day"})
    assert backtest(steady, outages).observed.availability == close(0.83, 0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_short_log_of_long_uneven_repairs_gives_no_surge(seed):
    assert fit(simulate(seed, 2000, 100, 30, 300, cv=3), 2000).surge is None


@pytest.mark.parametrize("seed", range(8))
def test_outages_left_open_do_not_hide_a_surge(seed):
    assert fit(simulate(seed, 100, 200, 5, 10_000, surge=(3, 20, 100)), 100).surge.failure_factor == close(3, 0.2)


def test_a_row_of_totals_is_left_out_with_a_warning(log):
    found = log("unit,start,duration\na,1,2\nb,3,4\nTotal,4,6\n", time_unit="h")
    assert lengths(found) == [2, 4] and "line 4" in found.warnings[0]


def test_excel_date_numbers_are_not_quietly_taken_for_hours(log):
    text = "unit,start,end\na,45300.5,45302.75\n"
    assert 'give time_unit="day"' in log(text, time_unit="hour").warnings[0]
    assert not log(text, time_unit="day").warnings


def test_a_stray_byte_does_not_garble_the_other_names(tmp_path):
    (tmp_path / "log.csv").write_bytes("unit,start,end,cause\na,1,2,Überhitzung äöü\nb,1,2,x".encode() + b"\xff")
    assert read_log(tmp_path / "log.csv", mode_column="cause").mode_names[1] == "Überhitzung äöü"


def test_the_order_of_the_rows_changes_nothing():
    table = simulate(0, 50, 100, 5, 2000, surge=(4, 40, 200))
    assert fit(table, 50).to_dict() == fit(table.sample(frac=1, random_state=0), 50).to_dict()
