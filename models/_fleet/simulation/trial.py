"""The estimates of one design, with their intervals, as its run is made longer."""

import math
import threading
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.results import Frozen
from ..._interface.showing import Intervals, Unsettled
from ..._simulation.intervals import UNSEEN, Interval, share_interval, skewed_interval
from ..._simulation.sampling import Sampling
from ..batch import MeasureBatch, MeasureBounds
from ..design import Costs
from ..measures import SHARE_MEASURES
from ..rules import rules
from ..system import System
from ..workload import bound_by_workload
from .bad_start import BadStart
from .bias import BiasBound, bias_bounds
from .experiment import Experiment, Window
from .feedback import may_have_feedback
from .replications import Replications, RunKind
from .second_start import OtherShelf

_MOST_KEPT_BYTES = 6e8
_COMPLEMENTS = {"availability": "unavailability", "reliability": "unreliability"}


class FirstOutage(NamedTuple):
    """The MTTF. It is nan if no outage was seen, or the rate of outages has not settled."""

    samples: Array
    interval: Interval


class Estimates(NamedTuple):
    window: Window
    samples: Array
    sums: Array
    biases: list[BiasBound]
    batch: MeasureBatch  # the sums; the same with each replication left out in turn; and with each bias bound


def _quotient_samples(above: Array, below: Array) -> Array:
    """Values whose mean is the quotient of the means, and whose spread is that quotient's, by the delta method."""
    if not below.any():
        return np.full(len(above), np.nan)
    quotient = above.mean() / below.mean()
    return quotient + (above - quotient * below) / below.mean()


class FleetTrial:
    """An experiment that can be extended. Different trials may be used from different threads."""

    def __init__(self, system: System, design: Array, costs: Costs, sampling: Sampling, needs_mttf: bool) -> None:
        self.system, self.design, self.costs = system, np.array(design, float), costs
        self._sampling, self._needs_mttf = sampling, needs_mttf
        self.main = Experiment(system, self.design, RunKind.FROM_NEW if system.horizon else RunKind.LONG_RUN, sampling)
        self.cache: TrialCache | None = None
        self.to_outage: Experiment | None = None
        self._bad_start: BadStart | None = None
        self._may_collapse = not system.horizon and may_have_feedback(system)
        self._other_shelf = self._new_other_shelf()

    def _new_other_shelf(self) -> OtherShelf | None:
        """The second start. There is none over a horizon, or where a start with every unit failed checks for more."""
        if self.system.horizon or (self._may_collapse and not self.main.start_failed):
            return None
        return OtherShelf(self.system, self.design, self._sampling)

    def extend(self, seconds: float) -> None:
        """Add about so many estimated CPU seconds of work."""
        if self.cache:
            self.cache.take_out(self)
        if self.is_released:  # the same random numbers are run again, and further
            seconds, self.to_outage, self._bad_start = seconds + self.spent, None, None
            self.main = Experiment(self.system, self.design, self.main.kind, self._sampling)
            self._other_shelf = self._new_other_shelf()
        if self._needs_mttf:
            seconds /= 2
            self.extend_to_outage(seconds)
        self.extend_main(seconds)
        if self.cache:
            self.cache.put_back(self)

    @property
    def replications(self) -> list[Replications]:
        runs = (self.main, self.to_outage, self._bad_start, self._other_shelf)
        return [each.replications for each in runs if each and each.replications]

    def extend_main(self, seconds: float, deadline: float = math.inf) -> None:
        vars(self).pop("estimates", None)
        self.main.extend(seconds, deadline)
        if self._other_shelf:
            self._other_shelf.keep_up_with(self.main)
        if self._may_collapse:
            self._bad_start = self._bad_start or BadStart(self.system, self.design, self._sampling)
            self._bad_start.keep_up_with(self.main)

    def extend_to_outage(self, seconds: float, deadline: float = math.inf) -> None:
        """Work on the MTTF, which is the mean length of a cycle if the fleet starts from new after each outage."""
        vars(self).pop("estimates", None)
        vars(self).pop("first_outage", None)
        self.to_outage = self.to_outage or Experiment(self.system, self.design, RunKind.TO_OUTAGE, self._sampling)
        self.to_outage.extend(seconds, deadline)

    @property
    def spent(self) -> float:
        """The work done, in estimated CPU seconds."""
        return sum(each.spent for each in (self.main, self.to_outage, self._bad_start) if each)

    @property
    def worked(self) -> float:
        """The work done by the steps really taken, which splitting in a large fleet can make far more than `spent`."""
        return sum(replications.total("steps") * replications.step_seconds for replications in self.replications)

    @property
    def events(self) -> int:
        """Failures, returns to service, deliveries and changes of spell, in all."""
        return sum(replications.total("events") for replications in self.replications)

    @property
    def sums(self) -> Array:
        """The estimates of the SOLVED quantities."""
        return self.estimates.sums

    @property
    def samples(self) -> Array:
        """Independent estimates, whose mean is `sums`. A row has the same random numbers in every design."""
        return self.estimates.samples

    @property
    def batch(self) -> MeasureBatch:
        """The estimates in the first row, and in each of the next the same with one replication left out."""
        return self.estimates.batch

    @property
    def is_released(self) -> bool:
        """Whether the cache has taken its memory, so that `extend` must first repeat the work done."""
        return not self.main.replications.bytes_held

    @property
    def is_settled(self) -> bool:
        """Whether failures and repairs balance, and starts with a full and an empty shelf agree."""
        return not self.estimates.window.drifts and (not self._other_shelf or self._other_shelf.has_agreed)

    def value(self, measure: str) -> float:
        return float(self.estimates.batch[measure][0])

    def interval(self, measure: str) -> Interval:
        """A measure's 95% interval: nan if it is not defined, and 0 to infinity if nothing is known of it.

        A run that has not settled says nothing of the long run, so there these are the bounds that need no run.
        """
        if measure == "mttf":
            return self.first_outage.interval
        if not self.is_settled:
            return self._bounds(measure)
        if measure in _COMPLEMENTS and self.value(measure) > 0.5:
            low, high = self.interval(_COMPLEMENTS[measure])
            return 1 - high, 1 - low
        count, values = len(self.samples), self.estimates.batch[measure]
        value, left_out, biased = float(values[0]), values[1 : count + 1], values[count + 1 :]
        is_share = measure in SHARE_MEASURES or measure == "unreliability"
        if not np.isfinite(values[: count + 1]).all():
            is_undefined = measure in ("mean_idle", "crew_utilisation", "reliability", "unreliability")
            return (math.nan, math.nan) if is_undefined else (0.0, 1.0 if is_share else math.inf)
        deviations = (count - 1) * (left_out.mean() - left_out) if np.ptp(left_out) else np.zeros(count)  # jackknife
        low, high = (share_interval if is_share else skewed_interval)(value, deviations)
        shifts = np.nan_to_num(biased - value)
        low = low + float(shifts[shifts < 0].sum())
        high = high + float(shifts[shifts > 0].sum())
        return max(min(low, value), 0.0), min(max(high, value), 1.0 if is_share else math.inf)

    def intervals(self, measures: Iterable[str]) -> Intervals:
        return (Frozen if self.is_settled else Unsettled)({name: self.interval(name) for name in measures})

    def _bounds(self, measure: str) -> Interval:
        sums = np.array([np.zeros(rules.SOLVED_COUNT), np.full(rules.SOLVED_COUNT, np.inf)])
        sums[1, [rules.UP, rules.DOWN]] = 1.0
        bound_by_workload(self.system, self.design, sums)
        low, high = MeasureBounds(self.system, self.costs, np.array([self.design, self.design]), sums)[measure].tolist()
        return low, min(high, 1.0) if measure in SHARE_MEASURES else high

    @cached_property
    def first_outage(self) -> FirstOutage:
        unknown = np.full(self.main.replications.count, np.nan)
        if not self.to_outage or (window := self.to_outage.window()).drifts:
            return FirstOutage(unknown, (0.0, math.inf))
        rates = window.kept.means[:, rules.OUTAGES]
        low, high = skewed_interval(float(rates.mean()), rates - rates.mean())
        high *= 1 + self.to_outage.likely_missed
        if not rates.any():
            high = min(UNSEEN / (window.kept.length * len(rates)), self.to_outage.ceiling().flow)
        return FirstOutage(_quotient_samples(np.ones(len(rates)), rates), (1 / high, 1 / low if low else math.inf))

    @cached_property
    def estimates(self) -> Estimates:
        if not self.main.spent:
            self.extend_main(0.0)
        window = self.main.window()
        samples = window.kept.means
        endings = window.kept.sums[:, [rules.RELIABLE, rules.UNRELIABLE]]
        with np.errstate(all="ignore"):
            shares = endings / endings.sum(axis=1, keepdims=True)
        samples[:, [rules.RELIABLE, rules.UNRELIABLE]] = shares if self.system.horizon else np.nan
        samples[:, rules.MEAN_OUTAGE] = _quotient_samples(samples[:, rules.DOWN], samples[:, rules.OUTAGES])
        samples[:, rules.MTTF] = self.first_outage.samples
        sums = samples.mean(axis=0)
        count = len(samples)
        biases = list(bias_bounds(self.system, self.design, self.main, window, sums))
        if self._bad_start:
            biases += self._bad_start.bias_bounds(self.main, window, sums)
        left_out = (samples.sum(axis=0) - samples) / (count - 1)
        rows = np.maximum(np.vstack([sums, left_out, *(sums + bias.shift for bias in biases)]), 0.0)
        with np.errstate(all="ignore"):
            rows[1 : count + 1, rules.MEAN_OUTAGE] = left_out[:, rules.DOWN] / left_out[:, rules.OUTAGES]
        batch = MeasureBatch(self.system, self.costs, np.tile(self.design, (len(rows), 1)), rows)
        return Estimates(window, samples, sums, biases, batch)


class TrialCache:
    """Bounds the memory of many trials: those extended longest ago keep their estimates and lose their replications."""

    def __init__(self) -> None:
        self._bytes: dict[FleetTrial, int] = {}
        self._lock = threading.Lock()

    def take_out(self, trial: FleetTrial) -> None:
        with self._lock:
            self._bytes.pop(trial, None)

    def put_back(self, trial: FleetTrial) -> None:
        with self._lock:
            self._bytes[trial] = sum(replications.bytes_held for replications in trial.replications)
            while len(self._bytes) > 1 and sum(self._bytes.values()) > _MOST_KEPT_BYTES:
                del self._bytes[oldest := next(iter(self._bytes))]
                for replications in oldest.replications:
                    replications.release()
