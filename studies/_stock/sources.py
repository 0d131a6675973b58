"""Reading all of a plan's tables together, as one option may apply to any of them."""

from ...models._base.errors import InputError, Missing
from ...models._base.notes import Message, Option
from .._reading.faults import refusal
from .._reading.filters import column_of
from .._reading.names import columns_named
from .parsing.options import NO_COLUMN, StockTableOptions, default_option, locate, unknown_header
from .parsing.parts import PartsTable, open_history, open_parts, read_parts
from .parsing.sites import SitesTable, open_sites, read_sites
from .parsing.table import StockTable


def read_tables(options: StockTableOptions) -> tuple[PartsTable, SitesTable | None]:
    """The parts, whose columns and warnings include those of the other tables, and any sites."""
    request = options.request
    listing = open_parts(request.parts, options, request.sheet)
    demands = None if request.history is None else open_history(request.history, options)
    places = None if request.sites is None else open_sites(request.sites, options)
    _check_named(options, [table for table in (listing, demands, places) if table])
    table = read_parts(listing, demands, options)
    if places is None:
        if unused := [name for name in ("systems", "shipping") if name in options.defaults]:
            remedies = default_option(unused[0], None), Option("sites", ...), Option("systems", ...)
            raise refusal(Missing, Message("{} is for the table of sites; give {}, or for one place {}", *remedies))
        return table, None
    network = read_sites(places, table.reader, options)
    table.columns |= network.columns
    table.warnings += places.grid.warnings
    return table, network


def _check_named(options: StockTableOptions, tables: list[StockTable]) -> None:
    """Check that each column that an option names is in one of the tables."""
    headers = [table.grid.headers for table in tables]
    known = [header for each in headers for header in each]
    faults = [
        unknown_header(Option("column", entry=role), text, known)
        for role, text in options.columns
        if text.lower() != NO_COLUMN and not any(locate(text, each)[0] for each in headers)
    ]
    for name in map(column_of, options.where):
        if not any(columns_named(each, name) for each in headers):
            faults.append(unknown_header(Option("where"), name, known))
    if faults:
        raise InputError(faults, tables[0].grid.source)
