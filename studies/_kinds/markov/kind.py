"""A Markov chain that its author states in full, as a kind of study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, cast

from ....models._base.errors import Ambiguous, InputError, Unknown
from ....models._base.keys import Key, Kind
from ....models._base.limits import MAX_NAMES
from ....models._base.results import Block, Frozen, Table
from ....models._base.text import number, plural
from ....models._internal import MarkovModel, MarkovSystem
from ....optimizer import Assessment, Plan, Problem
from ..._study.parameters import Parameter
from ..._study.paths import KeyLocation, listed, written
from ..._study.study import Study
from ..form import Form
from ..kind import StudyKind
from .keys import MOVE, markov_keys
from .parsing import MarkovParser

if TYPE_CHECKING:
    from ..charts import Charts

_model_of = lru_cache(16)(MarkovModel)  # which has translated its formulas, and remembers its chains


class MarkovForm(Form):
    headings = Frozen(Form.headings, state="State at the start", let="Formulas in a state")


class MarkovKind(StudyKind):
    name = "Markov"
    commands = ("transient",)
    lists = Frozen(move=MAX_NAMES)
    example_paths = "parameters.NAME, design.NAME or move.1.rate"
    form = MarkovForm()
    exact_source = "an exact Markov model"

    def recognises(self, data: Mapping[str, Any]) -> bool:
        return "state" in data or ("move" in data and "fleet" not in data)

    def keys(self, data: Mapping[str, Any]) -> Mapping[str, Mapping[str, Key]]:
        return markov_keys(data)

    def parser(self, data: Mapping[str, Any]) -> MarkovParser:
        return MarkovParser(data, partial(self.locate, data))

    def model(self, problem: Problem) -> MarkovModel:
        system = cast(MarkovSystem, problem.system)  # a Problem declares the fleet's, which is the public one
        judged = [problem.objective.measure, *(each.measure for each in problem.constraints), "cost"]
        return _model_of(replace(system, decisive=tuple(dict.fromkeys(judged))))

    def _locate_in_section(self, data: Mapping[str, Any], path: str) -> KeyLocation:
        section, *rest = path.strip().split(".")
        if section != "move" or len(rest) < 2 or rest[-1] not in MOVE:
            return super()._locate_in_section(data, path)._replace(takes_formula=section == "state")
        moves = listed(data, "move")
        label = ".".join(rest[:-1])
        names = [move.get("name") if isinstance(move, dict) else None for move in moves]
        found = [at for at, name in enumerate(names) if label in (name, str(at + 1))]
        if len(found) != 1:
            remedy = f"names {len(found)} moves; give a position from 1 to {len(moves)}"
            raise InputError([(Ambiguous if found else Unknown)(path, remedy)])
        return KeyLocation(section, rest[-1], MOVE[rest[-1]], found[0])

    def given(self, data: Mapping[str, Any]) -> Iterator[str]:
        for section in ("parameters", "design", "constraints", "objective"):
            yield from (f"{section}.{key}" for key in written(data, section))

    def label(self, data: Mapping[str, Any], path: str) -> str:
        label = super().label(data, path)
        position = self.locate(data, path).position
        return label if position is None else f"{label} of move {position + 1}"

    def heading(self, data: Mapping[str, Any], path: str) -> str:
        """The author's names keep their case."""
        return self.label(data, path) if "." in path else super().heading(data, path)

    def parameters(self, study: Study) -> list[Parameter]:
        held = self.held_parameters(study)
        values = self._values(study).items()
        return [Parameter(f"parameters.{name}", Kind.AMOUNT, (value,)) for name, value in values if name not in held]

    def held_parameters(self, study: Study) -> list[str]:
        """The counts and the negative values, which cannot move by a small share."""
        counts = self.model(study).counts
        return [name for name, value in self._values(study).items() if name in counts or value < 0]

    def _values(self, study: Study) -> dict[str, float]:
        system = self.model(study).system
        return dict(zip(system.formulas.parameters, system.values, strict=True))

    def is_count(self, study: Study, path: str) -> bool:
        is_whole = not any(end % 1 for end in study.uncertainty.get(path, ()))
        return study._locate(path).key in self.model(study).counts and is_whole

    def explanation(self, study: Study, plan: Assessment) -> Iterator[str]:
        if up := dict(self.model(study).system.formulas.lets).get("up"):
            yield f"The system is up while {up}."

    def assumptions(self, study: Study, plan: Assessment) -> Iterator[str]:
        yield "The system behaves as the study's own states and moves say, and each move comes at a random time."

    def listing(self, study: Study, plan: Assessment) -> tuple[str, list[Block]]:
        return "The model", list(_listing(self.model(study).system, study._data, plan))

    def charts(self, study: Study, plan: Plan, seed: int = 0) -> "Charts":
        from .charts import MarkovCharts

        return MarkovCharts(self.model(study), study, plan, seed)


def _listing(system: MarkovSystem, data: Mapping[str, Any], plan: Assessment) -> Iterator[Block]:
    """The model in full, as it was read."""
    formulas, unit, horizon = system.formulas, system.time_unit, system.horizon
    period = f"averages over the first {plural(horizon, unit)}" if horizon else "for the long run"
    yield (
        f"This is a continuous-time Markov chain, so every time between moves is exponential. With the plan, it has "
        f"{plural(plan.measures['states'], 'state')}. Rates are per {unit}, and the measures are {period}."
    )
    typed = zip(written(data, "parameters").items(), system.values, strict=True)
    if formulas.parameters:
        rows = [(name, str(raw), number(value, 6)) for (name, raw), value in typed]
        yield Table(("Parameter", "as given", f"with time in {unit}s"), rows)
    yield Table(("State variable", "at the start"), list(formulas.state))
    if formulas.lets:
        yield Table(("Name", "in a state"), list(formulas.lets))
    rows = [
        (
            (move.name or str(position))
            + "".join(f", for {k} from {first} to {last}" for k, first, last in move.loops),
            "always" if move.when == "1" else move.when,
            move.rate,
            "; ".join(f"{name} → {formula}" for name, formula in move.to) or "no change",
        )
        for position, move in enumerate(formulas.moves, 1)
    ]
    yield Table(("Move", "when", "rate", "to"), rows)
    if formulas.measures:
        yield Table(("Measure", "formula"), list(formulas.measures))
