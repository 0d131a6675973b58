"""How far a log of some length may stray from a design's long-run measures, if the study is true."""

import math
from typing import NamedTuple

import numpy as np

from ...models import Design, Measures, System
from ...models._base.arrays import Array
from ...models._internal import Interval
from .patterns.process import Process, Stream, time_at_levels

_TAIL, _SIGMAS = 0.005, 2.6  # on each side, for a range of 99%
_FAILURES = 1_500_000  # in all runs together
_LEAST_RUNS, _MOST_RUNS = 30, 600
_LEAST_SEEN = 10  # runs with a shortfall, for their spread to mean anything
_PILOT_FAILURES, _PILOT_STEPS, _MOST_SLOWING = 40_000, 7, 8.0
_MOST_LOGGED_CV = 6.0  # so that one stuck row cannot excuse everything


class Scatter(NamedTuple):
    unavailability: Interval
    mean_failed: Interval


def scatter(system: System, design: Design, measures: Measures, length: float, logged: Array) -> Scatter:
    """The ranges of many simulated logs, centred on the study's own figures. `logged` holds the log's repair times.

    The simulation has the study's modes, surges, shocks and crew. Its repairs are slowed until as many are down as
    the study says, which stands in for parts, hours and the rules of calling in.
    """
    process = _process(system, design, measures, logged)
    if not (process.streams and 0 < process.failure_rate * length < math.inf and measures.mean_failed > 0):
        return Scatter(_by_the_mean(measures.unavailability), (0.0, measures.mean_failed / _TAIL))
    process = _slowed(process, measures.mean_failed)
    # A very long log is simulated in part, and the spread scaled to the whole.
    run_length = min(length, _FAILURES / _LEAST_RUNS / process.failure_rate)
    shrink = math.sqrt(run_length / length)
    warm_up = min(process.settling_time, _FAILURES / _LEAST_RUNS / process.failure_rate)
    count = int(np.clip(_FAILURES / (process.failure_rate * (run_length + warm_up / 2)), _LEAST_RUNS, _MOST_RUNS))
    if system.horizon or shrink < 1:
        runs = time_at_levels(process, count, run_length, 0.0 if system.horizon else warm_up)
        reference = runs.mean(axis=0)
    else:
        # Many logs leave out what was down when they began, so half of the runs start with nothing down.
        settled = time_at_levels(process, count - count // 2, run_length, warm_up)
        fresh = time_at_levels(process, count // 2, run_length, 0.0, random_stream=2)
        width = max(settled.shape[1], fresh.shape[1])
        runs = np.vstack([np.pad(half, ((0, 0), (0, width - half.shape[1]))) for half in (settled, fresh)])
        reference = runs[: len(settled)].mean(axis=0)
    levels = np.arange(runs.shape[1])
    if (runs[:, 1:].any(axis=1)).sum() < _LEAST_SEEN or not reference @ levels:
        return Scatter(_by_the_mean(measures.unavailability), (0.0, measures.mean_failed / _TAIL))
    means = runs @ levels * measures.mean_failed / (reference @ levels)
    shares = _shares(runs, reference, measures.unavailability, shrink)
    return Scatter(shares, _range(means, measures.mean_failed, shrink))


def _process(system: System, design: Design, measures: Measures, logged: Array) -> Process:
    logged_cv = float(logged.std() / logged.mean()) if logged.any() else 0.0
    streams, sample = [], None
    for mode in (mode for mode in system.modes if mode.failure_rate):
        mttr = 1 / (mode.repair_rate * design.repair_speed) if mode.repair_rate else math.inf
        law = mode.repair_law or "stages"
        stream = Stream(mode.failure_rate, mttr, mode.repair_cv, law, mode.common_cause, mode.common_cause_reach)
        # While nothing waits a study need not state the spread of its repairs, yet a log's scatter depends on it.
        unstated = mode.repair_cv == 1 and not mode.repair_law and len(system.modes) == 1
        if unstated and logged_cv > 1 and not measures.mean_waiting > 0.01 * measures.mean_failed:
            sample = np.minimum(logged, logged.mean() * _MOST_LOGGED_CV**2)
            stream = stream._replace(repair_cv=min(logged_cv, _MOST_LOGGED_CV))
        streams.append(stream)
    crew = design.repairers and design.repairers + design.extra_repairers
    spares = design.spares + design.cold_spares
    return Process(system.fleet.operating, spares, crew, streams, system.surge, repair_sample=sample)


def _slowed(process: Process, mean_failed: float) -> Process:
    def with_factor(factor: float) -> Process:
        return process._replace(streams=[stream._replace(mttr=stream.mttr * factor) for stream in process.streams])

    def excess(factor: float) -> float:
        length = _PILOT_FAILURES / process.failure_rate
        warm_up = min(with_factor(factor).settling_time, 2 * length)
        shares = time_at_levels(with_factor(factor), 1, length, warm_up, random_stream=1)[0]
        return float(shares @ np.arange(len(shares))) / mean_failed - 1

    if not math.isfinite(process.settling_time) or abs(excess(1.0)) < 0.15:
        return process
    low, high = 1 / _MOST_SLOWING, _MOST_SLOWING
    for _ in range(_PILOT_STEPS):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return with_factor(math.sqrt(low * high))


def _range(values: Array, centre: float, shrink: float) -> Interval:
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    if len(values) < 1 / _TAIL:  # too few runs for such far quantiles, but then each is long and nearly normal
        low = min(low, centre - _SIGMAS * values.std())
        high = max(high, centre + _SIGMAS * values.std())
    low, high = min(float(low), centre), max(float(high), centre)
    return max(centre + shrink * (low - centre), 0.0), centre + shrink * (high - centre)


def _shares(runs: Array, reference: Array, predicted: float, shrink: float) -> Interval:
    """The range of the share of time above the level that the simulation passes about as often as the study says."""
    above = 1 - np.cumsum(runs, axis=1).clip(0, 1)
    usual = 1 - np.cumsum(reference).clip(0, 1)
    above[above < 1e-12] = 0
    is_seen = ((above > 0).sum(axis=0) >= _LEAST_SEEN) & ((above < 1).sum(axis=0) >= _LEAST_SEEN)
    usable = is_seen & (usual > 0) & (usual < 1)
    if not usable.any() or not 0 < predicted < 1:
        return _by_the_mean(predicted)
    shifts = math.log(predicted / (1 - predicted)) - np.log(usual[usable] / (1 - usual[usable]))
    level = int(np.abs(shifts).argmin())
    if abs(shifts[level]) > math.log(10):
        return _by_the_mean(predicted)
    shares, odds = above[:, usable][:, level], math.exp(shifts[level])
    low, high = _range(shares * odds / (1 - shares + shares * odds), predicted, shrink)
    return low, min(high, 1.0)


def _by_the_mean(share: float) -> Interval:
    """Markov's inequality, for a shortfall too rare to simulate: no share is often far above its mean."""
    return max(1 - (1 - share) / _TAIL, 0.0), min(share / _TAIL, 1.0)
