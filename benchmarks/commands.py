"""The first run; and whole commands, their growth at ten times the size, and their refusals just past each limit."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .harness import command, duration, ratio, table

SITE_RANGES = ("--set=design.repairers={min=1,max=5}", "--set=design.spares={min=0,max=24}")  # 500 designs


def _log(folder: Path, rows: int) -> Path:
    """Made-up outages of 10,000 units, with a rough spell of triple the rate in every tenth stretch."""
    draw, path = np.random.default_rng(0), folder / f"log-{rows}.csv"
    minutes = np.cumsum(draw.exponential(np.where(np.arange(rows) // 2000 % 10, 6.0, 2.0)))
    starts = np.datetime64("2010-01-01") + (minutes * 60).astype("timedelta64[s]")
    ends = starts + draw.exponential(8 * 3600, rows).astype("timedelta64[s]")
    with path.open("w") as file:
        file.write("asset,failed at,repaired at\n")
        file.writelines(
            f"u{u},{a},{b}\n" for u, a, b in zip(draw.integers(10_000, size=rows), starts, ends, strict=True)
        )
    return path


def _sites(folder: Path, count: int) -> Path:
    draw, path = np.random.default_rng(0), folder / f"sites-{count}.csv"
    rows = (f"s{i},{draw.integers(15, 60)},{draw.uniform(1000, 1600):.0f}\n" for i in range(count))
    path.write_text("name,operating,mtbf\n" + "".join(rows))
    return path


def _growth(folder: Path) -> Iterator[list[str]]:
    def portfolio(count: int, cap: str) -> list[object]:
        return ["portfolio", "pumps", _sites(folder, count), *SITE_RANGES, cap]

    works = {
        "--help": lambda _: ["--help"],
        "example": lambda _: ["example"],
        "optimize pumps": lambda _: ["optimize", "pumps"],
        **{
            f"report {name}": lambda _, name=name: ["report", name, f"--out={folder}/report.html"]
            for name in ("infusion-pumps", "remote-site", "pumps", "seals", "depot-staffing")
        },
        "evaluate, 100,000 units": lambda k: [
            *("evaluate", "pumps", f"--set=fleet.operating={100_000 * k}", "--set=design.extra_repairers=0"),
            *(f"--set=design.repairers={4100 * k}", f"--set=design.spares={4200 * k}"),
        ],
        "transient pumps, 1,000 times": lambda k: ["transient", "pumps", f"--times=1:1e4:{1000 * k}"],
        "sweep pumps, 1,000 points": lambda k: ["sweep", "pumps", f"--vary=mode.mtbf=900:1500:{1000 * k}"],
        "fit, 100,000 rows": lambda k: ["fit", _log(folder, 100_000 * k), "--units=10000"],
        "portfolio --total, 1,000 sites": lambda k: portfolio(1000 * k, f"--total=repairers={2250 * k}"),
        "portfolio --budget, 1,000 sites": lambda k: portfolio(1000 * k, f"--budget={150_000 * k}"),
    }
    for work, arguments in works.items():
        runs = [command(*arguments(1)), *([command(*arguments(10), repeats=1)] if "," in work else [])]
        if any(run.value for run in runs):
            raise RuntimeError(f"{work} ended with status {[run.value for run in runs]}")
        cells = [cell for run in runs for cell in (duration(run.seconds), f"{run.megabytes:.0f}")]
        yield [work, *cells, *([ratio(runs[1].seconds / runs[0].seconds)] if runs[1:] else ["-"] * 3)]


def _refusals(folder: Path) -> Iterator[list[str]]:
    (folder / "deep.toml").write_text("a = " + "[" * 21 + "]" * 21)
    for name, size in (("big.toml", 2_000_001), ("big.csv", 500_000_001)):
        with (folder / name).open("wb") as file:
            file.truncate(size)
    works = {
        "units": ["evaluate", "pumps", "--set=fleet.operating=2000001"],
        "designs": ["optimize", "pumps", "--set=design.repairers.max=25001", "--set=design.spares.max=99999"],
        "time points": ["transient", "pumps", "--times=0:1:10001"],
        "sweep points": ["sweep", "pumps", "--vary=costs.short=1:2:100001"],
        "sites": ["portfolio", "pumps", _sites(folder, 100_001)],
        "study size": ["optimize", folder / "big.toml"],
        "table size": ["fit", folder / "big.csv", "--units=1"],
        "nesting": ["optimize", folder / "deep.toml"],
    }
    for work, arguments in works.items():
        run = command(*arguments, limit="-v 2000000")
        yield [work, str(run.value), duration(run.seconds), f"{run.megabytes:.0f}"]


def _heavy_work() -> Iterator[list[str]]:
    """Small studies that ask for a great deal of work or memory."""
    folder = Path(__file__).parents[1] / "tests/cases/wrong"
    works = {
        "slow advice, with --time-limit 2": ["optimize", folder / "overrun.json", "--time-limit=2"],
        "13 variables, by Optuna": ["optimize", folder / "many-variables.json", "--method=optuna", "--trials=5"],
        "hundreds of means over a long chain": ["evaluate", folder / "many-means.json"],
        "a move with 40 counters": ["evaluate", folder / "many-counters.json"],
        "tiny rates, by Pyomo": ["optimize", folder / "small-rates.json", "--method=pyomo"],
    }
    start_up = command("optimize", "pumps").seconds
    for work, arguments in works.items():
        run = command(*arguments)
        yield [work, str(run.value), duration(run.seconds), ratio(run.seconds / start_up), f"{run.megabytes:.0f}"]


def heavy_work() -> None:
    table("Heavy work", ("study", "exit status", "time", "against optimize pumps", "peak MB"), _heavy_work())


def first_run() -> None:
    """`make demo` in a new clone, with nothing installed or compiled."""
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "-q", Path(__file__).parents[1], clone], check=True)
        started = time.perf_counter()
        subprocess.run(["make", "demo"], cwd=clone, capture_output=True, check=True)
        seconds, size = time.perf_counter() - started, subprocess.check_output(["du", "-sm", clone], text=True)
    table("The first run", ("time", "MB on disk"), [(duration(seconds), size.split()[0])])


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        headers = ("command", "time", "peak MB", "at ten times the size", "peak MB", "growth")
        table("Whole commands", headers, _growth(Path(name)))
        table("Refusals", ("just past the limit on", "exit status", "time", "peak MB"), _refusals(Path(name)))
