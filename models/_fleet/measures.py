"""The measures of a design."""

import math
from dataclasses import dataclass
from typing import Annotated

from .._base.field_help import document_fields
from .._base.keys import Key, Kind
from .._interface.measures import COMMON_MEASURES, Share
from .system import System


@dataclass(frozen=True)
class Measures:
    """The measures of one design. Infinite is `inf` and undefined is `nan`; JSON has null for both."""

    availability: Annotated[float, COMMON_MEASURES["availability"]]
    unavailability: Annotated[float, COMMON_MEASURES["unavailability"]]
    full_strength: Annotated[
        float, Share(Kind.NUMBER, "time at full strength", "The share of time with no unit missing.")
    ]
    fleet_availability: Annotated[
        float, Share(Kind.NUMBER, "share of units running", "The mean number running, over `operating`.")
    ]
    machine_availability: Annotated[
        float, Share(Kind.NUMBER, "share of units not failed", "Of all units, spares included.")
    ]
    throughput: Annotated[float, Key(Kind.NUMBER, "throughput", "The mean number running, times `output`.")]
    mean_failed: Annotated[float, Key(Kind.NUMBER, "units failed", "The mean number failed.")]
    mean_operating: Annotated[float, Key(Kind.NUMBER, "units running", "The mean number running.")]
    mean_short: Annotated[float, Key(Kind.NUMBER, "units missing", "The mean number missing from service.")]
    mean_spares: Annotated[float, Key(Kind.NUMBER, "spares on the shelf", "The mean number ready for use.")]
    mean_busy: Annotated[float, Key(Kind.NUMBER, "repairers busy", "The mean number of the permanent crew at work.")]
    mean_idle: Annotated[
        float, Key(Kind.NUMBER, "repairers idle", "The mean number of the permanent crew with no work.")
    ]
    mean_extra_busy: Annotated[
        float, Key(Kind.NUMBER, "extra repairers busy", "The mean number of extra repairers at work.")
    ]
    mean_waiting: Annotated[float, Key(Kind.NUMBER, "jobs waiting", "The mean number waiting for a repairer.")]
    crew_active: Annotated[
        float, Share(Kind.NUMBER, "time with a repairer busy", "The share of time with a permanent repairer at work.")
    ]
    crew_utilisation: Annotated[
        float, Share(Kind.NUMBER, "crew utilisation", "The mean number at work, over the mean number on duty.")
    ]
    failure_flow: Annotated[
        float, Key(Kind.RATE, "failures", "Those that take a unit out, failed starts included, per unit time.")
    ]
    balk_flow: Annotated[float, Key(Kind.RATE, "failures put up with", "Those that balk, per unit time.")]
    repair_flow: Annotated[float, Key(Kind.RATE, "repairs", "Per unit time.")]
    renege_flow: Annotated[float, Key(Kind.RATE, "units sent out", "Those that renege, per unit time.")]
    mean_turnaround: Annotated[float, Key(Kind.TIME, "turnaround", "The mean time that a failed unit is away.")]
    mean_wait: Annotated[float, Key(Kind.TIME, "wait for a repairer", "The mean for a failed unit.")]
    outage_frequency: Annotated[float, COMMON_MEASURES["outage_frequency"]]
    mean_outage: Annotated[float, COMMON_MEASURES["mean_outage"]]
    mttf: Annotated[float, COMMON_MEASURES["mttf"]]
    cost: Annotated[float, COMMON_MEASURES["cost"]]
    mean_parts: Annotated[float | None, Key(Kind.NUMBER, "parts in stock", "The mean; it needs `[parts]`.")] = None
    stockout: Annotated[
        float | None, Share(Kind.NUMBER, "time out of parts", "The share of time with no part in stock.")
    ] = None
    mean_awaiting_parts: Annotated[float | None, Key(Kind.NUMBER, "units awaiting a part", "The mean number.")] = None
    fill_rate: Annotated[
        float, Share(Kind.NUMBER, "fill rate", "The share of running units' failures that find a spare that starts.")
    ] = math.nan
    reliability: Annotated[float | None, COMMON_MEASURES["reliability"]] = None
    call_out_flow: Annotated[float, Key(Kind.RATE, "call-outs", "Of the permanent crew, per unit time.")] = 0.0

    def __eq__(self, other: object) -> bool:
        """Compare the values, so that an undefined measure equals itself, though `nan` does not."""
        return isinstance(other, Measures) and self._comparable() == other._comparable()

    def __hash__(self) -> int:
        return hash(self._comparable())

    def _comparable(self) -> tuple[tuple[str, float | None], ...]:
        return tuple((name, None if math.isnan(value) else value) for name, value in self.to_dict().items())

    def __getitem__(self, name: str) -> float:
        return self.to_dict()[name]

    def to_dict(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}


MEASURE_KEYS: dict[str, Key] = {name: hint.__metadata__[0] for name, hint in Measures.__annotations__.items()}
document_fields(Measures, {name: [key] for name, key in MEASURE_KEYS.items()})
MEASURES = tuple(MEASURE_KEYS)
SHARE_MEASURES = tuple(name for name, key in MEASURE_KEYS.items() if isinstance(key, Share))
PARTS_MEASURES = ("mean_parts", "stockout", "mean_awaiting_parts")
# Measures that say little if the crew is unlimited, as no job then waits.
CREW_MEASURES = ("mean_idle", "crew_utilisation", "mean_extra_busy", "mean_waiting", "mean_wait")
# Mean first-passage times: from the start to an outage, and from the start of an outage to its end.
PASSAGE_MEASURES = ("mttf", "mean_outage")


# A derived measure is the sum of the first names over the sum of the second.
QUOTIENTS = {
    "fleet_availability": (("mean_operating",), ("operating",)),
    "machine_availability": (
        ("mean_operating", "mean_changing", "mean_spares"),
        ("operating", "spares", "cold_spares"),
    ),
    "crew_utilisation": (("mean_busy", "mean_extra_busy"), ("crew_on_duty",)),
    "mean_turnaround": (("mean_failed",), ("failure_flow",)),
    "fill_rate": (("filled_flow",), ("demand_flow",)),
    "mean_wait": (("mean_waiting",), ("failure_flow",)),
}


def measures_of(system: System) -> list[str]:
    """The names of the measures that apply to this system."""
    absent: list[str] = [] if system.parts else list(PARTS_MEASURES)
    if system.horizon is None:
        absent.append("reliability")
    return [name for name in MEASURES if name not in absent]
