"""How far one parameter can move before another plan takes over."""

from collections.abc import Callable
from dataclasses import dataclass

from ...models import Design, InputError
from ...optimizer._face import Winner, best_among, best_of_all
from .._study.study import Study
from .parameters import Parameter, parameters

# A price's range is one interval, so its far end decides. A rate's need not be, so rates are scanned outward.
_RATE_STEPS = (1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_PRICE_STEPS = (2, 10, 100, 1e3, 1e6)
_WIDTH = 1e-5  # relative width at which the search for an end stops
_MOST_RIVALS, _MOST_HALVINGS = 100, 60  # guards against a loop that rounding keeps from ending
_EFFORT = 20.0  # estimated seconds for one search


@dataclass(frozen=True)
class Stability:
    """The plan stays the optimum from `low` to `high`; None means that no end was found.

    Beyond an end, its design takes over. That design is None where nothing feasible was found.
    """

    value: float
    low: float | None
    high: float | None
    low_design: Design | None
    high_design: Design | None


def stability(study: Study, design: Design, parameter: Parameter) -> Stability:
    steps, value = _PRICE_STEPS if parameter.is_price else _RATE_STEPS, parameter.value
    finder = _EndFinder(study, design, parameter)
    if value:
        low, high = finder.end([value / step for step in steps]), finder.end([value * step for step in steps])
    else:  # nothing to multiply, so borrow the scale of its kind
        scale = max((other.value for other in parameters(study) if other.kind is parameter.kind), default=0.0) or 1.0
        low, high = (None, None), finder.end([scale * 10.0**power for power in range(-4, 4)])
    return Stability(value, low[0], high[0], low[1], high[1])


class _EndFinder:
    def __init__(self, study: Study, design: Design, parameter: Parameter) -> None:
        self.study, self.design, self.parameter = study, design, parameter

    def end(self, probes: list[float]) -> tuple[float | None, Design | None]:
        inside = self.parameter.value
        try:
            for outside in probes:
                if not self._wins(self._against(outside, None)) or not self._wins(self._optimum(outside)):
                    return self._locate(inside, outside)
                inside = outside
        except InputError:  # the value has left what the model takes
            pass
        return None, None

    def _locate(self, inside: float, outside: float) -> tuple[float, Design | None]:
        """Narrow down against one rival at a time, which takes two evaluations a step and not a whole search."""
        last, outside = self._narrow(inside, outside, lambda value: self._wins(self._against(value, None)))
        for _ in range(_MOST_RIVALS):
            if last == inside or self._wins(winner := self._optimum(last)):
                break
            rival = winner.design
            last, outside = self._narrow(inside, last, lambda v, rival=rival: self._wins(self._against(v, rival)))
        return (last + outside) / 2, self._optimum(outside).design

    def _narrow(self, inside: float, outside: float, holds: Callable[[float], bool]) -> tuple[float, float]:
        if holds(outside):
            return outside, outside
        for _ in range(_MOST_HALVINGS):
            if abs(outside - inside) <= _WIDTH * outside:
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside, outside

    def _wins(self, winner: Winner) -> bool:
        return winner.is_still(self.design)

    def _against(self, value: float, rival: Design | None) -> Winner:
        return best_among(self.parameter.applied(self.study, value), [self.design, *filter(None, [rival])])

    def _optimum(self, value: float) -> Winner:
        return best_of_all(self.parameter.applied(self.study, value), self.design, _EFFORT)
