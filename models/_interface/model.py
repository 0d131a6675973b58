"""What a search may know of a model: named design variables, named measures, and whatever bounds it offers.

A design is a row of numbers, one for each variable. Only the abstract methods are needed for a right answer. The
others are hints that make a search quicker, or its advice better.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.arrays import Array
from .._base.errors import LimitError
from .._base.keys import Key
from .._base.notes import Note
from .._fleet.measures import Complements
from .evaluation import Evaluation
from .evaluator import Batch, Evaluator, Simulator, Trial
from .wording import Wording


class Variable(NamedTuple):
    name: str
    noun: str = ""  # what it counts, if it is a resource; more of a resource tends to help in meeting the limits
    least: float = 0.0
    is_whole: bool = True  # a real variable is searched in ratios, if its range lies above 0
    weight: float = 1.0  # how much a step of one changes the measures, beside a step in the other variables
    has_fixed_price: bool = False  # whether each one more adds to the cost, however the model behaves
    is_free: bool = False  # whether others have a price and it has none
    steps: tuple[str, str] | None = None  # words for one less and one more of it, if it is no resource
    is_switch: bool = False  # whether it is a yes or no, or a share, so that nothing lies beyond 0 and 1

    @property
    def step_words(self) -> tuple[str, str] | None:
        """None if a step in it is not shown beside a plan."""
        return (f"one fewer {self.noun}", f"one more {self.noun}") if self.noun else self.steps


class Surrogate(NamedTuple):
    """A simpler model that is solved at once. Its optimum plus the `allowance` is a first guess at the real one's."""

    model: "Model"
    low: Array
    high: Array
    start: Array
    allowance: Array
    substitutes: Mapping[str, str | None]  # for each measure that it lacks, the one to use instead, if any


class Target(NamedTuple):
    """A limit on one measure."""

    measure: str
    value: float
    is_max: bool

    def is_met_by(self, value: float) -> bool:
        return value <= self.value if self.is_max else value >= self.value


class Model(ABC):
    """Its batches give "cost", "availability" and "unavailability"; the last two are nan unless it `has_outages`."""

    variables: Sequence[Variable]  # in tie-break order, with the whole ones first
    measures: Mapping[str, Key]
    shares: Sequence[str] = ()  # the measures that lie between 0 and 1
    complements: Mapping[str, Complements] = {}
    if_undefined: Mapping[str, float] = {}  # what a measure counts as where it is undefined; by default 0
    stocks: Sequence[int] = ()  # the variables that are best set last, given the others, in order of preference
    signed: Collection[str] = ()  # the measures that may be negative
    slow_measures: Sequence[str] = ()  # those that take far longer than the rest
    is_priced = has_outages = True
    can_simulate = False
    pricing: str = "set a price"  # what to do if it is not priced
    scale = 20.0  # a count past which more of any variable is unlikely to be wanted

    @abstractmethod
    def evaluator(self, largest: Array, needs: Iterable[str] = ()) -> Evaluator:
        """For designs up to the row `largest`. Only the measures in `needs`, and the three above, must be right."""

    def simulator(self, largest: Array, needs: Iterable[str], seed: int, seconds: float | None = None) -> Simulator:
        """As `evaluator`, by simulation. Each design gets these estimated seconds, or by default a rough look."""
        raise LimitError("this design is too slow to solve, and its model cannot be simulated")

    @abstractmethod
    def batch(self, designs: Array, solved: Array) -> Batch:
        """The measures at this model's prices, from what was solved for a model with the same variables."""

    @abstractmethod
    def evaluation(self, design: Array, needs: Iterable[str], share: float, seed: int, simulate: bool) -> Evaluation:
        """Every measure of one design. What is slow or simulated gets this `share` of its usual budget."""

    def evaluation_of(self, trial: Trial, seconds: float | None = None) -> Evaluation:
        """Every measure as simulated so far. With `seconds`, that much more goes to those that need their own run."""
        raise NotImplementedError

    @abstractmethod
    def batch_of(self, design: Any, measures: Any) -> Batch:
        """A batch of one design that has been evaluated already."""

    @abstractmethod
    def design(self, row: Array) -> Any:
        """A row as the user sees it."""

    @abstractmethod
    def row(self, design: Any) -> Array: ...

    @abstractmethod
    def describe(self, row: Array) -> str: ...

    def surrogates(self, low: Array, high: Array) -> Iterator[Surrogate]:
        """For the designs between two rows, with the most generous first."""
        yield from ()

    def trimmed(self, low: Array, high: Array) -> Array:
        """A `high` that leaves out only designs which behave and cost just as a smaller one between the rows does."""
        return high

    def allows(self, row: Array) -> bool:
        """Whether a design can be evaluated at all, inside the study's ranges or not."""
        return all(value >= variable.least for value, variable in zip(row, self.variables, strict=True))

    def adjustable(self, low: Array, high: Array) -> list[int]:
        """The variables that a planner with these ranges could be advised to change."""
        return list(range(len(self.variables)))

    def with_notices(self, evaluation: Evaluation, seconds: float, is_feasible: bool) -> Evaluation:
        """With any warnings that take work to find, in so many estimated seconds, and why it is not feasible."""
        return evaluation

    def cautions(self, evaluation: Evaluation, low: Array, high: Array) -> Iterator[Note]:
        """Warnings for a cheapest design that may not be what was meant."""
        yield from ()

    def why_out_of_reach(self, target: Target, high: Array, words: Wording) -> str:
        """Why no design up to `high` can meet a limit, and what would help, if that is known."""
        return ""
