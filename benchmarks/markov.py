"""Models of your own beside the model checker Storm, which is given the quickest of its solvers that is accurate."""

import itertools
import math
import multiprocessing
import tempfile
from collections.abc import Sequence
from typing import Any, NamedTuple

from .harness import PATIENCE, Run, duration, measure, ratio, table

_STORM_SOLVERS = ("default", "EIGEN", "GMMXX", "NATIVE")
_ACCURATE = 1e-4  # the relative error in the unavailability that Storm is allowed


class Groups(NamedTuple):
    """Groups of units, each with its own spares, that share a crew in order of priority. The figures are made up."""

    sizes: tuple[int, ...]
    crews: range
    spares: range  # of each group
    load: float  # the repairers that all the units would keep busy

    @property
    def names(self) -> list[str]:
        return [f"n{group}" for group in range(len(self.sizes))]

    @property
    def variables(self) -> dict[str, range]:
        return {"crew": self.crews} | {f"{name}_spares": self.spares for name in self.names}

    def formulas(self) -> tuple[list[tuple[str, str, str]], str]:
        """Each move's variable, step and rate, and the condition for being down, in a syntax that both tools read."""
        moves, free = [], "crew"
        for name, size in zip(self.names, self.sizes, strict=True):
            failure_rate = self.load / sum(self.sizes)
            moves.append((name, "+ 1", f"min({size}, {size} + {name}_spares - {name}) * {failure_rate:.12f}"))
            moves.append((name, "- 1", f"min({name}, max({free}, 0))"))
            free += f" - {name}"
        return moves, " or ".join(f"{name} > {name}_spares" for name in self.names)


def _study(groups: Groups) -> dict[str, Any]:
    moves, down = groups.formulas()
    return {
        "design": {name: {"min": values[0], "max": values[-1]} for name, values in groups.variables.items()},
        "state": dict.fromkeys(groups.names, 0),
        "let": {"up": f"not ({down})"},
        "move": [{"rate": rate, "to": {name: f"{name} {step}"}} for name, step, rate in moves],
        "objective": {"minimize": "unavailability"},
    }


def sparewise(groups: Groups) -> tuple[float, int]:
    """The least unavailability over the grid, from the study's text, with nothing remembered from an earlier call."""
    from sparewise.models import evaluate
    from sparewise.models._markov.building import builder_for
    from sparewise.models._markov.program import program_for
    from sparewise.optimizer import optimize
    from sparewise.studies import load_study
    from sparewise.studies._kinds.markov.kind import _model_of

    for cache in (builder_for, program_for, _model_of):
        cache.cache_clear()
    study = load_study(_study(groups))
    found = optimize(study) if any(len(values) > 1 for values in groups.variables.values()) else evaluate(study)
    return found.measures.unavailability, found.measures["states"]


def _program(groups: Groups, as_one_model: bool) -> str:
    """In the PRISM language. The design is a set of constants or, `as_one_model`, of variables that never change."""
    moves, down = groups.formulas()
    tops = {name: size + groups.spares[-1] for name, size in zip(groups.names, groups.sizes, strict=True)}
    ranges = [f"{name} : [0..{top}];" for name, top in tops.items()]
    if as_one_model:
        lines = ["module groups", *(f"{name} : [{each[0]}..{each[-1]}];" for name, each in groups.variables.items())]
    else:
        lines = [*(f"const int {name};" for name in groups.variables), "module groups"]
    commands = [f"<> {rate} > 0 -> {rate} : ({name}' = {name} {step});" for name, step, rate in moves]
    start = [f"init {' & '.join(f'{name} = 0' for name in tops)} endinit"] if as_one_model else []
    label = f'label "down" = {down.replace(" or ", " | ")};'
    return "\n".join(["ctmc", *lines, *ranges, *commands, "endmodule", *start, label, ""])


def storm(groups: Groups, solver: str, as_one_model: bool) -> float:
    """The program and the question are parsed once."""
    import stormpy

    with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
        print(_program(groups, as_one_model), file=file, flush=True)
        program = stormpy.parse_prism_program(file.name)
    settings, (question,) = stormpy.Environment(), stormpy.parse_properties('S=? ["down"]', program)
    if solver != "default":
        settings.solver().set_linear_equation_solver_type(getattr(stormpy.environments.EquationSolverType, solver))
    designs = (dict(zip(groups.variables, each, strict=True)) for each in itertools.product(*groups.variables.values()))
    least = math.inf
    for defined in [program] if as_one_model else (stormpy.instantiate_constants(program, each)[0] for each in designs):
        model = stormpy.build_model(defined, [question])
        found = stormpy.model_checking(model, question, only_initial_states=True, environment=settings)
        least = min(least, *(float(found[state]) for state in model.initial_states))
    return least


def _best_of_storm(groups: Groups, right: float, as_one_model: bool) -> tuple[Run, str] | None:
    runs = []
    for solver in _STORM_SOLVERS:
        try:
            run = measure(storm, groups, solver, as_one_model)
        except (multiprocessing.TimeoutError, RuntimeError):
            continue
        if abs(run.value / right - 1) <= _ACCURATE:
            runs.append((run, solver.lower()))
    return min(runs, default=None)


def _row(title: str, groups: Groups, as_one_model: bool = False) -> Sequence[str]:
    ours = measure(sparewise, groups)
    cells = [title, f"{ours.value[1]:,}", duration(ours.seconds), f"{ours.megabytes:,.0f} MB"]
    if not (best := _best_of_storm(groups, ours.value[0], as_one_model)):
        return [*cells, f"no accurate answer in {PATIENCE} s", "-", "-"]
    run, solver = best
    return [
        *cells,
        f"{duration(run.seconds)} ({solver})",
        f"{abs(run.value / ours.value[0] - 1):.0e}",
        ratio(run.seconds / ours.seconds),
    ]


def run() -> None:
    grid = Groups((4, 8), range(1, 4), range(6), 0.5)
    cases = [("108 designs, a Storm model for each", grid), ("108 designs, as one Storm model", grid, True)]
    for sizes in ((26, 26), (94, 94), (311, 311), (4, 4, 4), (16, 16, 16), (41, 41, 41)):
        cases.append((f"{len(sizes)} groups of {sizes[0]}", Groups(sizes, range(3, 4), range(5, 6), 2.0)))
    headers = ("Chain", "states", "Sparewise", "memory", "Storm", "its error", "Storm / Sparewise")
    table("Models of your own", headers, itertools.starmap(_row, cases))
