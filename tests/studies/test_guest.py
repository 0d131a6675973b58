"""Calls from several threads, the caller's global state, and streams or disks that fail."""

import gc
import json
import logging
import os
import random
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor, wait

import loky
import numpy as np
import optuna
import pandas as pd
import psutil
import pytest
from support import COMMAND, run

from sparewise.optimizer import optimize
from sparewise.studies import load_study, portfolio, sensitivity
from sparewise.studies._running import tasks

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX descriptors and limits")
SITES = pd.DataFrame({"name": list("ABCDE"), "operating": [40, 12, 25, 33, 18]})


def global_state():
    loggers = [logging.root, *(each for each in logging.root.manager.loggerDict.values() if hasattr(each, "level"))]
    return {
        "warnings": list(warnings.filters),
        "logging": {each.name: (each.level, list(each.filters)) for each in loggers if each.level or each.filters},
        "streams": (sys.stdout, sys.stderr, os.fstat(1).st_ino, os.fstat(2).st_ino),
        "random": (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]),
        "other": (signal.getsignal(signal.SIGINT), gc.isenabled(), np.geterr(), dict(os.environ)),
    }


def test_overlapping_calls_give_their_usual_results_and_change_nothing(capfd):
    pumps, small = load_study("pumps"), load_study("two-modes-extra-repairers", {"fleet.operating": 3})
    calls = [
        lambda: optimize(load_study("reneging-m-M"), "pyomo"),
        lambda: optimize(small, "optuna", trials=25),
        lambda: portfolio(pumps, SITES, budget=520, totals={"spares": 34}),
        lambda: sensitivity(pumps, draws=16),
    ]
    alone = [call().to_dict() for call in calls]
    before, lines = global_state(), 0
    capfd.readouterr()
    with ThreadPoolExecutor(8) as pool:
        together = [pool.submit(call) for call in calls * 2]
        while wait(together, 0.01).not_done:
            print("mine")
            lines += 1
    assert [future.result().to_dict() for future in together] == alone * 2
    assert global_state() == before
    assert tuple(capfd.readouterr()) == ("mine\n" * lines, "")


def test_a_search_silences_only_its_own_use_of_optuna():
    heard, handler = [], logging.Handler()
    handler.emit = lambda record: heard.append(record.getMessage())

    def meanwhile(*_):
        other = threading.Thread(target=optuna.create_study, kwargs={"study_name": "the user's"})
        other.start()
        other.join()

    logging.getLogger("optuna").addHandler(handler)
    try:
        optimize(load_study("pumps", {"design.spares": {"max": 9}}), "optuna", trials=2, progress=meanwhile)
    finally:
        logging.getLogger("optuna").removeHandler(handler)
    assert heard and all("the user's" in message for message in heard)


def test_worker_processes_end_with_the_call_and_spare_the_users_own(monkeypatch):
    monkeypatch.setattr(tasks, "_WORTH_PROCESSES", 0.0)
    monkeypatch.setattr(tasks, "_can_use_processes", lambda: True)
    own = loky.get_reusable_executor(1)
    try:
        worker = own.submit(os.getpid).result()
        used = set(tasks.run_tasks(lambda _: time.sleep(0.06) or os.getpid(), range(8), None, None)) - {os.getpid()}
        assert used and not any(map(psutil.pid_exists, used))
        assert own.submit(os.getpid).result() == worker
    finally:
        own.shutdown()


def test_the_users_threads_drop_the_rest_of_their_work_after_an_interrupt():
    begun, go_on = [], threading.Event()

    def task(item):
        begun.append(item)
        return item < 100 or go_on.wait()

    def interrupt(*_):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            tasks.run_tasks(task, range(6400), pool, interrupt)
        go_on.set()
    assert len(begun) <= 101


@posix
def test_closed_streams_lose_only_what_was_sent_to_them(tmp_path):
    def closing(number, *arguments):
        return run(*arguments, preexec_fn=lambda: os.close(number))

    blind = closing(1, "evaluate", "pumps", "--out", tmp_path / "a.json")
    mute = closing(2, "evaluate", "pumps", "--json")
    assert (blind.returncode, mute.returncode) == (0, 0) and "rror" not in blind.stderr
    assert json.loads(mute.stdout) == json.loads((tmp_path / "a.json").read_text())
    deaf = closing(0, "evaluate", "-")
    assert deaf.returncode == 2 and "Internal" not in deaf.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_named():
    with open("/dev/full", "w") as full:
        ended = subprocess.run([*COMMAND, "example"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 2 and ended.stderr.startswith("Error: standard output cannot be written (No space")
    assert ended.stderr.count("\n") == 1


@posix
def test_a_file_that_does_not_fit_is_named_and_nothing_is_lost(tmp_path):
    import resource

    def cramped(size, *arguments):
        return run(*arguments, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))

    (tmp_path / "plan.json").write_text("old")
    ended = cramped(100, "evaluate", "pumps", "--out=plan.json")
    assert ended.returncode == 2 and "plan.json: cannot be written" in ended.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]

    ended = cramped(9000, "optimize", "pumps", "--method=optuna", "--resume=run.log")
    assert ended.returncode == 2 and "run.log: cannot be used as a journal" in ended.stderr
    kept = (tmp_path / "run.log").read_bytes()
    assert optimize(load_study("pumps"), "optuna", trials=15, resume=tmp_path / "run.log").evaluations == 15
    assert len(kept) > 8000 and (tmp_path / "run.log").read_bytes().startswith(kept)
