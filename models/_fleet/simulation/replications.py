"""Independent replications of one design, side by side in memory, and the calls that advance them."""

import hashlib
import math
import mmap
import threading
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._base.errors import LimitError
from ..._base.threads import share_out
from ..._simulation.sampling import Sampling
from ..._simulation.thresholds import MOST_THRESHOLDS, Threshold
from ..design import EXTRA_REPAIRERS, REPAIRERS, SPARES, unit_count
from ..rules import rules
from ..rules.packing import FAILURE_FACTORS, REPAIR_FACTORS, SHARED, DesignRow, Setting, pack
from ..system import System
from . import scales
from .engine import layout
from .mode_records import modes_and_clocks, steady_until

_REPLICATIONS, _FEW_REPLICATIONS = 32, 8
_MANY_LIVES = 100_000  # a fleet with more lives to keep gets the fewer replications, to save memory
_MOST_BYTES, _HUGE_PAGE = 8e9, 2**21
_STEPS_PER_CALL = 1_000_000  # about a tenth of a second
_STEPS_PER_RESEEDING = 500
_WORTH_A_THREAD = 2e-3  # seconds
_NO_SNAPSHOTS = np.empty((0, 0, 0, layout.SNAPSHOT_SIZE))


class RunKind(Enum):
    LONG_RUN = auto()  # one endless run
    FROM_NEW = auto()  # many runs, each from time 0
    TO_OUTAGE = auto()  # one endless run that starts again from new at each outage


class Totals(NamedTuple):
    """Integrals and counts, with a row for each replication."""

    sums: Array
    failed_by_mode: Array
    time_by_level: Array  # up to the highest level seen
    events_by_level: Array


def replication_count(system: System) -> int:
    return (
        _REPLICATIONS
        if system.fleet.operating * max(scales.wearing_count(system), 0.2) <= _MANY_LIVES
        else _FEW_REPLICATIONS
    )


class Replications:
    """Independent runs of a design. Run i has the same random numbers in all, given the sampling and `purpose`."""

    def __init__(
        self,
        system: System,
        design: Array,
        kind: RunKind,
        sampling: Sampling,
        purpose: str = "",
        count: int = 0,
        work_sample: Array | None = None,
        start_failed: int = 0,
    ) -> None:
        self.count = count or replication_count(system)
        self.step_seconds = scales.step_seconds(system)
        packed = pack(system)
        units = unit_count(system, design)
        setting, self._lists = Setting(*packed.setting.tolist()), packed.lists
        shifts = scales.week_of_shifts(system, design[REPAIRERS], design[EXTRA_REPAIRERS])
        self.down_level, self.week = units - system.fleet.needed + 1, shifts[-1].ends
        wearing = scales.wearing_count(system)
        is_shared = setting.order == SHARED and len(system.modes) > 1
        has_standby = design[SPARES] > 0 and any(mode.standby_failure_rate for mode in system.modes)
        modes, clocks = modes_and_clocks(system, design, is_shared, has_standby)
        ages = system.fleet.ages if any(system.fleet.ages) else ()
        if work_sample is None:
            work_sample = np.empty(0)
        else:
            modes["work_law"] = layout.EMPIRICAL
        self._allocate(
            sums_at=(layout.SUMS, 1),
            mode_times_at=(layout.MODE_TIME, len(modes)),
            levels_at=(layout.LEVEL, units + 1),
            shifts_at=(layout.SHIFT, len(shifts)),
            thresholds_at=(layout.THRESHOLD, MOST_THRESHOLDS),
            work_sample_at=(layout.WORK, len(work_sample)),
            ages_at=(layout.AGE, len(ages)),
            modes_at=(layout.MODE, len(modes)),
            clocks_at=(layout.CLOCK, len(clocks)),
            entries_at=(layout.ENTRY, sum(clock.room for clock in clocks)),
            slots_at=(layout.SLOT, layout.FIRST_UNIT + units * (1 + wearing)),
        )
        self._tables["shifts_at"][:] = np.array([tuple(shift) for shift in shifts], layout.SHIFT)
        self._tables["work_sample_at"]["amount"] = work_sample
        self._tables["ages_at"]["age"] = ages
        self._tables["modes_at"][:] = modes
        for name in ("kind", "mode", "is_pooled", "slot", "room"):
            self._tables["clocks_at"][name] = [getattr(clock, name) for clock in clocks]
        self._tables["clocks_at"]["first_entry"] = np.cumsum([0, *(clock.room for clock in clocks[:-1])])
        factors_vary = np.ptp(packed.lists[0], axis=1) > 0
        numbers = {clock.kind: number for number, clock in enumerate(clocks)}
        has_rush = bool((modes["rush"] != modes["repair"]).any())
        name = f"{sampling.seed} {sampling.stream} {kind.name} {purpose}".encode()
        seeds = np.frombuffer(hashlib.shake_128(name).digest(8 * self.count), "<u8")
        self.set(**setting._asdict(), **DesignRow(*design.tolist())._asdict())
        self.set(
            week=self.week,
            reseed_rate=scales.usual_step_rate(system) / _STEPS_PER_RESEEDING,
            mode_count=len(modes),
            clock_count=len(clocks),
            shift_count=len(shifts),
            work_sample_count=len(work_sample),
            age_count=len(ages),
            changeover_clock=numbers.get(layout.CHANGEOVER, layout.NO_CLOCK),
            call_out_clock=numbers.get(layout.CALL_OUT, layout.NO_CLOCK),
            unit_count=units,
            down_level=self.down_level,
            wearing=wearing,
            first_wearing=np.argmax(modes["life_slot"] > 0),
            is_shared=is_shared,
            has_standby=has_standby,
            steady_until=0 if has_standby or factors_vary[FAILURE_FACTORS] else steady_until(system, units),
            repair_rates_vary=is_shared or has_rush or factors_vary[REPAIR_FACTORS],
            replication_seed=seeds,
            # Starting anywhere in the week, a replication need not run for whole weeks to be unbiased.
            start_of_week=seeds / 2.0**64 * self.week if kind is RunKind.LONG_RUN else 0.0,
            starts_aged=kind is RunKind.LONG_RUN,
            is_finite=kind is RunKind.FROM_NEW,
            restarts_when_down=kind is RunKind.TO_OUTAGE,
            start_failed=start_failed,
            must_begin=True,
        )

    def set(self, **fields: Any) -> None:
        """Set fields of layout.RUN, in every replication."""
        for name, value in fields.items():
            self._runs[name] = value

    def total(self, field: str) -> int:
        return int(self._runs[field].sum())

    @property
    def bytes_held(self) -> int:
        """An upper bound on the memory in use."""
        return self._size * self.count if self._tables else 0

    def release(self) -> None:
        """Give up all but the counts. The replications cannot be advanced again."""
        self._runs, self._tables = self._runs.copy(), {}

    def set_thresholds(self, splitting: Sequence[Threshold], most_steps: int) -> None:
        """Split paths at these thresholds, until a replication has taken so many more steps."""
        thresholds = self._tables["thresholds_at"][:, : len(splitting)]
        thresholds["level"], thresholds["copies"] = (
            [threshold.level for threshold in splitting],
            [threshold.copies for threshold in splitting],
        )
        self.set(threshold_count=len(splitting), split_until=self._runs["steps"] + most_steps)

    def advance(
        self,
        stops: Array,
        runs: int | Array,
        seconds: float,
        snapshots: Array = _NO_SNAPSHOTS,
        most_steps: float = math.inf,
    ) -> bool:
        """Take each replication through the stops, `runs` times over (one count, or one each), in about `seconds`.

        Returns False if some replication needs over `most_steps`. The replications are then of no further use.
        """
        from .engine.loop import advance

        self.set(runs_left=runs)
        given_up, steps = threading.Event(), self._runs["steps"]
        limits = steps + most_steps

        def work(replication: int, stride: int) -> None:
            rows = int(self._runs["threshold_count"][0]) + 2  # a single row would be another type to Numba
            saved = self._blocks(rows)[1]
            while replication < self.count and not given_up.is_set():
                replication = advance(
                    self._runs, saved, self._lists, stops, snapshots, replication, stride, _STEPS_PER_CALL
                )
                if (steps > limits).any():
                    given_up.set()

        try:
            share_out(work, min(self.count, int(seconds / _WORTH_A_THREAD)))
        finally:
            given_up.set()
        return not (steps > limits).any()

    def advance_to_levels(self, lowest: int, highest: int | None, steps: int) -> bool:
        """Run each until its number failed is in this range, in so many steps in all. Returns whether all got there."""
        from .engine.loop import advance

        runs, saved = self._runs, self._blocks(2)[1]
        highest = int(runs["unit_count"][0]) if highest is None else highest
        self.set(halts_from=lowest, halts_below=highest + 1, runs_left=1)
        never = np.array([math.inf])
        last_step = self.total("steps") + steps
        while True:
            has_begun = runs["must_begin"] == 0
            pending = np.flatnonzero(~has_begun | (runs["failed"] < lowest) | (runs["failed"] > highest)).tolist()
            if not pending:
                return True
            each = min((last_step - self.total("steps")) // len(pending), _STEPS_PER_CALL)
            if each <= 0 and has_begun.all():
                return False
            for replication in pending:
                advance(runs, saved, self._lists, never, _NO_SNAPSHOTS, replication, self.count, max(each, 1))

    def observe(self, stops: Array, runs: int | Array, seconds: float) -> Array:
        """Advance, and return what was seen: by replication, run, stop and layout.SEEN_FAILED onward."""
        snapshots = np.empty((self.count, np.max(runs), len(stops), layout.SNAPSHOT_SIZE))
        self.advance(np.ascontiguousarray(stops, float), runs, seconds, snapshots)
        return snapshots

    def collect(self) -> Totals:
        """What has been added up since the last call."""
        sums, by_mode = self._tables["sums_at"], self._tables["mode_times_at"]
        levels = self._tables["levels_at"][:, : self._runs["peak"].max() + 1]
        flat = np.ascontiguousarray(sums).view(float).reshape(self.count, rules.SOLVED_COUNT).copy()
        totals = Totals(flat, by_mode["failed"].copy(), levels["time"].copy(), levels["events"].copy())
        sums[:], by_mode[:], levels[:] = 0, 0, 0
        self.set(peak=0)
        return totals

    def _allocate(self, **tables: tuple[np.dtype, int]) -> None:
        starts = np.cumsum([layout.RUN.itemsize, *(dtype.itemsize * count for dtype, count in tables.values())])
        self._size = int(starts[-1]) // 128 * 128 + 256  # threads must not share a cache line
        if self._size * self.count > _MOST_BYTES:
            raise LimitError(
                f"simulating so many units and modes needs {self._size * self.count / 1e9:.0f} GB, and the limit is "
                f"{_MOST_BYTES / 1e9:.0f}; merge some modes, or plan a part of the fleet"
            )
        memory, self._runs = self._blocks(self.count)
        self._tables: dict[str, Array] = {}
        for (name, (dtype, count)), start in zip(tables.items(), starts.tolist(), strict=False):
            self._tables[name] = np.ndarray((self.count, count), dtype, memory, start, (self._size, dtype.itemsize))
            self._runs[name] = start
        self._runs["tables_end"] = starts[-1]

    def _blocks(self, count: int) -> tuple[Array, Array]:
        """Memory for so many runs, and the RUN record at the start of each."""
        memory = _sparse_zeros(count * self._size)
        return memory, np.ndarray(count, layout.RUN, memory, 0, (self._size,))


def _sparse_zeros(size: int) -> Array:
    """Memory that costs only where it is touched. NumPy's comes in huge pages, which a run would all touch."""
    if size < _HUGE_PAGE or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.zeros(size, np.uint8)
    pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with suppress(OSError):  # a kernel without huge pages
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, np.uint8)
