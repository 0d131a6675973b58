"""The searches and the advice on a model that is no fleet, and offers only what a Model must."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from sparewise.models._base.keys import Key, Kind
from sparewise.models._interface.model import Variable
from sparewise.models._internal import Evaluator, Model, Wording
from sparewise.optimizer import Constraint, Objective
from sparewise.optimizer._advice.neighbours import neighbours
from sparewise.optimizer._advice.remedies import remedies
from sparewise.optimizer._enumeration.pareto import ParetoFront
from sparewise.optimizer._enumeration.search import Search
from sparewise.optimizer._problem.boxes import Box
from sparewise.optimizer._problem.budget import Budget
from sparewise.optimizer._problem.formulation import Formulation

NAMES, CHANCES, PRICES = ("servers", "links", "feeds"), np.array([0.3, 0.1, 0.05]), np.array([7.0, 3.1, 11.3])


def down(counts):
    """Three stages in series, each of parallel parts."""
    return 1 - np.prod(1 - CHANCES ** np.asarray(counts), axis=-1)


class Stages(dict):
    def __init__(self, designs, downs):
        super().__init__(zip(NAMES, designs.T, strict=True))
        self.update(cost=designs @ PRICES, unavailability=downs, availability=1 - downs)
        self.designs = designs


class Formula(Evaluator):
    def __init__(self, is_instant, has_bounds):
        self.is_instant, self.has_bounds = is_instant, has_bounds

    def __call__(self, designs):
        return Stages(designs, down(designs))

    def seconds(self, design):
        return 1e-4

    def bounds(self, low, high):
        return Stages(np.array([low, high]), down([high, low]) if self.has_bounds else np.array([0.0, 1.0]))


class Redundancy(Model):
    variables = tuple(Variable(name, name[:-1], least=1, has_fixed_price=True) for name in NAMES)
    measures = {name: Key(Kind.NUMBER, name, "") for name in ("cost", "availability", "unavailability")}  # noqa: RUF012

    def __init__(self, *options):
        self.options = options

    def evaluator(self, largest, needs=()):
        return Formula(*self.options)

    def batch(self, designs, solved):
        return Stages(designs, down(designs))

    def evaluation(self, design, *_):
        return SimpleNamespace(design=self.design(design), measures=None, intervals=None, wording=Wording())

    def batch_of(self, design, measures):
        return self.batch(self.row(design)[None, :], None)

    def design(self, row):
        return tuple(map(int, row))

    def row(self, design):
        return np.array(design, float)

    def describe(self, row):
        return str(self.design(row))


def formulation(most_down, *options, high=(9, 9, 9)):
    model, limits = Redundancy(*options), [Constraint(measure="unavailability", max=most_down)]
    return Formulation(model, Box.of(model, np.ones(3), np.array(high, float)), limits, Objective())


ALL = sorted(itertools.product(range(1, 10), repeat=3), key=lambda counts: counts @ PRICES)
OPTIONS = pytest.mark.parametrize("options", list(itertools.product((True, False), repeat=2)), ids=str)


@OPTIONS
@pytest.mark.parametrize("most_down", [0.1, 2e-3, 5e-5])
def test_the_optimum_is_proved(most_down, options):
    outcome = Search(formulation(most_down, *options)).run(Budget())
    assert outcome.status == "optimal"
    assert tuple(outcome.incumbent.design) == next(counts for counts in ALL if down(counts) <= most_down)


@OPTIONS
def test_the_front_is_complete(options):
    front = ParetoFront(formulation(1.0, *options), "unavailability")
    assert front.complete(Budget()) == []
    downs = down(ALL)
    records = np.flatnonzero(downs < np.minimum.accumulate(np.append(1.0, downs[:-1])))
    assert list(map(tuple, front.designs)) == [ALL[at] for at in records]


def test_the_advice_uses_the_names_of_the_model():
    form = formulation(1e-3, True, True, high=(3, 9, 9))
    outcome = Search(form).run(Budget())
    assert outcome.status == "infeasible" and down([5, 9, 9]) > 1e-3 > down([6, 9, 9])
    closest = form.model.evaluation(outcome.incumbent.design)
    assert remedies(form, closest, Budget()) == ("Widen design.servers to 6, which meets the constraints.",)
    table, better = neighbours(formulation(1e-3, True, True), form.model.evaluation([6, 5, 3]))
    assert [row.change for row in table if not row.feasible] == ["one fewer server", "one fewer feed"]
    assert [row.change for row in better] == ["one fewer link"] and down([6, 4, 3]) < 1e-3
