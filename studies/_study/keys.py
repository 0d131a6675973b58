"""The keys of a study, by section. Those that fill a field of the model are declared on that field."""

from ...models import Costs, Crew, Design, Fleet, Mode, Parts, Surge, System
from ...models._base.keys import Key, Kind, keys_of
from ...models._face import MEASURE_KEYS

FORMAT = 1

TOP_LEVEL = {
    "title": Key(Kind.TEXT, "title", "Heads the report.", "none"),
    **keys_of(System),
    "format": Key(Kind.COUNT, "file format", "The version of this format; a later one is refused.", str(FORMAT)),
}
KEYS: dict[str, dict[str, Key]] = {
    "fleet": keys_of(Fleet),
    "mode": keys_of(Mode),
    "crew": keys_of(Crew),
    "parts": keys_of(Parts),
    "surge": keys_of(Surge),
    "design": keys_of(Design),
    "costs": keys_of(Costs),
    "constraints": MEASURE_KEYS,
    "objective": {
        "minimize": Key(Kind.WORD, "make least", "The measure to make least.", '`"cost"`', choices=tuple(MEASURE_KEYS)),
        "maximize": Key(Kind.WORD, "make greatest", "Or one to make greatest.", "none", choices=tuple(MEASURE_KEYS)),
    },
}

# A time that stands for the reciprocal of a rate.
TIME_OF = {name: key.as_time[0] for keys in KEYS.values() for name, key in keys.items() if key.as_time}
RATE_OF = {time: rate for rate, time in TIME_OF.items()}
# Setting one of a pair replaces the other.
OTHER_SPELLING = RATE_OF | TIME_OF | {"minimize": "maximize", "maximize": "minimize"}
