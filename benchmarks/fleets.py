"""The made-up fleets that are measured, in a form that every tool can take."""

from typing import Any, NamedTuple

PRICES = {"short": 400, "repairer_idle": 35, "repairer_busy": 55, "spare": 2, "extra_busy": 110, "extra_retainer": 1}


class Case(NamedTuple):
    """Cold spares, and modes as (failure, repair, renege) rates."""

    operating: int
    repairers: int
    spares: int
    modes: tuple[tuple[float, float, float], ...] = ((0.01, 1.0, 0.0),)
    stops: bool = False

    def study(self, **design: Any) -> dict[str, Any]:
        return {
            "fleet": {"operating": self.operating, "when_down": "stop" if self.stops else "keep_running"},
            "mode": [
                dict(zip(("failure_rate", "repair_rate", "renege_rate"), mode, strict=True)) for mode in self.modes
            ],
            "crew": {"order": "shared"},
            "design": {"repairers": self.repairers, "spares": self.spares, **design},
            "costs": PRICES,
            "constraints": {"availability": 0.99},
        }

    @property
    def top(self) -> int:
        return self.spares + (1 if self.stops else self.operating)


def two_modes(operating: int, overloaded: bool) -> Case:
    """Unequal reneging rules out the product form. The load is 4% of the fleet."""
    repairers = round(operating * (0.02 if overloaded else 0.08))
    return Case(operating, repairers, operating // 10 + 10, ((0.02, 1.0, 0.002), (0.01, 0.5, 0.005)))


def upto(first: int, count: int) -> dict[str, int]:
    return {"min": first, "max": first + count - 1}
