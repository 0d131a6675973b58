"""An outage log once it has been read and merged."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...models._base.arrays import Array
from ...models._base.errors import InputError
from .._reading.units import SECONDS
from .history import History, history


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
    warnings: tuple[str, ...]

    def _history(self) -> History:
        return history(self.starts, self.ends, self.since, self.until)

    def _when(self, time: float) -> str:
        if self.origin is None:
            return f"{self.time_unit} {time:.6g}"
        return f"{self.origin + dt.timedelta(seconds=round(time * SECONDS[self.time_unit])):%Y-%m-%d %H:%M}"

    def _check_fleet(self, count: int, what: str) -> None:
        if (seen := len(np.unique(self.units))) > count:
            remedy = "raise it, or pick part of the log with --where"
            raise InputError(f"names {seen:,} distinct units, but {what} is {count:,}; {remedy}", self.source)
