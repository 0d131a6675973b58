"""The plan for a parts list, as a report, JSON and sheets."""

from dataclasses import dataclass
from typing import Any

from ...models._base.results import Block
from ...models._internal import interval_columns
from .answer import StockAnswer
from .summary import stock_sheets


@dataclass(frozen=True, repr=False)
class StockPlan(StockAnswer):
    """What to stock and where. If the question has no answer, `reason` says why."""

    def to_html(self) -> str:
        """A self-contained report."""
        from .stock_report import stock_page  # Plotly is slow to import

        return stock_page(self)

    def _sheets_for_people(self) -> dict[str, list[Block]]:
        return stock_sheets(self)

    def _fields(self) -> dict[str, Any]:
        fields = {"status": self.status, "exact": self.exact} | vars(self) | {"shortages": self.shortages}
        fields |= {"solver": "simulation"} if self.intervals else {}
        return {name: _named(value) for name, value in fields.items()}

    def _records(self) -> list[dict[str, Any]]:
        described = any(row.description for row in self.rows)
        records = []
        for row in self.rows:
            record: dict[str, Any] = {}
            for name, value in row._asdict().items():
                if name == "sites":  # the prefix keeps a site called "cost" apart from that column
                    record |= {f"at {site}": held for site, held in value.items()}
                elif (described or name != "description") and (self.groups or name != "no_demand_yet"):
                    record[name] = value
            records.append(record)
        return records

    def _sheets(self) -> dict[str, list[dict[str, Any]]]:
        summary: dict[str, Any] = {"status": self.status, "exact": self.exact}
        for name, value in vars(self).items():
            if hasattr(value, "_asdict"):
                summary |= {f"{name}.{key}": item for key, item in value._asdict().items()}
            elif name == "columns":
                summary |= {f"columns.{role}": header for role, header in value.items()}
            elif name == "intervals":
                summary |= interval_columns(value)
            elif value is not None and not isinstance(value, tuple):
                summary[name] = value
        lines = [*summary.items(), *(("approximation", text) for text in self.approximations)]
        tables = ("curve", "shortages", "next_buys", "crews", "left_out", "groups")
        return {"summary": [{"name": name, "value": value} for name, value in lines]} | {
            name.replace("_", " "): _named(getattr(self, name)) for name in tables if getattr(self, name)
        }


def _named(value: Any) -> Any:
    """Named tuples as dicts, as JSON would otherwise lose their names."""
    if hasattr(value, "_asdict"):
        return value._asdict()
    return [_named(item) for item in value] if isinstance(value, tuple) else value
