"""A search problem: a system, the designs to choose from, the prices, the constraints and the objective."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...models import Costs, System
from ...models._base.errors import Fault, InputError, Missing, Unknown, suggest
from ...models._base.inputs import Amount, Input
from ...models._internal import MEASURES, SHARE_MEASURES, Aims, DesignSpace, FleetModel, Model, Wording
from .boxes import Box

_NEVER_WHOLE = ("availability", "full_strength", "fill_rate", "reliability")


class Constraint(Input):
    """Limits on one measure, or on "cost"."""

    measure: str
    min: Amount | None = None
    max: Amount | None = None

    def _conflicts(self) -> Iterator[Fault]:
        name = self.measure
        if name not in MEASURES:
            yield Unknown(name, f"unknown measure; {suggest(name, MEASURES)}")
        elif self.min is None and self.max is None:
            yield Missing(name, "needs a min or a max")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Fault(name, f"the range is reversed: min = {self.min:g} is above max = {self.max:g}; swap them")
        elif name in SHARE_MEASURES and (largest := max(self.min or 0, self.max or 0)) > 1:
            remedy = f'write {largest / 100:.15g} or "{largest:.15g}%"' if largest <= 100 else 'write 0.99 or "99%"'
            yield Fault(name, f"must lie between 0 and 1; {remedy}", largest)
        elif (self.min == 1 and name in _NEVER_WHOLE) or (name, self.max) == ("unavailability", 0):
            yield Fault(
                name, 'no fleet that can fail is up all the time; use a target such as "99.999%"', self.min or 0
            )


class Objective(Input):
    """The measure to make least, or greatest."""

    measure: str = "cost"
    maximize: bool = False

    def _conflicts(self) -> Iterator[Fault]:
        if self.measure not in MEASURES:
            sense = "maximize" if self.maximize else "minimize"
            yield Unknown(sense, f"unknown measure; {suggest(self.measure, MEASURES)}", self.measure)


@dataclass(frozen=True)
class Problem:
    """Choose from `design` the one with the best objective among those that meet the constraints."""

    system: System
    design: DesignSpace
    costs: Costs = field(default_factory=Costs)
    constraints: Sequence[Constraint] = ()
    objective: Objective = field(default_factory=Objective)
    _typed: Wording = field(default_factory=Wording, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "constraints", tuple(self.constraints))
        if faults := list(self.model.conflicts(self._aims)):
            raise InputError(faults)

    @property
    def model(self) -> Model:
        """All that a search or a report may know of the system, its prices and its ranges."""
        return FleetModel(self.system, self.costs, self.design)

    @property
    def box(self) -> Box:
        """The designs to search."""
        model = self.model
        return Box.of(model, *model.searched(self._aims))

    @property
    def wording(self) -> Wording:
        return self.model.wording(self._typed, self._aims.targets)

    def _require(self, command: str) -> None:
        """Refuse a command that this kind of problem cannot serve. A fleet serves all."""

    @property
    def _aims(self) -> Aims:
        goal, limits = self.objective, self.constraints
        low = {each.measure for each in limits if each.max is not None}
        high = {each.measure for each in limits if each.min}
        (high if goal.maximize else low).add(goal.measure)
        return Aims(goal.measure, tuple(each.measure for each in limits), low, high, goal == Objective())


def fixed_design(problem: Problem) -> Any:
    """The problem's one design, or None if it has ranges."""
    model = problem.model
    low, high = model.ranges
    return model.design(low) if (low == high).all() else None
