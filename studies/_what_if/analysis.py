"""The sensitivity study as a whole."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from ...models import Design, InputError
from ...models._base.errors import Fault
from ...models._base.limits import MAX_DRAWS
from ...models._base.progress import Progress
from ...models._base.results import Block, Frozen, Result, Table
from ...models._base.text import money, number
from ...models._face import describe
from ...optimizer import Plan
from ...optimizer._face import plan_to_use, seed_faults
from .._running.tasks import run_tasks
from .._study.study import Study
from .elasticity import MEASURED, elasticities
from .parameters import Parameter, parameters
from .stability import Stability, stability
from .uncertainty import OUTPUTS, Uncertainty, uncertainty


@dataclass(frozen=True, repr=False)
class Sensitivity(Result):
    """Keyed by path. `stability` is empty if the plan is infeasible; `uncertainty` needs that section in the study."""

    plan: Plan
    elasticities: Mapping[str, Mapping[str, float]]
    stability: Mapping[str, Stability]
    uncertainty: Uncertainty | None
    warnings: tuple[str, ...]

    @property
    def design(self) -> Design:
        return self.plan.design

    def _blocks(self) -> Iterator[Block]:
        yield f"Design: {describe(self.design)}"
        yield "Elasticities: the % change in each result when an input rises by 1%, with the design held."
        rows = [(path, *(number(found[name], 3) for name in MEASURED)) for path, found in self.elasticities.items()]
        yield Table(("Input", *MEASURED), rows)
        if self.stability:
            yield f"Where this design stays the optimum, moving one input at a time (time unit: {self.plan.time_unit})."
            yield self._stability_table()
        yield from self._uncertainty_blocks()

    def _stability_table(self) -> Table:
        rows = [
            (
                *(path, number(found.value)),
                *self._end_cells(found.low, found.low_design),
                *self._end_cells(found.high, found.high_design),
            )
            for path, found in self.stability.items()
        ]
        return Table(("Input", "now", "down to", "then", "up to", "then"), rows)

    def _end_cells(self, end: float | None, successor: Design | None) -> tuple[str, str]:
        if end is None or successor is None:
            return ("any", "") if end is None else (number(end), "nothing feasible")
        return number(end), describe(successor, beside=self.design)

    def _uncertainty_blocks(self) -> Iterator[Block]:
        if not (found := self.uncertainty):
            return
        yield from self._safety()
        yield "Sobol indices: each input's share of the variance, alone and in total, with 95% intervals."
        rows = [
            (path, name, f"{s.first_order:.2f} ± {s.first_order_conf:.2f}", f"{s.total:.2f} ± {s.total_conf:.2f}")
            for name in OUTPUTS
            for path, by_output in found.sobol.items()
            for s in [by_output[name]]
        ]
        yield Table(("Input", "result", "alone", "total"), rows)

    def _safety(self) -> Iterator[str]:
        if found := self.uncertainty:
            yield (
                f"Over {found.draws:,} draws of the uncertain inputs, the plan meets its constraints in "
                f"{found.chance_feasible:.1%}."
            )
            if (robust := found.robust) and robust.design != self.design:
                yield (
                    f"To meet them in at least {100 * found.share:g}%, choose {describe(robust.design)}. That meets "
                    f"them in {robust.chance_feasible:.1%}, and changes the cost by {money(robust.extra_cost, '+')} "
                    f"per {self.plan.time_unit}."
                )

    def _fields(self) -> dict[str, Any]:
        fields = {"design": self.design, "status": self.plan.status, "elasticities": self.elasticities}
        fields |= {"stability": {path: vars(found) for path, found in self.stability.items()}}
        if found := self.uncertainty:
            sobol = {
                path: {name: asdict(s) for name, s in by_output.items()} for path, by_output in found.sobol.items()
            }
            fields |= vars(found) | {"sobol": sobol, "robust_design": found.robust and found.robust.design}
            fields["robust"] = found.robust and vars(found.robust) | {"measures": found.robust.measures.to_dict()}
        return fields | {"time_unit": self.plan.time_unit}

    def _records(self) -> list[dict[str, Any]]:
        records: dict[str, dict[str, Any]] = {
            path: {"path": path} | {f"elasticity.{name}": value for name, value in found.items()}
            for path, found in self.elasticities.items()
        }
        for path, found in self.stability.items():
            records[path] |= {key: describe(v) if isinstance(v, Design) else v for key, v in vars(found).items()}
        for path, by_output in self.uncertainty.sobol.items() if self.uncertainty else ():
            indices = {f"sobol.{name}.{key}": v for name, s in by_output.items() for key, v in vars(s).items()}
            records.setdefault(path, {"path": path}).update(indices)
        return list(records.values())


def sensitivity(
    study: Study,
    *,
    share: float = 0.9,
    draws: int = 1024,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sensitivity:
    """Elasticities and stability ranges of the study's plan and, with [uncertainty], how safe it is.

    Args:
        study: From `load_study`.
        share: The share of the draws in which the safe design must meet the constraints.
        draws: Of the uncertain inputs; rounded up to a power of two.
        seed: The same seed gives the same draws.
        executor: Runs the independent tasks; by default this machine's cores do.
        progress: Called with the work done and the total.

    Returns:
        A Sensitivity, with `plan`, `elasticities`, `stability` and `uncertainty`.

    Raises:
        InputError: An option is out of range.
        LimitError: The problem is past a stated size limit.

    Example:
        >>> from sparewise.studies import load_study, sensitivity
        >>> found = sensitivity(load_study("cold-standby-dissimilar"))
        >>> round(sum(found.elasticities[f"costs.{name}"]["cost"] for name in ("down", "repairer", "spare")), 9)
        1.0
    """
    check_draws(share, draws, seed)
    return analyse(study, plan_to_use(study), share, draws, seed, executor, progress)


def check_draws(share: float, draws: int, seed: int) -> None:
    faults = seed_faults(seed)
    if not 0 < share <= 1:
        faults.append(Fault("share", 'must lie between 0 and 1, such as 0.9 or "90%"', share))
    if not 16 <= draws <= MAX_DRAWS:
        faults.append(Fault("draws", f"must lie between 16 and {MAX_DRAWS:,}", draws))
    if faults:
        raise InputError(faults)


def analyse(
    study: Study, plan: Plan, share: float, draws: int, seed: int, executor: Executor | None, progress: Progress | None
) -> Sensitivity:
    knobs = parameters(study)
    found = dict(
        zip(
            (knob.path for knob in knobs),
            run_tasks(partial(_turn, study, plan), knobs, executor, progress),
            strict=True,
        )
    )
    unsure, notes = (
        uncertainty(study, plan, share, draws, seed, executor, progress) if study.uncertainty else (None, [])
    )
    return Sensitivity(
        plan=plan,
        elasticities=Frozen({path: Frozen(slopes) for path, (slopes, _) in found.items()}),
        stability=Frozen({path: ends for path, (_, ends) in found.items() if ends}),
        uncertainty=unsure,
        warnings=(*plan.warnings, *notes),
    )


def _turn(study: Study, plan: Plan, parameter: Parameter) -> tuple[dict[str, float], Stability | None]:
    return elasticities(study, plan, parameter), stability(study, plan.design, parameter) if plan.feasible else None
