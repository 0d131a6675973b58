"""What a fleet is, and its exact behaviour in the long run and over time."""

from typing import TYPE_CHECKING, Any

from ._base.lazy import public_name

if TYPE_CHECKING:
    from ._base.errors import InputError, LimitError, SparewiseError, UnsupportedError
    from ._calls import evaluate, transient
    from ._fleet.design import Costs, Design
    from ._fleet.measures import Measures
    from ._fleet.system import Crew, Fleet, Mode, Parts, Surge, System
    from ._interface.evaluation import Evaluation
    from ._interface.over_time import Transient

__all__ = [
    "Costs",
    "Crew",
    "Design",
    "Evaluation",
    "Fleet",
    "InputError",
    "LimitError",
    "Measures",
    "Mode",
    "Parts",
    "SparewiseError",
    "Surge",
    "System",
    "Transient",
    "UnsupportedError",
    "evaluate",
    "transient",
]

_HOMES = {
    "._calls": ("evaluate", "transient"),
    "._interface.evaluation": ("Evaluation",),
    "._interface.over_time": ("Transient",),
    "._base.errors": ("InputError", "LimitError", "SparewiseError", "UnsupportedError"),
    "._fleet.design": ("Costs", "Design"),
    "._fleet.measures": ("Measures",),
    "._fleet.system": ("Crew", "Fleet", "Mode", "Parts", "Surge", "System"),
}


def __getattr__(name: str) -> Any:
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__
