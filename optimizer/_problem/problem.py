"""A search problem: a system, the designs to choose from, the prices, the constraints and the objective."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ...models import Costs, Design, System
from ...models._base.errors import Fault, InputError, Missing, Unknown, suggest
from ...models._base.inputs import Amount, Input
from ...models._base.notes import Message
from ...models._internal import (
    MEASURES,
    PARTS_MEASURES,
    REPAIRERS,
    SHARE_MEASURES,
    UNLIMITED,
    Aims,
    DesignSpace,
    FleetModel,
    Model,
    Wording,
    corners,
    design_conflicts,
    from_row,
    has_prices,
    missing_ends,
    searched_corners,
    space_between,
)
from .boxes import Box

NEEDS_HORIZON = Message('needs a period; add `horizon = "3 years"` at the top of the study')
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

    @property
    def _model(self) -> Model:
        return FleetModel(self.system, self.costs)

    @property
    def _box(self) -> Box:
        model, (low, high) = self._model, searched_corners(self.system, self.design, self._aims)
        return Box.of(model, low, model.trimmed(low, high))

    @property
    def _fixed_design(self) -> Design | None:
        low, high = corners(self.design)
        return from_row(low) if (low == high).all() else None

    def _require_fleet(self, task: str) -> None:
        """Refuse a task that a model of the user's own cannot do."""

    def _within(self, box: Box) -> Self:
        """The same problem with other ranges."""
        return replace(self, design=space_between(box.low, box.high))

    @property
    def _wording(self) -> Wording:
        targets = [self.objective.measure, *(constraint.measure for constraint in self.constraints)]
        return self._typed.about(self.system, self.costs, targets)

    def __post_init__(self) -> None:
        object.__setattr__(self, "constraints", tuple(self.constraints))
        faults = [*design_conflicts(self.system, *corners(self.design)), *self._missing_ends()]
        named = [(f"constraints.{c.measure}", c.measure) for c in self.constraints]
        for key, measure in (*named, ("objective", self.objective.measure)):
            if measure in PARTS_MEASURES and not self.system.parts:
                faults.append(
                    Missing(key, Message("{name} needs a `[parts]` section; add one or remove this", name=measure))
                )
            elif measure == "reliability" and self.system.horizon is None:
                faults.append(Missing(key, NEEDS_HORIZON))
            elif measure in ("mean_idle", "crew_utilisation") and corners(self.design)[0][REPAIRERS] == UNLIMITED:
                faults.append(
                    Missing(
                        key,
                        Message(
                            "{name} needs a crew of some size; set `design.repairers` or remove this", name=measure
                        ),
                    )
                )
        if faults:
            raise InputError(faults)

    @property
    def _aims(self) -> Aims:
        """A maximum on a measure counts as wanting it low, as making it least does."""
        goal, limits = self.objective, self.constraints
        low = {c.measure for c in limits if c.max is not None} | (set() if goal.maximize else {goal.measure})
        return Aims(low, {c.measure for c in limits if c.min} | ({goal.measure} if goal.maximize else set()))

    def _missing_ends(self) -> Iterator[Fault]:
        if self.objective != Objective() or has_prices(self.system, self.costs):  # else the smallest design wins
            yield from missing_ends(self.design, self.costs, self._aims)


def fixed_design(problem: Problem) -> Design | None:
    return problem._fixed_design
