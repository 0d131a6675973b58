"""How far one parameter can move before another plan takes over."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...models import Design, InputError
from ...models._design import REPAIR_SPEED, Array, as_row, from_row
from ...optimizer import _speed
from ...optimizer._boxes import key_of
from ...optimizer._control import Control
from ...optimizer._enumeration import lead
from ...optimizer._judge import Judge, Leader
from ...optimizer._problem import corners
from .._study import Study
from .parameters import Parameter, parameters

# A price's range is one interval, so its far end decides. A rate's need not be, so rates are scanned outward.
_RATE_STEPS = (1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_PRICE_STEPS = (2, 10, 100, 1e3, 1e6)
_WIDTH = 1e-5  # relative width at which the search for an end stops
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
    finder = _EndFinder(study, as_row(design), parameter)
    if value:
        low, high = finder.end([value / step for step in steps]), finder.end([value * step for step in steps])
    else:  # nothing to multiply, so borrow the scale of its kind
        scale = max((other.value for other in parameters(study) if other.kind is parameter.kind), default=0.0) or 1.0
        low, high = (None, None), finder.end([scale * 10.0**power for power in range(-4, 4)])
    return Stability(value, low[0], high[0], low[1], high[1])


class _EndFinder:
    def __init__(self, study: Study, design: Array, parameter: Parameter) -> None:
        self.study, self.design, self.parameter = study, design, parameter
        self.speeds = [float(corner[REPAIR_SPEED]) for corner in corners(study.design)]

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
        for _ in range(100):
            if last == inside or self._wins(leader := self._optimum(last)):
                break
            rival = leader.design
            last, outside = self._narrow(inside, last, lambda v, rival=rival: self._wins(self._against(v, rival)))
        leader = self._optimum(outside)
        successor = from_row(leader.design) if leader.feasible and leader.design is not None else None
        return (last + outside) / 2, successor

    def _narrow(self, inside: float, outside: float, holds: Callable[[float], bool]) -> tuple[float, float]:
        if holds(outside):
            return outside, outside
        for _ in range(60):
            if abs(outside - inside) <= _WIDTH * outside:
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside, outside

    def _wins(self, leader: Leader) -> bool:
        return leader.feasible and leader.design is not None and key_of(leader.design) == key_of(self.design)

    def _against(self, value: float, rival: Array | None) -> Leader:
        leader, designs = Leader(), np.array([self.design] if rival is None else [self.design, rival])
        leader.offer(*_speed.tune(Judge(self.parameter.applied(self.study, value)), designs, *self.speeds))
        return leader

    def _optimum(self, value: float) -> Leader:
        judge = Judge(self.parameter.applied(self.study, value))
        return lead(judge, Control(effort=_EFFORT), self.design)
