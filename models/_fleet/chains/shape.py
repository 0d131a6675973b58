"""What a chain's states hold, how far they reach, and how many there can be.

With a shared crew, a state counts the failed units of each mode. With a queue, it has two parts. The *head* is the jobs
that the permanent crew is working on, counted by class, which is a mode and a stage of repair. The *window* is the jobs
behind those, held in order. If waiting jobs are independent draws from one mix of modes, the window holds only those
that an extra repairer could take, and the mode of any other is drawn as it moves up. While a crew that
is called out is not on site, the head is empty and its jobs are held in the window too.

A spare that may fail to start is tried in a *vanishing* state, which takes no time (Ajmone Marsan, Conte and Balbo,
1984). A run of failed starts is then a run of single steps, and the chain stays sparse.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.jit import kernel
from ..design import CALL_AT
from ..rules import rules
from ..rules.packing import (
    FIRST_COME,
    NO_PARTS,
    ON_START,
    QUEUE,
    REPAIR_FACTORS,
    SHARED,
    VALUE,
    DesignRow,
    Packed,
    mode_rates,
    read_design,
    read_setting,
    setting_of,
)
from .merging import failure_rows, in_proportion

# The columns of a state. LEVEL is the number failed, LOST counts the units that are never repaired, QUEUED encodes the
# window, STARTING counts the places for which a spare has yet to be tried, and class c's count is at COUNTS + c.
LEVEL, ON_ORDER, IN_SURGE, LOST, QUEUED, CHANGING, STARTING, PRESENCE, COUNTS = range(9)
_PLAIN_TRANSITIONS = 4
_MOST_CODE = 2.0**31  # the queue is one 32-bit number, with a digit for each job


class Shape(NamedTuple):
    classes: int
    head: int  # how many jobs are counted by class; 0 for a shared crew
    window: int  # how many behind them are held in order
    whole: bool  # whether that is all of them, with the units that await a part
    top: int  # the highest level kept
    most_orders: int
    most_jobs: int
    most_changing: int


class Size(NamedTuple):
    """Upper bounds on the size of a chain."""

    states: float
    transitions: int  # from one state
    width: float  # the states in a cut across the chain's longest dimension


def shape_of(packed: Packed, row: Array, top: int) -> Shape:
    """The shape of the chain that has every state up to level `top`."""
    setting = setting_of(packed)
    design = DesignRow(*row.tolist())
    modes = len(packed.modes)
    most_orders = {NO_PARTS: 0, ON_START: design.parts + min(design.repairers, top)}.get(
        int(setting.ordering), design.parts + top
    )
    staged = any(mode.second_stage for mode in mode_rates(packed))
    head = window = 0
    whole = False
    if staged or (modes > 1 and setting.order != SHARED):
        head, window = min(design.repairers, top + 1), design.extra_repairers
        if _extras_are_like_the_crew(packed, design) and setting.call_in == QUEUE and not call_level(packed, row):
            head, window = min(head + window, top + 1), 0
        can_wait = head < top or setting.ordering != NO_PARTS
        whole = modes > 1 and can_wait and not _waiting_jobs_are_draws(packed)
        window = top if whole else max(min(window, top - head), 0)
    classes = 2 * modes if staged else modes
    most_changing = int(setting.operating) if setting.changeover_rate else 0
    return Shape(classes, int(head), int(window), whole, top, int(most_orders), top, most_changing)


def call_level(packed: Packed, row: Array) -> int:
    """The level at which the crew is called: `rules.call_level`, for the code outside the kernels."""
    return int(_call_level(packed, row)) if row[CALL_AT] or setting_of(packed).call_out_rate else 0


@kernel
def _call_level(packed: Packed, row: Array) -> float:
    return rules.call_level(read_setting(packed.setting), read_design(row))


def has_takeover_states(packed: Packed, row: Array) -> bool:
    """Whether changeovers, failed starts or call-outs add states to a level."""
    setting = setting_of(packed)
    return bool(setting.changeover_rate or setting.start_failure or call_level(packed, row))


def _extras_are_like_the_crew(packed: Packed, design: DesignRow) -> bool:
    constant_rate = design.repair_speed == 1 and (packed.lists[VALUE, REPAIR_FACTORS] == 1).all()
    return bool(constant_rate) and all(mode.repair == mode.rush == mode.extra for mode in mode_rates(packed))


def _waiting_jobs_are_draws(packed: Packed) -> bool:
    """Whether the modes of waiting jobs are independent draws from one mix, whatever the state."""
    setting = setting_of(packed)
    repaired = [mode.repair > 0 for mode in mode_rates(packed)]
    modes = list(itertools.compress(mode_rates(packed), repaired))
    # A unit that awaits a part may have failed with a repairer free or with none, so balking must not change the mix.
    # Nor may it set the mix of failed starts apart, which never balk.
    mixes_alike = not (setting.ordering or setting.start_failure) or len({mode.join for mode in modes}) <= 1
    if setting.order != FIRST_COME or len({mode.renege for mode in modes}) > 1 or not mixes_alike:
        return False
    rates = np.column_stack([failure_rows(packed), [mode.fails_to_start for mode in mode_rates(packed)]])
    return not any(mode.shock_share for mode in modes) and in_proportion(rates[repaired])


def waiting_mix(packed: Packed) -> Array:
    """The chance that a job which is not held in the state is of each mode."""
    if len(packed.modes) == 1:
        return np.ones(1)
    joining = [mode.join if mode.repair > 0 else 0.0 for mode in mode_rates(packed)]
    weights = failure_rows(packed).sum(axis=1)
    for mix in (weights * joining, weights * [mode.repair > 0 for mode in mode_rates(packed)]):
        if mix.any():
            return mix / mix.sum()
    return np.eye(len(weights))[0]


def size_of(packed: Packed, row: Array, shape: Shape) -> Size:
    setting = setting_of(packed)
    design = DesignRow(*row.tolist())
    modes = mode_rates(packed)
    called_at = call_level(packed, row)
    takeover = has_takeover_states(packed, row)
    if shape.classes == 1 and not (setting.ordering or setting.has_shocks or setting.has_losses or takeover):
        spells = 2 if setting.surge_start_rate else 1
        return Size(spells * (min(shape.most_jobs, shape.top) + 1), _PLAIN_TRANSITIONS, spells)
    lost_modes = sum(mode.repair == 0 for mode in modes)
    classes = (len(modes) - lost_modes) * shape.classes // len(modes)
    jobs = np.arange(min(shape.most_jobs, shape.top) + 1.0 if classes else 1.0)
    with np.errstate(over="ignore"):
        counted = np.minimum(jobs, shape.head) if shape.head else jobs
        widths = _compositions(counted, classes) * float(max(classes, 1)) ** np.minimum(jobs - counted, shape.window)
        if called_at:  # the same jobs with the crew coming, and with it away
            absences = (1 if setting.call_out_rate else 0) + np.where(jobs < called_at, 1, 0)
            in_order = float(max(len(modes) - lost_modes, 1)) ** np.minimum(jobs, shape.head + shape.window)
            in_order *= (shape.classes / len(modes)) ** np.minimum(jobs, design.extra_repairers)
            widths += np.where(absences > 0, in_order if shape.head else widths, 0.0) * np.maximum(absences, 1)
        stock = design.spares + design.cold_spares
        if setting.start_failure:
            widths *= 1 + min(stock, setting.operating) if setting.has_shocks else np.where(jobs <= stock, 2, 1)
        widths *= np.clip(setting.operating + stock - jobs, 0, shape.most_changing) + 1
        widths *= _compositions(shape.top - jobs, lost_modes + 1) * (2 if setting.surge_start_rate else 1)
        awaiting = np.clip(shape.top - jobs, 0, max(shape.most_orders - design.parts, 0))
        if shape.whole:  # each unit that awaits a part is of some mode
            awaiting = awaiting * float(len(modes)) ** awaiting
        widths *= min(design.parts, shape.most_orders) + 1 + awaiting
        states = float(widths.sum())
    if (shape.window + (shape.head if called_at else 0) + 1) * math.log(shape.classes + 1) >= math.log(_MOST_CODE):
        states = math.inf
    shock_sizes = sum(int(setting.operating) if mode.reach < 1 else 1 for mode in modes if mode.shock_share)
    draws = 1 if shape.whole or not shape.head else len(modes)
    transitions = len(modes) + shock_sizes + (2 * shape.classes + 2 * shape.window + 3) * draws
    transitions += len(modes) + 2 if takeover else 0
    longest = max(len(jobs), 1 if shape.window else shape.most_orders + 1, shape.top + 1 if lost_modes else 1)
    longest = max(longest, 1 if shape.head else shape.most_changing + 1)
    return Size(states, transitions, min(states, float(widths.max()) * len(jobs) / longest))


def _compositions(totals: Array, parts: int) -> Array:
    """The ways to write each total as a sum of so many counts."""
    ways = np.ones(len(totals))
    for part in range(1, parts):
        ways *= (totals + part) / part
    return np.ceil(ways)
