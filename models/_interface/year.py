"""How much one year can differ from the next."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.results import Frozen
from .._base.text import downtime, estimate
from .._simulation.intervals import wilson_interval

_QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True)
class Year:
    """The spread of one year's availability, over `count` simulated years.

    `chance_of_missing` is the share of them below the study's `target`, and None if it has none.
    """

    count: int
    quantiles: Mapping[str, float]
    target: float | None
    chance_of_missing: float | None
    chance_interval: tuple[float, float] | None  # at 95%
    availabilities: Array = field(compare=False, repr=False)
    sample_times: Array = field(compare=False, repr=False)  # with the next, the number failed through a typical year
    sample_failed: Array = field(compare=False, repr=False)
    week: Array | None = field(compare=False, repr=False)  # the mean failed in each hour, if there are working hours

    def _sentences(self) -> Iterator[str]:
        if not self.count:
            yield "Not even a few whole years could be simulated in the time allowed."
            return
        typical, bad, worst = (1 - self.quantiles[share] for share in ("50%", "5%", "1%"))
        first = f"is down {downtime(typical, digits=2)}" if typical else "is never down"
        rare = [("twenty", bad), ("a hundred", worst)] if self.count >= 500 else [("twenty", bad)]
        rest = [f" One in {odds} is down {downtime(down, digits=2)} or more." for odds, down in rare if down]
        yield f"Over {self.count:,} simulated years, a typical one {first}.{''.join(rest)}"
        if self.target is not None and self.chance_of_missing is not None and self.chance_interval:
            chance = estimate(self.chance_of_missing, self.chance_interval, 100, "%")
            yield f"The chance that a given year misses the target of {100 * self.target:.12g}% is {chance}."


def spread_of(ups: Array, targets: Sequence[float]) -> dict[str, Any]:
    """The fields of a Year that follow from each year's availability.

    `targets` are the most unavailability that each of a study's limits allows.
    """
    count = len(ups)
    values = np.quantile(ups, _QUANTILES).tolist() if count else [math.nan] * len(_QUANTILES)
    target = 1 - min(targets) if targets else None
    chance = float(np.mean(ups < target)) if target is not None and count else None
    return {
        "count": count,
        "quantiles": Frozen(zip((f"{share:.0%}" for share in _QUANTILES), values, strict=True)),
        "target": target,
        "chance_of_missing": chance,
        "chance_interval": None if chance is None else wilson_interval(chance, count),
        "availabilities": ups,
    }
