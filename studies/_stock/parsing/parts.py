"""Reading a parts list, with its history if that is a table of its own."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....models._base.arrays import Array
from ....models._base.errors import Conflict, Fault, InputError, Missing
from ....models._base.keys import Kind
from ....models._base.notes import Message, Note, Option
from ....models._base.text import plural
from ....models._base.times import SECONDS
from ..._reading.names import some_of, words_of
from ..._reading.units import tidy
from .entries import Entries, Shaped, read_entries, shaped_table
from .layout import ListLayout, find_layout, history_score
from .names import stock_scorer
from .numbers import NumberReader, as_number
from .options import SYSTEMS_OR_SITES, StockTableOptions, column_option, default_option, locate
from .periods import LENGTHS
from .roles import AMOUNT, NUMBERS, PART_ROLES, RATES
from .table import StockSource, StockTable, open_table


@dataclass
class PartsTable:
    """A parts list as it was read. `numbers` has a column for each role, with NaN where a part has no value."""

    source: str
    names: list[str]
    descriptions: list[str]
    numbers: dict[str, Array]
    history: Array | None  # [part, period]
    period: float  # its length
    reader: NumberReader
    columns: dict[str, str]  # the header that was taken for each role
    warnings: list[Note]


def open_parts(source: StockSource, options: StockTableOptions, sheet: str | None) -> StockTable:
    return open_table(source, stock_scorer(PART_ROLES, options.headers), "parts", options, sheet)


def open_history(source: StockSource, options: StockTableOptions) -> StockTable:
    return open_table(source, partial(history_score, options.headers), "history", options)


def read_parts(table: StockTable, history: StockTable | None, options: StockTableOptions) -> PartsTable:
    """Read a list and any history. Where no unit of time is given, it is the history's period, or else the hour."""
    listing, separate = _shapes(table, history, options)
    timed = separate or listing
    seconds = timed.seconds or _assumed_period(listing, timed, options)
    reader = NumberReader(options.time_unit or _unit_of(seconds), options.request.decimal)
    entries = read_entries(listing, reader, options)
    demands = read_entries(separate, reader, options) if separate else None
    if entries and separate and demands:
        _join(entries, demands, separate.table)
    numbers = _with_defaults(listing, entries, reader, options) if entries else {}
    if entries:
        _check_parts(listing, entries, numbers, timed.layout.has_history)
    _check_units(timed, seconds, reader, options)
    installed = {"mtbf", "failure_rate"} & {*listing.layout.columns, *options.defaults}
    needs_systems = any(not entries or not np.isnan(numbers[name]).all() for name in installed)
    if needs_systems and not options.request.knows_systems:
        remedy = Message("gives failures for each installed part, so it needs {}", SYSTEMS_OR_SITES)
        table.faults.append(Missing("", remedy))
    faults = table.problems(options.request.skip_bad_rows)
    if history and (more := history.problems(options.request.skip_bad_rows)):
        if not faults:
            raise InputError(more, history.grid.source)
        faults += [fault._replace(key=Message("{}: {}", history.grid.source, fault.key)) for fault in more]
    if faults or not entries:
        raise InputError(faults or [Missing("", "has no parts below its header")], table.grid.source)
    _note_quantity(listing)
    reader.has_units |= seconds is not None
    # A part with several rows has lost only its bad ones.
    kept = np.arange(len(entries.names)) if listing.layout.part_columns else np.flatnonzero(~table.bad[entries.firsts])
    periods = 0 if entries.history is None else entries.history.shape[1]
    return PartsTable(
        source=table.grid.source,
        names=[entries.names[at] for at in kept],
        descriptions=[entries.descriptions[at] for at in kept],
        numbers={name: values[kept] for name, values in numbers.items()},
        history=None if entries.history is None else entries.history[kept],
        period=seconds / SECONDS[reader.time_unit] if seconds else 1.0,
        reader=reader,
        columns=_taken(listing, periods if listing is timed else 0, "")
        | (_taken(separate, periods, "history.") if separate else {}),
        warnings=[*table.grid.warnings, *(history.grid.warnings if history else ())],
    )


def _shapes(table: StockTable, history: StockTable | None, options: StockTableOptions) -> tuple[Shaped, Shaped | None]:
    supplied = frozenset(options.defaults)
    separate = None
    if history:
        separate = shaped_table(history, find_layout(history, options, is_history=True), options)
        supplied |= {"history", *({"price", "turnaround"} & separate.layout.columns.keys())}
        # The list may have a column of the same name, such as "Qty", that means something else there.
        own = [(role, text) for role, text in options.columns if role in ("date", "demand")]
        own = [(role, text) for role, text in own if role == "date" or locate(text, history.grid.headers)[0]]
        options = options._replace(columns=[pair for pair in options.columns if pair not in own])
    layout = find_layout(table, options, supplied=supplied)
    if history and layout.periods:
        table.warn(Note("own_periods_unused", "its own periods were not used, as {} was given", Option("history")))
        layout = layout._replace(periods=None)
    if separate:
        separate = separate._replace(layout=_of_history_alone(separate.layout, layout))
    return shaped_table(table, layout, options), separate


def _of_history_alone(history: ListLayout, listing: ListLayout) -> ListLayout:
    """A history's layout without its other figures, but for a price or a turnaround that the list lacks."""
    borrowed = {"price", "turnaround"} - listing.columns.keys()
    figures = {*NUMBERS} - borrowed
    unused = {name: c.at for name, c in history.columns.items() if name in figures and c.role is not AMOUNT}
    columns = {name: column for name, column in history.columns.items() if name not in unused}
    return history._replace(columns=columns, free=sorted([*history.free, *unused.values()]))


def _assumed_period(listing: Shaped, timed: Shaped, options: StockTableOptions) -> int | None:
    """The length of periods that are only numbered, if a lead time in weeks or months shows it."""
    if options.time_unit or not timed.layout.has_history or not (column := listing.layout.columns.get("turnaround")):
        return None
    size = as_number(column.unit.unit or 0, Kind.TIME, "second", ".")
    if not (length := next((name for name in ("week", "month") if size == SECONDS[name]), None)):
        return None
    text = 'each period was taken to be a {period}, as in "{column}"; if not, give {}'
    timed.table.warn(Note("period_length_guessed", text, Option("time_unit", ...), period=length, column=column.header))
    return SECONDS[length]


def _unit_of(period: int | None) -> str:
    """The longest unit that divides the period."""
    return max((name for name in SECONDS if (period or SECONDS["hour"]) % SECONDS[name] == 0), key=SECONDS.__getitem__)


def _join(entries: Entries, demands: Entries, table: StockTable) -> None:
    """Give each part its history, in place of a stated rate. Case and leading zeros count only if they must."""

    def loose(name: str) -> str:
        return tidy(name).casefold().lstrip("0").removesuffix(".0")

    exact = {tidy(name): at for at, name in enumerate(entries.names)}
    near = {loose(name): at for at, name in enumerate(entries.names)}
    owners = np.array([exact.get(tidy(name), near.get(loose(name), -1)) for name in demands.names])
    found = owners >= 0
    if not found.any():
        examples = f"{some_of(demands.names, 2)} against {some_of(entries.names, 2)}"
        text = "names none of the list's parts ({}); give {} for each table"
        table.refuse_header(Conflict, Message(text, examples, column_option("part")))
    if demands.history is None:
        return
    entries.history = np.zeros((len(entries.names), demands.history.shape[1]))
    np.add.at(entries.history, owners[found], demands.history[found])
    has_rows = np.isin(np.arange(len(entries.names)), owners)
    stated = np.zeros(len(has_rows), bool)
    for name in entries.numbers.keys() & RATES:
        entries.numbers[name] = np.where(has_rows, np.nan, entries.numbers[name])
        stated |= ~np.isnan(entries.numbers[name])
    for name in demands.numbers.keys() - entries.numbers.keys():
        entries.numbers[name] = np.full(len(has_rows), np.nan)
        entries.numbers[name][owners[found]] = demands.numbers[name][found]
    if strangers := [name for name, is_found in zip(demands.names, found, strict=True) if not is_found]:
        text = "left out {parts} that the list does not have: {names}"
        table.warn(
            Note("unlisted_parts_left_out", text, parts=plural(len(strangers), "part"), names=some_of(strangers))
        )
    if idle := [entries.names[at] for at in np.flatnonzero(~has_rows & ~stated)]:
        text = "no row names {parts} of the list, which was read as no demand: {names}"
        table.warn(Note("parts_without_history", text, parts=plural(len(idle), "part"), names=some_of(idle)))


def _with_defaults(
    listing: Shaped, entries: Entries, reader: NumberReader, options: StockTableOptions
) -> dict[str, Array]:
    """A column for every role, with the user's defaults in its gaps."""
    numbers = {name: entries.numbers.get(name, np.full(len(entries.names), np.nan)) for name in NUMBERS}
    has_rate = ~np.isnan([numbers[name] for name in RATES]).all(axis=0)
    if entries.history is not None:
        has_rate |= entries.history.any(axis=1)
    for name in (name for name in NUMBERS if name in options.defaults):
        gaps = ~has_rate if name in RATES else np.isnan(numbers[name])
        if name == "price":
            gaps |= numbers[name] == 0
        elif name == "turnaround":
            gaps |= (numbers[name] == 0) & ~(numbers["repair_time"] > 0) & (numbers["local_share"] != 1)
        value = reader.default(name, PART_ROLES[name], options.defaults[name], listing.table.faults)
        numbers[name] = np.where(gaps, value, numbers[name])
        if name in entries.numbers or not gaps.all():
            option = default_option(name, None)
            parts = plural(int(gaps.sum()), "part")
            listing.table.warn(Note("default_used", "{} was used for {parts} that had none", option, parts=parts))
    return numbers


def _check_parts(listing: Shaped, entries: Entries, numbers: dict[str, Array], has_history: bool) -> None:
    table, columns = listing.table, listing.layout.columns
    empty = {name: np.isnan(values) for name, values in numbers.items()}

    def refuse(chosen: Array, name: str, remedy: str, kind: type[Fault] = Missing) -> None:
        if name in columns or not table.faults:  # a missing column has been reported as such
            table.refuse(entries.firsts[chosen], kind(columns[name].header if name in columns else name, remedy))

    rates = [name for name in RATES if name in columns]
    for at, name in enumerate(rates):
        for other in rates[:at]:
            header = columns[other].header
            text = 'this row also has "{}"; empty one of the cells, or choose, as in {}'
            refuse(~empty[name] & ~empty[other], name, Message(text, header, column_option(other, header)), Conflict)
    if rates and not has_history:
        text = "is empty; say how often the part is needed, or give such parts one value, as in {}"
        refuse(np.all([empty[name] for name in RATES], axis=0), rates[0], Message(text, default_option("demand", 0)))
    needs_turnaround = ~(numbers["repair_time"] > 0) & (numbers["local_share"] != 1)
    for name, is_needed in (("price", True), ("turnaround", needs_turnaround)):
        text = "is empty; fill it in, or give such parts one value with {}, where 0 leaves them out"
        refuse(empty[name] & is_needed, name, Message(text, default_option(name)))
    for share, time, where in (
        ("local_share", "local_turnaround", "repaired locally"),
        ("scrap_share", "purchase_time", "scrapped"),
    ):
        remedy = Message("is needed where a share is {}; fill it in, or give {}", where, default_option(time))
        refuse((numbers[share] > 0) & empty[time], time, remedy)


def _check_units(timed: Shaped, seconds: int | None, reader: NumberReader, options: StockTableOptions) -> None:
    """Check that bare times can be read in periods, which must be the table's own and of a known length."""
    if options.time_unit or not (timed.layout.periods or timed.timeline):
        return
    if seconds is None and reader.has_units:
        remedy = Message("it does not say how long a period is; give that with {}", Option("time_unit", ...))
        timed.table.faults.append(Missing("", remedy))
    elif timed.timeline and timed.timeline.is_summed and reader.bare:
        text = "the numbers under {} have no unit; give it, as in {}"
        timed.table.faults.append(Missing("", Message(text, reader.bare_names(), Option("time_unit", "day"))))


def _note_quantity(listing: Shaped) -> None:
    columns = listing.layout.columns
    header = columns["quantity"].header if "quantity" in columns else ""
    if words_of(header) in ("qty", "quantity") and not columns.keys() & {"owned", "mtbf", "failure_rate"}:
        text = '"{column}" was taken as the number installed in each system; if it is stock on hand, give {}'
        listing.table.warn(Note("quantity_read_as_installed", text, column_option("owned", header), column=header))


def _taken(shaped: Shaped, periods: int, prefix: str) -> dict[str, str]:
    table, layout, timeline, _ = shaped
    taken = {name: column.header for name, column in sorted(layout.columns.items(), key=lambda item: item[1].at)}
    if layout.part_columns:
        taken["part"] = f"the headers from {table.header(layout.part_columns[0])}"
    if periods:
        span = timeline.span if timeline else ""
        if layout.periods and not timeline:
            span = " to ".join(table.header(layout.periods.columns[end]) for end in (0, periods - 1))
        length = next((name for name, size in LENGTHS.items() if size == shaped.seconds and " " not in name), "period")
        taken["periods"] = f"{span} ({plural(periods, length)})"
    return {prefix + name: header for name, header in taken.items()}
