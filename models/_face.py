"""What the layers above may use of the fleet model, beside its public names. The rest may change freely."""

from ._answers.evaluation import design_to_use
from ._fleet.batch import MeasureBatch, MeasureBounds, batch_of
from ._fleet.design import (
    BACKLOG_STEP,
    COLD_SPARES,
    EXTRA_REPAIRERS,
    NOUNS,
    OPEN,
    PARTS,
    PRICED,
    REPAIR_SPEED,
    REPAIRERS,
    SPARES,
    UNLIMITED,
    VARIABLES,
    as_row,
    describe,
    design_conflicts,
    from_row,
    has_prices,
    unit_count,
)
from ._fleet.measures import (
    COMPLEMENTS,
    MEASURE_KEYS,
    MEASURES,
    PARTS_MEASURES,
    PASSAGE_MEASURES,
    QUOTIENTS,
    SHARE_MEASURES,
    TIME_MEASURES,
)
from ._fleet.traits import repair_order
from ._solvers.dominance import best_corner
from ._solvers.evaluator import Evaluator
from ._solvers.stand_in import ample_parts, stand_in

__all__ = [
    "BACKLOG_STEP",
    "COLD_SPARES",
    "COMPLEMENTS",
    "EXTRA_REPAIRERS",
    "MEASURES",
    "MEASURE_KEYS",
    "NOUNS",
    "OPEN",
    "PARTS",
    "PARTS_MEASURES",
    "PASSAGE_MEASURES",
    "PRICED",
    "QUOTIENTS",
    "REPAIRERS",
    "REPAIR_SPEED",
    "SHARE_MEASURES",
    "SPARES",
    "TIME_MEASURES",
    "UNLIMITED",
    "VARIABLES",
    "Evaluator",
    "MeasureBatch",
    "MeasureBounds",
    "ample_parts",
    "as_row",
    "batch_of",
    "best_corner",
    "describe",
    "design_conflicts",
    "design_to_use",
    "from_row",
    "has_prices",
    "repair_order",
    "stand_in",
    "unit_count",
]
