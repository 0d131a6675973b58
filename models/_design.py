"""What is bought, and what it costs."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ._errors import Fault
from ._inputs import Amount, Count, Input, PositiveAmount, PositiveCount
from ._system import System

Array = NDArray[Any]


class Design(Input):
    """One choice of crew and stock. The fields are in tie-break order."""

    repairers: PositiveCount
    spares: Count = 0
    extra_repairers: Count = 0
    cold_spares: Count = 0
    parts: Count = 0
    backlog_step: Count = 0
    repair_speed: Annotated[PositiveAmount, Field(ge=1e-9, le=1e9)] = 1.0


class Costs(Input):
    """Prices per unit time, except the `per_*` prices, which are per event."""

    short: Amount = 0.0
    repairer_idle: Amount = 0.0
    repairer_busy: Amount = 0.0
    spare_on_shelf: Amount = 0.0
    extra_busy: Amount = 0.0
    repairer: Amount = 0.0
    spare: Amount = 0.0
    cold_spare: Amount = 0.0
    extra_retainer: Amount = 0.0
    failed: Amount = 0.0
    down: Amount = 0.0
    part_on_shelf: Amount = 0.0
    speed: Amount = 0.0
    per_repair: Amount = 0.0
    per_renege: Amount = 0.0
    per_balk: Amount = 0.0
    per_outage: Amount = 0.0


# Batches of designs are float arrays with one column for each of these.
VARIABLES = tuple(Design.model_fields)
REPAIRERS, SPARES, EXTRA_REPAIRERS, COLD_SPARES, PARTS, BACKLOG_STEP, REPAIR_SPEED = range(len(VARIABLES))


def as_row(design: Design) -> Array:
    return np.array([getattr(design, name) for name in VARIABLES], dtype=float)


def from_row(row: Iterable[float]) -> Design:
    values: dict[str, Any] = dict(zip(VARIABLES, map(float, row), strict=True))
    return Design(**values)


def unit_count(system: System, row: Array) -> int:
    """All units of a design: operating, spare and cold."""
    return system.fleet.operating + int(row[SPARES] + row[COLD_SPARES])


def design_conflicts(system: System, low: Array, high: Array) -> Iterator[Fault]:
    """What the system cannot take among the designs between two rows."""
    if high[EXTRA_REPAIRERS] > 0:
        if any(mode.repair_cv != 1 for mode in system.modes):
            yield Fault("design.extra_repairers", "cannot be combined with a repair_cv other than 1; remove either")
        if system.parts and system.parts.ordering == "on_start":
            yield Fault("design.extra_repairers", 'cannot be combined with parts ordered "on_start"; remove either')
        if system.crew.call_in == "backlog" and low[BACKLOG_STEP] < 1:
            yield Fault("design.backlog_step", 'must be set to 1 or more when crew.call_in is "backlog"')
    if high[PARTS] > 0 and not system.parts:
        yield Fault("design.parts", "needs a [parts] section with a lead_time; add one or remove this key")
