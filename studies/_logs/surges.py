"""From a log that bunches to the parameters of [surge]."""

from dataclasses import dataclass

import numpy as np

from ...models import Design, Fleet, Mode, Surge, System, evaluate
from ...models._design import Array
from .history import History
from .regimes import Regimes, fit_regimes

_MOST_BINS = 100_000
_SHORTFALL = 0.75  # the share of the observed variance that a fit to the failure times must explain


@dataclass(frozen=True)
class FittedSurge:
    """`calm_mtbf` is the MTBF between surges, which is what a study with [surge] needs."""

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
        rough = self.mean_length / (self.mean_length + self.mean_gap)
        contrast = (self.failure_factor - 1) / (1 + rough * (self.failure_factor - 1))
        return 1 + 2 * failures_per_time * contrast**2 * rough * (1 - rough) ** 2 * self.mean_length


def number_down(units: int, repairers: int | None, mtbf: float, mttr: float, surge: Surge | None) -> Array:
    """The model's distribution of the number down among the logged units."""
    mode = Mode(failure_rate=1 / mtbf, repair_rate=1 / mttr)
    system = System(fleet=Fleet(operating=units), modes=[mode], surge=surge)
    return evaluate(system, Design(repairers=repairers or units)).distribution


def fit_surge(down: History, failures: Array, units: int, repairers: int | None, mttr: float) -> FittedSurge:
    """Fit the failure times, which is the likelihood's answer when the model is true.

    Real rough spells also bring longer repairs, which failure times do not show. If that leaves too much of the
    variation in the number down unexplained, the spells are fitted to the number down itself.
    """
    edges = np.linspace(down.times[0], down.times[-1], int(np.clip(len(failures), 200, _MOST_BINS)) + 1)
    exposures = np.maximum(units - down.bin_means(edges), 1e-9) * np.diff(edges)
    by_failures = _surge(fit_regimes(np.histogram(failures, edges)[0], exposures, edges[1] - edges[0]), "failure times")
    explained = _variance(by_failures, units, repairers, mttr)
    if explained >= _SHORTFALL * down.variance():
        return by_failures
    # Samples one repair time apart are nearly independent, as the hidden Markov model takes them to be.
    edges = np.linspace(down.times[0], down.times[-1], int(np.clip(down.length / mttr, 50, _MOST_BINS)) + 1)
    counts = down.counts[np.searchsorted(down.times, (edges[:-1] + edges[1:]) / 2) - 1]
    in_repair, exposures = np.minimum(counts, repairers or units), np.maximum(units - counts, 0.5) * mttr
    by_count = _surge(fit_regimes(in_repair, exposures, edges[1] - edges[0]), "number down")
    return by_count if _variance(by_count, units, repairers, mttr) > explained else by_failures


def _surge(found: Regimes, fitted_to: str) -> FittedSurge:
    calm, rough, gap, length = map(float, found[:4])
    return FittedSurge(rough / calm, length, gap, 1 / calm, found.spells, fitted_to)


def _variance(surge: FittedSurge, units: int, repairers: int | None, mttr: float) -> float:
    chances = number_down(units, repairers, surge.calm_mtbf, mttr, surge._surge())
    counts = np.arange(len(chances))
    return float(chances @ (counts - chances @ counts) ** 2)
