"""Logs as they are really exported. All of them are made up."""

import bz2
import datetime as dt
import gzip
import io
import lzma
import shlex
import struct
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from support import ROOT, close

from sparewise.models import InputError, LimitError
from sparewise.models._base.notes import in_terms, worded
from sparewise.studies import fit, load_study, portfolio, read_log
from sparewise.studies._reading import error_cells, grids
from sparewise.studies._reading.timestamps import TimeParser
from sparewise.studies._reading.zones import zone_named
from sparewise.studies.cli._terms import Flags

CASES = ROOT / "tests/cases/logs"
HOUR = dt.timedelta(hours=1)


def outages(count=40, units=6, seed=0):
    """Unit, start and end, in whole hours, never touching."""
    draw, free = np.random.default_rng(seed), {}
    now = dt.datetime(2031, 3, 13, 6)
    while count:
        now += int(draw.integers(1, 20)) * HOUR
        if free.get(unit := f"K{draw.integers(units) + 1}", now - HOUR) < now:
            free[unit], count = now + int(draw.integers(1, 9)) * HOUR, count - 1
            yield unit, now, free[unit]


TRUTH = list(outages())
HOURS = sorted((end - start) / HOUR for _, start, end in TRUTH)


@pytest.fixture
def log(tmp_path):
    def read(header, rows, **options):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
        return read_log(tmp_path / "log.csv", **options)

    return read


def lengths(found):
    return sorted((found.ends - found.starts).tolist())


def hours(start, end):
    return (end - start) / HOUR


def unix(moment):
    return int(moment.replace(tzinfo=dt.UTC).timestamp())


def day_number(moment):
    return round((moment - TRUTH[0][1]) / HOUR / 24, 9)


LAYOUTS = {
    "a,b,c": lambda i, u, s, e: (u, s, e),
    "c,b,a": lambda i, u, s, e: (e, s, u),
    "Anlage,Beginn,Ende": lambda i, u, s, e: (u, f"{s:%d.%m.%Y %H:%M}", f"{e:%d.%m.%Y %H:%M}"),
    "escalator,closed,opened": lambda i, u, s, e: (u, s, e),
    "ID,Truck No,Fault Raised,Fault Cleared": lambda i, u, s, e: (i, u, s, e),
    "ticket,thing,kind,t0,t1": lambda i, u, s, e: (f"T{i}", u, "AB"[i % 2], s, e),
    "Outage,Equipment,Failure,Event Begin,Event Finish": lambda i, u, s, e: (f"O-{i}", u, "leak", s, e),
    "unit,installed,t1,t2": lambda i, u, s, e: (u, f"2020-01-0{u[1]}", s, e),
    "unit,Scheduled Start,Actual Start,Estimated End,Actual End": lambda i, u, s, e: (u, s - HOUR, s, e + HOUR, e),
    "unit,start,last updated,downtime": lambda i, u, s, e: (u, s, e + 90 * HOUR, hours(s, e)),
    "unit,start,closed,back at work,downtime": lambda i, u, s, e: (u, s, e + (i + 5) * HOUR, e, hours(s, e) * 60),
    "unit,Down Time,Up Time": lambda i, u, s, e: (u, s, e),
    "unit,date,from,to": lambda i, u, s, e: (u, s.date(), f"{s:%H:%M}", f"{e:%H:%M}"),
    "unit,Date,Down Time,Up Time": lambda i, u, s, e: (u, s.date(), f"{s:%I:%M %p}", f"{e:%I:%M %p}"),
    "unit,Date,Time,Downtime": lambda i, u, s, e: (u, s.date(), f"{s:%H:%M}", f"{hours(s, e):.0f}:00"),
    "unit,date out,time out,date in,time in": lambda i, u, s, e: (u, s.date(), s.time(), e.date(), e.time()),
    "unit,start date,end date,start time,end time": lambda i, u, s, e: (u, s.date(), e.date(), s.time(), e.time()),
    "rig,restored,duration (h)": lambda i, u, s, e: (u, e, hours(s, e)),
    "rig,start,duration": lambda i, u, s, e: (u, s.ctime(), f"PT{hours(s, e):.0f}H"),
    "rig,start,end": lambda i, u, s, e: (u, f"{s:%d%b%Y:%H:%M:%S}", f"{e:%d%b%Y:%H:%M:%S}"),
    "rig,from,to,downtime": lambda i, u, s, e: (u, 47000 + day_number(s), 47000 + day_number(e), hours(s, e) * 60),
    "wtg,when,lost minutes": lambda i, u, s, e: (u, s, hours(s, e) * 60),
    "host,first,second one": lambda i, u, s, e: (u, unix(s), unix(e)),
    "host,start,end": lambda i, u, s, e: (u, 1000 * unix(s), 1000 * unix(e)),
    "unit,start,end": lambda i, u, s, e: (u, f"{s:%Y%m%d%H%M%S}", f"{e:%Y%m%d%H%M%S}"),
    "unit,start,end,hours down": lambda i, u, s, e: (u, day_number(s), day_number(e), hours(s, e)),
    "unit,start,end,duration": lambda i, u, s, e: (u, s, e if i % 5 else "", hours(s, e) * 3600),
    "unit,start,end,downtime": lambda i, u, s, e: (u, s.date(), e.date(), hours(s, e) * 60),
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_columns_are_found_by_name_content_and_agreement(header, log):
    found = log(header, [LAYOUTS[header](i, *row) for i, row in enumerate(TRUTH)])
    assert lengths(found) == close(HOURS, 1e-6) and len(set(found.units)) == 6


def test_the_ends_show_the_unit_of_a_named_duration(log):
    rows = [(u, s, e, hours(s, e) * 60) for u, s, e in TRUTH]
    assert lengths(log("unit,start,end,x", rows, duration_column="x", time_unit="hour")) == close(HOURS)


def test_durations_that_disagree_with_the_ends_are_given_both_ways(log):
    found = log("unit,start,end,repair time (h)", [(u, s, e, hours(s, e) / 2) for u, s, e in TRUTH])
    assert lengths(found) == HOURS
    assert f'duration_column="repair time (h)" gives {np.mean(HOURS) / 2:.4g}' in found.warnings[0]


def test_an_alternative_end_is_named(log):
    found = log("unit,start,repaired,closed", [(u, s, e, e + (e - s)) for u, s, e in TRUTH])
    assert lengths(found) == HOURS and 'end_column="closed" gives 2 times the MTTR' in found.warnings[0]


def test_a_list_of_failures_is_not_taken_for_events_or_slots(log):
    rows = [(u, s, "closed" if i < 35 else "open") for i, (u, s, _) in enumerate(TRUTH)]
    with pytest.raises(InputError, match="no end column"):
        log("unit,time,status", rows)
    with pytest.raises(InputError, match="no end column"):
        log("unit,time", [("a", TRUTH[0][1] + 100 * k * HOUR) for k in range(9)])


def test_a_log_without_a_header_loses_no_row_quietly(log):
    with pytest.raises(InputError, match="no header row"):
        log(",".join(map(str, TRUTH[0])), TRUTH[1:])


def events(down, up):
    return sorted([(u, s, down) for u, s, _ in TRUTH] + [(u, e, up) for u, _, e in TRUTH], key=lambda row: row[1])


@pytest.mark.parametrize(
    ("header", "down", "up"),
    [
        ("event_type", "fault_start", "fault_end"),
        ("status", "Out of service", "In service"),
        ("status", "Not available", "Available"),
        ("available", 0, 1),
        ("down", "true", "false"),
        ("alarm", "ACTIVE", "CLEARED"),
        ("x", "STOP", "START"),
        ("x", "START", "STOP"),
        ("value", 0, 1),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_row_for_each_event(header, down, up, order, log):
    assert lengths(log(f"unit,timestamp,{header}", events(down, up)[::order])) == HOURS


def test_changes_of_state_use_the_new_state_and_pass_over_unknown_ones(log):
    rows = [(u, t, "RUNNING" if state == "FAULT" else "FAULT", state) for u, t, state in events("FAULT", "RUNNING")]
    rows += [(u, s + HOUR / 2, "FAULT", "ACK") for u, s, _ in TRUTH]
    found = log("unit,time,old state,new state", rows)
    assert lengths(found) == HOURS and '40 rows with "ACK"' in found.warnings[0]
    assert set(lengths(log("unit,time,a,b", rows, state_column="b", down=["fault"]))) == {0.5}


def test_a_unit_with_two_faults_is_up_when_both_are_over(log):
    rows = [("a", 0, "down"), ("a", 1, "down"), ("a", 2, "up"), ("a", 5, "up"), ("a", 8, "down")]
    assert lengths(log("unit,time,state", rows)) == [5, np.inf]
    assert lengths(log("unit,time,state", [*rows[:3], ("a", 8, "down"), ("a", 9, "up")])) == [1, 2]


def every_hour():
    down = {(u, s + k * HOUR) for u, s, e in TRUTH for k in range(int(hours(s, e)))}
    times = [TRUTH[0][1] + k * HOUR for k in range(-10, 590)]
    return [(f"K{n}", time, (f"K{n}", time) in down) for time in times for n in range(1, 7)]


def test_a_row_for_each_time_slot(log):
    slots = every_hour()
    for header, rows in {
        "unit,time": [(u, t) for u, t, down in slots if down],
        "date,hour,unit": [(t.date(), t.hour, u) for u, t, down in slots if down],
        "unit,from,to": [(u, t, t + HOUR) for u, t, down in slots if down],
        "unit,time,state": [(u, t, "down" if down else "up") for u, t, down in slots],
        "unit,start,end,state": [(u, t, t + HOUR, "Fault" if down else "Running") for u, t, down in slots],
        "unit,time,minutes down": [(u, t, 60 if down else 0) for u, t, down in slots],
    }.items():
        found = log(header, rows)
        assert lengths(found) == HOURS, header
        assert len(rows) < len(slots) or found.until - found.since in (599, 600), header


def test_a_stated_slot_and_slots_that_are_partly_down(log):
    assert lengths(log("unit,day", [("a", "2031-01-13"), ("a", "2031-01-20")], slot="1 day")) == [24, 24]
    days = [("a", f"2031-01-{13 + i}", down) for i, down in enumerate([0, 5, 24, 3, 0, 0, 7, 0])]
    assert lengths(log("unit,date,hours down", days)) == [7, 32]


def test_a_row_for_each_spell_in_a_state(log):
    rows, last = [], {}
    for u, s, e in TRUTH:
        rows += [(u, last.get(u, TRUTH[0][1] - HOUR), s, "Operating"), (u, s, e, "Breakdown")]
        last[u] = e
    assert lengths(log("unit,start,end,mode", rows)) == HOURS


@pytest.mark.parametrize("place", ["site", "Ort"])
def test_a_unit_may_need_two_columns(place, log):
    rows = [(site, u, s + k * HOUR / 4, e + k * HOUR / 4) for k, site in enumerate("AB") for u, s, e in TRUTH]
    assert lengths(log(f"{place},unit,start,end", rows)) == sorted(2 * HOURS)
    for named in ([place, "unit"], f"{place}+unit"):
        assert len(log(f"{place},unit,start,end", rows, unit_column=named).starts) == 80
    as_events = [(site, u, *event) for site, u, s, e in rows for event in ((s, "down"), (e, "up"))]
    assert lengths(log(f"{place},unit,time,state", as_events)) == sorted(2 * HOURS)


def test_a_second_column_gives_way_to_the_size_of_the_fleet():
    found = fit(CASES / "names-repeat.csv", 5)
    assert found.outages == 10 and "more than the fleet has" in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "units", "count", "mttr"),
    [
        ("minutes-as-hours.csv", 5, 20, 3),
        ("other-headers.csv", 5, 20, 3),
        ("compressed.csv.gz", 5, 20, 3),
        ("cancelled.csv", 5, 20, 3),
        ("events.csv", 5, 12, 34 / 12),
        ("slots.csv", 5, 8, 3),
        ("dates-only.csv", 5, 20, 9.85),
        ("names-repeat.csv", 10, 20, 3),
    ],
)
def test_exports_that_need_no_flag(name, units, count, mttr):
    found = fit(CASES / name, units)
    assert (found.outages, found.mttr) == close((count, mttr))
    assert (count, mttr, units) != (20, 3, 5) or found.mtbf == close(95.25)


@pytest.mark.parametrize(
    ("name", "words", "options", "mtbf"),
    [
        ("blank-ends.csv", "10 rows without an end", {"drop_stuck": True}, 95.25),
        ("stuck-alarms.csv", "lines 3 and 4", {"drop_stuck": True}, 95.25),
        ("carried-over.csv", 'since="2031-03-13 06:00"', {"since": "2031-03-13 06:00"}, 95.15),
        ("cancelled.csv", "left out 4 rows", {"keep_cancelled": True}, 77.95),
    ],
)
def test_an_assumption_comes_first_with_its_option_and_what_that_gives(name, words, options, mtbf):
    first, other = fit(CASES / name, 5).warnings[0], fit(read_log(CASES / name, **options), 5)
    assert words in first and {each.name: each.value for each in first.remedies} == options
    assert other.mtbf == close(mtbf)
    assert f"an MTBF of {mtbf} hours and an MTTR of {other.mttr:.4g} hours" in first


@pytest.mark.parametrize("zone", [None, "CET"])
def test_the_window_that_is_suggested_can_be_typed_back(zone):
    warning = read_log(CASES / "carried-over.csv", timezone=zone).warnings[0]
    with in_terms(Flags()):
        since = shlex.split(worded(warning).partition("--since")[2])[0]
    assert fit(read_log(CASES / "carried-over.csv", timezone=zone, since=since), 5).mtbf == close(95.15)


@pytest.mark.parametrize("seed", range(20))
def test_a_clean_log_raises_no_warning(seed, log):
    assert log("unit,start,end", outages(seed=seed)).warnings == ()


def test_other_ways_to_cancel_a_row(log):
    extra = [("K1", TRUTH[3][1], "", "Y"), ("K2", "", "", "Y")]
    assert lengths(log("unit,start,end,Voided", [(*row, "N") for row in TRUTH] + extra)) == HOURS
    assert (
        lengths(log("unit,start,end,cause", [(*row, "Rejected" if row[0] == "K1" else "Jam") for row in TRUTH]))
        == HOURS
    )


def test_plain_dates(log):
    rows = [("a", "2031-01-13", "2031-01-13"), ("b", "2031-01-14", "2031-01-16")]
    assert "end_day_counts=True gives 2 outages and an MTTR of 48 hours" in log("unit,start,end", rows).warnings[0]
    assert lengths(log("unit,start,end", rows, end_day_counts=True)) == [24, 72]
    crowd = [(f"u{n}", f"2031-01-{day}", 2) for n in range(120) for day in (13 + n % 2, 15 + n % 2)]
    assert fit(log("unit,date,hours", crowd), 120).most_down < 20  # not all 60 at midnight


def test_an_end_in_9999_is_no_end(log):
    found = log("unit,start,end", [*TRUTH, ("K9", TRUTH[-1][1], "9999-12-31 23:59:59")])
    assert lengths(found) == [*HOURS, np.inf]


def test_many_bad_rows_are_counted_and_summed_up():
    with pytest.raises(InputError, match=r"(?s)26 problems.*add skip_bad_rows=True$"):
        read_log(CASES / "many-bad-rows.csv")
    (warning,) = read_log(CASES / "many-bad-rows.csv", skip_bad_rows=True).warnings
    assert warning.startswith("skipped 26 rows: line 6")


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        item = tarfile.TarInfo("./log.csv")
        item.size = len(data)
        archive.addfile(item, io.BytesIO(data))
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, tarred, lambda d: zipped(a=d, README="")])
def test_compressed_files_and_their_limit(pack, tmp_path, monkeypatch):
    packed, file = pack(b"unit,start,end\n" + b"a,1,4\n" * 5000), tmp_path / "log"
    file.write_bytes(packed)
    assert lengths(read_log(file)) == [3]
    file.write_bytes(packed[: len(packed) // 2])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_log(file)
    file.write_bytes(packed)
    monkeypatch.setattr(grids, "MAX_TABLE_BYTES", 20_000)
    with pytest.raises(LimitError, match="unpacks to more"):
        read_log(file)


def test_an_archive_of_several_files_is_refused(tmp_path):
    (tmp_path / "logs.zip").write_bytes(zipped(a="1", b="2"))
    with pytest.raises(InputError, match=r"holds 2 files \(a, b\)"):
        read_log(tmp_path / "logs.zip")


def test_error_cells_are_bad_rows(log):
    with pytest.raises(InputError, match='line 4, column "end" = "#VALUE!"'):
        read_log(CASES / "error-cell-log.xlsx")
    assert fit(read_log(CASES / "error-cell-log.xlsx", skip_bad_rows=True), 40).mttr == close(10, 1e-6)
    with pytest.raises(InputError, match=r'xls: line 4, column "end" = "#REF!"'):
        read_log(CASES / "error-cell-log.xls")
    for row, options in (
        (("a", 3, "#N/A", "x"), {}),
        (("#REF!", 3, 4, "x"), {}),
        (("a", 3, 4, "#N/A"), {"where": "k=x"}),
    ):
        with pytest.raises(InputError, match=r"line 3.*spreadsheet error"):
            log("unit,start,end,k", [("a", 1, 2, "x"), row], **options)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("error-cell-sites.xlsx", 'line 3, column "mtbf" = "#N/A"(?s:.*)line 4, column "operating"'),
        ("uncomputed-formula-sites.xlsx", 'line 3, column "operating".*no stored value'),
    ],
)
def test_error_cells_in_a_table_of_sites(name, words):
    with pytest.raises(InputError, match=words):
        portfolio(load_study("pumps"), CASES / name)


def cells_of(file):
    grid = grids.read_table(file, lambda headers: "h" in headers)
    return dict(grid.rows)


def test_formulas_count_only_with_a_stored_value(tmp_path):
    book = openpyxl.Workbook()
    for cell, value in {"B2": "h", "C2": "k", "B3": 1, "C3": "=B3", "B5": "=B3"}.items():
        book.active[cell] = value
    book.save(tmp_path / "a.xlsx")
    assert cells_of(tmp_path / "a.xlsx") == {3: [1, error_cells.UNCOMPUTED], 5: [error_cells.UNCOMPUTED, ""]}
    for stored, expected in (((0, 0), [error_cells.UNCOMPUTED] * 2), ((0, 7), [0, 7])):
        with xlsxwriter.Workbook(tmp_path / "b.xlsx") as written:
            sheet = written.add_worksheet()
            sheet.write_row(0, 0, ["h", "k"])
            for column, value in enumerate(stored):
                sheet.write_formula(1, column, "=Z1", None, value)
        assert cells_of(tmp_path / "b.xlsx") == {2: expected}
    gives_empty_text = b'<sheetData><row r="1"><c r="A1" t="str"><f>""</f><v></v></c></row></sheetData>'
    assert error_cells._in_xlsx(gives_empty_text, False) == {}


def test_error_cells_in_opendocument_and_binary_sheets(tmp_path):
    def text(word):
        return f'<table:table-cell office:value-type="string"><text:p>{word}</text:p></table:table-cell>'

    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in (text("h") + text("k"), text("a") + error))
    content = f'<office:body {spaces}><table:table table:name="S">{rows}</table:table></office:body>'
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<m/>"}
    (tmp_path / "a.ods").write_bytes(zipped(**parts, **{"content.xml": content}))
    assert cells_of(tmp_path / "a.ods") == {2: ["a", "#DIV/0!"]}
    records = b"\x91\x01\x00" + b"\x00\x04" + struct.pack("<I", 6) + b"\x03\x09" + struct.pack("<IIB", 2, 0, 42)
    assert dict(error_cells._in_xlsb(records)) == {(6, 2): "#N/A"}


@pytest.mark.parametrize(
    ("zone", "night"),
    [*((z, "03-31") for z in ("CET", "cest", "EET", "WET", "BST", "europe/paris")), ("EST", "03-10"), ("PT", "03-10")],
)
def test_a_zone_follows_summer_time(zone, night, log):
    assert lengths(log("unit,start,end", [("a", f"2024-{night} 00:00", f"2024-{night} 06:00")], timezone=zone)) == [5]


def test_a_zone_beside_a_time_is_one_offset_and_the_repeated_hour_is_understood(log):
    assert lengths(log("unit,start,end", [("a", "2024-07-01 00:00 CEST", "2024-07-01 06:00 CET")])) == [7]
    assert lengths(log("unit,start,end", [("a", "2024-10-27 02:45", "2024-10-27 02:15")], timezone="CET")) == [0.5]


@pytest.mark.parametrize("zone", [None, "CET"])
@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M:%S+02:00", "%d-%b-%Y %H:%M"])
def test_a_column_is_read_as_its_cells_are(layout, zone):
    cells = pd.date_range("2024-03-20", periods=5000, freq="90min").strftime(layout).tolist()
    together, alone = (TimeParser(False, None, zone and zone_named(zone)) for _ in range(2))
    assert together.parse_times(cells, "hour")[0].tolist() == [alone.parse_time(cell, "hour") for cell in cells]


@pytest.mark.parametrize(
    ("style", "day_first"),
    [
        ("{0.month}/{0.day}/{0.year} {0:%H:%M}", False),
        ("{0.month}/{0.day}/{0:%y %I:%M %p}", False),
        ("{0.day}/{0.month}/{0.year} {0:%H:%M}", True),
        ("{0.day}/{0:%b/%Y %H:%M}", None),
    ],
)
def test_first_rows_on_new_years_day_are_not_taken_for_a_row_of_units(style, day_first, log):
    """A cell that starts with "1/" can be a unit, as 1/h is."""
    starts = [dt.datetime(2031, 1, 1) + 2 * row**2 * HOUR for row in range(40)]
    rows = [(f"K{row % 5}", style.format(start), style.format(start + HOUR)) for row, start in enumerate(starts)]
    assert lengths(log("unit,start,end", rows, day_first=day_first)) == close([1.0] * 40)
