"""What a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass

from .dispersion import Dispersion
from .estimates import Interval
from .surges import FittedSurge


@dataclass(frozen=True)
class Cover:
    """The spares needed for a share of the time: in the log, at a steady rate, and in the fitted model."""

    target: float
    observed: int
    steady: int | None
    fitted: int | None


@dataclass(frozen=True)
class FittedMode:
    name: str
    outages: int
    mtbf: float
    mttr: float


@dataclass(frozen=True, repr=False)
class Findings:
    """The fields of a Fit, apart from how it is shown or written."""

    source: str
    columns: Mapping[str, str]
    time_unit: str
    window: tuple[str, str]
    observed_time: float
    units: int
    repairers: int | None
    outages: int
    open_outages: int
    most_down: int
    mtbf: float
    mttr: float
    repair_cv: float
    intervals: Mapping[str, Interval]
    modes: tuple[FittedMode, ...]
    dispersion: Dispersion | None
    surge: FittedSurge | None
    cover: tuple[Cover, ...]
    warnings: tuple[str, ...]
