"""How a search has designs evaluated, for any model. Each call charges its work to the running budgets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Protocol

from .._base.arrays import Array
from .._simulation.intervals import Interval
from .showing import Intervals


class Batch(Protocol):
    """Any measure or design variable by name, as an array with an entry for each design."""

    @property
    def designs(self) -> Array: ...

    @property
    def solved(self) -> Array:
        """A row for each design, of the quantities from which all its measures follow."""
        ...

    def __getitem__(self, name: str, /) -> Any: ...

    def column(self, name: str) -> int:
        """Where one of those quantities lies in `solved`."""
        ...

    def measures(self, row: int) -> Any:
        """The measures of one design, as the user sees them."""
        ...

    def items(self) -> dict[str, Array]:
        """The cost of each priced item."""
        ...


class Trial(Protocol):
    """The simulation of one design, as far as it has run."""

    @property
    def design(self) -> Array: ...

    @property
    def batch(self) -> Batch:
        """The estimates in the first row, and in each of the next the same with one replication left out."""
        ...

    @property
    def samples(self) -> Array:
        """A row for each replication, which has the same random numbers in every design."""
        ...

    @property
    def spent(self) -> float:
        """The work done, in estimated CPU seconds."""
        ...

    @property
    def is_settled(self) -> bool:
        """Whether the run has forgotten its start. If not, its intervals are only the bounds that need no run."""
        ...

    def value(self, measure: str) -> float: ...

    def interval(self, measure: str) -> Interval: ...

    def intervals(self, measures: Iterable[str]) -> Intervals: ...


class Evaluator(ABC):
    """Gives the measures of designs, and bounds on them."""

    is_instant = False  # whether a design takes only microseconds, so that it is not worth screening or remembering
    has_bounds = True  # False if its bounds rule nothing out, so that a proof must look at every design
    designs_seen = 0  # solved or screened, by an evaluator that remembers them

    @abstractmethod
    def __call__(self, designs: Array) -> Batch:
        """The measures of an array of designs, one per row."""

    @abstractmethod
    def seconds(self, design: Array) -> float:
        """The estimated time to solve one design exactly, or infinity if that cannot be done."""

    @abstractmethod
    def bounds(self, low: Array, high: Array) -> Batch:
        """Two rows: lower and upper bounds on every measure, over all designs between two rows."""

    def unsolved(self, designs: Array) -> Batch | None:
        """What follows from the designs alone, with NaN for the rest. A NaN in a design stands for any value."""
        return None

    def screen(self, designs: Array) -> Batch:
        """Rough measures, for less work."""
        return self(designs)

    def screening_seconds(self, design: Array) -> float:
        return self.seconds(design)

    def design_to_screen(self, low: Array, high: Array) -> Array | None:
        """A design whose screening would tighten the bounds between two rows, if there is one."""
        return None

    def left_out(self, design: Array) -> Batch:
        """One design, screened, and then a row with each replication left out, if it has replications."""
        return self.screen(design[None, :])

    def trial(self, design: Array) -> Trial | None:
        """The simulation behind a design's figures, or None if they are exact."""
        return None


class Simulator(Evaluator):
    """Runs every design on common random numbers, and keeps each run so that it can be made longer."""

    @abstractmethod
    def trial(self, design: Array) -> Trial:
        """The design's run, made long enough for a rough look."""

    @abstractmethod
    def run(self, design: Array, seconds: float, until: Callable[[Trial], bool] | None = None) -> Trial:
        """Extend a design's run until it has had so many estimated seconds on one core, or `until` is true."""

    @abstractmethod
    def independent(self) -> "Simulator":
        """The same, on fresh random numbers."""
