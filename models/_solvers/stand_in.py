"""The nearest system that is solved at once. It tells a search where to start, and is never shown."""

import math
from collections.abc import Iterable

from .._fleet.hours import share_on_duty
from .._fleet.system import Crew, Mode, System


def stand_in(system: System) -> System:
    """One exponential mode with the same mean load, in the long run, with no parts, surges, shocks or hours."""
    modes, surge = system.modes, system.surge
    failure = sum(mode.failure_rate for mode in modes)
    shares = [mode.failure_rate / failure if failure else 1 / len(modes) for mode in modes]
    # A unit that is never repaired is out for the rest of the horizon, and none is out for longer.
    longest = system.horizon or math.inf
    times = [min(1 / mode.repair_rate if mode.repair_rate else math.inf, longest) for mode in modes]
    extra_times = [
        1 / m.extra_repair_rate if m.extra_repair_rate else time for m, time in zip(modes, times, strict=True)
    ]

    def mean(values: Iterable[float]) -> float:
        return sum(share * value for share, value in zip(shares, values, strict=True))

    factor = 1 + (surge.failure_factor - 1) * surge.mean_length / (surge.mean_length + surge.mean_gap) if surge else 1.0
    mode = Mode(
        failure_rate=failure * factor,
        standby_failure_rate=sum(mode.standby_failure_rate for mode in modes) * factor,
        repair_rate=share_on_duty(system.crew.hours) / mean(times),
        extra_repair_rate=share_on_duty(system.crew.extra_hours) / mean(extra_times),
        join_probability=min(mean(mode.join_probability for mode in modes), 1.0),
        renege_rate=mean(mode.renege_rate for mode in modes),
    )
    crew = Crew(call_in=system.crew.call_in, repair_factors=system.crew.repair_factors)
    return System(fleet=system.fleet, modes=[mode], crew=crew, time_unit=system.time_unit)


def ample_parts(system: System) -> int:
    """A stock that is seldom out: the mean on order, and two standard deviations."""
    if not system.parts:
        return 0
    on_order = system.fleet.operating * stand_in(system).modes[0].failure_rate / system.parts.delivery_rate
    return math.ceil(on_order + 2 * math.sqrt(on_order))


def largest_shock(system: System) -> int:
    """About the most units that a shock takes at once. Spares help little until they cover it."""
    struck = [(system.fleet.operating * mode.common_cause_reach, mode) for mode in system.modes if mode.common_cause]
    sizes = (mean + 2 * math.sqrt(mean * (1 - mode.common_cause_reach)) for mean, mode in struck)
    return math.ceil(min(max(sizes, default=0), system.fleet.operating))
