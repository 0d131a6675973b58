import random

import numpy as np
import pytest
from featured import FEATURES, study_with
from support import KINDS, SHOP_KINDS, random_shop, random_study

from sparewise.models._fleet.measures import MEASURES, measures_of
from sparewise.models._fleet.solvers.evaluators import evaluator_for
from sparewise.models._interface.designs import OPEN
from sparewise.models._interface.measures import COMPLEMENTS
from sparewise.models._internal import VARIABLES, corners
from sparewise.optimizer._problem.boxes import Box
from sparewise.optimizer._problem.formulation import formulate
from sparewise.studies import load_study


@pytest.mark.parametrize("kind", [*KINDS, *(f"shop {kind}" for kind in SHOP_KINDS)])
@pytest.mark.parametrize("seed", range(12))
def test_every_design_in_a_box_lies_within_its_bounds(seed, kind):
    draw = random.Random(seed)
    size = 2000 if kind == "plain" and seed % 2 else 5
    study = load_study(random_shop(seed, kind[5:]) if "shop" in kind else random_study(seed, kind, size))
    low = corners(study.design)[0]
    high = low + np.array([draw.choice([0, 1, 3]) if i < 2 or low[i] else 0 for i in range(len(low))])
    high[-1] = low[-1] + 0.2 * (high[-1] - low[-1])
    if "shop" in kind:  # a whole queue doubles with each spare
        high = np.minimum(high, low + np.array([kind != "shop unlimited", 1, 1, 0, 1, 1, 0, 1]))
    evaluator = evaluator_for(study.system, study.costs, high, set(MEASURES) - {"mttf"})
    designs = next(Box.of(study.model, low, high).batches(10_000))
    designs = designs[:: 1 + len(designs) // 40]
    designs[1::2, -1] = high[-1]
    batch = evaluator(designs)
    if seed % 3 == 0:
        high[1 if "unlimited" in kind else draw.choice([0, 1])] = OPEN
    bounds = evaluator.bounds(low, high)
    for name in set(MEASURES) - {"mttf", "mean_outage"}:
        least, most = bounds[name]
        assert not (batch[name] < least * (1 - 1e-12)).any(), name
        assert not (batch[name] > most * (1 + 1e-12)).any(), name


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("seed", range(8))
def test_every_measure_lies_within_its_bounds_with_every_feature(seed, feature):
    """A feature that no chain takes is simulated, and there the bounds must reach the interval, twice over."""
    study, draw = load_study(study_with(feature, seed)), np.random.default_rng(seed)
    form, names = formulate(study), measures_of(study.system)
    box, evaluator = form.box, form.model.evaluator(form.box.high, names)
    designs = draw.permutation(next(box.batches(10_000)))[:6]
    if max(map(evaluator.seconds, designs)) < 0.1:
        names += [name for pair in COMPLEMENTS.values() if pair.good in names for name in pair]
        batch = form.model.evaluator(box.high, names)(designs)
        ends = {name: [form._defined(batch[name], name)] * 2 for name in names}
        evaluator.screen(designs[:3])  # what is learnt from these must hold for the others
    else:
        designs, simulator = designs[:1], form.model.simulator(box.high, (), seed, 0.02)
        trial = simulator.trial(designs[0])
        ends = {name: 2 * np.reshape(trial.interval(name), (2, 1)) - trial.value(name) for name in names}
    is_open = np.arange(len(box.high)) == VARIABLES.index("spares")
    for row, design in enumerate(designs):
        for low, high in ((design, design), (box.low, box.high), (design, np.where(is_open, OPEN, box.high))):
            bounds = evaluator.bounds(low, high)
            for name, (lowest, highest) in ends.items():
                least, most = bounds[name]
                assert not highest[row] < least * (1 - 1e-12), (name, design)
                assert not lowest[row] > most * (1 + 1e-12), (name, design)


@pytest.mark.parametrize("seed", [8, 24, 64])
def test_a_lone_repairer_who_is_called_out_may_never_be_idle(seed):
    test_every_measure_lies_within_its_bounds_with_every_feature(seed, "call_outs")


def test_the_bounds_of_one_plain_design_are_tight():
    study = load_study("pumps")
    design, evaluator = np.array([2.0, 8, 2, 0, 0, 3, 0, 1]), evaluator_for(study.system, study.costs, study.box.high)
    for name in ("cost", "unavailability"):
        assert evaluator.bounds(design, design)[name] == pytest.approx(evaluator(design[None, :])[name][0], rel=1e-7)
