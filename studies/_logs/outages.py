"""An outage log once it has been read and merged."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import Conflict
from ...models._base.notes import Message, Note, Option
from ...models._base.times import SECONDS
from .._reading.faults import refusal
from .caveats import Caveat, OutageTotals, as_warnings
from .history import History, history
from .parsing.rows import Rows


@dataclass(frozen=True, eq=False)
class OutageLog:
    """Merged outages, made by `read_log`. Times are in `time_unit`, counted from `origin` if the log has dates."""

    source: str
    time_unit: str
    origin: dt.datetime | None
    since: float
    until: float
    starts: Array = field(repr=False)
    ends: Array = field(repr=False)  # inf while an outage is open
    units: Array = field(repr=False)  # a number for each distinct unit
    modes: Array = field(repr=False)  # positions in `mode_names`
    mode_names: tuple[str, ...]
    columns: Mapping[str, str]
    warnings: tuple[Note, ...]
    _caveats: tuple[Caveat, ...] = field(default=(), repr=False)
    _rows: Rows | None = field(default=None, repr=False)  # kept, so that the log can be split or assembled another way

    @property
    def _dates_only(self) -> bool:
        return self._rows is not None and self._rows.dates_only

    def _with_caveats(self, *more: Caveat) -> "OutageLog":
        caveats = (*self._caveats, *more)
        return replace(self, warnings=as_warnings(caveats, self.time_unit), _caveats=caveats)

    def _history(self) -> History:
        shifts = 0.0
        if self._rows and self._rows.dates_only and not self._rows.whole_days:
            # With plain dates every unit would fail at midnight, so each is given a random time of day. All of a unit's
            # outages get the same shift, which keeps them from overlapping.
            day = SECONDS["day"] / SECONDS[self.time_unit]
            shifts = np.random.default_rng(0).uniform(0, day, self.units.max() + 1)[self.units]
        return history(self.starts + shifts, self.ends + shifts, self.since, self.until)

    def _lengths(self) -> Array:
        """Each outage's time down within the window."""
        return np.minimum(self.ends, self.until) - np.maximum(self.starts, self.since)

    def _totals(self) -> OutageTotals:
        failures = int((self.starts >= self.since).sum())
        repairs = int((self.ends <= self.until).sum())
        return OutageTotals(len(self.starts), failures, repairs, float(self._lengths().sum()), self.until - self.since)

    def _when(self, time: float) -> str:
        """A time of the log, for a reader."""
        if self.origin is None:
            return f"{self.time_unit} {time:.6g}"
        seconds = min(round(time * SECONDS[self.time_unit]), (dt.datetime.max - self.origin).days * SECONDS["day"])
        return f"{self.origin + dt.timedelta(seconds=seconds):%Y-%m-%d %H:%M}"

    def _typed(self, time: float) -> str:
        """A time of the log, as `read_log` takes it for an end of the window."""
        rows = self._rows
        if self.origin is None:
            return f"{time * SECONDS[self.time_unit] / rows.bare_scale if rows else time:.14g}"
        moment = self.origin + dt.timedelta(seconds=round(time * SECONDS[self.time_unit], 3))
        return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00") + (" UTC" if rows and rows.zone else "")

    def _unit_count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.units)))

    def _check_fleet(self, count: int, given_by: str) -> None:
        if (seen := self._unit_count()) > count:
            text = (
                "names {seen:,} distinct units, but {} is {count:,}; raise it, or check {}. If it holds several "
                'fleets, choose one with {}, or fit them apart with {}. The units were taken from "{column}"'
            )
            options = (Option(name, ...) for name in ("unit_column", "where", "by"))
            remedy = Message(text, given_by, *options, seen=seen, count=count, column=self.columns.get("unit"))
            raise refusal(Conflict, remedy, self.source)
