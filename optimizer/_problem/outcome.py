"""What every search method hands back."""

from dataclasses import dataclass
from typing import Literal

from ...models import Evaluation
from ...models._base.arrays import Array
from ...models._base.notes import Note
from .incumbent import Incumbent

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True)
class Outcome:
    incumbent: Incumbent
    proved: bool  # that the incumbent is best, or if it is not feasible that nothing is
    evaluations: int
    bound: float | None = None  # no feasible design scores lower
    notes: tuple[Note, ...] = ()
    evaluation: Evaluation | None = None  # of the incumbent, if the search has made one already
    rivals: tuple[Array, ...] = ()  # that a simulation could not tell from the incumbent

    @property
    def status(self) -> Status:
        if self.incumbent.feasible:
            return "optimal" if self.proved else "feasible"
        return "infeasible" if self.proved else "unknown"
