"""Compiled kernels on disk. A cache that is damaged is rebuilt, and one that cannot be written is done without."""

import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime.nrt import rtsys


def cache_for(function: Callable[..., Any]) -> Any:
    """What a Numba dispatcher loads this function from, and saves it to."""
    with suppress(OSError):  # a function typed at a prompt has no source file
        if _cache_folder(Path(function.__code__.co_filename).parent):
            return _Cache(function)
    return caching.NullCache()


@cache
def _cache_folder(home: Path) -> Path | None:
    """A writable folder named after the sources in a kernel's own folder, and the rules.

    Numba checks only a kernel's own file, so it would keep stale code after a change to a rule that it calls.
    """
    here = Path(__file__).parent
    sources = [here / "jit.py", *sorted(here.parent.glob("_rules/*.py")), *sorted(home.glob("*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    user_cache = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "sparewise")
    roots = filter(None, (os.environ.get("NUMBA_CACHE_DIR"), here / "__pycache__", user_cache))
    return next(filter(_is_writable, (Path(root, f"kernels-{digest}", home.name) for root in roots)), None)


def _is_writable(folder: Path) -> bool:
    """One attempt. On Windows `tempfile` takes a refusal for a clash of names, and tries two billion more."""
    probe = folder / f"probe-{secrets.token_hex(6)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


class _Locator:
    """Names the folder without Numba's global setting, which the user's own kernels read, or its `tempfile` probe."""

    def __init__(self, py_func: Any, py_file: str) -> None:
        self._py_file, self._lineno = py_file, py_func.__code__.co_firstlineno
        self._cache_path = str(_cache_folder(Path(py_file).parent))

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return self._cache_path

    def get_source_stamp(self) -> bytes:
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()

    def get_disambiguator(self) -> str:
        return str(self._lineno)

    def ensure_cache_path(self) -> None:
        os.makedirs(self._cache_path, exist_ok=True)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each entry carries a checksum, as damaged machine code would load and then crash or give wrong numbers.

    It carries its key too, as two processes that compile at once can give one file name to different signatures.
    """

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling damaged bytes can raise anything
            return {}


class _Contents(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Contents

    def __init__(self, py_func: Any) -> None:
        super().__init__(py_func)
        contents: Any = self._impl
        self._cache_file = _CheckedFiles(self.cache_path, contents.filename_base, contents.locator.get_source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import its whole compiler, and SciPy with it. A compiled kernel needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # the kernel is then compiled, and saved over the damage
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
