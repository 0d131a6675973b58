"""The Optuna journal behind `resume`: it survives a kill, takes several processes, and belongs to one problem."""

import hashlib
import json
import os
import socket
from pathlib import Path

import optuna
import psutil
from optuna.trial import TrialState

from ...models._base.errors import BadFile, InputError
from .._problem.problem import Problem
from .journal_file import JournalFile

FORMAT = 1
STUDY_NAME = "sparewise"


def fingerprint(problem: Problem) -> str:
    """A hash of the problem. Inputs count to twelve digits, so that the same rate in other units is the same study."""
    inputs, limits = problem.model.fingerprint(problem.objective, problem.constraints)
    rounded = json.loads(json.dumps(inputs), parse_float=lambda text: f"{float(text):.12g}")
    return hashlib.sha256(json.dumps([rounded, limits], sort_keys=True).encode()).hexdigest()


def worker() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def open_journal(file: str | os.PathLike[str], problem: Problem) -> optuna.Study:
    path = Path(file)
    mark = {"format": FORMAT, "problem": fingerprint(problem)}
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
