"""How a fit is shown."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, is_dataclass
from typing import Any

from ...models._base.results import Block, Result
from .drafting import draft
from .findings import FitFindings
from .wording import cover_note, cover_table, estimates_table, heading, modes_table, patterns, periods_table, trend


@dataclass(frozen=True, repr=False)
class Fit(FitFindings, Result):
    """A fleet's rates and cover, fitted to its log, in `time_unit`. `mtbf` includes rough spells. Intervals are 95%."""

    def to_toml(self) -> str:
        """A commented study that `optimize` runs as it is. Its prices are placeholders."""
        return draft(self)

    def to_html(self) -> str:
        """One self-contained page: the number down over time, and the fitted laws against the data."""
        from .fit_report import fit_page

        return fit_page(self)

    def _blocks(self) -> Iterator[Block]:
        yield heading(self)
        yield estimates_table(self)
        if self.modes:
            yield modes_table(self)
        if table := periods_table(self):
            yield table
        if sentences := [*trend(self), *patterns(self)]:
            yield "\n".join(sentences)
        yield cover_table(self)
        yield cover_note(self)

    def _fields(self) -> dict[str, Any]:
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self) if field.name[0] != "_"}

    def _records(self) -> list[dict[str, Any]]:
        shared = {name: getattr(self, name) for name in ("outages", "mtbf", "mttr", "repair_cv", "time_unit")}
        surge = {f"surge.{key}": value for key, value in vars(self.surge).items()} if self.surge else {}
        return [vars(row) | shared | surge for row in self.cover]


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
