"""Measures in words, whether exact or simulated."""

from collections.abc import Mapping
from typing import Any

from .._base.text import downtime, estimate, money, number, percent, roughly
from .measures import SHARE_MEASURES, Measures

Intervals = Mapping[str, tuple[float, float]]  # at 95%, by measure


def shown_measure(measures: Measures, intervals: Intervals | None, name: str, narrow: bool = False) -> str:
    """`narrow` is for a column of many."""
    value = measures[name]
    as_percent = name in SHARE_MEASURES and (value >= 0.5 or name in ("availability", "reliability"))
    if intervals and intervals[name][0] != intervals[name][1]:
        if name == "availability" and is_unseen(measures.unavailability, intervals):
            return f"above {percent(1 - measures.unavailability, measures.unavailability)}"
        scale, unit = (100.0, "%") if as_percent else (1.0, "")
        return (roughly if narrow else estimate)(value, intervals[name], scale, unit)
    if as_percent:
        return percent(value, measures.unavailability if name == "availability" else None)
    return money(value) if name == "cost" else number(value)


def shown_downtime(unavailability: float, intervals: Intervals | None) -> str:
    if not intervals:
        return downtime(unavailability)
    return f"{'under' if is_unseen(unavailability, intervals) else 'about'} {downtime(unavailability, digits=2)}"


def is_unseen(unavailability: float, intervals: Intervals) -> bool:
    """Whether no outage was seen, so that the figure given is the upper bound."""
    return intervals["unavailability"] == (0.0, unavailability)


def interval_columns(intervals: Intervals | None) -> dict[str, float]:
    ends = ((name, *interval) for name, interval in (intervals or {}).items())
    return {f"{name}.{end}": value for name, low, high in ends for end, value in (("low", low), ("high", high))}


def interval_of(intervals: Intervals, name: str) -> tuple[float, float]:
    """Of any measure, or of the unreliability, which is not reported."""
    if name == "unreliability":
        low, high = intervals["reliability"]
        return 1 - high, 1 - low
    return intervals[name]


def simulation_fields(intervals: Intervals | None) -> dict[str, Any]:
    """What the JSON of one row among many gains if it was simulated."""
    return {"solver": "simulation", "intervals": intervals} if intervals else {}
