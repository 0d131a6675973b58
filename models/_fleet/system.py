"""What a fleet is. All rates are per `System.time_unit`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .._base.errors import Conflict, Fault, Missing
from .._base.inputs import Amount, Amounts, Input, PositiveAmount, PositiveAmounts, PositiveCount
from .._base.keys import Key, Kind
from .._base.limits import LARGEST, MAX_MODES
from .._base.notes import Message
from .hours import ALWAYS, weekly_spans

LEAST_CV = 0.5**0.5  # the least coefficient of variation that two exponential stages can have

_MTBF = Key(Kind.TIME, "time between failures", "The mean for one running unit.")
_MTTR = Key(
    Kind.TIME,
    "time to repair",
    "The mean hands-on time, without any wait for a repairer or a part. With no crew, the turnaround.",
    words={"never": 0.0},
)
_LEAD_TIME = Key(Kind.TIME, "lead time", "The mean time from ordering a part to its delivery.")


def _readable_hours(text: str | None) -> str | None:
    weekly_spans(text)
    return text


Order = Literal["first_come", "priority", "shared"]
Hours = Annotated[str | None, AfterValidator(_readable_hours)]


class Fleet(Input):
    """The units that should run. The system is up while `required` of them do (default: all)."""

    operating: Annotated[PositiveCount, Key(Kind.COUNT, "units in service", "How many units should be running.")]
    required: Annotated[
        PositiveCount | None,
        Key(Kind.COUNT, "units needed", "The fewest running units that count as up.", "`operating`"),
    ] = None
    when_down: Annotated[
        Literal["keep_running", "stop"],
        Key(Kind.WORD, "while down", "Whether units go on failing while the system is down."),
    ] = "keep_running"
    failure_factors: Annotated[
        Amounts,
        Key(Kind.NUMBER, "failure factors", "Scales every failure rate, by 0, 1, … units failed.", is_list=True),
    ] = (1.0,)
    output: Annotated[Amount, Key(Kind.NUMBER, "output of a unit", "What one running unit adds to the throughput.")] = (
        1.0
    )
    changeover: Annotated[
        Amount,
        Key(Kind.TIME, "changeover time", "The mean for a unit to go into service, from the shelf or from repair."),
    ] = 0.0
    ages: Annotated[
        Amounts,
        Key(
            Kind.TIME,
            "ages",
            "Of the running units at time 0: one for all, or one each. Counted as the MTBF is; it needs a `horizon`.",
            is_list=True,
        ),
    ] = (0.0,)

    @property
    def needed(self) -> int:
        """The units that must run: `required`, with its default filled in."""
        return self.required or self.operating

    def _conflicts(self) -> Iterator[Fault]:
        if self.needed > self.operating:
            yield Conflict("required", f"cannot exceed the {self.operating} operating units", self.required)
        if len(self.ages) not in (1, self.operating):
            remedy = f"has {len(self.ages):,} entries; give one age for all, or {self.operating:,}: one for each unit"
            yield Conflict("ages", remedy)


class Mode(Input):
    """One way to fail and be repaired. A rate left as None follows `failure_rate` or `repair_rate`.

    A `repair_rate` of 0 means that a unit failed in this mode is never repaired.
    """

    failure_rate: Annotated[Amount, Key(Kind.RATE, "failure rate", "Of one running unit.", as_time=("mtbf", _MTBF))]
    repair_rate: Annotated[Amount, Key(Kind.RATE, "repair rate", "Of one repairer at work.", as_time=("mttr", _MTTR))]
    name: Annotated[str, Key(Kind.TEXT, "name", "Names the mode in paths and results.")] = ""
    standby_failure_rate: Annotated[
        Amount,
        Key(Kind.RATE, "failure rate on the shelf", "Of one spare that is not cold.", words={"as running": 0.0}),
    ] = 0.0
    short_failure_rate: Annotated[
        Amounts | None,
        Key(
            Kind.RATE,
            "failure rate while short",
            "Of one running unit, by 1, 2, … units short.",
            "`failure_rate`",
            is_list=True,
        ),
    ] = None
    rush_repair_rate: Annotated[
        PositiveAmount | None, Key(Kind.RATE, "rush repair rate", "While no repairer is free.", "`repair_rate`")
    ] = None
    extra_repair_rate: Annotated[
        PositiveAmount | None,
        Key(Kind.RATE, "extra repairers' rate", "Of one extra repairer at work.", "`repair_rate`"),
    ] = None
    renege_rate: Annotated[
        Amount,
        Key(Kind.RATE, "rate of sending out", "At which a waiting unit leaves the queue and comes back working."),
    ] = 0.0
    join_probability: Annotated[
        Amount,
        Key(
            Kind.NUMBER,
            "chance of joining the queue",
            "Of a failure while no repairer is free; the rest are put up with.",
        ),
    ] = 1.0
    repair_cv: Annotated[
        Amount,
        Field(le=1000),
        Key(Kind.NUMBER, "spread of repair times", "Their standard deviation over their mean, up to 1,000."),
    ] = 1.0
    repair_law: Annotated[
        Literal["lognormal", "gamma"] | None,
        Key(Kind.WORD, "law of repair times", "With the spread `repair_cv`.", "two stages, or gamma below 0.7071"),
    ] = None
    life_shape: Annotated[
        float | Literal["fixed"],
        Key(
            Kind.NUMBER,
            "wear",
            "The Weibull shape of lives, from 0.1 to 100; above 1 is wear.",
            words={"fixed": "fixed"},
        ),
    ] = 1.0
    common_cause: Annotated[
        Amount, Key(Kind.NUMBER, "common-cause share", "The share of the running units' failures that come in shocks.")
    ] = 0.0
    common_cause_reach: Annotated[
        PositiveAmount, Key(Kind.NUMBER, "reach of a shock", "The chance that a shock fails each running unit.")
    ] = 1.0
    start_failure: Annotated[
        Amount,
        Key(Kind.NUMBER, "chance of a failed start", "That a spare fails in this mode as it is taken from the shelf."),
    ] = 0.0
    renews: Annotated[
        Literal["own", "all"],
        Key(Kind.WORD, "lives renewed", "Whether a failure or service in this mode renews all the unit's modes."),
    ] = "own"
    repair_cost: Annotated[
        Amount, Key(Kind.PRICE, "price of a repair", "For each repair in this mode, on top of `costs.per_repair`.")
    ] = 0.0

    def _conflicts(self) -> Iterator[Fault]:
        if self.start_failure >= 1:
            remedy = 'must be below 1, such as 0.02 or "2%"; it is the chance that a spare fails to start'
            yield Fault("start_failure", remedy, self.start_failure)
        if self.repair_cost and not self.repair_rate:
            yield Conflict(
                "repair_cost", Message('is never paid while `mttr` is "never"; remove either'), self.repair_cost
            )
        for key in ("join_probability", "common_cause", "common_cause_reach"):
            if (value := getattr(self, key)) > 1:
                yield Fault(key, 'must lie between 0 and 1, such as 0.9 or "90%"', value)
        if self.life_shape != "fixed" and not 0.1 <= self.life_shape <= 100:
            yield Fault("life_shape", 'must be 0.1 or more and at most 100, or "fixed"', self.life_shape)


class Crew(Input):
    """The order and hours of work, when extra repairers come, and how their speed changes with the number failed."""

    call_in: Annotated[
        Literal["queue", "backlog", "spares_out", "short"], Key(Kind.WORD, "call-in rule", "When extra repairers come.")
    ] = "queue"
    repair_factors: Annotated[
        PositiveAmounts,
        Key(
            Kind.NUMBER,
            "repair factors",
            "Scales the permanent crew's repair rate, by 1, 2, … units failed.",
            is_list=True,
        ),
    ] = (1.0,)
    order: Annotated[
        Order | None,
        Key(
            Kind.WORD,
            "order of repair",
            "Which job is next. Priority goes to the modes listed first.",
            '`"shared"` where allowed, else `"first_come"`',
        ),
    ] = None
    hours: Annotated[
        Hours, Key(Kind.TEXT, "working hours", 'Of the permanent crew, such as `"Mon-Fri 08:00-16:00"`.', "always")
    ] = None
    extra_hours: Annotated[
        Hours, Key(Kind.TEXT, "extra repairers' hours", "When extra repairers can be called.", "always")
    ] = None
    call_out_time: Annotated[
        Amount,
        Key(
            Kind.TIME, "call-out time", "The mean for the permanent crew to arrive. It then leaves when it has no job."
        ),
    ] = 0.0


class Parts(Input):
    """Each repair uses up a part, which is reordered."""

    delivery_rate: Annotated[
        PositiveAmount, Key(Kind.RATE, "delivery rate", "Of one order.", as_time=("lead_time", _LEAD_TIME))
    ]
    ordering: Annotated[
        Literal["on_failure", "on_start"],
        Key(Kind.WORD, "ordering rule", "Whether a part is claimed when a unit fails or when its repair starts."),
    ] = "on_failure"


class Surge(Input):
    """Calm and rough spells alternate; failures come `failure_factor` times as fast in a rough one."""

    failure_factor: Annotated[
        PositiveAmount, Key(Kind.NUMBER, "surge factor", "Scales every failure rate in a rough spell.")
    ]
    mean_length: Annotated[PositiveAmount, Key(Kind.TIME, "length of a surge", "The mean length of a rough spell.")]
    mean_gap: Annotated[PositiveAmount, Key(Kind.TIME, "time between surges", "The mean length of a calm spell.")]


class System(Input):
    """A fleet with its failure modes and repair rules: all but the design and the prices."""

    fleet: Fleet
    modes: Annotated[Sequence[Mode], Field(min_length=1, max_length=MAX_MODES), AfterValidator(tuple)]
    crew: Crew = Crew()
    parts: Parts | None = None
    surge: Surge | None = None
    time_unit: Annotated[
        Literal["second", "minute", "hour", "day", "week", "month", "year"],
        Key(Kind.WORD, "unit of time", "Of bare numbers, and of the results in JSON."),
    ] = "hour"
    horizon: Annotated[
        PositiveAmount | None, Key(Kind.TIME, "horizon", "Plan for this period from time 0.", "the long run")
    ] = None

    def _conflicts(self) -> Iterator[Fault]:
        names = [mode.name for mode in self.modes if mode.name]
        for name in sorted({name for name in names if names.count(name) > 1}):
            yield Conflict("mode.name", "is used twice; give each mode its own name", name)
        if self.horizon is None and not all(mode.repair_rate for mode in self.modes):
            remedy = (
                'needs a horizon, as no unit lasts for ever; add `horizon = "3 years"` at the top, or a repair time'
            )
            yield Missing("mode.mttr", Message(remedy), "never")
        if self.horizon is None and any(self.fleet.ages):
            remedy = 'needs a horizon, as the long run forgets them; add `horizon = "3 years"` at the top'
            yield Missing("fleet.ages", Message(remedy))
        if (total := start_failure_chance(self)) >= 1:
            yield Conflict("mode.start_failure", f"adds up to {total:g} over the modes; keep the sum below 1")
        if self.crew.order == "shared" and (obstacle := against_sharing(self)):
            yield Conflict("crew.order", f'cannot be combined with {obstacle}; use "first_come"', "shared")
        if self.parts and self.parts.ordering == "on_start":
            yield from _on_start_conflicts(self)
        if _rate_span(self) > LARGEST:
            yield Fault("mode", f"the rates and factors span more than {LARGEST:g}; check their units")


def against_sharing(system: System) -> str:
    """What rules out sharing the crew between the modes in proportion (processor sharing); empty if nothing does."""
    if not all(has_exponential_repairs(mode) and mode.life_shape == 1 for mode in system.modes):
        return "times that are not exponential"
    if has_hours(system):
        return "working hours"
    return "parts and several modes" if system.parts and len(system.modes) > 1 else ""


def has_exponential_repairs(mode: Mode) -> bool:
    return not mode.repair_rate or (mode.repair_cv == 1 and mode.repair_law != "lognormal")


def second_stage_chance(mode: Mode) -> float | None:
    """The chance that a repair has a second exponential stage, in the two-moment Coxian fit of Marie (1980).

    It is 0 for exponential repairs, and None for a law that is not made of such stages.
    """
    if has_exponential_repairs(mode):
        return 0.0
    if mode.repair_law is None and mode.repair_cv >= LEAST_CV * (1 - 1e-12):
        return min(0.5 / mode.repair_cv**2, 1.0)
    return None


def start_failure_chance(system: System) -> float:
    """The chance that a spare fails to start, in any mode."""
    return sum(mode.start_failure for mode in system.modes)


def has_hours(system: System) -> bool:
    return any(weekly_spans(hours) != ALWAYS for hours in (system.crew.hours, system.crew.extra_hours))


def _on_start_conflicts(system: System) -> Iterator[Fault]:
    mode, remedy = system.modes[0], 'cannot be combined with parts ordered "on_start"; remove it or order "on_failure"'
    if len(system.modes) > 1:
        yield Conflict("mode", f"a second mode {remedy}")
    plain = {"join_probability": 1, "renege_rate": 0, "rush_repair_rate": mode.repair_rate, "repair_cv": 1}
    plain |= {"repair_law": None, "life_shape": 1, "common_cause": 0, "start_failure": 0}
    for key, default in plain.items():
        if (value := getattr(mode, key)) not in (default, None):
            yield Conflict(f"mode.{key}", remedy, value)
    if not mode.repair_rate:
        yield Conflict("mode.mttr", remedy, "never")
    if has_hours(system):
        yield Conflict("crew.hours", remedy, system.crew.hours or system.crew.extra_hours)
    for key, time in (("fleet.changeover", system.fleet.changeover), ("crew.call_out_time", system.crew.call_out_time)):
        if time:
            yield Conflict(key, remedy, time)


def _rate_span(system: System) -> float:
    """A bound on the ratio of any two rates once the factors are applied, which must fit in a double."""
    rates = [
        rate
        for mode in system.modes
        for rate in (
            *(mode.failure_rate, mode.standby_failure_rate, *(mode.short_failure_rate or ())),
            *(mode.repair_rate, mode.rush_repair_rate, mode.extra_repair_rate, mode.renege_rate),
        )
    ]
    rates += [1 / time for time in (system.fleet.changeover, system.crew.call_out_time) if time]
    span = 1.0
    surge = system.surge.failure_factor if system.surge else 1.0
    for group in (rates, (1.0, *system.fleet.failure_factors), (1.0, *system.crew.repair_factors), (1.0, surge)):
        positive = [value for value in group if value]
        span *= max(positive, default=1.0) / min(positive, default=1.0)
    return span


def mode_names(system: System) -> list[str]:
    """Each mode's name, or its position from 1 where it has none."""
    return [mode.name or str(position) for position, mode in enumerate(system.modes, 1)]
