"""The same questions put to each tool. Building the model is part of the work.

Each tool is imported where it is used, so that no other's memory counts toward its peak.
"""

import tempfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from .fleets import PRICES, Case

Answers = list[float]


def _sparewise_model(case: Case) -> tuple[Any, Any]:
    from sparewise.models import Design, Fleet, Mode, System

    modes = [
        Mode(failure_rate=failure, repair_rate=repair, renege_rate=renege) for failure, repair, renege in case.modes
    ]
    fleet = Fleet(operating=case.operating, when_down="stop" if case.stops else "keep_running")
    return System(fleet=fleet, modes=modes), Design(repairers=case.repairers, spares=case.spares)


def sparewise(cases: Sequence[Case]) -> Answers:
    """Unavailabilities, through the batch evaluator that the searches use."""
    from sparewise.models import Costs
    from sparewise.models._fleet.solvers.evaluators import evaluator_for

    designs = np.array([[case.repairers, case.spares, 0, 0, 0, 0, 0, 1] for case in cases], dtype=float)
    evaluator = evaluator_for(_sparewise_model(cases[0])[0], Costs(**PRICES), designs.max(axis=0))
    return evaluator(designs)["unavailability"].tolist()


def numpy_design(case: Case, extra: int = 0) -> tuple[float, float]:
    """Unavailability and cost, by the product form in log space."""
    (failure, repair, _), n = case.modes[0], np.arange(case.top + 1)
    running, working = (
        np.minimum(case.operating, case.operating + case.spares - n),
        np.minimum(n, case.repairers + extra),
    )
    logs = np.zeros(len(n))
    np.cumsum(np.log(running[:-1] * (failure / repair) / working[1:]), out=logs[1:])
    chances = np.exp(logs - logs.max())
    chances /= chances.sum()
    busy, short = chances @ np.minimum(n, case.repairers), chances @ (case.operating - running)
    cost = PRICES["short"] * short + PRICES["repairer_idle"] * (case.repairers - busy) + PRICES["repairer_busy"] * busy
    cost += PRICES["extra_busy"] * (chances @ working - busy) if extra else 0
    return chances[case.spares + 1 :].sum(), cost + PRICES["spare"] * case.spares + PRICES["extra_retainer"] * extra


def numpy_loop(cases: Sequence[Case]) -> Answers:
    return [numpy_design(case)[0] for case in cases]


def generator(case: Case) -> tuple[Any, Any]:
    """The sparse generator, and each state's number failed; states are in order of that."""
    from scipy import sparse

    levels = np.arange(case.top + 1)
    n = levels if len(case.modes) == 1 else np.repeat(levels, levels + 1)
    at = np.arange(len(n))
    second = at - n * (n + 1) // 2
    moves = [(n, 1, -1)] if len(case.modes) == 1 else [(n - second, n + 1, -n), (second, n + 2, -n - 1)]
    running = np.minimum(case.operating, case.operating + case.spares - n) * (n < case.top)
    busy, entries = np.minimum(n, case.repairers), []
    for (failure, repair, renege), (count, up, down) in zip(case.modes, moves, strict=True):
        for step, rates in (
            (up, running * failure),
            (down, count / np.maximum(n, 1) * (busy * repair + (n - busy) * renege)),
        ):
            entries.append(np.array([at, at + step, rates])[:, rates > 0])
    rows, columns, rates = np.hstack(entries)
    matrix = sparse.csr_array((rates, (rows.astype(int), columns.astype(int))), (len(n), len(n)))
    return matrix - sparse.diags_array(matrix.sum(axis=1)), n


def spsolve(cases: Sequence[Case]) -> Answers:
    from scipy.sparse import linalg

    answers = []
    for case in cases:
        matrix, failed = generator(case)
        balance = matrix.T.tocsc()
        weights = np.append(1.0, linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
        answers.append(weights[failed > case.spares].sum() / weights.sum())
    return answers


def _standby_group(case: Case) -> Any:
    import surpyval
    from repyability import RepairableRBD

    failure, repair = (surpyval.Exponential.from_params([rate]) for rate in case.modes[0][:2])
    group = {
        "reliability": failure,
        "repairability": repair,
        "standby": {"units": case.operating + case.spares, "k": case.operating},
    }
    return RepairableRBD([("in", "fleet"), ("fleet", "out")], {"fleet": group}, repair_crews=case.repairers)


def repyability(cases: Sequence[Case]) -> Answers:
    return [float(_standby_group(case).mean_unavailability()) for case in cases]


def _storm(case: Case, questions: Sequence[str]) -> Answers:
    import stormpy

    settings = stormpy.Environment()  # the default solver iterates, and does not end on stiff chains
    settings.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.EIGEN)

    names = [f"n{k}" for k in range(len(case.modes))]
    lines = ["ctmc", f"formula n = {'+'.join(names)};", f"formula busy = min(n, {case.repairers});", "module fleet"]
    lines += [f"{name} : [0..{case.top}] init 0;" for name in names]
    for name, (failure, repair, renege) in zip(names, case.modes, strict=True):
        running = f"min({case.operating}, {case.operating + case.spares} - n)"
        lines.append(f"<> n < {case.top} -> {running} * {failure} : ({name}' = {name} + 1);")
        lines.append(
            f"<> {name} > 0 -> (busy * {repair} + (n - busy) * {renege}) * {name} / n : ({name}' = {name} - 1);"
        )
    with tempfile.NamedTemporaryFile("w", suffix=".sm") as file:
        print(*lines, "endmodule", f'label "down" = n > {case.spares};', sep="\n", file=file, flush=True)
        program = stormpy.parse_prism_program(file.name)
    model = stormpy.build_model(program)
    formulas = stormpy.parse_properties(";".join(questions), program)
    return [
        float(stormpy.model_checking(model, each, environment=settings)[model.initial_states[0]]) for each in formulas
    ]


def storm(cases: Sequence[Case]) -> Answers:
    return [_storm(case, ['S=? ["down"]'])[0] for case in cases]


def sparewise_mttf(case: Case) -> Answers:
    from sparewise.models import evaluate

    return [evaluate(*_sparewise_model(case)).measures.mttf]


def spsolve_mttf(case: Case) -> Answers:
    from scipy.sparse import linalg

    up = case.spares + 1
    return [linalg.spsolve(-generator(case)[0][:up, :up], np.ones(up))[0]]


def storm_mttf(case: Case) -> Answers:
    return _storm(case, ['T=? [F "down"]'])


def sparewise_times(case: Case, times: Sequence[float]) -> Answers:
    from sparewise.models import transient

    return transient(*_sparewise_model(case), times=times).unavailability.tolist()


def expm_times(case: Case, times: Sequence[float]) -> Answers:
    """One exponential, then stepping; the times are evenly spaced from 0. It gives A(t) but not R(t)."""
    from scipy.linalg import expm

    matrix, failed = generator(case)
    step, now, answers = expm(matrix.toarray() * times[0]), (failed == 0) * 1.0, []
    for _ in times:
        now = now @ step
        answers.append(now[case.spares + 1 :].sum())
    return answers


def repyability_times(case: Case, times: Sequence[float]) -> Answers:
    return list(_standby_group(case).point_unavailability(np.array(times)))


def storm_times(case: Case, times: Sequence[float]) -> Answers:
    return _storm(case, [f'P=? [F[{time},{time}] "down"]' for time in times])
