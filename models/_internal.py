"""What the layers above may use of the fleet model, beside its public names. The rest may change freely."""

from ._calls import design_to_use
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
from ._fleet.evaluating import measure, with_order_notice
from ._fleet.features import Support
from ._fleet.following import Followed, follow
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
from ._fleet.model import FleetModel
from ._fleet.rates import mean_surge_factor, surge_share
from ._fleet.simulation.ahead import simulator_compiled_ahead
from ._fleet.simulation.answers import Interval, Sampling
from ._fleet.simulation.occupancy import occupancy_by_run
from ._fleet.simulation.trial import Trial
from ._fleet.space import FROM_ONE, Aims, DesignSpace, Range, corners, missing_ends, searched_corners, space_between
from ._fleet.system import mode_names, second_stage_chance, start_failure_chance
from ._fleet.traits import has_shocks, repair_order
from ._interface.evaluation import Marginal
from ._interface.evaluator import Batch, Evaluator, Simulator
from ._interface.model import Model, Target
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
from ._interface.year import Year, year_of
from ._markov.algebra import USE_ANOTHER_METHOD, Algebra, Transition
from ._markov.building import StatedChain
from ._markov.formulas import is_name
from ._markov.model import NEEDS_UP, MarkovModel
from ._markov.over_time import follow_markov
from ._markov.program import OUTAGE_MEASURES
from ._markov.system import ChainFormulas, DesignRange, MarkovSystem, Move, move_label
from ._simulation.intervals import NORMAL_QUANTILE, jackknife_half_width, student_quantile
