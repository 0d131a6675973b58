"""What reading a log had to assume, ranked by how much it changes the answer."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...models._base.notes import Note
from ...models._base.text import number, plural

CHANGES_THE_ANSWER = 0.5  # the weight of an assumption whose effect is large but not known


class OutageTotals(NamedTuple):
    """The sufficient statistics for the MTBF and the MTTR, in the log's unit of time."""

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

    def distance(self, other: "OutageTotals") -> float:
        """The larger of the relative differences in the MTTR and in the rate of failures."""
        pairs = ((self.mttr, other.mttr), (self.failures * other.length, other.failures * self.length))
        return max(_relative_difference(*pair) for pair in pairs)


def _relative_difference(a: float, b: float) -> float:
    if math.isnan(a) != math.isnan(b):
        return 1.0
    return abs(a - b) / max(a, b) if a + b > 0 else 0.0


class Caveat(NamedTuple):
    """A note on an assumption, with what is at stake.

    If `other` is given, the note ends in another reading, such as an option, and `other` holds its totals.
    """

    note: Note
    weight: float = 0.0  # about the relative change
    other: OutageTotals | None = None

    def completed(self, time_unit: str, units: int | None = None) -> "Caveat":
        """The caveat with the other reading's figures in its note. An MTBF needs the number of `units`."""
        if (other := self.other) is None:
            return self
        mtbf = f", an MTBF of {number(other.mtbf(units))} {time_unit}s" if units else ""
        mttr = f"an MTTR of {number(other.mttr)} {time_unit}s" if other.repairs else "no finished repair"
        otherwise = f"{plural(other.outages, 'outage')}{mtbf} and {mttr}"
        return Caveat(self.note.within("{} gives {otherwise}", otherwise=otherwise), self.weight)


def as_warnings(caveats: Iterable[Caveat], time_unit: str) -> tuple[Note, ...]:
    """The caveats' notes, the most important first."""
    return tuple(caveat.completed(time_unit).note for caveat in sorted(caveats, key=lambda caveat: -caveat.weight))
