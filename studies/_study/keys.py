"""The keys that every kind of study has."""

from collections.abc import Iterable

from ...models import System
from ...models._base.keys import Key, Kind, keys_of

FORMAT = 1

TOP_LEVEL = {
    "title": Key(Kind.TEXT, "title", "Heads the report.", "none"),
    **keys_of(System),
    "format": Key(Kind.COUNT, "file format", "The version of this format; a later one is refused.", str(FORMAT)),
}
PURCHASE = {
    "price": Key(Kind.PRICE, "purchase price", "What one costs to buy.", "required"),
    "life": Key(Kind.TIME, "life", "The time over which the price is written off.", "no end"),
    "interest": Key(Kind.NUMBER, "interest", "Per year, on the money tied up.", "0"),
}

SENSES = ("minimize", "maximize")  # of the objective


def objective_keys(measures: Iterable[str], kind: Kind = Kind.WORD) -> dict[str, Key]:
    names = tuple(measures)
    return {
        "minimize": Key(kind, "make least", "The measure to make least.", '`"cost"`', choices=names),
        "maximize": Key(kind, "make greatest", "Or one to make greatest.", "none", choices=names),
    }
