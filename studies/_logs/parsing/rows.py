"""A log's rows once their times are read, before anything is merged or left out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....models._base.arrays import Array
from ....models._base.notes import Note
from ..caveats import Caveat
from .cells import Labels


@dataclass(frozen=True, eq=False)
class Rows:
    """A log's rows, with times in seconds: from 1970 if `dated`, and otherwise from the log's own zero."""

    source: str
    time_unit: str
    headers: Sequence[str]
    columns: Mapping[str, str]  # the header that has each role
    lines: Array
    starts: Array
    ends: Array  # inf while an outage is open; for an event, its own time
    down: Array  # False in a row that shows a unit running
    cancelled: Array
    labels: Mapping[int, Labels]  # by column index
    unit_indices: tuple[int, ...]
    unit_was_named: bool
    mode_index: int | None
    dated: bool
    bare_scale: float  # seconds for each count, if the times are bare numbers
    zone: dt.tzinfo | None  # the crew's local time zone, if the times are absolute
    dates_only: bool  # the starts have no time of day
    whole_days: bool  # the ends have none either, and there is no duration to go by
    since: float | None
    until: float | None
    keep_cancelled: bool = False
    drop_stuck: bool = False
    end_day_counts: bool = False
    join_touching: bool = True
    # Each row is an outage or a piece of one; or a time slot; or a change of state.
    shape: Literal["outages", "slots", "events"] = "outages"
    caveats: tuple[Caveat, ...] = ()

    @property
    def counted(self) -> Array:
        """Which rows count as time down."""
        return self.down & (self.keep_cancelled | ~self.cancelled)

    @property
    def slack(self) -> float:
        """The longest break between two rows that touch, in seconds. It lets 23:59 touch midnight.

        Slots, events and spells of running show every moment at which a unit is up, so they get none.
        """
        return 60.0 if self.dated and self.shape == "outages" and self.down.all() else 0.0

    def take(self, chosen: Array) -> "Rows":
        arrays = {name: getattr(self, name)[chosen] for name in ("lines", "starts", "ends", "down", "cancelled")}
        labels = {index: column._replace(codes=column.codes[chosen]) for index, column in self.labels.items()}
        return replace(self, labels=labels, **arrays)

    def units(self) -> Array:
        """A number for each row's unit."""
        key = self.labels[self.unit_indices[0]].codes.astype(np.int64)
        for index in self.unit_indices[1:]:
            codes, names = self.labels[index]
            key = np.unique(key * (len(names) + 1) + codes + 1, return_inverse=True)[1]
        return key

    def with_note(self, note: Note, weight: float) -> "Rows":
        return replace(self, caveats=(*self.caveats, Caveat(note, weight)))
