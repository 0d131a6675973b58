import json
import os
import subprocess
import sys
import tomllib

import pytest
from support import COMMAND, ROOT, close, run

from sparewise.studies._examples import example

PLAN = {"design", "measures", "costs", "feasible"}


@pytest.fixture
def folder(tmp_path):
    for name in ("outages.csv", "sites.csv"):
        (tmp_path / name).write_text(example(name))
    return tmp_path


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("evaluate pumps", PLAN),
        ("optimize pumps --method optuna --trials 20", PLAN | {"status", "method", "evaluations", "bound"}),
        ("compare reneging-m-M", {"rows"}),
        ("frontier pumps", {"rows"}),
        (
            "transient pumps --times 1d,0:100:3 --mission 8h --start-failed 2",
            {"times", "reliability", "interval_reliability"},
        ),
        ("sweep pumps --vary costs.short=1:400:3 --vary crew.call_in=queue,short", {"rows"}),
        (
            "sensitivity pumps --draws 16",
            {"design", "elasticities", "stability", "sobol", "chance_feasible", "robust_design"},
        ),
        ("fit outages.csv --units 40 --where cause=seal", {"outages", "mtbf", "mttr", "repair_cv", "surge", "cover"}),
        ("backtest pumps outages.csv --since 2024-02-01", {"design", "predicted", "observed"}),
        ("portfolio pumps sites.csv --total repairers=17", {"status", "cost", "rows"}),
    ],
)
def test_each_command_prints_one_object_and_exports(command, keys, folder):
    done = run(*command.split(), "--json", "--out", "result.xlsx", cwd=folder)
    found = json.loads(done.stdout)
    assert done.returncode == 0 and found.keys() >= keys
    assert all(warning in done.stderr for warning in found["warnings"])
    assert (folder / "result.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("optimize nowhere.toml", 2, "nowhere.toml: no such file"),
        ("optimize pumps --set mode.mttr=-2", 2, "mode.seal.mttr = -2"),
        ("optimize pumps --set oops", 2, "costs.short=400"),
        ("optimize pumps --method pymo", 2, "pyomo"),
        ("optimize pumps --out missing/a.csv", 2, "folder does not exist"),
        ("optimize pumps --out a.docx", 2, ".xlsx"),
        ("portfolio pumps sites.csv --out sites.csv", 2, "also an input"),
        ("transient pumps --times 0:1:10001", 2, "10,000"),
        ("example pump", 2, "pumps"),
        ("optimize pumps --set design.spares=1", 3, "Raise design.spares to 5"),
        ("evaluate pumps --set design.spares=1", 3, "MISSED"),
        ("evaluate reneging-m-M --set design.spares=0", 0, "MISSED"),
    ],
)
def test_exit_statuses(command, status, words, folder):
    done = run(*command.split(), cwd=folder)
    assert done.returncode == status and words in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_a_printed_example_can_be_piped_back():
    done = run("optimize", "-", "--json", "--set", "mode.mttr=48 h", input=run("example", "pumps").stdout)
    assert json.loads(done.stdout)["measures"]["cost"] == close(145.709, 1e-5)


def test_the_version_is_the_projects():
    stated = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert run("--version").stdout == f"sparewise {stated}\n"


@pytest.mark.parametrize("command", ["--help", "example"])
def test_help_and_examples_load_no_numerical_library(command):
    line = [sys.executable, "-X", "importtime", "-m", "sparewise.studies.cli", command]
    done = subprocess.run(line, capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and "pumps" in done.stdout
    assert not loaded & {"numpy", "numba", "scipy", "pandas", "pydantic"}


def test_a_closed_pipe_is_quiet():
    assert run("optimize", "pumps").returncode == 0  # so that the next run has nothing to compile
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "optimize", "pumps"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 0 and not [line for line in done.stderr.splitlines() if b"Searching" not in line]


def test_a_terminal_that_takes_only_ascii():
    done = run("sensitivity", "pumps", "--draws=16", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and "Sobol" in done.stdout
