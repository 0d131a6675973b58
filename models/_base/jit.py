"""How kernels are compiled and where they are cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import config as _config

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Casts for use in kernels.
index: Any = np.uint64  # an unsigned index needs no wrap-around check, which would stop a loop from vectorising
integer: Any = np.int64  # a function called with a literal is compiled once more for each value


@cache
def _cache_folder(home: Path) -> str | None:
    """A writable folder named after the sources in a kernel's own folder, and the rules.

    Numba checks only a kernel's own file, so it would keep stale code after a change to a rule that it calls.
    """
    here = Path(__file__).parent
    sources = [Path(__file__), *sorted(here.parent.glob("_rules/*.py")), *sorted(home.glob("*.py"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    user_cache = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "sparewise")
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), here / "__pycache__", user_cache)):
        folder = Path(root, f"kernels-{digest}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Function) -> Function:
    """Compile an entry point, cached on disk when any cache folder is writable."""
    config: Any = _config
    folder, usual = _cache_folder(Path(function.__code__.co_filename).parent), config.CACHE_DIR
    config.CACHE_DIR = folder or usual  # read once, here; the user's own kernels keep their setting
    try:
        return _compile(function, cache=folder is not None)
    finally:
        config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def rule(function: Function) -> Function:
    """As `helper`, and always inlined, so that loops over it vectorise."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def summing(function: Function) -> Function:
    """As `helper`, and free to reorder sums. Only for sums of terms of one sign, where order costs no accuracy."""
    return _compile(function, no_cpython_wrapper=True, fastmath={"reassoc", "contract", "nsz", "nnan"})


def _compile(function: Any, **options: Any) -> Any:
    return numba.njit(**_OPTIONS, **options)(function)
