"""What the Pyomo model cannot state. It says so by name, and never solves another problem in its place."""

from ...models._base.errors import Fault, UnsupportedError
from ...models._face import PASSAGE_MEASURES, REPAIRERS, UNLIMITED, repair_order
from .._problem.problem import Problem, corners

USE_INSTEAD = 'use the method "enumerate" or "optuna"'


def refuse_unstated(problem: Problem) -> None:
    system, goal, modes = problem.system, problem.objective.measure, problem.system.modes
    used = {
        "horizon": system.horizon,
        "parts": system.parts,
        "crew.order": len(modes) > 1 and repair_order(system) != "shared",
        "crew.hours": system.crew.hours,
        "crew.extra_hours": system.crew.extra_hours,
        "mode.mttr": any(not mode.repair_rate for mode in modes),
        "mode.repair_cv": any(mode.repair_cv != 1 for mode in modes),
        "mode.repair_law": any(mode.repair_law for mode in modes),
        "mode.life_shape": any(mode.life_shape != 1 for mode in modes),
        "mode.common_cause": any(mode.common_cause for mode in modes),
        "design.repairers": corners(problem.design)[0][REPAIRERS] == UNLIMITED,
        **{f"constraints.{each.measure}": each.measure in ("reliability", "fill_rate") for each in problem.constraints},
        # Passage times span more decades than a solver can rank.
        f"objective {goal}": goal in (*PASSAGE_MEASURES, "reliability", "fill_rate"),
    }
    values = {"crew.order": repair_order(system), "mode.mttr": "never", "design.repairers": "unlimited"}
    remedy = f"the Pyomo model cannot state this; {USE_INSTEAD}"
    if faults := [Fault(key, remedy, values.get(key)) for key, is_used in used.items() if is_used]:
        raise UnsupportedError(faults)
