"""What a search or a report may know of a model: named design variables, named measures, and any bounds on them.

A design is a row of numbers, one for each variable. Only the abstract methods are needed for a right answer. The
others are hints that make a search quicker, or its advice better.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

from .._base.arrays import Array
from .._base.errors import Fault, InputError, LimitError, Unsupported, UnsupportedError
from .._base.keys import Key
from .._base.notes import Argument, Message, Note
from .._simulation.sampling import Sampling
from .designs import describe
from .evaluation import Evaluation
from .evaluator import Batch, Evaluator, Simulator, Trial
from .measures import Complements
from .over_time import Transient
from .wording import Wording
from .year import Year

NEEDS_UP = Message('needs to know when the system is up; add `up = "…"` to `[let]`')
NEEDS_HORIZON = Message('needs a period; add `horizon = "3 years"` at the top of the study')
USE_ANOTHER_METHOD = 'use the method "enumerate" or "optuna"'


class Variable(NamedTuple):
    """One column of a design."""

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
        """The words for one less and one more of it, or None if a step in it is not shown beside a plan."""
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


class Aims(NamedTuple):
    """The measures that a study judges designs by. A maximum on a measure counts as wanting it low."""

    objective: str
    limited: tuple[str, ...]
    low: set[str]
    high: set[str]
    is_least_cost: bool  # whether that is the objective

    @property
    def targets(self) -> tuple[str, ...]:
        return self.objective, *self.limited

    def by_key(self) -> Iterator[tuple[str, str]]:
        """Each measure, after the key of the study that names it."""
        yield from ((f"constraints.{name}", name) for name in self.limited)
        yield "objective", self.objective


class Model(ABC):
    """One kind of system, with its prices and the ranges of its design variables.

    Its batches give "cost", "availability" and "unavailability"; the last two are nan unless it `has_outages`.
    """

    variables: Sequence[Variable]  # in tie-break order, with the whole ones first
    measures: Mapping[str, Key]
    ranges: tuple[Array, Array]  # the least and the greatest design, as the study gives them
    shares: Sequence[str] = ()  # the measures that lie between 0 and 1
    complements: Mapping[str, Complements] = {}
    if_undefined: Mapping[str, float] = {}  # what a measure counts as where it is undefined; by default 0
    stocks: Sequence[int] = ()  # the variables that are best set last, given the others, in order of preference
    signed: Collection[str] = ()  # the measures that may be negative
    slow_measures: Sequence[str] = ()  # those that take far longer than the rest
    is_priced = has_outages = True
    can_simulate = False
    tunes_quickly = False  # whether its real variables can be tuned for every design that a sampler tries
    pricing: str = "set a price"  # what to do if it is not priced
    scale = 20.0  # a count past which more of any variable is unlikely to be wanted

    @abstractmethod
    def evaluator(self, largest: Array, needs: Iterable[str] = ()) -> Evaluator:
        """An evaluator for designs up to the row `largest`. Only `needs`, and the three above, must be right."""

    def simulator(self, largest: Array, needs: Iterable[str], seed: int, seconds: float | None = None) -> Simulator:
        """An evaluator by simulation. Each design gets these estimated seconds, or by default a rough look."""
        raise LimitError("this design is too slow to solve, and its model cannot be simulated")

    @abstractmethod
    def batch(self, designs: Array, solved: Array) -> Batch:
        """The measures at this model's prices, from what was solved for a model with the same variables."""

    @abstractmethod
    def evaluation(
        self, design: Array, needs: Iterable[str] = (), share: float = 1.0, seed: int = 0, simulate: bool = False
    ) -> Evaluation:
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

    def describe(self, row: Array) -> str:
        return describe(self.design(row))

    def checked_row(self, design: Any) -> Array:
        """The row of a design that a caller gives. Raises InputError if the model cannot take it."""
        return self.row(design)

    def conflicts(self, aims: Aims) -> Iterator[Fault]:
        """What keeps these aims and the model's ranges from making a problem."""
        yield from ()

    def searched(self, aims: Aims) -> tuple[Array, Array]:
        """The `ranges`, without the designs that are known to be of no use for these aims."""
        low, high = (corner.copy() for corner in self.ranges)
        return low, self.trimmed(low, high)

    def wording(self, typed: Wording, targets: Iterable[str]) -> Wording:
        """How to word its results, for a study that was `typed` so and sets targets on these measures."""
        return replace(typed, keys=self.measures, is_priced=self.is_priced)

    def repriced(self, costs: Any) -> "Model":
        """The same model at the prices that a caller gives; itself, if they are its own."""
        raise InputError([Unsupported(Argument("costs"), Message("is for a fleet; {}", self.pricing))])

    def transient(self, row: Array, times: Array, start_failed: int, mission: float | None) -> Transient:
        """The measures of one design at each of some times. Only a kind that serves `transient` needs it."""
        raise NotImplementedError

    def simulation(self, row: Array, needs: Iterable[str], sampling: Sampling) -> Evaluation:
        """Every measure of one design by simulation, if the model `can_simulate`."""
        raise NotImplementedError

    def year_of(self, evaluation: Evaluation, targets: Sequence[float], sampling: Sampling) -> Year | None:
        """The spread of one year, if that can be simulated. `targets` are limits on the unavailability."""
        return None

    def compiling_simulator(self) -> AbstractContextManager[None]:
        """A context for the work that comes before a simulation, during which a first run may compile it."""
        return nullcontext()

    def stored_columns(self) -> list[int]:
        """The variables that a journal holds of each design."""
        return list(range(len(self.variables)))

    def fingerprint(self, objective: Any, constraints: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        """The inputs and the limits that tie a journal to its problem, as JSON. They must be alike in every release."""
        remedy = "cannot be used with this kind of study; leave it out"
        raise UnsupportedError([Unsupported(Argument("resume"), remedy)])

    def surrogates(self, low: Array, high: Array) -> Iterator[Surrogate]:
        """Simpler models for the designs between two rows, with the most generous first."""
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

    def with_notices(self, evaluation: Evaluation, seconds: float, is_feasible: bool = True) -> Evaluation:
        """Add the warnings that take work to find, in so many estimated seconds, and why it is not feasible."""
        return evaluation

    def cautions(self, evaluation: Evaluation, low: Array, high: Array) -> Iterator[Note]:
        """Warnings for a cheapest design that may not be what was meant."""
        yield from ()

    def why_out_of_reach(self, target: Target, high: Array, words: Wording) -> str:
        """Why no design up to `high` can meet a limit, and what would help, if that is known."""
        return ""
