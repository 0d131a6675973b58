"""A system as plain arrays for the kernels, and the named views of those arrays that the rules take."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import rule
from ..features import Features, features_of
from ..system import System, second_stage_chance, start_failure_chance
from ..traits import has_losses, has_shocks, repair_order

QUEUE, BACKLOG, SPARES_OUT, SHORT = range(4)
SHARED, FIRST_COME, PRIORITY = range(3)
AWAY, COMING, HERE = range(3)  # the presence of a crew that is called out
NO_PARTS, ON_FAILURE, ON_START = range(3)
FAILURE_FACTORS, REPAIR_FACTORS, SHORT_RATES = range(3)  # rows of the lists; mode k is at SHORT_RATES + k
VALUE, LEAST_ONWARD, MOST_ONWARD = range(3)  # layers of the lists: an entry, and the extremes from it to the end


class Packed(NamedTuple):
    setting: Array  # the fields of a Setting
    modes: Array  # a row for each mode, with the fields of Rates
    lists: Array  # the keys that take a list, indexed by (layer, row, entry)
    features: Features  # of the system and its designs, for the methods that support only some


class Setting(NamedTuple):
    """The keys that all modes share. Flags and codes are floats too, so that the whole fits in one array."""

    operating: float
    required: float
    stops: float  # whether units stop running while the system is down
    call_in: float
    ordering: float
    delivery_rate: float
    order: float
    surge_factor: float
    surge_start_rate: float  # 0 without surges
    surge_end_rate: float
    can_stall: float  # whether failures can cease while units still run
    has_shocks: float
    has_losses: float  # whether some mode is never repaired
    changeover_rate: float  # 0 if a unit goes into service at once
    start_failure: float  # the chance that a spare fails to start, in any mode
    call_out_rate: float  # 0 if the crew arrives at once


class Rates(NamedTuple):
    """One mode's keys, with their defaults filled in."""

    failure: float
    standby: float
    join: float  # the chance of joining the queue while no repairer is free
    repair: float  # 0 for a mode that is never repaired
    rush: float
    extra: float
    renege: float
    second_stage: float  # the chance that a repair has one; 0 for exponential repairs, and for laws without stages
    shock_share: float  # the share of failures that have a common cause
    reach: float  # the chance that a shock fails each running unit
    fails_to_start: float  # the chance that a spare does so in this mode
    repair_cost: float


class DesignRow(NamedTuple):
    repairers: float
    spares: float
    extra_repairers: float
    cold_spares: float
    parts: float
    backlog_step: float
    call_at: float
    repair_speed: float


def _onward(row: tuple[float, ...], extreme: Callable[[float, float], float]) -> list[float]:
    """The extreme of each entry and all after it."""
    return list(itertools.accumulate(reversed(row), extreme))[::-1]


def pack(system: System, of_design: Features = 0) -> Packed:
    fleet, parts, surge = system.fleet, system.parts, system.surge
    rates = [
        Rates(
            mode.failure_rate,
            mode.standby_failure_rate,
            mode.join_probability if mode.repair_rate else 1.0,  # a unit that is never repaired cannot balk
            mode.repair_rate,
            mode.rush_repair_rate or mode.repair_rate,
            mode.extra_repair_rate or mode.repair_rate,
            mode.renege_rate,
            second_stage_chance(mode) or 0.0,
            mode.common_cause,
            mode.common_cause_reach,
            mode.start_failure,
            mode.repair_cost,
        )
        for mode in system.modes
    ]
    rows = [fleet.failure_factors, system.crew.repair_factors]
    rows += [mode.short_failure_rate or (mode.failure_rate,) for mode in system.modes]
    width = max(map(len, rows))
    values = [row + row[-1:] * (width - len(row)) for row in rows]
    onward = [values] * 2 if width == 1 else [[_onward(row, extreme) for row in values] for extreme in (min, max)]
    setting = Setting(
        operating=fleet.operating,
        required=fleet.needed,
        stops=fleet.when_down == "stop",
        call_in=("queue", "backlog", "spares_out", "short").index(system.crew.call_in),
        ordering=NO_PARTS if not parts else ON_FAILURE if parts.ordering == "on_failure" else ON_START,
        delivery_rate=parts.delivery_rate if parts else 0.0,
        order=("shared", "first_come", "priority").index(repair_order(system)),
        surge_factor=surge.failure_factor if surge else 1.0,
        surge_start_rate=1 / surge.mean_gap if surge else 0.0,
        surge_end_rate=1 / surge.mean_length if surge else 0.0,
        can_stall=not (all(map(all, values)) and all(mode.failure and mode.join for mode in rates)),
        has_shocks=has_shocks(system),
        has_losses=has_losses(system),
        changeover_rate=1 / fleet.changeover if fleet.changeover else 0.0,
        start_failure=start_failure_chance(system),
        call_out_rate=1 / system.crew.call_out_time if system.crew.call_out_time else 0.0,
    )
    return Packed(
        np.array(setting, dtype=float),
        np.array(rates, dtype=float),
        np.array([values, *onward]),
        features_of(system) | of_design,
    )


# Numba has no public way to unpack an array into a tuple, so these three number the fields. A test checks the numbers.
@rule
def read_setting(row: Array) -> Setting:
    return Setting(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7],
        row[8], row[9], row[10], row[11], row[12], row[13], row[14], row[15],
    )  # fmt: skip


@rule
def read_rates(modes: Array, k: int) -> Rates:
    return Rates(
        modes[k, 0], modes[k, 1], modes[k, 2], modes[k, 3], modes[k, 4], modes[k, 5],
        modes[k, 6], modes[k, 7], modes[k, 8], modes[k, 9], modes[k, 10], modes[k, 11],
    )  # fmt: skip


@rule
def read_design(row: Array) -> DesignRow:
    return DesignRow(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])


@rule
def listed(lists: Array, row: int, position: float) -> float:
    """An entry of a list whose last entry repeats."""
    return lists[VALUE, row, int(max(0.0, min(position, lists.shape[2] - 1.0)))]


@rule
def listed_range(lists: Array, row: int, first: float, last: float) -> tuple[float, float]:
    """Bounds on the entries from `first` to `last`."""
    at = int(max(0.0, min(first, lists.shape[2] - 1.0)))
    if first == last:
        return lists[VALUE, row, at], lists[VALUE, row, at]
    return lists[LEAST_ONWARD, row, at], lists[MOST_ONWARD, row, at]


def setting_of(packed: Packed) -> Setting:
    return Setting(*packed.setting.tolist())


def rate_columns(*names: str) -> Array:
    """Where these fields of Rates lie in a row of `Packed.modes`."""
    return np.array([Rates._fields.index(name) for name in names])


def mode_rates(packed: Packed) -> list[Rates]:
    return [Rates(*row) for row in packed.modes.tolist()]
