"""What a release offers: its names, signatures, flags, JSON keys and results.

To pin a release, check it out and run `python tests/release/surface.py > tests/release/COMMIT.json`.
"""

import dataclasses
import importlib
import inspect
import json
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import typer.main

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
)


def parameters(function):
    """Each parameter's name, kind and default; "required" where it has none."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("sparewise")]
    members = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    found = {"members": sorted(name for name in members if not name.startswith(("_", "model_")))}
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


def result(command):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(STORED, folder, dirs_exist_ok=True)
        for table in ("outages.csv", "sites.csv"):
            Path(table).write_text(output(f"example {table}"))
        return json.loads(output(f"{command} --json"))


if __name__ == "__main__":
    sections = {"names": names(), "flags": flags(), "results": {command: result(command) for command in COMMANDS}}
    lines = (
        f'"{title}": {{\n' + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in section.items()) + "\n}"
        for title, section in sections.items()
    )
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
