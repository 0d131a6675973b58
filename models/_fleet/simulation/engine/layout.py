"""The memory of one replication: a RUN record, followed by tables of the other records.

It is one flat block, so that a function needs a single pointer to reach any of it and splitting can copy it.
A run has the fields of Setting and DesignRow, and a mode those of Rates, so the rules take them as they are.
"""

from typing import Any

import numpy as np

from ...rules.packing import DesignRow, Rates, Setting
from ...rules.rules import SOLVED

Run = Clock = Mode = Any  # records of the types below

# What a clock times. The first six belong to a mode, and a unit's `place` is one of those, or COLD.
RUNNING, WARM, SHOCK, PERMANENT, EXTRA, WAITING, DELIVERY, SPELL, RESEED, COLD, CHANGEOVER, CALL_OUT = range(12)
NO_CLOCK = 0  # stands for each clock that the system does not need; it never fires
QUEUE, SHELF, AWAITING, FIRST_UNIT = range(4)  # the slots that head the three circular lists of units
EXPONENTIAL, TWO_STAGES, GAMMA, LOGNORMAL, FIXED, EMPIRICAL = range(6)
LEAST_ACCEPTED_SHARE = 0.25  # thinning is used only while it accepts this share of events, or it would be slow
UNDRAWN = -1.0  # a life or an amount of work is drawn only when it starts to be used up
SEEN_FAILED, SEEN_ACTIVE, SEEN_PEAK, TIME_DOWN, TIME_FAILED, OUTAGE_COUNT, SEEN_DOWN, SNAPSHOT_SIZE = range(8)

TABLE_STARTS = (
    *("sums_at", "mode_times_at", "levels_at", "shifts_at", "thresholds_at"),
    *("work_sample_at", "ages_at", "modes_at", "clocks_at", "entries_at", "slots_at"),
)


def _floats(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


def _whole(*names: str) -> list[tuple[str, str]]:
    return [(name, "i8") for name in names]


def _bits(*names: str) -> list[tuple[str, str]]:
    return [(name, "u8") for name in names]


RUN = np.dtype(
    [
        # The model.
        *_floats(*Setting._fields, *DesignRow._fields, "week", "reseed_rate"),
        *_whole("mode_count", "clock_count", "shift_count", "work_sample_count", "unit_count", "down_level"),
        *_whole("wearing", "first_wearing"),  # how many modes have lives that are not exponential, and the first
        *_whole("is_shared", "has_standby", "repair_rates_vary"),
        *_whole("age_count", "changeover_clock", "call_out_clock"),  # the first clock is there for failed starts too
        *_whole("steady_until"),  # up to this many failed, the failure clocks need no change of rate
        *_whole(*TABLE_STARTS, "tables_end"),  # in bytes from the start of this record
        # What it is asked to do, and how far it has come.
        *_bits("replication_seed"),
        *_floats("start_of_week"),  # the time of the week at which a run starts
        *_whole("starts_aged", "start_failed", "is_finite", "restarts_when_down", "threshold_count", "split_until"),
        *_whole("starts_in_surge"),
        *_whole("halts_from", "halts_below"),  # a run ends as soon as the number failed lies in this range
        *_whole("must_begin", "runs_begun", "runs_left", "stop", "peak", "retrials"),
        *_whole("events", "steps"),  # steps also count the other work, in events' worth
        # The state, which splitting saves and restores from here on.
        *_floats("now", "weight", "week_began", "shift_ends", "repairers_on_duty", "extras_on_duty"),
        *_bits("seed", "salt"),
        *_whole("shift", "in_surge", "failed", "lost", "on_order", "was_down", "regime", "reseedings"),
        *_whole("changing", "starting", "presence"),  # `starting` places have a spare that is yet to be tried
        *_whole("busy", "extra", "last_busy", "last_in_service", "running", "warm", "last_warm"),
        *_whole("slots_used", "free_slot", "threshold", "born_above"),
    ]
)
STATE_AT = (RUN.fields or {})["now"][1]

SUMS = np.dtype(_floats(*SOLVED))  # integrals over time, and counts of events
MODE_TIME = np.dtype(_floats("failed"))
LEVEL = np.dtype(_floats("time", "events"))  # by the number failed
SHIFT = np.dtype(_floats("ends", "repairers", "extras"))
WORK = np.dtype(_floats("amount"))  # one value of the sample behind the EMPIRICAL law
AGE = np.dtype(_floats("age"))  # of a unit at time 0
THRESHOLD = np.dtype([*_whole("level", "copies", "retrials_left"), *_floats("weight_below")])
MODE = np.dtype(
    [
        *_floats(*Rates._fields, "work_shape", "work_scale", "life_power", "life_scale", "start_share"),
        *_whole("work_law", "life_slot"),  # the slot is 0 if lives are exponential, and need not be kept
        *_whole("running_clock", "warm_clock", "shock_clock", "permanent_clock", "extra_clock", "waiting_clock"),
        *_floats("share_per_unit", "renege_share"),  # for thinning; and of a shared crew's jobs that end
        *_whole("renews_all", "failed", "anchor"),
    ]
)
CLOCK = np.dtype(
    [
        *_floats("due", "rate", "mean_time", "since", "reading", "alarm"),
        *_bits("random"),
        *_whole("kind", "mode", "is_pooled", "slot", "first_entry", "count", "room"),
    ]
)
ENTRY = np.dtype([*_floats("alarm"), *_whole("unit")])
# A unit is the number of its first slot, which holds its job. One more follows for its life in each wearing mode.
SLOT = np.dtype(
    [
        *_floats("drawn", "left"),
        *_bits("key"),
        *((name, "i4") for name in ("entry", "next", "previous", "mode", "place", "clock")),
    ]
)
