"""How far one parameter can move before another plan takes over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...models import Design, InputError
from ...models._base.errors import LimitError
from ...optimizer._internal import Winner, best_among, best_of_all
from .._kinds.registry import kind_of
from .._study.parameters import Parameter
from .._study.study import Study

# A price's range is one interval, so its far end decides. A rate's need not be, so rates are scanned outward.
_RATE_STEPS = (1.05, 1.1, 1.2, 1.35, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_PRICE_STEPS = (2, 10, 100, 1e3, 1e6)
_WIDTH = 1e-5  # relative width at which the search for an end stops
_MOST_RIVALS, _MOST_HALVINGS = 100, 60  # guards against a loop that rounding keeps from ending


@dataclass(frozen=True)
class Stability:
    """The range of one input over which a plan holds.

    From `low` to `high`, the plan meets its limits and none with other counts is better. None means no end.

    Beyond an end, its design takes over. That design is None where nothing feasible was found. Where the search
    stopped short of an end, `low_reach` or `high_reach` is how far the plan was seen to hold. Unless `proved`, the
    plan was compared with only some of the other designs, so an end may lie nearer.
    """

    value: float
    low: float | None
    high: float | None
    low_design: Design | None
    high_design: Design | None
    low_reach: float | None = None
    high_reach: float | None = None
    proved: bool = True


class End(NamedTuple):
    value: float | None = None
    successor: Design | None = None
    reach: float | None = None


def between(value: float, low: End, high: End, proved: bool) -> Stability:
    return Stability(value, low.value, high.value, low.successor, high.successor, low.reach, high.reach, proved)


def stability(study: Study, design: Design, parameter: Parameter, seconds: float, retunes: bool = False) -> Stability:
    """The range in which the whole design holds or, if it `retunes`, its counts do. Each search gets `seconds`."""
    steps, value = _PRICE_STEPS if parameter.is_price else _RATE_STEPS, parameter.value
    finder = _EndFinder(study, design, parameter, seconds, not retunes)
    if value:
        low = finder.end([value / step for step in steps])
        high = finder.end([value * step for step in steps])
    else:  # nothing to multiply, so borrow the scale of its kind
        scale = (
            max(
                (other.value for other in kind_of(study._data).parameters(study) if other.kind is parameter.kind),
                default=0.0,
            )
            or 1.0
        )
        low = End()
        high = finder.end([scale * 10.0**power for power in range(-4, 4)])
    return between(value, low, high, finder.proved)


class _EndFinder:
    def __init__(self, study: Study, design: Design, parameter: Parameter, seconds: float, holds: bool) -> None:
        self.study, self.design, self.parameter = study, design, parameter
        self.seconds, self.holds = seconds, holds
        self.proved = True

    def end(self, probes: list[float]) -> End:
        inside = self.parameter.value
        try:
            for outside in probes:
                if not self._against(outside, None).is_first or not (winner := self._optimum(outside)).is_first:
                    return End(*self._locate(inside, outside))
                if not winner.proved:
                    return End(reach=inside)
                inside = outside
        except LimitError:
            return End(reach=inside)
        except InputError:  # the value has left what the model takes
            pass
        return End()

    def _locate(self, inside: float, outside: float) -> tuple[float, Design | None]:
        """Narrow down against one rival at a time, which takes two evaluations a step and not a whole search."""
        last, outside = self._narrow(inside, outside, lambda value: self._against(value, None).is_first)
        for _ in range(_MOST_RIVALS):
            if last == inside:
                break
            if (winner := self._optimum(last)).is_first:
                self.proved &= winner.proved
                break
            rival = winner.design
            last, outside = self._narrow(inside, last, lambda v, rival=rival: self._against(v, rival).is_first)
        successor = best_of_all(self.parameter.applied(self.study, outside), self.design, self.seconds)
        self.proved &= successor.proved
        has_no_room = last == self.parameter.value
        return last if has_no_room else (last + outside) / 2, successor.design

    def _narrow(self, inside: float, outside: float, holds: Callable[[float], bool]) -> tuple[float, float]:
        if holds(outside):
            return outside, outside
        for _ in range(_MOST_HALVINGS):
            if abs(outside - inside) <= _WIDTH * outside:
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside, outside

    def _against(self, value: float, rival: Design | None) -> Winner:
        return best_among(self.parameter.applied(self.study, value), [self.design, *filter(None, [rival])], self.holds)

    def _optimum(self, value: float) -> Winner:
        return best_of_all(self.parameter.applied(self.study, value), self.design, self.seconds, self.holds)
