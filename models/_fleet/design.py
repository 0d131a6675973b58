"""What is bought, and what it costs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from .._base.arrays import Array
from .._base.errors import Conflict, Fault, Missing
from .._base.inputs import Amount, Count, Input, PositiveAmount, PositiveCount
from .._base.keys import Key, Kind, Price, keys_of
from .._base.notes import Message
from .._base.text import plural
from .._interface.designs import describe, variables_to_list
from .system import System


class Design(Input):
    """One choice of crew and stock. With `repairers` None the crew is unlimited."""

    repairers: Annotated[
        PositiveCount | None,
        Key(
            Kind.COUNT,
            "repairers",
            "The permanent crew. With no limit, no job waits.",
            '`"unlimited"`',
            words={"unlimited": None},
        ),
    ] = None
    spares: Annotated[Count, Key(Kind.COUNT, "spares", "Whole units that take over from failed ones.")] = 0
    extra_repairers: Annotated[Count, Key(Kind.COUNT, "extra repairers", "Called in by `crew.call_in`.")] = 0
    cold_spares: Annotated[
        Count, Key(Kind.COUNT, "cold spares", "Spares that never fail on the shelf, and are used last.")
    ] = 0
    parts: Annotated[Count, Key(Kind.COUNT, "parts", "The stock level of parts; it needs `[parts]`.")] = 0
    backlog_step: Annotated[
        Count,
        Key(
            Kind.COUNT, "backlog step", 'Jobs for each extra repairer called in on `"backlog"`, which needs 1 or more.'
        ),
    ] = 0
    repair_speed: Annotated[
        PositiveAmount,
        Field(ge=1e-9, le=1e9),
        Key(Kind.NUMBER, "repair speed", "Scales the permanent crew's repair rate."),
    ] = 1.0
    call_at: Annotated[
        Count,
        Key(
            Kind.COUNT, "jobs for a call-out", "The crew is called when so many wait. With 0 it never leaves the site."
        ),
    ] = 0


def _price(paid_on: str, label: str, each: str, kind: Kind = Kind.PRICE_RATE) -> Price:
    return Price(kind, label, f"For each {each}.", paid_on=paid_on)


class Costs(Input):
    """Prices per unit time, except the `per_*` prices, which are per event."""

    short: Annotated[Amount, _price("mean_short", "units missing", "unit missing from service")] = 0.0
    repairer_idle: Annotated[Amount, _price("mean_idle", "idle repairers", "repairer who is idle")] = 0.0
    repairer_busy: Annotated[Amount, _price("mean_busy", "busy repairers", "repairer at work")] = 0.0
    spare_on_shelf: Annotated[Amount, _price("mean_spares", "spares on the shelf", "spare on the shelf")] = 0.0
    extra_busy: Annotated[Amount, _price("mean_extra_busy", "extra repairers at work", "extra repairer at work")] = 0.0
    repairer: Annotated[Amount, _price("repairers", "repairers", "repairer employed")] = 0.0
    spare: Annotated[Amount, _price("spares", "spares", "spare owned")] = 0.0
    cold_spare: Annotated[Amount, _price("cold_spares", "cold spares", "cold spare owned")] = 0.0
    extra_retainer: Annotated[
        Amount, _price("extra_repairers", "extra repairers on call", "extra repairer on call")
    ] = 0.0
    failed: Annotated[Amount, _price("mean_failed", "failed units", "unit that is failed")] = 0.0
    down: Annotated[Amount, _price("unavailability", "time down", "unit of time that the system is down")] = 0.0
    part_on_shelf: Annotated[Amount, _price("mean_parts", "parts in stock", "part in stock")] = 0.0
    speed: Annotated[Amount, _price("crew_speed", "repair speed", "repairer, times `repair_speed`")] = 0.0
    per_repair: Annotated[Amount, _price("repair_flow", "repairs", "repair", Kind.PRICE)] = 0.0
    per_renege: Annotated[Amount, _price("renege_flow", "units sent out", "unit that reneges", Kind.PRICE)] = 0.0
    per_balk: Annotated[Amount, _price("balk_flow", "failures put up with", "failure that balks", Kind.PRICE)] = 0.0
    per_outage: Annotated[Amount, _price("outage_frequency", "outages", "outage", Kind.PRICE)] = 0.0
    per_call_out: Annotated[Amount, _price("call_out_flow", "call-outs", "call-out of the crew", Kind.PRICE)] = 0.0


_PRICES = {name: key for name, key in keys_of(Costs).items() if isinstance(key, Price)}
PRICED = {name: price.paid_on for name, price in _PRICES.items()}
# The items of a cost: each price, and the modes' own prices of a repair, taken together.
COST_ITEMS = _PRICES | {"repair_cost": Price(Kind.PRICE, "repairs, priced by mode", "")}

# Batches of designs are float arrays with one column for each of these, in tie-break order. The real one is last.
VARIABLES = (*(name for name in Design.model_fields if name != "repair_speed"), "repair_speed")
REPAIRERS, SPARES, EXTRA_REPAIRERS, COLD_SPARES, PARTS, BACKLOG_STEP, CALL_AT, REPAIR_SPEED = range(len(VARIABLES))
UNLIMITED = 1e12  # repairers: more than any fleet has jobs


def as_row(design: Design) -> Array:
    values = (getattr(design, name) for name in VARIABLES)
    return np.array([UNLIMITED if value is None else value for value in values], dtype=float)


def from_row(row: Iterable[float]) -> Design:
    values: dict[str, Any] = dict(zip(VARIABLES, map(float, row), strict=True))
    if values["repairers"] == UNLIMITED:
        del values["repairers"]
    return Design(**values)


def unit_count(system: System, row: Array) -> int:
    """All units of a design: operating, spare and cold."""
    return system.fleet.operating + int(row[SPARES] + row[COLD_SPARES])


def tolerated(system: System, design: Design) -> int:
    """The most units that can be down with the system still up."""
    return unit_count(system, as_row(design)) - system.fleet.needed


def is_called_out(system: System, call_at: float) -> bool:
    """Whether the crew leaves the site when it has no job."""
    return bool(call_at or system.crew.call_out_time)


def design_conflicts(system: System, low: Array, high: Array) -> Iterator[Fault]:
    """What the system cannot take among the designs between two rows."""
    if high[EXTRA_REPAIRERS] > 0:
        if system.parts and system.parts.ordering == "on_start":
            yield Conflict("design.extra_repairers", 'cannot be combined with parts ordered "on_start"; remove either')
        if system.crew.call_in == "backlog" and low[BACKLOG_STEP] < 1:
            yield Missing("design.backlog_step", Message('must be set to 1 or more when `crew.call_in` is "backlog"'))
    if low[REPAIRERS] == UNLIMITED and system.parts and system.parts.ordering == "on_start":
        yield Missing(
            "design.repairers", 'is needed with parts ordered "on_start"; give a number, or order "on_failure"'
        )
    if high[CALL_AT] > 0 and system.parts and system.parts.ordering == "on_start":
        yield Conflict("design.call_at", 'cannot be combined with parts ordered "on_start"; remove either')
    if high[PARTS] > 0 and not system.parts:
        yield Missing(
            "design.parts", Message("needs a `[parts]` section with a `lead_time`; add one or remove this key")
        )


NOUNS = {
    "repairers": "repairer",
    "spares": "spare",
    "extra_repairers": "extra repairer",
    "cold_spares": "cold spare",
    "parts": "part",
}
# The prices that make more of each variable cost more, and so give "auto" an upper end.
PRICES_OF = {
    "repairers": ("repairer", "repairer_idle", "speed"),
    "spares": ("spare", "spare_on_shelf"),
    "extra_repairers": ("extra_retainer",),
    "cold_spares": ("cold_spare", "spare_on_shelf"),
    "parts": ("part_on_shelf",),
}


@describe.register
def _in_words(design: Design, beside: Any = None) -> str:
    """A design in words, leaving out what it does not use, or what it shares with the one `beside` it."""
    words = {name: plural(getattr(design, name) or 0, noun) for name, noun in NOUNS.items()}
    words |= {"backlog_step": f"backlog step {design.backlog_step}"}
    words |= {"call_at": f"call-out at {plural(design.call_at, 'job')}" if design.call_at else "no call-outs"}
    words |= {"repair_speed": f"repair speed {design.repair_speed:.6g}"}
    if beside:
        return ", ".join(text for name, text in words.items() if getattr(design, name) != getattr(beside, name))
    used = {name: getattr(design, name) for name in NOUNS} | {"spares": True, "repair_speed": design.repair_speed != 1}
    used["backlog_step"] = design.extra_repairers and design.backlog_step
    used["call_at"] = design.call_at
    return ", ".join(text for name, text in words.items() if used[name])


@variables_to_list.register
def _listed(first: Design, designs: Sequence[Design]) -> list[str]:
    """The spares, any crew that some design has, and any other variable that differs between the designs."""
    values = {name: {getattr(design, name) for design in designs} for name in Design.model_fields}
    crews = ("repairers", "extra_repairers")
    return [name for name, seen in values.items() if name == "spares" or len(seen) > 1 or (name in crews and any(seen))]


def has_prices(system: System, costs: Costs) -> bool:
    return any(vars(costs).values()) or any(mode.repair_cost for mode in system.modes)
