"""The keys of a fleet's study, by section. Those that fill a field of the model are declared on that field."""

from ....models import Costs, Crew, Design, Fleet, Mode, Parts, Surge
from ....models._base.keys import Key, Kind, keys_of
from ....models._internal import MEASURE_KEYS
from ..._study.keys import objective_keys

# These keys are not fields of the model. The parser turns them into plain rates.
_USAGE = Key(
    Kind.USAGE,
    "usage",
    'Of each running unit, such as `"35%"`, `"200 h/month"` or `"60000 km/year"`. It scales the failure rates.',
    "all the time",
)
WHEN_SHORT = Key(
    Kind.WORD,
    "usage while short",
    "Whether the `usage` of a missing unit is lost, or shared among the rest, as in a flying programme.",
    '`"lose_usage"`',
    choices=("lose_usage", "share_usage"),
)
_LIFE_SCALE = Key(
    Kind.TIME, "Weibull scale", "The characteristic life η, for the shape `life_shape`, in place of `mtbf`.", "none"
)
KEYS: dict[str, dict[str, Key]] = {
    "fleet": keys_of(Fleet) | {"usage": _USAGE, "when_short": WHEN_SHORT},
    "mode": keys_of(Mode) | {"life_scale": _LIFE_SCALE},
    "crew": keys_of(Crew),
    "parts": keys_of(Parts),
    "surge": keys_of(Surge),
    "design": keys_of(Design),
    "costs": keys_of(Costs),
    "constraints": MEASURE_KEYS,
    "objective": objective_keys(MEASURE_KEYS),
}

# Some rates may be given as their reciprocal, such as failure_rate as mtbf. These map one key to the other.
TIME_OF = {name: key.as_time[0] for keys in KEYS.values() for name, key in keys.items() if key.as_time}
RATE_OF = {time: rate for rate, time in TIME_OF.items()} | {"life_scale": "failure_rate"}
_SPELLINGS = [[rate, *(time for time in RATE_OF if RATE_OF[time] == rate)] for rate in TIME_OF]
# Setting one of these replaces the others.
OTHER_SPELLINGS = {key: tuple(other for other in keys if other != key) for keys in _SPELLINGS for key in keys}
# The keys of a mode that say how often a running unit fails, and so follow the fleet's usage.
RUNNING_KEYS = ("mtbf", "life_scale", "failure_rate", "short_failure_rate")
# Those that say how much work a repair is, and so may be in the crew's working days or shifts.
WORK_KEYS = ("mttr", "repair_rate", "rush_repair_rate", "extra_repair_rate")
