"""Compiled access to the tables behind a run, such as `clock_at(run, 3)`.

Arrays would do the same, but Numba counts references to each at every call, which costs more than an event.
These are raw pointers, which Numba cannot check. So under NUMBA_BOUNDSCHECK=1 they are checked here.
"""

from typing import Any, cast

import numpy as np
from numba import config, from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

from ...._base.jit import Function, helper, rule
from . import layout

CHECKS_BOUNDS = bool(getattr(config, "BOUNDSCHECK", False))


def _address(builder: Any, record: Any, offset: Any) -> Any:
    return builder.gep(builder.bitcast(record, cgutils.voidptr_t), [offset])


def _table(start_field: str, dtype: np.dtype) -> Any:
    record = from_dtype(dtype)
    field_at = cast(Any, layout.RUN.fields)[start_field][1]

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        run, position = arguments
        whole = position.type
        start = builder.load(builder.bitcast(_address(builder, run, whole(field_at)), whole.as_pointer()))
        start.set_metadata("invariant.load", builder.module.add_metadata([]))  # or each store forces a new read
        offset = builder.add(start, builder.mul(position, whole(dtype.itemsize)))
        return builder.bitcast(_address(builder, run, offset), context.get_value_type(record))

    def row_of(_context: Any, run: Any, position: Any) -> Any:
        return record(run, types.int64), build

    return _checked(intrinsic(row_of), start_field, dtype.itemsize) if CHECKS_BOUNDS else intrinsic(row_of)


def _checked(row_at: Any, start_field: str, row_bytes: int) -> Any:
    """Each table ends where the next begins."""
    end_field = (*layout.TABLE_STARTS, "tables_end")[layout.TABLE_STARTS.index(start_field) + 1]
    message = f"a position is outside the table {start_field}"

    @helper
    def checked_row_at(run: layout.Run, position: int) -> Any:
        if not 0 <= position * row_bytes < run[end_field] - run[start_field]:
            raise IndexError(message)
        return row_at(run, position)

    return checked_row_at


def _copy_bytes(_context: Any, target: Any, source: Any, start: Any, count: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        to, origin, offset, length = arguments
        cgutils.raw_memcpy(builder, _address(builder, to, offset), _address(builder, origin, offset), length, 1)
        return context.get_dummy_value()

    return types.none(target, source, types.int64, types.int64), build


_copy: Any = intrinsic(_copy_bytes)


@rule
def copy_bytes(target: layout.Run, source: layout.Run, start: int, count: int, end: int) -> None:
    """From one run's memory to the same place in another's, within the table that ends at byte `end`."""
    if CHECKS_BOUNDS and not 0 <= start <= start + count <= end:
        raise IndexError("a copy runs past the end of its table")
    _copy(target, source, start, count)


sums_at = _table("sums_at", layout.SUMS)
mode_time_at = _table("mode_times_at", layout.MODE_TIME)
level_at = _table("levels_at", layout.LEVEL)
shift_at = _table("shifts_at", layout.SHIFT)
threshold_at = _table("thresholds_at", layout.THRESHOLD)
work_at = _table("work_sample_at", layout.WORK)
age_at = _table("ages_at", layout.AGE)
mode_at = _table("modes_at", layout.MODE)
clock_at = _table("clocks_at", layout.CLOCK)
entry_at = _table("entries_at", layout.ENTRY)
slot_at = _table("slots_at", layout.SLOT)
truth: Any = np.bool_  # as `integer`: a function called with a literal is compiled once more for each value


def uncounted(compiled: Function) -> Function:
    """Turn off the counting of references in a compiled function and all that it calls. None may make an array."""
    cast(Any, compiled).targetoptions["_nrt"] = False
    return compiled
