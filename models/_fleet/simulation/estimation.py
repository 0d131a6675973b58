"""Running a trial until its measures are as precise as was asked, and saying where they are not."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..._base import budgets
from ..._base.notes import Note, Option
from ..._base.text import number
from ..._simulation.sampling import Sampling
from ..design import unit_count
from ..measures import measures_of
from ..rules import rules
from ..solvers.interface import Solution
from .answers import Estimate
from .experiment import Experiment
from .trial import FleetTrial

_LEAST_SECONDS = 0.04
_MARGIN = 1.2  # on the work that is thought to be needed; stopping at the first narrow interval would bias it
_LEAST_GROWTH, _MOST_GROWTH = 0.3, 3.0  # of the work so far, between two checks of the precision
_MTTF_SHARE = 0.15  # of the budget, at most, when the MTTF was not asked for
_WIDEST_MTTF = 4.0  # its interval's upper end over its lower; past this it is left out
_SMALL_RELIABILITY = 0.05  # a smaller one is found as precisely as this would be
UNSETTLED = Note(
    "run_not_settled",
    "the start-up had not died out when the simulation ended, so its figures are not those of the long run and have no "
    "intervals; simulate for longer with {}, or try fewer spares or a larger crew",
    Option("time_limit"),
)
_NO_MTTF = Note("mttf_left_out", "mttf is left out, as too few first outages were seen to estimate it")


def _relative_width(trial: FleetTrial, measure: str) -> float:
    """The half-width of the interval over the estimate; 0 where a longer run would not help."""
    (low, high), value = trial.interval(measure), trial.value(measure)
    if math.isnan(low) or low == high:
        return 0.0
    experiment = trial.to_outage if measure == "mttf" else trial.main
    if experiment and experiment.is_out_of_reach and not value > 0:
        return 0.0
    if measure == "unreliability":
        value = min(value, max(1 - value, _SMALL_RELIABILITY))
    return (high - low) / (2 * value) if value > 0 else math.inf


def _bias_warnings(trial: FleetTrial, precision: float) -> list[Note]:
    """Warnings of the biases that could matter at this precision."""
    allowed = precision * trial.sums[rules.DOWN]
    material = (bias for bias in trial.estimates.biases if not 0 < abs(bias.shift[rules.DOWN]) <= allowed)
    return list(dict.fromkeys(bias.warning for bias in material if bias.warning))


def _refine(
    experiment: Experiment,
    extend: Callable[[float, float], None],
    excess: Callable[[], float],
    budget: float,
    deadline: float,
) -> None:
    """Extend until `excess`, the width over that wanted, is at most 1."""
    while (
        (left := budget - experiment.spent) > 0.01 * budget and time.monotonic() < deadline and (wide := excess()) > 1
    ):
        wanted = experiment.kept_seconds * (_MARGIN * min(wide, 1e3) ** 2 - 1)
        extend(min(max(wanted, _LEAST_GROWTH * experiment.spent), _MOST_GROWTH * experiment.spent, left), deadline)


def estimate(
    trial: FleetTrial,
    sampling: Sampling,
    needs: Iterable[str],
    until: Callable[[FleetTrial], bool] | None,
    tries_mttf: bool,
) -> Estimate:
    """Run a trial to the precision asked for.

    `until` can end the run early. With `tries_mttf`, an MTTF that is not needed gets a short run too.
    """
    system, precision, needs = trial.system, sampling.precision, set(needs)
    known = {*measures_of(system), *(["unreliability"] if system.horizon else [])}
    needs = {"unreliability" if name == "reliability" else name for name in needs} & known
    watched = sorted({"unavailability", "cost", *needs, *known & {"unreliability"}} - {"mttf"})
    mttf_share = 0.5 if "mttf" in needs else _MTTF_SHARE
    trial.extend_main(min(_LEAST_SECONDS, sampling.budget / 2))  # the time limit starts after any compiling
    started = time.monotonic()
    limit = min(math.inf if sampling.time_limit is None else sampling.time_limit, budgets.clock_left())

    def excess() -> float:
        if until and until(trial):
            return 0.0
        if not trial.is_settled:
            return math.inf
        width = max(_relative_width(trial, name) for name in watched) / precision
        return max(width, 1.5) if _bias_warnings(trial, precision) and not trial.main.is_out_of_reach else width

    _refine(
        trial.main, trial.extend_main, excess, sampling.budget * (1 - mttf_share), started + limit * (1 - mttf_share)
    )
    is_cut_short = bool(until and until(trial))
    budget = sampling.budget - trial.main.spent
    if "mttf" not in needs:
        budget = min(sampling.budget * mttf_share, max(trial.main.spent / 2, 4 * _LEAST_SECONDS))
    if "mttf" in needs or (tries_mttf and not is_cut_short and (trial.sums[rules.DOWN] > 0 or system.horizon)):
        trial.extend_to_outage(min(_LEAST_SECONDS, max(budget, 0.0)), started + limit)
        assert trial.to_outage
        _refine(
            trial.to_outage,
            trial.extend_to_outage,
            lambda: _relative_width(trial, "mttf") / precision,
            budget,
            started + limit,
        )
    short = [] if is_cut_short else [*watched, *needs & {"mttf"}]
    return estimate_of(trial, [*_shortfalls(trial, short, precision), *_bias_warnings(trial, precision)])


def _shortfalls(trial: FleetTrial, watched: list[str], precision: float) -> Iterator[Note]:
    if not trial.is_settled:
        return
    if trial.sums[rules.DOWN] == 0:
        most = trial.interval("unavailability")[1]
        yield Note("no_outage_seen", "no outage was seen; the share of time down is below {most:.2g}", most=most)
    widths = {name: _relative_width(trial, name) for name in watched if trial.value(name) > 0}
    if wide := [f"{name} is within {width:.1%}" for name, width in widths.items() if precision < width < math.inf]:
        text = "the simulation stopped short of a precision of {percent:g}%: {reached}"
        yield Note("precision_not_reached", text, percent=100 * precision, reached=", ".join(wide))
    if (covered := trial.main.run_length) < (trial.system.horizon or 0.0):
        yield Note(
            "horizon_cut_short",
            "the horizon is too long to simulate in full; every figure is over its first {covered} {unit}s. "
            "Leave the horizon out to get the long run",
            covered=number(covered),
            unit=trial.system.time_unit,
        )


def estimate_of(trial: FleetTrial, warnings: list[Note]) -> Estimate:
    sums, kept = trial.sums.copy(), trial.estimates.window.kept
    intervals = trial.intervals(measures_of(trial.system))
    if not trial.is_settled:
        warnings.insert(0, UNSETTLED)
    low, high = intervals["mttf"]
    if not high <= _WIDEST_MTTF * low:
        sums[rules.MTTF] = np.nan
        warnings.append(_NO_MTTF)
    distribution = np.zeros(unit_count(trial.system, trial.design) + 1)
    distribution[: len(kept.time_by_level)] = kept.time_by_level / kept.length
    return Estimate(
        Solution(sums, distribution, kept.failed_by_mode / kept.length, tuple(warnings)), intervals, trial.events
    )
