"""What a fleet is, and its exact behaviour in the long run and over time."""

from ._design import Costs, Design
from ._errors import InputError, LimitError, SparewiseError, UnsupportedError
from ._evaluation import Evaluation, evaluate
from ._measures import Measures
from ._system import Crew, Fleet, Mode, Parts, Surge, System
from ._transient import Transient, transient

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
