"""From a log that bunches to the parameters of [surge]."""

from dataclasses import dataclass, replace

import numpy as np

from ....models import Design, Fleet, Mode, Surge, System, evaluate
from ....models._base.arrays import Array
from ....models._internal import mean_surge_factor, surge_share
from ..history import History
from .regimes import Regimes, fit_regimes

_MOST_BINS = 100_000
_SHORTFALL = 0.75  # the share of the observed variance that a fit to the failure times must explain


@dataclass(frozen=True)
class FittedSurge:
    """Rough spells fitted to a log. `calm_mtbf` is the MTBF between them, which a study with [surge] needs."""

    failure_factor: float
    mean_length: float
    mean_gap: float
    calm_mtbf: float
    spells: int
    fitted_to: str

    def _surge(self) -> Surge:
        return Surge(failure_factor=self.failure_factor, mean_length=self.mean_length, mean_gap=self.mean_gap)

    def _count_inflation(self, failures_per_time: float) -> float:
        """The variance of the number of failures in a long window, over its mean."""
        surge = self._surge()
        rough = surge_share(surge)
        contrast = (self.failure_factor - 1) / mean_surge_factor(surge)
        return 1 + 2 * failures_per_time * contrast**2 * rough * (1 - rough) ** 2 * self.mean_length


def number_down(units: int, repairers: int | None, mtbf: float, mttr: float, surge: Surge | None) -> Array:
    """The model's distribution of the number down among the logged units."""
    mode = Mode(failure_rate=1 / mtbf, repair_rate=1 / mttr)
    system = System(fleet=Fleet(operating=units), modes=[mode], surge=surge)
    return evaluate(system, Design(repairers=repairers or units)).distribution


def fit_surge(down: History, failures: Array, units: int, times_only: bool, mttr: float) -> FittedSurge:
    """Fit the failure times, which is the likelihood's answer when the model is true.

    Real rough spells also bring longer repairs, which failure times do not show. If that leaves too much of the
    variation in the number down unexplained, the spells are fitted to the number down itself, unless `times_only`,
    as when a queue or the crew's hours could explain it.
    """
    edges = np.linspace(down.times[0], down.times[-1], int(np.clip(len(failures), 200, _MOST_BINS)) + 1)
    exposures = np.maximum(units - down.bin_means(edges), 1e-9) * np.diff(edges)
    by_failures = _surge(fit_regimes(np.histogram(failures, edges)[0], exposures, edges[1] - edges[0]), "failure times")
    # A log begins with nothing down, and the climb from there is no surge.
    down = down.after(down.times[0] + min(3 * mttr, down.length / 5))
    if times_only or _variance(_chances(by_failures, units, mttr)) >= _SHORTFALL * down.variance():
        return by_failures
    # Samples one repair time apart are nearly independent, as the hidden Markov model takes them to be.
    edges = np.linspace(down.times[0], down.times[-1], int(np.clip(down.length / mttr, 50, _MOST_BINS)) + 1)
    counts = down.counts[np.searchsorted(down.times, (edges[:-1] + edges[1:]) / 2) - 1]
    exposures = np.maximum(units - counts, 0.5) * mttr
    by_count = _surge(fit_regimes(counts, exposures, edges[1] - edges[0]), "number down")
    return _matched(by_count, down, units, mttr)


def _matched(surge: FittedSurge, down: History, units: int, mttr: float) -> FittedSurge:
    """The same spells, with the rates under which the observed distribution of the number down is likeliest.

    The model's count trails each change of spell by about a repair time, which the hidden Markov fit ignores.
    """
    from scipy.optimize import minimize

    def adjusted(logs: Array) -> FittedSurge:
        calm, factor = np.exp(logs).tolist()
        return replace(surge, calm_mtbf=surge.calm_mtbf * calm, failure_factor=1 + (surge.failure_factor - 1) * factor)

    observed = down.distribution()

    def surprise(logs: Array) -> float:
        return -float(observed @ np.log(_chances(adjusted(logs), units, mttr)[: len(observed)] + 1e-12))

    return adjusted(minimize(surprise, np.zeros(2), method="L-BFGS-B", bounds=[(-1, 1)] * 2, options={"maxfun": 60}).x)


def _surge(found: Regimes, fitted_to: str) -> FittedSurge:
    calm, rough, gap, length = map(float, found[:4])
    return FittedSurge(rough / calm, length, gap, 1 / calm, found.spells, fitted_to)


def _chances(surge: FittedSurge, units: int, mttr: float) -> Array:
    return number_down(units, None, surge.calm_mtbf, mttr, surge._surge())


def _variance(chances: Array) -> float:
    counts = np.arange(len(chances))
    return float(chances @ (counts - chances @ counts) ** 2)
