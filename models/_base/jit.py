"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher

from .interrupts import call_uninterrupted
from .kernel_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_call = cast(Any, CPUDispatcher).__call__

# Casts for use in kernels.
index: Any = np.uint64  # an unsigned index needs no wrap-around check, which would stop a loop from vectorising
integer: Any = np.int64  # a function called with a literal is compiled once more for each value


class _Kernel(CPUDispatcher):
    """Numba runs Python code to wrap up a result, and cannot bear an exception there, so Ctrl-C is held until after."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return call_uninterrupted(_call, self, *args, **kwargs)


def kernel(function: Function) -> Function:
    """Compile an entry point, cached on disk when any cache folder is writable."""
    compiled = _compile(function)
    if isinstance(compiled, CPUDispatcher):  # it is not, under NUMBA_DISABLE_JIT
        compiled.__class__ = _Kernel
        cast(Any, compiled)._cache = cache_for(function)
    return cast(Function, compiled)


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
