"""What ties a stored search to a fleet. A later release must give the same for the same study."""

from collections.abc import Sequence
from typing import Any

from .._base.arrays import Array
from .design import VARIABLES, Costs
from .system import System
from .traits import repair_order

_FIRST_VARIABLES = ("repairers", "spares", "extra_repairers", "cold_spares", "parts", "backlog_step", "repair_speed")


def journal_columns(high: Array) -> list[int]:
    """The variables that a journal holds. One that is newer than the format is there only if it is used."""
    later = [column for column, name in enumerate(VARIABLES) if name not in _FIRST_VARIABLES and high[column]]
    return [*map(VARIABLES.index, _FIRST_VARIABLES), *later]


def fleet_fingerprint(
    system: System, costs: Costs, corners: tuple[Array, Array], objective: Any, constraints: Sequence[Any]
) -> tuple[list[Any], list[Any]]:
    """The inputs and the limits, without defaults, so that an option added later leaves old journals valid."""
    parts = [_without_idle_order(system), costs, objective, *sorted(constraints, key=repr)]
    described = [part.model_dump(mode="json", exclude_defaults=True) for part in parts]
    ranges = [corner[journal_columns(corners[1])].tolist() for corner in corners]
    return [described[:3], ranges], described[3:]


def _without_idle_order(system: System) -> System:
    """Drop an order of repair that changes nothing, as there is one mode or it is the default anyway."""
    unstated = system.model_copy(update={"crew": system.crew.model_copy(update={"order": None})})
    return unstated if len(system.modes) == 1 or repair_order(unstated) == repair_order(system) else system
