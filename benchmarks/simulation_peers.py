"""One shop, written for SimPy and for Cimba as plainly and as fast as each allows.

Each unit is a process. It waits for a place in service, runs out its shorter life, and queues for the crew. The crew's
hours are worked out by arithmetic, which spares the peers any events for them. So a job that comes at night to an idle
repairer cannot be passed, as it could be in Sparewise, and the mean number failed differs a little.
"""

import math
import random
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

OPERATING, SPARES, REPAIRERS = 40, 4, 3
FAULT_MTBF, FAULT_MTTR = 200.0, 2.0  # at random, and repaired first
WEAR_MTBF, WEAR_MTTR, WEAR_SHAPE = 1000.0, 12.0, 2.5
REPAIR_CV, OPENS, CLOSES = 1.2, 6.0, 22.0  # lognormal repairs, by a crew that works every day
STUDY = {
    "fleet": {"operating": OPERATING},
    "mode": [
        {"mtbf": FAULT_MTBF, "mttr": FAULT_MTTR, "repair_law": "lognormal", "repair_cv": REPAIR_CV},
        {
            "mtbf": WEAR_MTBF,
            "mttr": WEAR_MTTR,
            "life_shape": WEAR_SHAPE,
            "repair_law": "lognormal",
            "repair_cv": REPAIR_CV,
        },
    ],
    "crew": {"order": "priority", "hours": f"daily {OPENS:02.0f}:00-{CLOSES:02.0f}:00"},
    "design": {"repairers": REPAIRERS, "spares": SPARES},
}
_WEAR_SCALE = WEAR_MTBF / math.gamma(1 + 1 / WEAR_SHAPE)
_SIGMA = math.sqrt(math.log1p(REPAIR_CV**2))
_MU = -(_SIGMA**2) / 2


class Outcome(NamedTuple):
    events: float  # failures and repairs
    mean_failed: float


def _time_to_do(now: float, work: float) -> float:
    day = math.floor(now / 24)
    done = min(max(now - 24 * day - OPENS, 0.0), CLOSES - OPENS) + work
    days = math.floor(done / (CLOSES - OPENS))
    return 24 * (day + days) + OPENS + done - days * (CLOSES - OPENS) - now


def simpy(hours: float) -> Outcome:
    import simpy

    clock, draw = simpy.Environment(), random.Random(1)
    service, crew = simpy.Resource(clock, OPERATING), simpy.PriorityResource(clock, REPAIRERS)
    repairs = time_failed = 0.0

    def unit() -> Iterator[Any]:
        nonlocal repairs, time_failed
        wear = draw.weibullvariate(_WEAR_SCALE, WEAR_SHAPE)
        while True:
            fault = draw.expovariate(1 / FAULT_MTBF)
            with service.request() as place:
                yield place
                yield clock.timeout(min(fault, wear))
            is_worn, failed_at = wear < fault, clock.now
            wear = draw.weibullvariate(_WEAR_SCALE, WEAR_SHAPE) if is_worn else wear - fault
            with crew.request(is_worn) as repairer:
                yield repairer
                work = (WEAR_MTTR if is_worn else FAULT_MTTR) * draw.lognormvariate(_MU, _SIGMA)
                yield clock.timeout(_time_to_do(clock.now, work))
            repairs, time_failed = repairs + 1, time_failed + clock.now - failed_at

    for _ in range(OPERATING + SPARES):
        clock.process(unit())
    clock.run(hours)
    return Outcome(2 * repairs, time_failed / hours)


@cache
def _cimba_model() -> Callable[[], Any]:
    import cimba
    import numba

    time_to_do = numba.njit(_time_to_do)

    class Shop(cimba.Model):
        service: cimba.Resource = cimba.Resource(capacity=OPERATING)
        crew: cimba.Resource = cimba.Resource(capacity=REPAIRERS)
        repairs: cimba.Output[float]
        time_failed: cimba.Output[float]

        @cimba.on_start
        def clear(self) -> None:
            self.repairs = 0.0
            self.time_failed = 0.0

        @cimba.process(copies=OPERATING + SPARES)
        def unit(self) -> None:
            wear = cimba.random.weibull(WEAR_SHAPE, _WEAR_SCALE)
            while True:
                fault = cimba.random.exponential(FAULT_MTBF)
                self.service.acquire(1)
                cimba.hold(min(fault, wear))
                self.service.release(1)
                is_worn, failed_at = wear < fault, cimba.now()
                wear = cimba.random.weibull(WEAR_SHAPE, _WEAR_SCALE) if is_worn else wear - fault
                self.crew.acquire(1, 0 if is_worn else 1)
                work = (WEAR_MTTR if is_worn else FAULT_MTTR) * cimba.random.lognormal(_MU, _SIGMA)
                cimba.hold(time_to_do(cimba.now(), work))
                self.crew.release(1)
                self.repairs += 1.0
                self.time_failed += cimba.now() - failed_at

    return Shop


def cimba(hours: float) -> Outcome:
    import cimba

    model = _cimba_model()()
    # All of it is warm-up to Cimba, which then keeps no history of its resources.
    found = cimba.Experiment(model, window=cimba.Window(warmup=hours, duration=1e-6), seed=1).run(workers=1)[model]
    return Outcome(2 * float(found.repairs.values.sum()), float(found.time_failed.values.sum()) / hours)
