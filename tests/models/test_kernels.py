"""Kernels under Ctrl-C, and with a cache that is damaged, stale or cannot be written, and with a changed Numba."""

import builtins
import errno
import gc
import importlib
import io
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import types

import numba
import numpy as np
import pytest
from support import ROOT

from sparewise.models._base import jit, kernel_cache
from sparewise.models._base.compiling import Compilation
from sparewise.models._base.kernel_sources import compiled_in, source_digest
from sparewise.models._base.threads import share_out

pytestmark = pytest.mark.slow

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


@pytest.fixture
def compilation(monkeypatch):
    """As in a process that has compiled nothing yet."""
    fresh = Compilation()
    for module in (jit, kernel_cache):
        monkeypatch.setattr(module, "compilation", fresh)
    return fresh


def test_compiling_is_announced_once_and_loading_is_not(load, compilation):
    heard = []
    compilation.on_first = lambda: heard.append(compilation.under_way)
    triple = load().triple
    assert (triple(1), triple(0.5), heard) == (3, 1.5, [1])
    assert not compilation.under_way and gc.isenabled()
    compilation.__init__()
    compilation.on_first = lambda: heard.append("again")
    assert (load().triple(1), heard) == (3, [1])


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


def test_a_cache_that_cannot_be_written_is_done_without(load, tmp_path, compilation):
    load().triple(1)
    for file in list(tmp_path.rglob("*.nb?")):
        file.unlink()
        file.mkdir()  # this stops root too, which permissions would not
    with pytest.warns(RuntimeWarning, match="cannot be saved .*NUMBA_CACHE_DIR") as warned:
        assert (load().triple(2), load().triple(3)) == (6, 9)
    assert len(warned) == 1


def limit_paths(monkeypatch, longest):
    """Refuse to open a longer path, as Windows does past 259 characters."""

    def limited(usual):
        def open_(path, *more, **options):
            if "kernels-" in str(path) and len(str(path)) > longest:
                raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified")
            return usual(path, *more, **options)

        return open_

    for module in (builtins, io, os):
        monkeypatch.setattr(module, "open", limited(module.open))


@pytest.mark.parametrize(("room", "used"), [(58, "deep"), (57, "near")])
def test_a_folder_with_no_room_for_the_names_is_passed_over(load, tmp_path, monkeypatch, room, used):
    deep = tmp_path / "deep" / ("x" * 30)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(deep))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "near"))
    monkeypatch.setattr(kernel_cache, "__file__", str(deep / "kernel_cache.py"))  # so is the package's own
    limit_paths(monkeypatch, len(str(deep)) + room)
    assert load().triple(1) == 3
    again = load().triple
    assert again(1) == 3 and again.stats.cache_hits and again.stats.cache_path.startswith(str(tmp_path / used))


def test_with_no_folder_at_all_there_is_a_warning(load, tmp_path, monkeypatch, compilation):
    limit_paths(monkeypatch, 0)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "__file__", str(tmp_path / "kernel_cache.py"))
    with pytest.warns(RuntimeWarning, match="every run compiles it again"):
        assert load().triple(1) == 3


def test_neither_tempfile_nor_numbas_own_setting_is_used(load, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this can spin on Windows"))
    numba.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "the user's")
    triple = load().triple
    assert triple(2) == 6 and "kernels-" in triple.stats.cache_path and numba.config.CACHE_DIR == "the user's"


PACKAGE = {
    "__init__": "",
    "constants": """
from typing import NamedTuple
OFFSET = 1
class Pair(NamedTuple):
    first: int
    second: int
def describe():
    return "not compiled"
""",
    "inner": """
from sparewise.models._base.jit import borrowing
from .constants import OFFSET, describe
@borrowing
def shifted(x):
    return x + OFFSET
""",
    "outer": """
from sparewise.models._base.jit import rule
from .inner import shifted
@rule
def doubled(x):
    return 2 * shifted(x)
""",
    "entry": """
from sparewise.models._base.jit import kernel
from . import outer
from .constants import Pair
@kernel
def answer(pair: Pair):
    return outer.doubled(pair.first)
""",
    "unrelated": "",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A kernel that reaches a constant through two other files."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_BOUNDSCHECK", raising=False)
    (tmp_path / "made_up").mkdir()
    for name, text in PACKAGE.items():
        (tmp_path / "made_up" / f"{name}.py").write_text(text)
    return tmp_path / "made_up"


def answer_of(package, change_to_numba=""):
    """The kernel's answer in a new process, and whether it came from the cache."""
    script = f"""
import sys
import numba
from numba.core import caching, codegen, cpu, dispatcher, serialize
from numba.core.runtime import nrt
{change_to_numba}
from made_up.entry import Pair, answer
print(answer(Pair(10, 20)), len(answer.stats.cache_hits))
"""
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=package.parent, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    value, hits = map(int, done.stdout.split())
    return value, bool(hits)


def test_the_cache_follows_what_is_compiled_in_and_nothing_else(package, monkeypatch):
    def edit(name, old, new):
        file = package / f"{name}.py"
        file.write_text(file.read_text().replace(old, new))

    assert answer_of(package) == (22, False)
    edit("unrelated", "", "VALUE = 1")
    edit("constants", "not compiled", "still not compiled")
    assert answer_of(package) == (22, True)
    edit("constants", "OFFSET = 1", "OFFSET = 2")
    assert answer_of(package) == (24, False)
    edit("inner", "x + OFFSET", "x - OFFSET")
    assert answer_of(package) == (16, False)
    edit("constants", "first: int\n    second: int", "second: int\n    first: int")
    assert answer_of(package) == (36, False)
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert answer_of(package) == (36, False)


def test_a_constant_of_the_design_is_in_the_hash_of_the_bounds():
    from sparewise.models._fleet.chains import bounds

    usual, changed = (source_digest(bounds.__file__, vars(bounds) | more) for more in ({}, {"OPEN": 1e16}))
    assert usual != changed


def homes_of_callees(function, seen):
    """The modules of the compiled functions that the byte code names, and of those that they name in turn."""
    names, scope = function.__code__.co_names, function.__globals__
    values = [scope[name] for name in names if name in scope]
    values += [vars(module).get(name) for module in values if isinstance(module, types.ModuleType) for name in names]
    for value in values:
        callee = getattr(value, "py_func", None) or getattr(value, "_defn", None)  # a function, or an intrinsic
        if isinstance(callee, types.FunctionType) and callee not in seen:
            seen.add(callee)
            yield callee.__module__
            yield from homes_of_callees(callee, seen)


def test_the_hash_of_every_kernel_covers_the_files_of_all_that_it_calls():
    files = [path for layer in ("models", "optimizer", "studies") for path in (ROOT / layer).rglob("*.py")]
    reached = set()
    for path in (path for path in files if "\n@kernel\n" in path.read_text("utf-8")):
        module = importlib.import_module(".".join(("sparewise", *path.relative_to(ROOT).with_suffix("").parts)))
        for value in vars(module).values():
            if type(value).__name__ == "_Kernel" and value.__module__ == module.__name__:
                homes = set(homes_of_callees(value.py_func, set()))
                assert homes <= {module.__name__, *compiled_in(vars(module))}, value
                assert "kernels-" in value.stats.cache_path, value  # the installed Numba needs no fallback
                reached |= homes
    assert "sparewise.models._fleet.rules.rules" in reached and jit.linking


CHANGES_TO_NUMBA = {
    "a class is gone": "del caching.IndexDataCacheFile",
    "a module is gone": "sys.modules['numba.core.runtime.nrt'] = None",
    "a constructor differs": "caching.FunctionCache.__init__ = lambda self, function, more: None",
    "the locators are ignored": "numba.config.CACHE_LOCATOR_CLASSES = 'InTreeCacheLocator'",
    "loading and saving differ": "del caching.Cache._load_overload, caching.Cache._save_overload",
    "the cache is used in a new way": """
usual = dispatcher.Dispatcher.compile
caching.NullCache.prepare = lambda self: None
dispatcher.Dispatcher.compile = lambda self, signature: self._cache.prepare() or usual(self, signature)
""",
    "a library is finished in a new way": """
codegen.CPUCodeLibrary._scan = codegen.CPUCodeLibrary._finalize_dynamic_globals
del codegen.CPUCodeLibrary._finalize_dynamic_globals
usual = codegen.JITCodeLibrary.__init__
codegen.JITCodeLibrary.__init__ = lambda self, *more: usual(self, *more) or (
    vars(self).update(_finalize_dynamic_globals=self._scan) if type(self) is codegen.JITCodeLibrary else None
)
""",
    "an option is gone": """
usual = numba.njit
numba.njit = lambda *function, **options: 1 / 0 if "_nrt" in options else usual(*function, **options)
cpu.CPUTargetOptions = type("Options", (), {"forceinline": None})
""",
}


@pytest.mark.parametrize("change", CHANGES_TO_NUMBA)
def test_a_change_to_numbas_private_parts_falls_back_to_plain_compilation(package, change):
    assert answer_of(package, CHANGES_TO_NUMBA[change]) == (22, False)
    assert bool(list(package.parent.rglob("*.nbc"))) == change.startswith(("a library", "an option"))


def test_an_error_in_a_kernel_is_still_raised(load):
    with pytest.raises(numba.TypingError):
        load().triple(None)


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
