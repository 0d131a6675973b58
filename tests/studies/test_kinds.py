"""What every kind of study must do in every command.

Each kind states the same system: copies in parallel, each down a tenth of the time and each with its own repairer. So
the right answers are known: with n copies the system is down 0.1ⁿ of the time, and four meet the target of 99.95%.
"""

import json
import math
import sys
from pathlib import Path

import pytest
import tomlkit
import toy_kind
import typer.main
from python_calamine import CalamineWorkbook
from support import close

from sparewise.studies import load_study
from sparewise.studies._app import routes
from sparewise.studies._app.documents import starting_study
from sparewise.studies._app.scenarios import Scenarios
from sparewise.studies._kinds import registry
from sparewise.studies.cli import main
from sparewise.studies.cli._commands import app

TARGET = {"availability": "99.95%"}
STUDIES = {
    "fleet": {
        "fleet": {"operating": 1},
        "mode": [{"mtbf": "900 h", "mttr": "100 h", "standby_failure_rate": "as running"}],
        "design": {"spares": {"min": 0, "max": 8}},
        "costs": {"spare": "3/hour"},
        "constraints": TARGET,
        "uncertainty": {"mode.mttr": {"min": 50, "max": 200}},
    },
    "Markov": {
        "parameters": {"mtbf": "900 h", "mttr": "100 h"},
        "design": {"copies": {"min": 1, "max": 9}},
        "state": {"failed": 0},
        "let": {"up": "failed < copies"},
        "move": [
            {"rate": "(copies - failed) / mtbf", "to": {"failed": "failed + 1"}},
            {"rate": "failed / mttr", "to": {"failed": "failed - 1"}},
        ],
        "measures": {"cost": "3 * copies"},
        "constraints": TARGET,
        "uncertainty": {"parameters.mttr": {"min": 50, "max": 200}},
    },
    "parallel": toy_kind.STUDY,
}
MTTR = {name: next(iter(study["uncertainty"])) for name, study in STUDIES.items()}
# The commands that a kind may refuse, with what each needs beside the study.
OPTIONAL = {
    "transient": ("--times", "0,1e5"),
    "simulate": ("--precision", "20%"),
    "backtest": ("log.csv",),
    "portfolio": ("sites.csv",),
}


@pytest.fixture(params=STUDIES)
def kind(request, monkeypatch, tmp_path):
    """The toy kind is registered, and nothing else is done for it."""
    monkeypatch.setattr(registry, "KINDS", [toy_kind.ParallelKind(), *registry.KINDS])
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(tomlkit.dumps(STUDIES[request.param]))
    Path("log.csv").write_text("unit,start,end\na,0,100\nb,500,620\na,1900,2000\n")
    Path("sites.csv").write_text("site\nnorth\nsouth\n")
    return registry.kind_of(STUDIES[request.param])


@pytest.fixture
def command(monkeypatch, capsys):
    def call(name, *arguments, status=0):
        """What a command prints for the study: its JSON, or else its error."""
        monkeypatch.setattr(sys, "argv", ["sparewise", name, "study.toml", *arguments, "--json"])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == status, printed.err
        return printed.err if status == 2 else json.loads(printed.out)

    return call


def copies(row):
    return row["design"].get("copies") or row["design"]["spares"] + 1


def test_every_kind_and_every_command_on_a_study_is_here():
    assert {each.name for each in registry.KINDS} == STUDIES.keys() - {"parallel"}
    commands = typer.main.get_command(app).commands
    on_a_study = {name for name, each in commands.items() if any(p.name == "study" for p in each.params)}
    here = {"evaluate", "optimize", "compare", "frontier", "sweep", "sensitivity", "report", "app"}
    assert on_a_study == here | OPTIONAL.keys()


@pytest.mark.parametrize("name", ["evaluate", "optimize"])
def test_the_plan(kind, command, name):
    plan = command(name, "--out", "plan.xlsx")
    assert copies(plan) == 4 and plan["feasible"] and plan["measures"]["unavailability"] == close(1e-4)
    assert plan.get("status", "optimal") == "optimal"
    assert [note["text"] for note in plan["notes"]] == plan["warnings"]
    assert {"Summary", "Inputs", "Buy list"} <= set(CalamineWorkbook.from_path("plan.xlsx").sheet_names)


def test_a_target_out_of_reach_is_proved_so(kind, command):
    plan = command("optimize", "--set", "constraints.availability=10 nines", status=3)
    assert plan["status"] == "infeasible" and copies(plan) == 9


def test_each_method_finds_the_plan_or_is_left_out_by_name(kind, command):
    found = command("compare", "--trials", "9")
    assert {copies(row) for row in found["rows"]} == {4}
    left_out = [note["text"].split()[0] for note in found["notes"] if note["code"] == "method_left_out"]
    assert [row["method"] for row in found["rows"]] + left_out == ["enumerate", "optuna", "pyomo"]


def test_frontier(kind, command):
    rows = command("frontier")["rows"]
    assert [copies(row) for row in rows] == list(range(1, 10))
    assert [row["measures"]["unavailability"] for row in rows] == close([0.1**count for count in range(1, 10)])


def test_sweep(kind, command):
    rows = command("sweep", "--vary", f"{MTTR[kind.name]}=10 h,100 h,300 h")["rows"]
    wanted = [math.ceil(math.log(5e-4, mttr / (900 + mttr))) for mttr in (10, 100, 300)]
    assert [copies(row) for row in rows] == wanted == [2, 4, 6]


def test_sensitivity(kind, command):
    found, path = command("sensitivity", "--draws", "64"), MTTR[kind.name]
    assert found["elasticities"][path]["unavailability"] == close(4 * 0.9, 1e-6)
    low, high = (900 / (5e-4 ** (-1 / count) - 1) for count in (3, 4))  # where so many copies just meet the target
    assert [found["stability"][path][end] for end in ("low", "high")] == close([low, high], 1e-3)
    assert abs(found["chance_feasible"] - (high - 50) / 150) <= 1 / 64


def test_report(kind, command):
    found = command("report", "--draws", "16", "--out", "report.html")
    page, study = Path("report.html").read_text("utf-8"), load_study("study.toml")
    assert copies(found["plan"]) == 4 and not any(note["code"] == "chart_left_out" for note in found["notes"])
    assert "99.99%" in page and study._heading(MTTR[kind.name]) in page
    assert all(f">{heading}<" in page for heading in ("Where the money goes", "What more availability costs"))


@pytest.mark.parametrize("name", OPTIONAL)
def test_a_command_is_served_or_refused_by_name(kind, command, name):
    if name not in kind.commands:
        refusal = f"{name} needs a study with [fleet], and this is a {kind.name} study"
        assert refusal in command(name, *OPTIONAL[name], status=2)
        return
    found = command(name, *OPTIONAL[name])
    assert {copies(row) for row in found.get("rows", [found])} == {4}
    if name == "transient":
        assert found["unavailability"] == close([0, 1e-4])


def test_a_wrong_path_gets_the_right_one(kind, command):
    path = MTTR[kind.name]
    assert f'did you mean "{path}"?' in command("optimize", "--set", "mttr=5", status=2)


def test_the_page_has_its_form_and_its_plan(kind, tmp_path):
    client = routes.page_app(starting_study("study.toml"), 80, tmp_path, Scenarios(tmp_path / "kept")).test_client()
    asked = {"question": "size", "text": Path("study.toml").read_text(), "edits": {}}
    form = client.post("/form", json=asked).json
    fields = [*form["main"], *(field for section in form["sections"] for field in section["fields"])]
    (mttr,) = (field["id"] for field in fields if field["value"] == "100 h")
    sent = client.post("/plan", json=asked | {"edits": {mttr: "300 h"}}).text
    events = {key: value for line in sent.splitlines() for key, value in json.loads(line).items()}
    assert events["answer"]["headline"] in ("5 spares", "copies = 6")
    assert events["readings"][mttr].startswith("Read as 300") and "error" not in events and "faults" not in events
