"""The measures that mean the same in every kind of study."""

from typing import NamedTuple

from .._base.keys import Key, Kind


class Share(Key):
    """A measure that lies between 0 and 1."""


COMMON_MEASURES = {
    "availability": Share(Kind.NUMBER, "availability", "The share of time up."),
    "unavailability": Share(Kind.NUMBER, "time down", "The share of time down, summed on its own."),
    "outage_frequency": Key(Kind.RATE, "outages", "How often the system goes down."),
    "mean_outage": Key(Kind.TIME, "length of an outage", "The mean time from going down to being up again."),
    "mttf": Key(Kind.TIME, "time to the first outage", "The mean, from nothing failed, calm and fully stocked."),
    "reliability": Share(Kind.NUMBER, "chance of no outage", "Over the `horizon`, which it needs."),
    "cost": Key(Kind.PRICE_RATE, "cost", "The sum of each price times its quantity."),
}
# Which way is plainly better for a measure of each name. Of any other, such as utilisation, either may be wanted.
BETTER_LOW = (
    *("unavailability", "mean_failed", "mean_short", "mean_waiting", "failure_flow", "balk_flow", "renege_flow"),
    *("mean_turnaround", "mean_wait", "outage_frequency", "mean_outage", "cost", "stockout", "mean_awaiting_parts"),
    "call_out_flow",
)
BETTER_HIGH = (
    *("availability", "full_strength", "fleet_availability", "machine_availability", "throughput", "mean_operating"),
    *("mttf", "fill_rate", "reliability"),
)


class Complements(NamedTuple):
    """Two shares that add up to 1. Designs are ranked by their odds, which keep their digits when either is near 0."""

    good: str
    bad: str
    odds: str


COMPLEMENTS = {
    name: pair
    for pair in (
        Complements("availability", "unavailability", "down_odds"),
        Complements("reliability", "unreliability", "outage_odds"),
    )
    for name in (pair.good, pair.bad)
}
