"""Warnings and faults as data: their codes, and their remedies in the terminal, on the page and in Python."""

import ast
import inspect
import io
import json
import pickle
import re
import shlex
import subprocess
import sys
from contextlib import suppress

import pytest
from support import ROOT, run, simple

from sparewise.models import InputError
from sparewise.models._base.errors import Fault
from sparewise.models._base.notes import Note, Option, in_terms, worded
from sparewise.studies import backtest, fit, load_study, portfolio, read_log, stock
from sparewise.studies._app import routes
from sparewise.studies._app.documents import starting_study
from sparewise.studies._app.scenarios import Scenarios
from sparewise.studies._app.upload_fields import OPTIONS, UploadTerms
from sparewise.studies._examples import example
from sparewise.studies._stock.parsing.options import column_option, default_option
from sparewise.studies.cli._terms import Flags

CASES = ROOT / "tests/cases"
LOGS = sorted([*CASES.glob("logs/*.csv*"), *CASES.glob("logs/*-log.*"), *CASES.glob("exports/log-*")])
LAYERS = ("models", "optimizer", "studies")
READERS = ("studies/_logs", "studies/_reading", "studies/_stock", "studies/_portfolio", "models/_stock")
FAULTS, NOTES = (
    re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", part, re.M)))
    for part in (ROOT / "docs/notes.md").read_text("utf-8").split("## Warnings\n")
)


def trees(*folders):
    return [ast.parse(path.read_text("utf-8")) for folder in folders for path in (ROOT / folder).rglob("*.py")]


def first_arguments(name, *folders):
    """The literal first argument of each call of a class."""
    calls = (node for tree in trees(*folders) for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args)
    firsts = (call.args[0] for call in calls if getattr(call.func, "id", None) == name)
    return {first.value for first in firsts if isinstance(first, ast.Constant)}


def assert_coded(result):
    assert {note.code for note in result.warnings} <= set(NOTES)
    assert [(each["code"], each["text"]) for each in result.to_dict()["notes"]] == [
        (n.code, n) for n in result.warnings
    ]
    assert not re.search(r"(?<!\S)--[a-z]", repr(result))


@pytest.fixture
def upload(tmp_path):
    (tmp_path / "private").mkdir()
    app = routes.page_app(starting_study(None), 80, tmp_path / "private", Scenarios(tmp_path / "kept"))

    def send(kind, text, name="mine.csv", **fields):
        response = app.test_client().post(f"/{kind}", data={"table": (io.BytesIO(text.encode()), name), **fields})
        return {key: value for line in response.text.splitlines() for key, value in json.loads(line).items()}

    return send


def test_the_manual_lists_every_code_once_and_no_other():
    assert sorted(NOTES) == sorted(first_arguments("Note", *LAYERS))
    assert sorted(FAULTS) == sorted(kind.code for kind in (Fault, *Fault.__subclasses__()))


def test_the_readers_name_no_flag_and_only_real_keywords():
    constants = (node.value for tree in trees(*READERS) for node in ast.walk(tree) if isinstance(node, ast.Constant))
    assert not [text for text in constants if isinstance(text, str) and re.search(r"(?<![\w-])--[a-z]", text)]
    keywords = {name for call in (read_log, fit, stock, portfolio) for name in inspect.signature(call).parameters}
    named = {worded(Option(name)) for name in first_arguments("Option", *READERS) - {"total"}}
    assert named - keywords == {"save()"}
    assert worded(Option("total", 3, entry="spares")) == 'totals={"spares": 3}'


@pytest.mark.parametrize("file", LOGS, ids=lambda file: file.name)
def test_every_warning_of_a_fit_has_a_code(file):
    assert_coded(fit(read_log(file, skip_bad_rows=True), 200))


@pytest.mark.parametrize("name", ["stuck-alarms.csv", "cancelled.csv"])
def test_every_warning_of_a_backtest_has_a_code(name):
    found = backtest(load_study(simple(5, spares=1)), CASES / "logs" / name)
    assert_coded(found)
    assert found.warnings[0].code == "log_disagrees"


def test_fleets_keep_the_codes_and_remedies_of_their_warnings():
    found = fit(CASES / "exports/log-pieces-at-two-sites.csv", by="station")
    assert_coded(found)
    again = pickle.loads(pickle.dumps(found))
    assert [(n.code, n.remedies) for n in again.warnings] == [(n.code, n.remedies) for n in found.warnings]
    assert next(note for note in found.warnings if note.code == "ample_crew_assumed").remedies == ["--repairers"]


@pytest.mark.parametrize("file", sorted(CASES.glob("exports/parts-*")), ids=lambda file: file.name)
def test_every_warning_of_a_parts_list_has_a_code(file):
    found = stock(file, systems=5, time_unit="month", defaults={"price": 1, "turnaround": 1}, skip_bad_rows=True)
    assert_coded(found)
    assert found.warnings[0].code == "target_assumed"


def test_every_warning_of_a_portfolio_has_a_code(tmp_path):
    (tmp_path / "sites.csv").write_text("name,operating,region\nNorth,4,a\nSouth,3,b\nTotal,7,\n")
    found = portfolio(load_study(simple(spares=2)), tmp_path / "sites.csv", totals={"spares": 1})
    assert_coded(found)
    assert [note.code for note in found.warnings] == ["totals_left_out", "columns_unused", "cap_too_tight"]
    assert found.warnings[-1].values == {"cap": "spares", "least": 4}


@pytest.mark.parametrize(
    ("rows", "options", "code", "key"),
    [
        ("a,01/02/2024,03/02/2024", {}, "ambiguous", ""),
        ("a,1,2", {"unit_column": "pump"}, "unknown", "--unit-column"),
        ("a,1,2", {"time_unit": "fortnight"}, "invalid", "--time-unit"),
        ("a,1,2\nb,5,4", {}, "conflict", 'line 3, column "end"'),
        ("a,1,2\n,3,4", {}, "missing", 'line 3, column "unit"'),
        ("a,1,2" * 9 + "\0,", {}, "file", ""),
    ],
)
def test_a_fault_has_its_code_and_its_released_key(rows, options, code, key, tmp_path):
    (tmp_path / "log.csv").write_text(f"unit,start,end\n{rows}")
    with pytest.raises(InputError) as caught:
        read_log(tmp_path / "log.csv", **options)
    assert [(fault.code, fault.key) for fault in caught.value.faults] == [(code, key)]


@pytest.mark.parametrize(
    ("option", "kind", "terminal", "page", "python"),
    [
        (Option("time_unit", "day"), "log", "--time-unit day", "“Time unit → day”", 'time_unit="day"'),
        (Option("day_first", False), "log", "--month-first", "“Order of dates → month first”", "day_first=False"),
        (Option("drop_stuck", True), "log", "--drop-stuck", "“Drop stuck rows”", "drop_stuck=True"),
        (Option("start_column", ...), "log", "--start-column", "“Columns → Start”", "start_column=..."),
        (Option("by", ...), "log", "--by", "the command line's --by", "by=..."),
        (
            Option("where", ["a!=b", "c=d"]),
            "log",
            '--where "a!=b" --where c=d',
            "“Keep rows where → a!=b; c=d”",
            'where=["a!=b", "c=d"]',
        ),
        (Option("decimal", ","), "parts", "--decimal ,", "“Decimal mark → comma”", 'decimal=","'),
        (
            column_option("owned", "Qty"),
            "parts",
            "--column owned=Qty",
            "“Columns → Owned → Qty”",
            'columns={"owned": "Qty"}',
        ),
        (
            column_option("price", "P", "000s"),
            "parts",
            '--column "price=P (000s)"',
            'the command line\'s --column "price=P (000s)"',
            'columns={"price": "P (000s)"}',
        ),
        (
            default_option("price", 1),
            "parts",
            "--set price=1",
            "“Values for parts that have none → price=1”",
            'defaults={"price": 1}',
        ),
    ],
)
def test_each_place_names_an_option_in_its_own_terms(option, kind, terminal, page, python):
    assert (Flags().option(option), UploadTerms(kind).option(option), worded(option)) == (terminal, page, python)


@pytest.mark.parametrize("header", ['5" pipe', "US$price", "`date`", "a\\b", "it's!", "Cost ($)"])
def test_an_awkward_header_can_be_typed_back(header):
    option = Option("unit_column", header)
    assert eval(f"dict({worded(option)})") == {"unit_column": header}
    assert shlex.split(Flags().option(option)) == ["--unit-column", header]
    with suppress(FileNotFoundError):  # where there is no shell
        echoed = subprocess.run(
            ["sh", "-c", f"printf '%s\\n' {Flags().option(option)}"], capture_output=True, text=True
        )
        assert echoed.stdout.splitlines() == ["--unit-column", header]


def test_one_remedy_in_three_places_and_a_users_text_stays_as_it_is(tmp_path, upload):
    header, name = "{0} --sheet {x}", "--where {}.csv"
    text = f"unit,start (h),end (h),{header}\na,1,2,forced\nb,3,9,planned\n"
    (file := tmp_path / name).write_text(text)
    lead = f'1 of 2 rows have "planned" in "{header}", and count as failures although they look planned. '
    told = {
        f'--where "{header}!=planned"': json.loads(run("fit", file, "--units", 2, "--json").stdout)["warnings"][0],
        f"“Keep rows where → {header}!=planned”": upload("log", text, name, units="2")["answer"]["warnings"][0],
        f'where=["{header}!=planned"]': fit(file, 2).warnings[0],
    }
    for remedy, warning in told.items():
        assert warning.startswith(f"{lead}For the forced outages alone, {remedy} gives 1 outage,")
    assert read_log(file, where=[f"{header}!=planned"]).warnings == ()
    assert upload("log", "", name)["faults"][0]["text"].startswith(f"{name}: is empty")


def test_a_note_is_worded_when_it_is_shown():
    note = Note("code", "give {}", Option("time_unit", "day")).within("{file}: {}", file="{}")
    with in_terms(Flags()):
        assert (note, worded(note)) == ('{}: give time_unit="day"', "{}: give --time-unit day")


def test_the_page_names_each_column_that_it_lacks(upload):
    (fault,) = upload("log", "unit,start\na,1\nb,9\n", units="2")["faults"]
    assert fault["names_columns"] and fault["text"].endswith(
        "name it with “Columns → End” or “Columns → Duration”, or for a row per event or time slot give "
        "“Columns → State” or “Time slot”"
    )


def test_the_page_shows_no_keyword_and_no_flag_for_its_own_fields(upload):
    answer = upload("parts", example("demand.csv"), budget="40k")["answer"]
    assert any("“Periods to hold back” tries a plan" in text for text in answer["risk"])
    assert not re.search(r"--[a-z]|=\.\.\.", json.dumps(answer))


def test_stock_has_one_declaration_that_the_help_reads_without_heavy_imports():
    keywords = list(inspect.signature(stock).parameters)
    assert set(OPTIONS["parts"]) == set(keywords) - {"parts", "sites", "history", "columns", "executor", "progress"}
    with pytest.raises(TypeError, match=r"^got an unexpected keyword argument 'sytems'$"):
        stock([], sytems=1)
    script = "import sys, sparewise.studies.cli._commands; print({'numpy', 'pydantic', 'pandas'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "set()"
