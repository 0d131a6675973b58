"""What a release offers: its names, signatures, flags, JSON keys, sheets and results.

To pin a release, check it out and run `python tests/release/surface.py > tests/release/COMMIT.json`.
"""

import dataclasses
import importlib
import inspect
import json
import shutil
import sys
import tempfile
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import typer.main
from python_calamine import CalamineWorkbook

STORED = Path(__file__).parent.parent / "stored"
STUDIES = (
    *("bus-depot", "cold-standby-dissimilar", "gpu-cluster", "infusion-pumps", "limited-parts"),
    *("mixed-standby-degraded", "pumps", "reneging-m-M", "two-modes-extra-repairers", "study-1.toml"),
)
COMMANDS = (
    *(f"optimize {study}" for study in STUDIES),
    "evaluate pumps",
    "optimize study-1.toml --method optuna --trials 5 --resume journal-1.log",
    "compare reneging-m-M",
    "frontier reneging-m-M",
    "transient cold-standby-dissimilar --times 1,100 --mission 5",
    "sweep pumps --vary costs.short=1,400",
    "sensitivity pumps --draws 16",
    "report reneging-m-M --out report.html",
    "fit outages.csv --units 40 --mode-column cause",
    "backtest pumps outages.csv",
    "portfolio pumps sites.csv --total repairers=17",
    "optimize two-modes-first-come",
    "stock parts.csv --systems 40 --budget 200k",
    "stock parts.csv --sites depots.csv --fill-rate 95%",
    "stock demand.csv --budget 40k --replay 12",
    *(f"optimize {study}" for study in ("remote-site", "standby-generators", "retrials", "disk-array")),
    "frontier coverage-reboot",
    "transient disk-array --times 1,100",
    "sweep vacations --vary design.spares=1,2",
    "sensitivity disk-array",
)
# A simulated figure changes with the random numbers, so only the keys of these are pinned.
SIMULATED = (
    "simulate cold-standby-dissimilar --precision 10%",
    "optimize cold-standby-dissimilar --simulate --time-limit 1",
)
EXPORTS = (
    "optimize pumps",
    "frontier reneging-m-M",
    "transient cold-standby-dissimilar --times 1,100 --mission 5",
    "sweep pumps --vary costs.short=1,400",
    "portfolio pumps sites.csv",
    "stock parts.csv --sites depots.csv --budget 200k",
    "optimize retrials",
    "sensitivity disk-array",
)


# What the layers read of a problem or a result. No manual names them, so no release promises them.
INTERNAL = ("model", "box", "wording")


def parameters(function):
    """Each parameter's name, kind and default; "required" where it has none."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_") and p.name not in INTERNAL
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("sparewise")]
    members = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    found = {"members": sorted(name for name in members - {*INTERNAL} if not name.startswith(("_", "model_")))}
    if hasattr(thing, "model_fields"):
        fields = thing.model_fields.items()
        found["required"] = sorted(name for name, field in fields if field.is_required())
    elif dataclasses.is_dataclass(thing):
        found["parameters"] = parameters(thing)
    return found


def names():
    layers = {layer: importlib.import_module(f"sparewise.{layer}") for layer in ("models", "optimizer", "studies")}
    return {
        f"{layer}.{name}": describe(getattr(module, name))
        for layer, module in layers.items()
        for name in module.__all__
    }


def flags():
    from sparewise.studies.cli._commands import app

    return {
        name: {
            "all": sorted(flag for p in command.params for flag in (*p.opts, *p.secondary_opts)),
            "required": [p.opts[0] for p in command.params if p.required],
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def output(command):
    from sparewise.studies.cli import main

    printed, arguments = StringIO(), ["sparewise", *command.split()]
    with redirect_stdout(printed), redirect_stderr(StringIO()), patch("sys.argv", arguments), suppress(SystemExit):
        main()
    return printed.getvalue()


@contextmanager
def beside_the_inputs():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(STORED, folder, dirs_exist_ok=True)
        for table in ("outages.csv", "sites.csv", "parts.csv", "depots.csv", "demand.csv"):
            Path(table).write_text(output(f"example {table}"))
        yield


def result(command):
    with beside_the_inputs():
        return json.loads(output(f"{command} --json"))


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {path, *(found for key, part in value.items() for found in key_paths(part, f"{path}.{key}"))}
    if isinstance(value, list):
        return {path, *(found for part in value[:1] for found in key_paths(part, f"{path}[]"))}
    return {path}


def keys(command):
    return sorted(path for path in key_paths(result(command)) if not path.startswith(".rivals[]"))  # may be empty


def sheets(command):
    """The first row of each sheet of the workbook that the command writes."""
    with beside_the_inputs():
        output(f"{command} --out result.xlsx")
        with CalamineWorkbook.from_path("result.xlsx") as book:
            return {name: next(iter(book.get_sheet_by_name(name).to_python()), []) for name in book.sheet_names}


if __name__ == "__main__":
    sections = {"names": names(), "flags": flags()}
    for title, pin, commands in (("results", result, COMMANDS), ("keys", keys, SIMULATED), ("sheets", sheets, EXPORTS)):
        sections[title] = {command: pin(command) for command in commands}
    lines = (
        f'"{title}": {{\n' + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in section.items()) + "\n}"
        for title, section in sections.items()
    )
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
