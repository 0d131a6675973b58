"""How well a column of durations agrees with the ends less the starts."""

import math

import numpy as np

from ....models._base.arrays import Array
from ....models._base.times import SECONDS

_UNITS = ("hour", "minute", "second", "day", "week")


def agreement(gaps: Array, durations: Array, step: float, slack: float) -> Array:
    """Whether each duration, rounded to `step`, matches its end less its start. All are in seconds."""
    return np.abs(durations - gaps) <= slack + 0.02 * gaps + np.clip(durations / 2, step / 2, step)


def clock_slack(are_dates: bool, lack_times_of_day: bool) -> float:
    """The seconds by which an end less a start may be off, from the way that they are written."""
    if lack_times_of_day:
        return SECONDS["day"]
    return 60.0 if are_dates else 0.0


def rounding_step(numbers: Array) -> float:
    """The step to which the numbers seem to be rounded: 1, 0.1 or 0.01, or else 0."""
    known = numbers[np.isfinite(numbers)][:1000]
    return next((step for step in (1.0, 0.1, 0.01) if np.allclose(known / step, np.round(known / step), 0, 1e-6)), 0.0)


def unit_shown(gaps: Array, numbers: Array, slack: float) -> tuple[str | None, float]:
    """The unit in which bare durations best match the ends less the starts, and the share of rows that then do."""
    both = np.isfinite(gaps) & (gaps >= 0) & (numbers > 0)
    step = rounding_step(numbers)
    gaps, numbers = gaps[both], numbers[both]
    if not gaps.any():
        return None, 0.0
    shares = {u: float(agreement(gaps, numbers * SECONDS[u], step * SECONDS[u], slack).mean()) for u in _UNITS}
    # Between plain dates every short unit fits, so the totals decide.
    close = [unit for unit in _UNITS if shares[unit] >= max(shares.values()) - 0.1]
    unit = min(close, key=lambda unit: abs(math.log(numbers.sum() * SECONDS[unit]) - math.log(gaps.sum())))
    return unit, shares[unit]
