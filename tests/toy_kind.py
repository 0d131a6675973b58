"""A kind of study that the source knows nothing of: copies of a thing in parallel, of which one must be up.

It implements only the abstract methods, so it is also the least that a new kind must write.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sparewise.models._base.keys import Key, Kind
from sparewise.models._base.results import NamedValues
from sparewise.models._interface.evaluation import Evaluation
from sparewise.models._interface.evaluator import Evaluator
from sparewise.models._interface.measures import COMMON_MEASURES
from sparewise.models._interface.model import Model, Variable
from sparewise.studies._kinds.kind import StudyKind
from sparewise.studies._study.keys import objective_keys
from sparewise.studies._study.parameters import Parameter
from sparewise.studies._study.sections import SectionParser

STUDY = {
    "parallel": {"mtbf": "900 h", "mttr": "100 h", "price": "3/hour"},
    "design": {"copies": {"min": 1, "max": 9}},
    "constraints": {"availability": "99.95%"},
    "uncertainty": {"parallel.mttr": {"min": 50, "max": 200}},
}
MEASURES = {name: COMMON_MEASURES[name] for name in ("availability", "unavailability", "cost")}
SOLVED = ("availability", "unavailability")
KEYS = {
    "parallel": {
        "mtbf": Key(Kind.TIME, "life of a copy", "The mean."),
        "mttr": Key(Kind.TIME, "repair of a copy", "The mean."),
        "price": Key(Kind.PRICE_RATE, "price of a copy", "To own one."),
    },
    "design": {"copies": Key(Kind.COUNT, "copies", "In parallel.")},
    "constraints": MEASURES,
    "objective": objective_keys(MEASURES),
}


@dataclass(frozen=True)
class Parallel:
    mtbf: float
    mttr: float
    price: float
    time_unit: str = "hour"
    horizon = None


@dataclass
class Figures:
    price: float
    designs: np.ndarray
    solved: np.ndarray

    def __getitem__(self, name):
        if name in SOLVED:
            return self.solved[:, self.column(name)]
        return self.designs[:, 0] * (self.price if name == "cost" else 1)

    def column(self, name):
        return SOLVED.index(name)

    def measures(self, row):
        return NamedValues({name: float(self[name][row]) for name in MEASURES})

    def items(self):
        return {"copies": self["cost"]}


class ClosedForm(Evaluator):
    def __init__(self, system):
        self.system = system

    def __call__(self, designs):
        down = (self.system.mttr / (self.system.mtbf + self.system.mttr)) ** designs[:, 0]
        return Figures(self.system.price, designs, np.column_stack([1 - down, down]))

    def seconds(self, design):
        return 1e-4

    def bounds(self, low, high):
        designs = np.array([low, high])
        return Figures(self.system.price, designs, np.sort(self(designs).solved, axis=0))


class ParallelModel(Model):
    variables = (Variable("copies", "copy", least=1, has_fixed_price=True),)
    measures, shares = MEASURES, SOLVED

    def __init__(self, system, ends):
        self.system, self.ranges = system, tuple(np.array([float(end)]) for end in ends)

    def evaluator(self, largest, needs=()):
        return ClosedForm(self.system)

    def batch(self, designs, solved):
        return Figures(self.system.price, designs, solved)

    def evaluation(self, design, *_, **__):
        measures = ClosedForm(self.system)(design[None, :]).measures(0)
        up_and_down = np.array([measures.availability, measures.unavailability])
        costs, unit = {"copies": measures.cost}, self.system.time_unit
        return Evaluation(self.design(design), measures, costs, up_and_down, {}, "closed form", unit, ())

    def batch_of(self, design, measures):
        return self.batch(self.row(design)[None, :], np.array([[measures[name] for name in SOLVED]]))

    def design(self, row):
        return NamedValues(copies=int(row[0]))

    def row(self, design):
        return np.array([float(design["copies"])])


class ParallelParser(SectionParser):
    def _own_fields(self):
        system = self._section("parallel", partial(Parallel, time_unit=self.reader.unit))
        return {"system": system, "design": self._section("design", lambda copies: copies, self._ends)}

    def _ends(self, raw, *_):
        return (raw["min"], raw["max"]) if isinstance(raw, dict) else (raw, raw)

    def _uncertain_range(self, raw, path):
        return self._range_of(raw, Kind.TIME)[:2]


class ParallelKind(StudyKind):
    name = "parallel"

    def recognises(self, data):
        return "parallel" in data

    def keys(self, data):
        return KEYS

    def parser(self, data):
        return ParallelParser(data, KEYS)

    def model(self, problem):
        return ParallelModel(problem.system, problem.design)

    def parameters(self, study):
        keys = KEYS["parallel"].items()
        return [Parameter(f"parallel.{name}", key.kind, (getattr(study.system, name),)) for name, key in keys]

    def assumptions(self, study, plan):
        yield "The copies fail and are repaired independently."
