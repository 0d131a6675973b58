"""The values that each of a fleet's design variables may take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, InputError, Missing, TooLarge
from .._base.limits import MAX_DESIGNS
from .._base.notes import Message, StudyKey, joined
from .._interface.designs import OPEN, Range
from .._interface.model import NEEDS_HORIZON, Aims
from .design import COLD_SPARES, PRICES_OF, REPAIRERS, SPARES, UNLIMITED, VARIABLES, Costs, Design, unit_count
from .measures import PARTS_MEASURES
from .system import System

FROM_ONE = ("repairers", "backlog_step", "call_at")  # the counts whose ranges start at 1 unless they say otherwise


Choice = int | Range | Literal["auto"]


@dataclass(frozen=True)
class DesignSpace:
    """For each design variable a number, a Range, or "auto". With no `repairers` the crew is unlimited."""

    repairers: Choice | Literal["unlimited"] | None = None
    spares: Choice = 0
    extra_repairers: Choice = 0
    cold_spares: Choice = 0
    parts: Choice = 0
    backlog_step: Choice = 0
    repair_speed: float | Range = 1.0
    call_at: Choice = 0

    def __post_init__(self) -> None:
        faults = [fault for name in VARIABLES for fault in _range_faults(name, *self._ends(name))]
        if not faults:
            low, high = corners(self)
            count = math.prod(int(b - a) + 1 for a, b in zip(low[:-1], high[:-1], strict=True) if b < OPEN)
            if count > MAX_DESIGNS:
                faults.append(
                    TooLarge("", f"the ranges hold {count:,} designs; narrow them to {MAX_DESIGNS:,} or fewer")
                )
        if faults:
            raise InputError(faults)

    def _ends(self, name: str) -> tuple[Any, Any]:
        choice = getattr(self, name)
        if name == "repairers" and choice in (None, "unlimited"):
            return UNLIMITED, UNLIMITED
        if isinstance(choice, Range):
            return choice.min, choice.max
        if choice == "auto":
            return (1 if name in FROM_ONE else 0), None
        return choice, choice


def _range_faults(name: str, low: Any, high: Any) -> Iterator[Fault]:
    if name == "repairers" and low is high is UNLIMITED:
        return
    if name == "repair_speed" and high is None:
        yield Missing(name, Message("needs both ends, such as `{ min = 0.8, max = 2 }`"), "auto")
        return
    try:
        for end in (low, low if high is None else high):
            if isinstance(end, str):
                raise InputError([Fault(name, 'must be a number, a range or "auto"', end)])
            Design(**{"repairers": 1, name: end})
    except InputError as error:
        yield from error.faults
    else:
        if high is not None and low > high:
            yield Fault(name, f"the range is reversed: min = {low:g} is above max = {high:g}; swap them")


def corners(space: DesignSpace) -> tuple[Array, Array]:
    """The least and the greatest design as rows; a missing upper end is OPEN."""
    ends = [space._ends(name) for name in VARIABLES]
    low = [a for a, _ in ends]
    high = [OPEN if b is None else b for _, b in ends]
    return np.array(low, dtype=float), np.array(high, dtype=float)


def with_natural_ends(system: System, low: Array, high: Array, aims: Aims) -> tuple[Array, Array]:
    """Copies of two corners, with an end to each range that has one by the size of the fleet."""
    low, high = low.copy(), high.copy()
    for column, name in enumerate(VARIABLES):
        if high[column] >= OPEN and _ends_with_the_fleet(name, high, aims):
            high[column] = max(low[column], unit_count(system, high))
    return low, high


def missing_ends(high: Array, costs: Costs, aims: Aims) -> Iterator[Fault]:
    """The "auto" ranges to which nothing gives an upper end."""
    for name, end in zip(VARIABLES, high, strict=True):
        key, prices = f"design.{name}", PRICES_OF.get(name)
        if end < OPEN or name == "call_at" or _ends_with_the_fleet(name, high, aims):  # call_at ends with the spares
            continue
        if not prices:
            yield Missing(key, 'has no upper end while the spares are "auto" too; give it a range', "auto")
        elif not any(getattr(costs, price) for price in prices):
            wanted = joined(" or ", (StudyKey(f"costs.{price}") for price in prices))
            yield Missing(key, Message("has no upper end while more is free; set {}, or give a range", wanted), "auto")
        elif "cost" not in aims.low:
            remedy = "has no upper end unless cost is minimised or capped; add {} to `[constraints]`, or give a range"
            yield Missing(key, Message(remedy, StudyKey("cost", {"max": ...})), "auto")


def missing_measures(system: System, low: Array, aims: Aims) -> Iterator[Fault]:
    """The aims that are set on a measure which this fleet, with a design of `low` or more, does not have."""
    for key, name in aims.by_key():
        if name in PARTS_MEASURES and not system.parts:
            yield Missing(key, Message("{name} needs a `[parts]` section; add one or remove this", name=name))
        elif name == "reliability" and system.horizon is None:
            yield Missing(key, NEEDS_HORIZON)
        elif name in ("mean_idle", "crew_utilisation") and low[REPAIRERS] == UNLIMITED:
            remedy = "{name} needs a crew of some size; set `design.repairers` or remove this"
            yield Missing(key, Message(remedy, name=name))


def _ends_with_the_fleet(name: str, high: Array, aims: Aims) -> bool:
    """Whether more of a variable than there are units can do no good, which gives it an upper end without a price."""
    if name not in ("extra_repairers", "backlog_step") or max(high[SPARES], high[COLD_SPARES]) >= OPEN:
        return False
    # Extra repairers who never work still dilute the utilisation and add to the cost.
    return name == "backlog_step" or not ("crew_utilisation" in aims.low or "cost" in aims.high)
