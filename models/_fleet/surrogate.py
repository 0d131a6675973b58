"""Surrogates: simple fleets that are solved at once. They tell a search where to start, and are never shown."""

import math
from collections.abc import Iterable, Iterator

from .._base.limits import MAX_COUNT
from .design import Costs
from .hours import share_on_duty
from .rates import highest_failure_rate, mean_failure_rate, mean_surge_factor, peak_surge_factor, unit_failure_rate
from .system import Crew, Fleet, Mode, System, start_failure_chance


def one_mode_systems(system: System) -> Iterator[System]:
    """One in an endless surge, which calls for a large crew, and one at the mean load, which calls for a small one."""
    for factor in dict.fromkeys([peak_surge_factor(system.surge), mean_surge_factor(system.surge)]):
        yield _one_mode(system, factor)


def _one_mode(system: System, factor: float) -> System:
    """One exponential mode with `factor` times the load, in the long run, and none of the rules that need a chain."""
    modes, failure = system.modes, unit_failure_rate(system)
    shares = [mode.failure_rate / failure if failure else 1 / len(modes) for mode in modes]
    # A unit that is never repaired is out for the rest of the horizon, and none is out for longer.
    longest = system.horizon or math.inf
    times = [min(1 / mode.repair_rate if mode.repair_rate else math.inf, longest) for mode in modes]
    extra_times = [
        1 / m.extra_repair_rate if m.extra_repair_rate else time for m, time in zip(modes, times, strict=True)
    ]

    def mean(values: Iterable[float]) -> float:
        return sum(share * value for share, value in zip(shares, values, strict=True))

    mode = Mode(
        failure_rate=failure * factor / (1 - start_failure_chance(system)),
        standby_failure_rate=sum(mode.standby_failure_rate for mode in modes) * factor,
        repair_rate=share_on_duty(system.crew.hours) / mean(times),
        extra_repair_rate=share_on_duty(system.crew.extra_hours) / mean(extra_times),
        join_probability=min(mean(mode.join_probability for mode in modes), 1.0),
        renege_rate=mean(mode.renege_rate for mode in modes),
    )
    mode = mode.replace(repair_cost=mean(mode.repair_cost for mode in modes))
    crew = Crew(call_in=system.crew.call_in, repair_factors=system.crew.repair_factors)
    kept = ("operating", "required", "when_down", "failure_factors", "output")
    fleet = Fleet(**{key: getattr(system.fleet, key) for key in kept})
    return System(fleet=fleet, modes=[mode], crew=crew, time_unit=system.time_unit)


def square_root_staffing(system: System) -> tuple[int, int]:
    """Repairers and spares for one mode: its load, with one and with three standard deviations to spare."""
    mode = system.modes[0]
    load = system.fleet.operating * min(mode.failure_rate / mode.repair_rate, 1.0)
    return math.ceil(load + math.sqrt(load)), math.ceil(load + 3 * math.sqrt(load))


def ample_parts(system: System) -> int:
    """A stock that is seldom out: the mean on order, and two standard deviations."""
    if not system.parts:
        return 0
    on_order = mean_failure_rate(system) / system.parts.delivery_rate
    return math.ceil(on_order + 2 * math.sqrt(on_order))


def largest_shock(system: System) -> int:
    """About the most units that a shock takes at once. Spares help little until they cover it."""
    struck = [(system.fleet.operating * mode.common_cause_reach, mode) for mode in system.modes if mode.common_cause]
    sizes = (mean + 2 * math.sqrt(mean * (1 - mode.common_cause_reach)) for mean, mode in struck)
    return math.ceil(min(max(sizes, default=0), system.fleet.operating))


def call_out_guess(system: System, costs: Costs, least: float, most: float) -> tuple[int, int]:
    """The jobs to call the crew at, by the economic order quantity, and the spares that cover the wait for it."""
    failures = mean_failure_rate(system)
    holding = costs.spare + costs.spare_on_shelf + costs.failed or costs.short
    batch = math.sqrt(costs.per_call_out * failures / holding) if holding else 0.0
    call_at = round(max(least, min(batch, most, MAX_COUNT)))
    on_its_way = failures * system.crew.call_out_time
    return call_at, math.ceil(min(max(call_at - 1, 0) + 3 * on_its_way, MAX_COUNT))


def ample_spares(system: System) -> int:
    """So many spares that, with no wait for a repairer or a part, the shelf is next to never empty."""
    worst = next(one_mode_systems(system))
    chance = start_failure_chance(system)
    out = highest_failure_rate(system, 0) * peak_surge_factor(system.surge) / worst.modes[0].repair_rate
    out /= 1 - chance
    in_runs = 20 / -math.log10(chance) if chance else 0.0
    worn_out = system.fleet.operating if any(system.fleet.ages) else 0
    return math.ceil(out + 10 * math.sqrt(out) + 20 + in_runs + 4 * largest_shock(system) + worn_out)
