"""The simulator: its speed beside SimPy and Cimba, its growth, how often its intervals hold, and rare outages."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm, null_space
from scipy.stats import binom

from sparewise.models import Costs, Design, evaluate
from sparewise.models._base.threads import single_thread
from sparewise.models._fleet.design import as_row
from sparewise.models._fleet.simulation.answers import Estimate
from sparewise.models._fleet.simulation.trial import FleetTrial
from sparewise.models._fleet.solvers.interface import Request
from sparewise.models._fleet.solvers.simulation import Simulation
from sparewise.models._simulation.sampling import Sampling
from sparewise.studies import load_study

from . import simulation_peers as peers
from .harness import duration, measure, ratio, table

Study = dict[str, Any]
_WEEKDAYS = [(8, 0), (8, 1), (8, 0)] * 5 + [(48, 0)]  # hours, and whether the crew is on duty


class Known(NamedTuple):
    """A study whose share of time down is known."""

    study: Study
    down: Callable[[Study], float]


def _simulation(study: Study, sampling: Sampling) -> tuple[Simulation, np.ndarray]:
    design = Design(**study["design"])
    return Simulation(Request(load_study(study).system, frozenset(), design.repairers is None), sampling), as_row(
        design
    )


def _trial(study: Study, seconds: float, seed: int = 0) -> FleetTrial:
    simulation, row = _simulation(study, Sampling(seed))
    trial = simulation.trial(row, Costs())
    trial.extend(seconds)
    return trial


def _estimate(study: Study, sampling: Sampling) -> Estimate:
    simulation, row = _simulation(study, sampling)
    return simulation.estimate(row, Costs())


def _shop(operating: int, mtbf: float, mttr: float, mode: Study | None = None, **design: int) -> Study:
    return {"fleet": {"operating": operating}, "mode": [{"mtbf": mtbf, "mttr": mttr, **(mode or {})}], "design": design}


def _by_chain(study: Study) -> float:
    return evaluate(load_study(study)).measures.unavailability


def _by_insensitivity(study: Study) -> float:
    """With no queue, only the mean of the repair times counts."""
    return _by_chain(study | {"mode": [{key: mode[key] for key in ("mtbf", "mttr")} for mode in study["mode"]]})


def _by_independence(study: Study) -> float:
    """With no queue and no spares, each unit is up or down on its own, under any laws."""
    fleet, mode = study["fleet"], study["mode"][0]
    chance = mode["mttr"] / (mode["mtbf"] + mode["mttr"])
    return float(binom.sf(fleet["operating"] - fleet["required"], fleet["operating"], chance))


def _by_the_week(study: Study) -> float:
    """A weekday crew, from the matrix exponential of each shift."""
    operating, mode, design = study["fleet"]["operating"], study["mode"][0], study["design"]
    failed = np.arange(min(design["spares"] + 60, operating + design["spares"]) + 1)
    size, week = len(failed), np.eye(len(failed) + 1)
    for hours, on_duty in _WEEKDAYS:
        rates = np.diag(np.minimum(operating, operating + design["spares"] - failed[:-1]) / mode["mtbf"], 1)
        rates += np.diag(np.minimum(failed[1:], design["repairers"] * on_duty) / mode["mttr"], -1)
        rates = np.pad(rates - np.diag(rates.sum(axis=1)), (0, 1))
        rates[:size, size] = failed > design["spares"]  # the last column adds up the time down
        week = week @ expm(rates * hours)
    start = null_space((week[:size, :size] - np.eye(size)).T, 1e-9)[:, 0]
    return float(start @ week[:size, size] / start.sum() / 168)


def _weekday_crew(spares: int) -> Known:
    study = _shop(200, 1440, 2, repairers=2, spares=spares) | {"crew": {"hours": "Mon-Fri 08:00-16:00"}}
    return Known(study, _by_the_week)


def _wearing(required: int) -> Known:
    study = _shop(40, 200, 8, {"life_shape": 2.5, "repair_law": "lognormal", "repair_cv": 1.2})
    return Known(study | {"fleet": {"operating": 40, "required": required}}, _by_independence)


_LOGNORMAL = {"repair_law": "lognormal", "repair_cv": 4}
_SURGES = {"surge": {"failure_factor": 4, "mean_length": 2000, "mean_gap": 50_000}}
COMMON = {
    "plain": Known(_shop(40, 200, 8, repairers=3, spares=7), _by_chain),
    "crew 97% busy": Known(_shop(500, 2060, 8, repairers=2, spares=60), _by_chain),
    "repair_cv 10": Known(_shop(40, 400, 8, {"repair_cv": 10}, repairers=3, spares=6), _by_chain),
    "lognormal, repair_cv 4": Known(_shop(40, 200, 8, _LOGNORMAL, spares=5), _by_insensitivity),
    "surges 250 repairs long": Known(_shop(40, 600, 8, repairers=3, spares=8) | _SURGES, _by_chain),
    "weekday crew": _weekday_crew(12),
    "wear": _wearing(36),
    "a month from new": Known(_shop(40, 200, 8, repairers=3, spares=7) | {"horizon": 730}, _by_chain),
}
RARE = {
    "plain": Known(_shop(40, 200, 8, repairers=3, spares=19), _by_chain),
    "crew 90% busy": Known(_shop(500, 2220, 8, repairers=2, spares=125), _by_chain),
    "two spares": Known(_shop(4, 1750, 8, repairers=2, spares=2), _by_chain),
    "repair_cv 3": Known(_shop(40, 400, 8, {"repair_cv": 3}, repairers=4, spares=26), _by_chain),
    "lognormal, repair_cv 4": Known(_shop(40, 200, 8, _LOGNORMAL, spares=10), _by_insensitivity),
    "weekday crew": _weekday_crew(25),
    "wear": _wearing(30),
    "a month from new": Known(_shop(40, 200, 8, repairers=3, spares=19) | {"horizon": 730}, _by_chain),
    "plain, far rarer": Known(_shop(40, 200, 8, repairers=4, spares=30), _by_chain),
}


def sparewise(seconds: float, scale: int = 1) -> peers.Outcome:
    """The peers' shop, or so many of them in one. A larger one has fewer spares to a unit, or it would be split."""
    design = {"repairers": peers.REPAIRERS * scale, "spares": peers.SPARES * (scale + 1) // 2}
    with single_thread():
        trial = _trial(peers.STUDY | {"fleet": {"operating": peers.OPERATING * scale}, "design": design}, seconds)
    return peers.Outcome(trial.events, trial.value("mean_failed"))


def _with_speed(work: Callable[..., peers.Outcome], size: float, *arguments: Any) -> tuple[float, peers.Outcome]:
    """Events per CPU second, which other work on the machine disturbs less than the time on the wall."""
    work(size / 100)  # compiles
    started = time.process_time()
    outcome = work(size, *arguments)
    return outcome.events / (time.process_time() - started), outcome


def _speeds() -> Iterator[list[str]]:
    ours = math.nan
    for name, work, size in (("Sparewise", sparewise, 1.0), ("Cimba", peers.cimba, 5e6), ("SimPy", peers.simpy, 2e5)):
        try:
            speed, outcome = measure(_with_speed, work, size).value
        except ImportError:
            yield [name, "not installed", "-", "-"]
            continue
        ours = speed if work is sparewise else ours
        yield [name, f"{speed / 1e6:.3g}", ratio(ours / speed), f"{outcome.mean_failed:.3g}"]


def speed() -> None:
    title = "Simulating 40 units with wear, lognormal repairs, priorities and working hours, on one core"
    table(title, ("simulator", "million events a second", "Sparewise is faster by", "mean failed"), _speeds())
    runs = ((scale, measure(_with_speed, sparewise, 1.0, scale).value[0]) for scale in (1, 10, 100, 1000))
    rows = ([f"{peers.OPERATING * scale:,}", f"{1e9 / speed:.0f}"] for scale, speed in runs)
    table("The same shop, larger", ("units", "ns an event"), rows)
    runs = (measure(sparewise, seconds) for seconds in (0.3, 1.0, 4.0))
    table("The same shop, for longer", ("events", "MB"), ([f"{r.value.events:,}", f"{r.megabytes:.0f}"] for r in runs))


def _held(known: Known, seconds: float, seeds: int) -> list[str]:
    truth = known.down(known.study)
    trials = (_trial(known.study, seconds, seed) for seed in range(seeds))
    low, high, value = np.array([(*t.interval("unavailability"), t.value("unavailability")) for t in trials]).T
    held = np.mean((low <= truth) & (truth <= high))
    return [f"{truth:.2g}", f"{held:.1%}", f"{np.median(high - low) / 2 / truth:.0%}", f"{value.mean() / truth:.3f}"]


def coverage() -> None:
    headers = ("study", "down", "intervals that hold it", "median half-width", "mean estimate over it")
    for title, studies, seconds, seeds in (("Short runs", COMMON, 0.02, 200), ("Rare outages", RARE, 0.2, 30)):
        rows = ([name, *_held(known, seconds, seeds)] for name, known in studies.items())
        table(f"{title}: {seeds} seeds, each with {seconds} CPU seconds", headers, rows)


def _rare_row(known: Known) -> list[str]:
    truth, started = known.down(known.study), time.process_time()
    found = _estimate(known.study, Sampling(budget=3))
    low, high = found.intervals["unavailability"]
    return [
        f"{truth:.3g}",
        f"{low:.3g} to {high:.3g}",
        f"{(high - low) / 2 / truth:.1%}",
        duration(time.process_time() - started),
    ]


def rare() -> None:
    _trial(peers.STUDY, 0.01)  # loads the kernels
    rows = ([name, *_rare_row(known)] for name, known in RARE.items())
    table("Rare outages, with at most 3 CPU seconds", ("study", "down", "interval", "half-width", "CPU time"), rows)


def run() -> None:
    speed()
    rare()
    coverage()
