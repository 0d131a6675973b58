"""What reading a log had to assume, ranked by how much it changes the answer."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...models._base.text import number, plural

CHANGES_THE_ANSWER = 0.5  # the weight of a doubt whose effect is large but not known


class Totals(NamedTuple):
    """All that the MTBF and the MTTR need, in the log's unit of time."""

    outages: int
    failures: int
    repairs: int
    down_time: float
    length: float

    @property
    def mttr(self) -> float:
        return self.down_time / self.repairs if self.repairs else math.nan

    def up_time(self, units: int) -> float:
        return max(units * self.length - self.down_time, 0.0)

    def mtbf(self, units: int) -> float:
        return self.up_time(units) / self.failures if self.failures else math.inf

    def distance(self, other: "Totals") -> float:
        """The largest relative change, in the MTTR or in the pace of failures."""
        pairs = ((self.mttr, other.mttr), (self.failures * other.length, other.failures * self.length))
        return max(
            1.0 if math.isnan(a) != math.isnan(b) else abs(a - b) / max(a, b) if a + b > 0 else 0.0 for a, b in pairs
        )


class Note(NamedTuple):
    """With `other`, the text ends in a flag, and what that flag gives is added to it."""

    text: str
    weight: float = 0.0  # about the relative change at stake
    other: Totals | None = None


def worded(notes: Iterable[Note], time_unit: str, units: int | None = None) -> tuple[str, ...]:
    """The weightiest first. An MTBF needs the size of the fleet."""

    def words(note: Note) -> str:
        if note.other is None:
            return note.text
        mtbf = f", an MTBF of {number(note.other.mtbf(units))} {time_unit}s" if units else ""
        mttr = f"an MTTR of {number(note.other.mttr)} {time_unit}s" if note.other.repairs else "no finished repair"
        return f"{note.text} gives {plural(note.other.outages, 'outage')}{mtbf} and {mttr}"

    return tuple(map(words, sorted(notes, key=lambda note: -note.weight)))
