"""The keys of a study, and what kind of value each takes."""

from typing import Any

from ..models._design import VARIABLES, Costs
from ..models._measures import FLOW_MEASURES, MEASURES, TIME_MEASURES
from ._reading.units import Kind

WORD, TEXT = "word", "text"  # one of a few fixed words; free text

KEYS: dict[str, dict[str, Any]] = {
    "fleet": {
        "operating": Kind.COUNT,
        "required": Kind.COUNT,
        "when_down": WORD,
        "failure_factors": Kind.NUMBER,
        "output": Kind.NUMBER,
    },
    "mode": {
        "name": TEXT,
        "mtbf": Kind.TIME,
        "mttr": Kind.TIME,
        **dict.fromkeys(("failure_rate", "standby_failure_rate", "short_failure_rate", "repair_rate"), Kind.RATE),
        **dict.fromkeys(("rush_repair_rate", "extra_repair_rate", "renege_rate"), Kind.RATE),
        "join_probability": Kind.NUMBER,
        "repair_cv": Kind.NUMBER,
    },
    "crew": {"call_in": WORD, "repair_factors": Kind.NUMBER},
    "parts": {"lead_time": Kind.TIME, "delivery_rate": Kind.RATE, "ordering": WORD},
    "surge": {"failure_factor": Kind.NUMBER, "mean_length": Kind.TIME, "mean_gap": Kind.TIME},
    "design": dict.fromkeys(VARIABLES, Kind.COUNT) | {"repair_speed": Kind.NUMBER},
    "costs": {name: Kind.PRICE if name.startswith("per_") else Kind.PRICE_RATE for name in Costs.model_fields},
    "constraints": dict.fromkeys(MEASURES, Kind.NUMBER)
    | dict.fromkeys(TIME_MEASURES, Kind.TIME)
    | dict.fromkeys(FLOW_MEASURES, Kind.RATE)
    | {"cost": Kind.PRICE_RATE},
    "objective": {"minimize": WORD, "maximize": WORD},
}
TOP_LEVEL = ("title", "time_unit", "format")
LISTS = ("failure_factors", "short_failure_rate", "repair_factors")

# A time that stands for the reciprocal of a rate.
RATE_OF = {"mtbf": "failure_rate", "mttr": "repair_rate", "lead_time": "delivery_rate"}
TIME_OF = {rate: time for time, rate in RATE_OF.items()}
# Setting one of a pair replaces the other.
OTHER_SPELLING = RATE_OF | TIME_OF | {"minimize": "maximize", "maximize": "minimize"}
