"""What the layers above may use of the fleet model, beside its public names. The rest may change freely."""

from ._answers.evaluating import measure, with_order_notice
from ._answers.evaluation import Marginal
from ._answers.following import Followed, follow
from ._answers.subjects import design_to_use
from ._answers.year import Year, year_of
from ._fleet.design import (
    EXTRA_REPAIRERS,
    NOUNS,
    OPEN,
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
    is_called_out,
    unit_count,
)
from ._fleet.features import Support
from ._fleet.hours import WEEK, share_on_duty, weekly_spans
from ._fleet.measures import (
    BETTER_HIGH,
    BETTER_LOW,
    MEASURE_KEYS,
    MEASURES,
    PARTS_MEASURES,
    PASSAGE_MEASURES,
    QUOTIENTS,
    SHARE_MEASURES,
)
from ._fleet.rates import mean_surge_factor, surge_share
from ._fleet.showing import (
    NOT_SETTLED,
    Intervals,
    Unsettled,
    interval_columns,
    interval_of,
    shown_downtime,
    simulation_fields,
)
from ._fleet.space import FROM_ONE, Aims, DesignSpace, Range, corners, missing_ends, searched_corners, space_between
from ._fleet.system import mode_names, second_stage_chance, start_failure_chance
from ._fleet.traits import has_shocks, repair_order
from ._fleet.wording import Wording
from ._markov.algebra import USE_ANOTHER_METHOD, Algebra, Transition
from ._markov.building import StatedChain
from ._markov.formulas import is_name
from ._markov.model import NEEDS_UP, MarkovModel
from ._markov.over_time import follow_markov
from ._markov.program import OUTAGE_MEASURES
from ._markov.system import ChainFormulas, DesignRange, MarkovSystem, Move, move_label
from ._model.fleet import FleetModel
from ._model.interface import Model, Target
from ._simulation.ahead import simulator_compiled_ahead
from ._simulation.answers import Interval, Sampling
from ._simulation.intervals import NORMAL_QUANTILE, jackknife_half_width, student_quantile
from ._simulation.occupancy import occupancy_by_run
from ._simulation.trial import Trial
from ._solvers.evaluator import Batch, Evaluator, Simulator
