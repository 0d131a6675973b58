"""Reading an outage log."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from ...models._base.errors import Fault, InputError
from ...models._base.notes import Message, Note, Option
from .._reading import units as typed
from .._reading.faults import refusal
from .._reading.grids import TableSource, read_table
from .._reading.names import column_index, listed, roles_and_headers
from .._reading.zones import zone_named
from .assembly import assemble_and_judge
from .caveats import CHANGES_THE_ANSWER, Caveat
from .outages import OutageLog
from .parsing.layout import find_layouts
from .parsing.names import log_scorer, unit_indices
from .parsing.reading import LogOptions, read_option, read_rows
from .parsing.time_columns import log_profiles

# Reads the log under the layout of this rank. Gives the log, what is absurd about it, and the number of layouts.
_Attempt = Callable[[int], tuple[OutageLog, str | None, int]]


def read_log(
    source: TableSource,
    *,
    time_unit: str | None = None,
    unit_column: str | Sequence[str] | None = None,
    start_column: str | None = None,
    end_column: str | None = None,
    duration_column: str | None = None,
    mode_column: str | None = None,
    where: Sequence[str] = (),
    since: Any = None,
    until: Any = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    state_column: str | None = None,
    down: Sequence[str] = (),
    slot: str | float | None = None,
    keep_cancelled: bool = False,
    drop_stuck: bool = False,
    end_day_counts: bool = False,
    encoding: str | None = None,
) -> OutageLog:
    """Read a log with a row for each outage, event, change of state or time slot.

    Args:
        source: A CSV, TSV, JSON or workbook, compressed or not, or a DataFrame.
        time_unit: Of bare numbers, and of the result; by default hours.
        unit_column: The header of the unit column, where it is not recognised; or several that name a unit together.
        start_column: The header of the start column, where it is not recognised.
        end_column: The header of the end column, where it is not recognised.
        duration_column: The header of the duration column, where it is not recognised.
        mode_column: The header of a column whose values are to be fitted as modes.
        where: Filters, each "COLUMN=VALUE" or "COLUMN!=VALUE".
        since: When observation began; by default at the first event.
        until: When it ended; by default at the last event.
        day_first: How to read 01/02/2024.
        timezone: The zone of times that name none.
        decimal: The decimal mark, where the file leaves doubt.
        sheet: The workbook's sheet, where several could be meant.
        skip_bad_rows: Whether bad rows are warnings and not errors.
        state_column: The header of the column that says whether a unit is down, where it is not recognised.
        down: The values in it that mean down, where they are not recognised.
        slot: The time that each row stands for, such as "1 hour", in a log without ends.
        keep_cancelled: Whether rows marked as cancelled or rejected count.
        drop_stuck: Whether to leave out rows whose missing or very late end swallows later outages.
        end_day_counts: Whether, with plain dates, a unit is down to the close of its end date.
        encoding: The code page of a file that is not UTF-8, such as "cp1250", where the guess is wrong.

    Returns:
        An OutageLog, with each unit's overlapping rows merged. Its `warnings` give each judgement made.

    Raises:
        InputError: A column is missing, a row is bad, or no choice of columns gives a sensible log.

    Example:
        >>> from sparewise.studies import read_log
        >>> import pandas
        >>> table = pandas.DataFrame({"unit": ["a", "b"], "start": [0, 40], "end": [10, 50]})
        >>> read_log(table).ends.tolist()
        [10.0, 50.0]
    """
    unit_names = listed(unit_column)
    given = {"start": start_column, "end": end_column, "duration": duration_column}
    given = {role: name for role, name in (given | {"mode": mode_column, "state": state_column}).items() if name}
    options = LogOptions(
        time_unit=read_option("time_unit", typed.time_unit, time_unit or None),
        unit_was_named=bool(unit_names),
        where=listed(where),
        since=since,
        until=until,
        day_first=day_first,
        zone=read_option("timezone", zone_named, timezone or None),
        decimal=decimal,
        skip_bad_rows=skip_bad_rows,
        down=listed(down),
        slot=slot,
        keep_cancelled=keep_cancelled,
        drop_stuck=drop_stuck,
        end_day_counts=end_day_counts,
    )

    def attempt(rank: int) -> tuple[OutageLog, str | None, int]:
        # The table is opened anew each time, as a large one is not kept in memory.
        grid = read_table(source, log_scorer([*unit_names, *given.values()]), sheet, encoding)
        try:
            named = {role: column_index(grid.headers, name, Option(f"{role}_column")) for role, name in given.items()}
            units = [index for name in unit_names for index in unit_indices(grid.headers, name)]
            profiles = log_profiles(grid, named, day_first, decimal, options.zone, options.time_unit)
            layouts = find_layouts(profiles, named, units, slot is not None)
            return *assemble_and_judge(read_rows(grid, layouts[rank], named, options)), len(layouts)
        except InputError as error:
            raise type(error)(error.faults, grid.source) from None

    is_stream = isinstance(source, str | os.PathLike) and not os.path.isfile(source)
    return _first_sensible(attempt, can_repeat=not is_stream, is_confirmed=bool(unit_names) and "start" in given)


def _first_sensible(attempt: _Attempt, can_repeat: bool, is_confirmed: bool) -> OutageLog:
    """The log under the likeliest layout that makes sense. Columns that the user has confirmed stand in any case."""
    first, absurdity, layouts = attempt(0)
    if absurdity is None:
        return first
    if is_confirmed:
        text = "{problem}, so the figures may mean little; check the columns"
        return _with_caveat(first, Caveat(Note("implausible_log", text, problem=absurdity), 3.0))
    problem = f"with {roles_and_headers(first.columns)}, {absurdity}"
    for rank in range(1, layouts if can_repeat else 0):
        with suppress(InputError):
            other, also_absurd, _ = attempt(rank)
            if also_absurd is None:
                text = "{problem}, so other columns were taken; check them"
                return _with_caveat(other, Caveat(Note("columns_replaced", text, problem=problem), CHANGES_THE_ANSWER))
    assert first._rows is not None
    start = first.columns.get("start") or first.columns.get("time") or first.columns["end"]
    text = (
        "{problem}. Name the right columns with {}, {} and {}, or give {}, {} or {}. If it is right as it stands, give "
        "{} and {}"
    )
    options = ("unit_column", "start_column", "end_column", "state_column", "where", "time_unit")
    confirmed = Option("unit_column", first.columns["unit"]), Option("start_column", start.rpartition(" + ")[2])
    remedy = Message(text, *(Option(name, ...) for name in options), *confirmed, problem=problem)
    raise refusal(Fault, remedy, first._rows.source)


def _with_caveat(log: OutageLog, caveat: Caveat) -> OutageLog:
    """The log with one more caveat, which its rows keep too, in case they are split or assembled again."""
    assert log._rows is not None
    return replace(log, _rows=log._rows.with_note(caveat.note, caveat.weight))._with_caveats(caveat)
