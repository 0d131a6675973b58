"""The Optuna journal behind `resume`: it survives a kill, takes several processes, and belongs to one problem."""

import hashlib
import json
import os
import socket
from pathlib import Path
from typing import Any

import optuna
import psutil
from optuna.trial import TrialState

from ...models import System
from ...models._base.errors import BadFile, InputError
from ...models._internal import VARIABLES, MarkovModel, MarkovSystem, corners, repair_order
from .._problem.problem import Problem
from .journal_file import JournalFile

FORMAT = 1
STUDY_NAME = "sparewise"
_FIRST_VARIABLES = ("repairers", "spares", "extra_repairers", "cold_spares", "parts", "backlog_step", "repair_speed")


def stored_columns(problem: Problem) -> list[int]:
    """The variables that a journal holds of each design. One that is newer than the format is there only if used."""
    if isinstance(problem._model, MarkovModel):
        return list(range(len(problem._model.variables)))
    high = corners(problem.design)[1]
    later = [column for column, name in enumerate(VARIABLES) if name not in _FIRST_VARIABLES and high[column]]
    return [*map(VARIABLES.index, _FIRST_VARIABLES), *later]


def fingerprint(problem: Problem) -> str:
    """Defaults are left out, so that an option added in a later release leaves old journals valid."""
    if isinstance(model := problem._model, MarkovModel):
        limits = sorted((c.measure, repr(c.min), repr(c.max)) for c in problem.constraints)
        return _digest([*_stated(model.system), problem.objective.measure, problem.objective.maximize], limits)
    parts = [
        _without_idle_order(problem.system),
        problem.costs,
        problem.objective,
        *sorted(problem.constraints, key=repr),
    ]
    described = [part.model_dump(mode="json", exclude_defaults=True) for part in parts]
    ranges = [corner[stored_columns(problem)].tolist() for corner in corners(problem.design)]
    return _digest([described[:3], ranges], described[3:])


def _digest(inputs: list[Any], limits: list[Any]) -> str:
    """Inputs count to twelve digits, so that the same rate in other units is the same study."""
    rounded = json.loads(json.dumps(inputs), parse_float=lambda text: f"{float(text):.12g}")
    return hashlib.sha256(json.dumps([rounded, limits], sort_keys=True).encode()).hexdigest()


def _stated(system: MarkovSystem) -> list[Any]:
    """Field by field, so that one that is added later does not count."""
    formulas = system.formulas
    moves = [[move.name, move.when, move.rate, move.to, move.loops] for move in formulas.moves]
    ranges = [[name, *each[:3]] for name, each in zip(formulas.design, system.ranges, strict=True)]
    values = dict(zip(formulas.parameters, system.values, strict=True))
    return [values, ranges, formulas.state, formulas.lets, moves, formulas.measures, system.time_unit, system.horizon]


def _without_idle_order(system: System) -> System:
    """An order of repair that is stated but changes nothing, as there is one mode or it is the default anyway."""
    unstated = system.model_copy(update={"crew": system.crew.model_copy(update={"order": None})})
    return unstated if len(system.modes) == 1 or repair_order(unstated) == repair_order(system) else system


def worker() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def open_journal(file: str | os.PathLike[str], problem: Problem) -> optuna.Study:
    path, mark = Path(file), {"format": FORMAT, "problem": fingerprint(problem)}
    try:
        storage = optuna.storages.JournalStorage(JournalFile(path))
        if any(name != STUDY_NAME for name in optuna.get_all_study_names(storage)):
            raise InputError([BadFile("", "holds another Optuna study; give a new file name")], str(path))
        study = optuna.create_study(storage=storage, study_name=STUDY_NAME, load_if_exists=True)
        if "sparewise" not in study.user_attrs:
            study.set_user_attr("sparewise", mark)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AssertionError):
        raise InputError([BadFile("", "is damaged and cannot be resumed; give a new file name")], str(path)) from None
    found = study.user_attrs["sparewise"]
    if found["format"] > FORMAT:
        raise InputError([BadFile("", "was written by a later release of Sparewise; upgrade to resume it")], str(path))
    if found["problem"] != mark["problem"]:
        raise InputError(
            [BadFile("", "was made for a different study; undo the change, or give a new file name")], str(path)
        )
    for trial in study.get_trials(deepcopy=False, states=[TrialState.RUNNING]):
        host, _, process = trial.user_attrs.get("worker", "").rpartition(":")
        if host == socket.gethostname() and not psutil.pid_exists(int(process)):
            study.tell(trial.number, state=TrialState.FAIL, skip_if_finished=True)
    return study
