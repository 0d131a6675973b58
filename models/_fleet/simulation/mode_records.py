"""The engine's tables of modes and clocks, for one design of a system."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..design import CALL_AT, EXTRA_REPAIRERS, REPAIRERS, SPARES, is_called_out, unit_count
from ..rates import unit_failure_rate
from ..rules.packing import mode_rates, pack
from ..system import Mode, System, second_stage_chance, start_failure_chance
from ..traits import has_shocks
from .engine import layout


class _Clock(NamedTuple):
    kind: int
    mode: int = 0
    is_pooled: bool = False
    slot: int = 0
    room: int = 0  # for alarms


def steady_until(system: System, units: int) -> int:
    """The most failed at which thinning keeps the failure rate right, if spares never fail and no factors vary."""
    short_rates_differ = any(set(mode.short_failure_rate or ()) - {mode.failure_rate} for mode in system.modes)
    if short_rates_differ or has_shocks(system):
        return units - system.fleet.operating
    fewest = int(layout.LEAST_ACCEPTED_SHARE * system.fleet.operating) + 1
    return units - max(fewest, system.fleet.needed if system.fleet.when_down == "stop" else 0)


def _work_law(mode: Mode) -> tuple[int, float, float]:
    """The law with its shape and scale."""
    stages, variance = second_stage_chance(mode), mode.repair_cv**2
    if stages is not None:
        return layout.TWO_STAGES if stages else layout.EXPONENTIAL, 0.0, 0.0
    if variance < 1e-16:  # a spread that is lost in rounding
        return layout.FIXED, 0.0, 0.0
    if mode.repair_law == "lognormal":
        return layout.LOGNORMAL, math.sqrt(math.log1p(variance)), 1 / math.sqrt(1 + variance)
    return layout.GAMMA, 1 / variance, variance


def modes_and_clocks(system: System, design: Array, is_shared: bool, has_standby: bool) -> tuple[Array, list[_Clock]]:
    modes = np.zeros(len(system.modes), layout.MODE)
    units = unit_count(system, design)
    clocks = [_Clock(layout.COLD), _Clock(layout.RESEED)]
    if system.surge:
        clocks.append(_Clock(layout.SPELL, is_pooled=True))
    if system.fleet.changeover or start_failure_chance(system):
        clocks.append(_Clock(layout.CHANGEOVER, room=system.fleet.operating if system.fleet.changeover else 0))
    if is_called_out(system, design[CALL_AT]):
        clocks.append(_Clock(layout.CALL_OUT, is_pooled=True))
    total_rate, wearing = unit_failure_rate(system), 0
    for number, (mode, rates) in enumerate(zip(system.modes, mode_rates(pack(system)), strict=True)):
        row, wears = modes[number], mode.life_shape != 1
        wearing += 1 if wears else 0
        for name, value in rates._asdict().items():
            row[name] = value
        row["work_law"], row["work_shape"], row["work_scale"] = _work_law(mode)
        power = 0.0 if mode.life_shape == "fixed" else 1 / mode.life_shape
        slot = wearing if wears else 0
        row["life_power"], row["life_scale"], row["life_slot"] = power, 1 / math.gamma(1 + power), slot
        row["renews_all"] = mode.renews == "all"
        row["start_share"] = mode.failure_rate / total_rate if total_rate else 1 / len(modes)
        queues = rates.repair > 0 and not is_shared
        own = {"running_clock": _Clock(layout.RUNNING, number, not wears, slot, system.fleet.operating if wears else 0)}
        if has_standby and (wears or rates.standby > 0):
            own["warm_clock"] = _Clock(layout.WARM, number, not wears, slot, int(design[SPARES]) if wears else 0)
        if rates.shock_share > 0:
            own["shock_clock"] = _Clock(layout.SHOCK, number, is_pooled=True)
        in_service = units if is_shared else int(min(design[REPAIRERS], units))
        own["permanent_clock"] = _Clock(layout.PERMANENT, number, room=in_service)
        if queues and design[EXTRA_REPAIRERS] > 0:
            own["extra_clock"] = _Clock(layout.EXTRA, number, room=int(min(design[EXTRA_REPAIRERS], units)))
        if queues and rates.renege > 0:
            own["waiting_clock"] = _Clock(layout.WAITING, number, room=units)
        for name, clock in own.items():
            row[name] = len(clocks)
            clocks.append(clock)
    if system.parts:
        clocks.append(_Clock(layout.DELIVERY, is_pooled=True))
    return modes, clocks
