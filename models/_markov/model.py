"""A Markov study, as a model for the searches."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.arrays import Array
from .._base.errors import Fault, InputError, LimitError, Missing, Unknown, Unsupported, suggest
from .._base.keys import Key, Kind
from .._base.notes import Argument, Message, Note, StudyKey
from .._base.results import Frozen
from .._interface.evaluation import Evaluation, Marginal
from .._interface.measures import COMMON_MEASURES, COMPLEMENTS, Share
from .._interface.model import NEEDS_HORIZON, NEEDS_UP, Aims, Model, Variable
from .._interface.over_time import Transient, check_times
from .._interface.wording import Wording
from .building import MarkovChain, where
from .evaluator import KnownBatch, MarkovBatch, MarkovEvaluator, RowLayout
from .over_time import markov_transient
from .program import DOWN, RELIABLE, UNRELIABLE, UP, program_for
from .solving import MarkovSolver
from .system import ChainFormulas, MarkovSystem, move_label


def measure_keys(formulas: ChainFormulas) -> dict[str, Key]:
    """The keys of a study's measures. Those that do not follow from `up` are plain numbers, under their names."""
    own = {"cost", "states", *(name for name, _ in formulas.measures)}
    keys = {
        name: Key(Kind.NUMBER, name, "") if name in own else COMMON_MEASURES[name]
        for name in program_for(formulas).measures
    }
    return keys | {"states": Key(Kind.COUNT, "states", "")}


class MarkovModel(Model):
    pricing = Message("add a cost to `[measures]`")

    def __init__(self, system: MarkovSystem) -> None:
        self.system, self.solver = system, MarkovSolver(system)
        self.layout, self.program = RowLayout(self.solver), self.solver.program
        self.measures, self.has_outages = measure_keys(system.formulas), self.program.up is not None
        self.signed = {name for name, _ in system.formulas.measures}
        self.shares = [name for name, key in self.measures.items() if isinstance(key, Share)]
        self.complements = {name: pair for name, pair in COMPLEMENTS.items() if pair.good in self.shares}
        self.ranges = self.layout.low, self.layout.high
        self.is_priced = "cost" in self.signed
        self.variables = [self._variable(column, name) for column, name in enumerate(self.layout.names)]

    def _variable(self, column: int, name: str) -> Variable:
        low, is_whole = self.layout.low[column], column < self.layout.whole
        steps = (f"{name} - 1", f"{name} + 1") if is_whole and name else None
        least = min(low, 1.0 if is_whole else 0.0)
        is_switch = (low, self.layout.high[column]) == (0, 1)
        return Variable(name, least=least, is_whole=is_whole, steps=steps, is_switch=is_switch)

    def conflicts(self, aims: Aims) -> Iterator[Fault]:
        yield from self._misplaced_reals()
        for key, name in aims.by_key():
            if name not in self.measures:
                yield Missing(key, Message("{name} {}", NEEDS_HORIZON if self.has_outages else NEEDS_UP, name=name))
            elif name == "cost" and key != "objective" and not self.is_priced:
                yield Missing(key, Message("there is no cost to limit; {}", self.pricing))

    def fingerprint(self, objective: Any, constraints: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        limits = sorted((each.measure, repr(each.min), repr(each.max)) for each in constraints)
        return [*self.system.fingerprint(), objective.measure, objective.maximize], limits

    def transient(self, row: Array, times: Array, start_failed: int, mission: float | None) -> Transient:
        if start_failed:
            remedy = Message("is for a fleet; set the start under `[state]`")
            raise InputError([Unsupported(Argument("start_failed"), remedy, start_failed)])
        if mission is not None and not self.has_outages:
            raise InputError([Missing(Argument("mission"), NEEDS_UP, mission)])
        check_times(times, mission)
        chain = self.chain(row)
        found = markov_transient(self.layout, chain, row, times, mission)
        return replace(found, warnings=(*self.idle_parts(chain), *found.warnings))

    def _misplaced_reals(self) -> Iterator[Fault]:
        """The searched real variables that would decide which states there are."""
        ranges = zip(self.system.formulas.design, self.system.ranges, strict=True)
        reals = {self.program.inputs[name]: name for name, each in ranges if each.low < each.high and not each.is_whole}
        for source, slot in self.program.shaping_slots() if reals else ():
            for name in (reals[used] for used in sorted(self.program.slots[slot].inputs & reals.keys())):
                yield source.fault(
                    f"the real variable {name} would change the set of states; keep it to rates and measures, "
                    "or make it a range of whole numbers"
                )

    @property
    def counts(self) -> list[str]:
        """The parameters that count things, and so take no fraction."""
        values = zip(self.system.formulas.parameters, self.system.values, strict=True)
        return [name for name, value in values if not value % 1 and self.program.inputs[name] in self.program.counting]

    def evaluator(self, largest: Array, needs: Iterable[str] = ()) -> MarkovEvaluator:
        return MarkovEvaluator(self.layout, needs)

    def batch(self, designs: Array, solved: Array) -> MarkovBatch:
        return MarkovBatch(self.layout, designs, solved)

    def chain(self, row: Array) -> MarkovChain:
        return self.solver.build(row[self.layout.columns])

    def evaluation(
        self, design: Array, needs: Iterable[str] = (), share: float = 1.0, seed: int = 0, simulate: bool = False
    ) -> Evaluation:
        chain = self.chain(design)
        solved, chances = self.solver.solve(chain, True, True)
        batch = self.batch(design[None, :], solved[None, :])
        measures = batch.measures(0)
        for name, _ in self.system.formulas.measures:
            if math.isnan(measures[name]):
                raise self.solver.why_undefined(name, design[self.layout.columns], solved)
        columns = zip(self.program.state, chain.structure.graph.states.T, strict=True)
        distributions = Frozen({name: _marginal(column, chances) for name, column in columns})
        return Evaluation(
            design=self.design(design),
            measures=measures,
            costs=Frozen({text: float(values[0]) for text, values in batch.items().items()}),
            distribution=next(iter(distributions.values())).probabilities,
            failed_by_mode=Frozen(),
            solver="uniformisation" if self.system.horizon else "elimination",
            time_unit=self.system.time_unit,
            warnings=tuple(self.idle_parts(chain)),
            distributions=distributions,
            _notices=() if self.system.horizon else tuple(_ending(chain, solved[UP])),
            wording=self.wording(Wording(), self.system.decisive),
        )

    def idle_parts(self, chain: MarkovChain) -> Iterator[Note]:
        """Warnings of what the study states to no effect."""
        formulas, graph = self.system.formulas, chain.structure.graph
        happens = np.bincount(graph.moves, minlength=len(formulas.moves))
        design = where(self.program, chain.values, False)
        for position in np.flatnonzero(happens == 0).tolist():
            label = move_label(position, formulas.moves[position])
            text = "{move} never happens{design}: in no state does its condition hold with a rate above 0"
            yield Note("move_never_happens", text, move=label, design=design)
        for name, column in zip(self.program.state, graph.states.T, strict=True):
            if happens.all() and (column == column[0]).all():
                yield Note("state_never_changes", "{} never changes{design}", StudyKey(f"state.{name}"), design=design)
        if self.has_outages and (chain.up.all() or not chain.up.any()):
            always = "true" if chain.up.all() else "false"
            yield Note("up_never_changes", "`let.up` is {always} in every state{design}", always=always, design=design)
        for name in self.program.unused:
            section = "parameters" if name in formulas.parameters else "design" if name in formulas.design else "let"
            yield Note("name_not_used", "{} is used in no formula", StudyKey(f"{section}.{name}"))

    def wording(self, typed: Wording, targets: Iterable[str]) -> Wording:
        """The wording, led by the first of the `targets`, then by what follows from `up`, or else by a measure."""
        own = [name for name, _ in self.system.formulas.measures if name != "cost"]
        named = [name for name in targets if name != "cost" and name in self.measures]
        leads = ["availability" if name == "unavailability" and self.has_outages else name for name in named[:1]]
        if self.has_outages:
            leads += ["availability", "reliability" if self.system.horizon else "mttf"]
        leads = tuple(dict.fromkeys(leads or own[:1] or ["states"]))
        return replace(
            typed,
            time_unit=self.system.time_unit,
            leads=leads,
            is_priced=self.is_priced,
            keys=self.measures,
            tabled=tuple(name for name in (*leads[1:], *own) if name != leads[0]),
        )

    def batch_of(self, design: Any, measures: Any) -> KnownBatch:
        solved = np.full((1, len(self.program.solved)), math.nan)
        if self.has_outages:
            solved[0, [UP, DOWN]] = measures["availability"], measures["unavailability"]
        if "reliability" in self.shares:
            solved[0, [RELIABLE, UNRELIABLE]] = measures["reliability"], 1 - measures["reliability"]
        return KnownBatch(self.layout, self.row(design)[None, :], solved, dict(measures))

    def design(self, row: Array) -> Any:
        return self.layout.design(row)

    def row(self, design: Any) -> Array:
        return self.layout.row(design[name] for name in self.system.formulas.design)

    def checked_row(self, design: Any) -> Array:
        """The row of a design that a caller gives, in which a fixed variable may be left out."""
        names = self.system.formulas.design
        if not isinstance(design, Mapping):
            raise InputError(f"a Markov study takes its design as a dict, with the keys {', '.join(names)}")
        given = {name: each.low for name, each in zip(names, self.system.ranges, strict=True) if each.low == each.high}
        given, faults = given | dict(design), []
        faults += [
            Unknown(f"design.{key}", f"unknown key; {suggest(str(key), names)}") for key in given if key not in names
        ]
        for name, each in zip(names, self.system.ranges, strict=True):
            value = given.get(name)
            if (
                not isinstance(value, int | float | np.number)
                or not math.isfinite(value)
                or (each.is_whole and float(value) % 1)
            ):
                faults.append(
                    Fault(f"design.{name}", f"needs a {'whole' if each.is_whole else 'finite'} number", value)
                )
        if faults:
            raise InputError(faults)
        return self.row(given)

    def allows(self, row: Array) -> bool:
        if self.layout.holds(row):
            return True
        try:
            return bool(row[: self.layout.whole].min() >= 0 and self.evaluator(row)(row[None, :]))
        except LimitError:
            return False

    def adjustable(self, low: Array, high: Array) -> list[int]:
        return [column for column, name in enumerate(self.layout.names) if name and (low[column] < high[column])]


def _marginal(column: Array, chances: Array) -> Marginal:
    values, places = np.unique(column, return_inverse=True)
    marginal = Marginal(values, np.bincount(places, chances))
    for part in marginal:
        part.flags.writeable = False
    return marginal


def _ending(chain: MarkovChain, availability: float) -> Iterator[Note]:
    """Warn of a chain that leaves its start for good, as its long run then says less than it seems to."""
    if chain.structure.whole.is_irreducible:
        return
    if availability == 0:
        yield Note("ends_down", "this chain ends down for good, so see the time to the first outage, or set a horizon")
    elif (count := chain.structure.closed_classes) > 1:
        text = "this chain ends in one of {count:,} closed classes, which the long run weights by their chances"
        yield Note("closed_classes", text, count=count)
    else:
        yield Note("transient_states", "this chain leaves some states for good, so the long run gives them no weight")
