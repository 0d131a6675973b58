"""A Markov chain as a study states it. These are plain data, which can be hashed and sent to another process."""

from dataclasses import dataclass
from typing import Any, NamedTuple

Formulas = tuple[tuple[str, str], ...]  # each name with its formula


class Move(NamedTuple):
    rate: str
    to: Formulas
    name: str = ""
    when: str = "1"
    loops: tuple[tuple[str, str, str], ...] = ()  # each counter of `for`, with its first and last value


class ChainFormulas(NamedTuple):
    """All that stays the same when a parameter or a design changes."""

    parameters: tuple[str, ...]
    design: tuple[str, ...]
    state: Formulas
    lets: Formulas
    moves: tuple[Move, ...]
    measures: Formulas
    has_horizon: bool = False


class DesignRange(NamedTuple):
    low: float
    high: float
    is_whole: bool


@dataclass(frozen=True)
class MarkovSystem:
    """A chain's formulas, with the value of each parameter and the range of each design variable."""

    formulas: ChainFormulas
    values: tuple[float, ...]
    ranges: tuple[DesignRange, ...]
    time_unit: str = "hour"
    horizon: float | None = None
    decisive: tuple[str, ...] = ()  # the measures that designs are judged by

    def fingerprint(self) -> list[Any]:
        """What ties a stored search to it. It goes field by field, so that one that is added later does not count."""
        formulas = self.formulas
        moves = [[move.name, move.when, move.rate, move.to, move.loops] for move in formulas.moves]
        ranges = [[name, *each[:3]] for name, each in zip(formulas.design, self.ranges, strict=True)]
        values = dict(zip(formulas.parameters, self.values, strict=True))
        return [values, ranges, formulas.state, formulas.lets, moves, formulas.measures, self.time_unit, self.horizon]


def move_label(position: int, move: Move) -> str:
    return f"move {position + 1} ({move.name})" if move.name else f"move {position + 1}"
