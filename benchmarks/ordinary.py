"""The made-up studies in planners/, as whole commands: as typed, in first-come order, and at ten times the fleet."""

import json
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from .harness import command, duration, ratio, table

STUDIES = sorted(Path(__file__).with_name("planners").glob("*.toml"))


def _cases() -> Iterator[tuple[str, list[object], int]]:
    """Each name, its arguments and its fleet. With one mode, or with parts, the order is first come as typed."""
    for path in STUDIES:
        study = tomllib.loads(path.read_text("utf-8"))
        yield path.stem, [path], study["fleet"]["operating"]
        if len(study["mode"]) > 1 and "parts" not in study:
            yield f"{path.stem}, first come", [path, "--set=crew.order=first_come"], study["fleet"]["operating"]


def _plan(arguments: list[object], folder: Path) -> tuple[str, float, float]:
    run = command("optimize", *arguments, f"--out={folder}/plan.json", repeats=1)
    if run.value not in (0, 3):
        raise RuntimeError(f"optimize {arguments} ended with status {run.value}")
    plan = json.loads((folder / "plan.json").read_text())
    status = plan["status"] if plan["solver"] != "simulation" or not plan["feasible"] else "simulated"
    return status + (f", gap {plan['gap']:.0%}" if plan["gap"] else ""), run.seconds, run.megabytes


def _rows(folder: Path, with_reports: bool, with_growth: bool) -> Iterator[list[str]]:
    for name, arguments, operating in _cases():
        status, seconds, megabytes = _plan(arguments, folder)
        cells = [name, status, duration(seconds), f"{megabytes:.0f}"]
        if with_reports:
            run = command("report", *arguments, f"--out={folder}/report.html", repeats=1)
            cells += [duration(run.seconds) if run.value == 0 else f"status {run.value}", f"{run.megabytes:.0f}"]
        if with_growth:
            status, longer, _ = _plan([*arguments, f"--set=fleet.operating={10 * operating}"], folder)
            cells += [status, duration(longer), ratio(longer / seconds)]
        yield cells


def run(with_reports: bool = True, with_growth: bool = True) -> None:
    headers = ["study", "plan", "time", "peak MB", *["report", "peak MB"] * with_reports]
    with tempfile.TemporaryDirectory() as name:
        command("report", "depot-staffing", f"--out={name}/report.html", repeats=1)  # compiles the kernels
        command("report", "bus-depot", f"--out={name}/report.html", repeats=1)
        headers += ["at ten times the fleet", "time", "growth"] * with_growth
        table("Ordinary studies", headers, _rows(Path(name), with_reports, with_growth))
