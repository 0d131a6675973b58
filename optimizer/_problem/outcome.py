"""What every search method hands back."""

from dataclasses import dataclass
from typing import Literal

from ...models import Design, Evaluation
from ...models._base.arrays import Array
from .leader import Leader

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Outcome:
    leader: Leader
    proved: bool  # that the leader is best, or if it is not feasible that nothing is
    evaluations: int
    bound: float | None = None  # no feasible design scores lower
    notes: tuple[str, ...] = ()
    reached: Array | None = None  # how far the open-ended ranges were searched
    covered: bool = False  # whether every whole-number design was evaluated or ruled out
    evaluation: Evaluation | None = None  # of the leader, if the search has made one already
    rivals: tuple[Design, ...] = ()  # that a simulation could not tell from the leader

    @property
    def status(self) -> Status:
        if self.leader.feasible:
            return "optimal" if self.proved else "feasible"
        return "infeasible" if self.proved else "unknown"
