"""A search problem whose model is the user's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

from ...models._base.errors import Fault, InputError, Missing, UnsupportedError
from ...models._base.notes import Message
from ...models._base.results import NamedValues
from ...models._internal import NEEDS_UP, DesignRange, MarkovModel, MarkovSystem, Range, Wording
from .boxes import Box
from .problem import NEEDS_HORIZON, Problem

_model_of = lru_cache(16)(MarkovModel)


@dataclass(frozen=True)
class MarkovProblem(Problem):
    """The system holds the ranges, and `design` shows them."""

    system: MarkovSystem  # pyright: ignore[reportIncompatibleVariableOverride]
    design: Any

    def __post_init__(self) -> None:
        judged = [self.objective.measure, *(constraint.measure for constraint in self.constraints)]
        ranges = zip(self.system.formulas.design, self.system.ranges, strict=True)
        object.__setattr__(self, "constraints", tuple(self.constraints))
        object.__setattr__(self, "system", replace(self.system, decisive=tuple(dict.fromkeys([*judged, "cost"]))))
        object.__setattr__(self, "design", NamedValues({name: _shown(each) for name, each in ranges}))
        if faults := [*self._model.misplaced_reals(), *self._missing_measures()]:
            raise InputError(faults)

    def _missing_measures(self) -> Iterator[Fault]:
        model, named = self._model, [(f"constraints.{c.measure}", c.measure) for c in self.constraints]
        for key, measure in (*named, ("objective", self.objective.measure)):
            if measure not in model.measures and model.has_outages:
                yield Missing(key, Message("{name} {}", NEEDS_HORIZON, name=measure))
            elif measure not in model.measures:
                yield Missing(key, Message("{name} {}", NEEDS_UP, name=measure))
            elif measure == "cost" and key != "objective" and not model.is_priced:
                yield Missing(key, Message("there is no cost to limit; {}", model.pricing))

    @property
    def _model(self) -> MarkovModel:
        return _model_of(self.system)

    @property
    def _box(self) -> Box:
        return Box.of(self._model, self._model.layout.low.copy(), self._model.layout.high.copy())

    @property
    def _fixed_design(self) -> Any:
        return None if (box := self._box).varying else self._model.design(box.low)

    def _require_fleet(self, task: str) -> None:
        raise UnsupportedError(f"{task} needs a study with [fleet], and this one states its own chain under [state]")

    def _within(self, box: Box) -> Self:
        ends = zip(
            *(corner[self._model.layout.columns].tolist() for corner in box[:2]), self.system.ranges, strict=True
        )
        ranges = tuple(DesignRange(low, high, old.is_whole) for low, high, old in ends)
        return replace(self, system=replace(self.system, ranges=ranges))

    @property
    def _wording(self) -> Wording:
        return self._model.wording(self._typed, self.system.decisive)


def _shown(each: DesignRange) -> float | Range:
    low, high = (int(end) if each.is_whole else end for end in each[:2])
    return low if low == high else Range(low, high)
