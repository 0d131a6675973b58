"""Kernels under Ctrl-C, and with a cache that is damaged or cannot be written."""

import os
import signal
import sys
import tempfile
import threading
import time
import types

import numba
import numpy as np
import pytest

from sparewise.models._base.threads import share_out

SOURCE = """
from typing import NamedTuple
import numpy as np
from sparewise.models._base.jit import kernel

class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray

@kernel
def triple(x):
    return 3 * x

@kernel
def slow_plain(count, flag):
    flag[0], x = 1, 1.0
    for _ in range(count):
        x = np.sin(x)
        flag[1] = x
    return flag, flag

@kernel
def slow_named(count, flag):
    return Pair(*slow_plain(count, flag))
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Each call reads the kernels afresh, as a new process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "made_up_kernels.py").write_text(SOURCE)

    def load():
        module = types.ModuleType("made_up_kernels")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(compile(SOURCE, tmp_path / "made_up_kernels.py", "exec"), vars(module))
        return module

    return load


def flip_one_bit(content):
    return content[: len(content) // 3] + bytes([content[len(content) // 3] ^ 1]) + content[len(content) // 3 + 1 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda content: content[: len(content) // 2], flip_one_bit])
def test_a_damaged_cache_is_rebuilt(load, tmp_path, ending, damage):
    load().triple(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    rebuilt, reloaded = load().triple, load().triple
    assert (rebuilt(2), reloaded(3)) == (6, 9) and reloaded.stats.cache_hits
    assert rebuilt.stats.cache_misses or ending == "nbi"  # not every bit of an index matters


def test_an_entry_under_another_signatures_name_is_not_used(load, tmp_path):
    first = load().triple
    assert (first(1), first(0.5)) == (3, 1.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert load().triple(0.5) == 1.5


def test_a_cache_that_cannot_be_written_is_done_without(load, tmp_path):
    load().triple(1)
    for file in list(tmp_path.rglob("*.nb?")):
        file.unlink()
        file.mkdir()  # this stops root too, which permissions would not
    assert load().triple(2) == 6


def test_neither_tempfile_nor_numbas_own_setting_is_used(load, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this can spin on Windows"))
    numba.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "the user's")
    triple = load().triple
    assert triple(2) == 6 and "kernels-" in triple.stats.cache_path and numba.config.CACHE_DIR == "the user's"


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("name", ["slow_plain", "slow_named"])
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt(load, name):
    slow, flag = getattr(load(), name), np.zeros(2)
    slow(1, flag.copy())

    def interrupt_once_running():
        while not flag[0]:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender = threading.Thread(target=interrupt_once_running)
    try:
        with pytest.raises(KeyboardInterrupt):
            sender.start()
            slow(10_000_000, flag)
            sender.join()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_shared_work_may_nest_and_come_from_many_threads():
    done = []

    def inner(share, shares):
        done.extend(range(share, 10, shares))

    def outer(share, shares):
        for _ in range(share, 4, shares):
            share_out(inner, 4)

    callers = [threading.Thread(target=share_out, args=(outer, 4), daemon=True) for _ in range(8)]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join(30)
    assert sorted(done) == sorted([*range(10)] * 32)
