"""What a fit found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...models._base.notes import Note
from ...models._base.results import Frozen
from ...models._internal import Interval
from .caveats import Caveat
from .modelling import FittedModel
from .outages import OutageLog
from .patterns.dispersion import Dispersion
from .patterns.laws import RepairLaw, Wear
from .patterns.periods import Period
from .patterns.shocks import Shocks
from .patterns.surges import FittedSurge
from .patterns.weeks import Weekly


@dataclass(frozen=True)
class Cover:
    """The spares needed for a share of the time: in the log, at a steady rate, and in the fitted model.

    The next period, as long as the log, is likely to need from `low` to `high`.
    """

    target: float
    observed: int
    steady: int | None
    fitted: int | None
    low: int
    high: int


@dataclass(frozen=True)
class FittedMode:
    name: str
    outages: int
    mtbf: float
    mttr: float


@dataclass(frozen=True, repr=False)
class FitFindings:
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
    warnings: tuple[Note, ...]
    periods: tuple[Period, ...] = ()
    changes: tuple[str, ...] = ()
    next_period: Mapping[str, Interval] = field(default_factory=Frozen)  # the likely MTBF and MTTR
    common_cause: Shocks | None = None
    repair_law: RepairLaw | None = None
    wear: Wear | None = None
    weekly: Weekly | None = None
    fitted_with: tuple[str, ...] = ()  # the study keys that the fitted cover allows for
    fitted_error: int | None = None  # in spares, at 95%, if the fitted cover is simulated
    _caveats: tuple[Caveat, ...] = field(default=(), compare=False)  # the warnings, with their weights
    _model: FittedModel | None = field(default=None, compare=False)
    _log: OutageLog | None = field(default=None, compare=False)
