"""Measures in words, whether exact or simulated."""

from collections.abc import Mapping
from typing import Any

from .._base.results import Frozen
from .._base.text import downtime

Intervals = Mapping[str, tuple[float, float]]  # at 95%, by measure
NOT_SETTLED = "not settled"


class Unsettled(Frozen[str, tuple[float, float]]):
    """In place of the intervals of a simulation that has not settled: the bounds that hold without any run."""


def shown_downtime(unavailability: float, intervals: Intervals | None) -> str:
    if not intervals:
        return downtime(unavailability)
    if isinstance(intervals, Unsettled):
        return NOT_SETTLED
    return f"{'under' if is_unseen(unavailability, intervals) else 'about'} {downtime(unavailability, digits=2)}"


def is_unseen(unavailability: float, intervals: Intervals) -> bool:
    """Whether no outage was seen, so that the figure given is the upper bound."""
    return intervals["unavailability"] == (0.0, unavailability)


def interval_columns(intervals: Intervals | None) -> dict[str, float]:
    ends = ((name, *interval) for name, interval in (intervals or {}).items())
    return {f"{name}.{end}": value for name, low, high in ends for end, value in (("low", low), ("high", high))}


def interval_of(intervals: Intervals, name: str) -> tuple[float, float]:
    """The interval of any measure. That of the unreliability, which is not stored, comes from the reliability's."""
    if name == "unreliability":
        low, high = intervals["reliability"]
        return 1 - high, 1 - low
    return intervals[name]


def simulation_fields(intervals: Intervals | None) -> dict[str, Any]:
    """The extra JSON fields of a row that was simulated, in a result with many rows."""
    return {"solver": "simulation", "intervals": intervals} if intervals else {}
