"""What the layers above may use of the models, beside its public names. The rest may change freely."""

from ._calls import design_to_use
from ._fleet.design import (
    EXTRA_REPAIRERS,
    NOUNS,
    PRICED,
    REPAIR_SPEED,
    REPAIRERS,
    SPARES,
    UNLIMITED,
    VARIABLES,
    as_row,
    from_row,
    is_called_out,
    tolerated,
    unit_count,
)
from ._fleet.features import Support
from ._fleet.hours import WEEK, share_on_duty, weekly_spans
from ._fleet.measures import MEASURE_KEYS, MEASURES, PASSAGE_MEASURES, QUOTIENTS, SHARE_MEASURES
from ._fleet.model import FleetModel
from ._fleet.over_time import follow
from ._fleet.rates import mean_surge_factor, surge_share
from ._fleet.simulation.occupancy import occupancy_by_run
from ._fleet.space import FROM_ONE, DesignSpace, corners
from ._fleet.system import mode_names, second_stage_chance, start_failure_chance
from ._fleet.traits import has_shocks, repair_order
from ._interface.designs import OPEN, Range, describe, variables_to_list
from ._interface.evaluation import Marginal
from ._interface.evaluator import Batch, Evaluator, Simulator, Trial
from ._interface.measures import BETTER_HIGH, BETTER_LOW, COMMON_MEASURES
from ._interface.model import NEEDS_UP, USE_ANOTHER_METHOD, Aims, Model, Target
from ._interface.over_time import Followed
from ._interface.showing import (
    NOT_SETTLED,
    Intervals,
    Unsettled,
    interval_columns,
    interval_of,
    shown_downtime,
    simulation_fields,
)
from ._interface.wording import Wording
from ._interface.year import Year
from ._markov.algebra import Algebra, Transition
from ._markov.building import MarkovChain
from ._markov.formulas import is_name
from ._markov.model import MarkovModel
from ._markov.program import OUTAGE_MEASURES
from ._markov.system import ChainFormulas, DesignRange, MarkovSystem, Move, move_label
from ._simulation.intervals import NORMAL_QUANTILE, Interval, jackknife_half_width, student_quantile
from ._simulation.sampling import Sampling
