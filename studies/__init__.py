"""Study files, sensitivity, reports, outage logs, portfolios and parts lists."""

from typing import TYPE_CHECKING, Any

from ..models._base.lazy import public_name

if TYPE_CHECKING:
    from ._kinds.registry import load_study
    from ._logs.backtesting import Backtest, backtest
    from ._logs.fit_result import Fit
    from ._logs.fitting import fit
    from ._logs.outages import OutageLog
    from ._logs.reader import read_log
    from ._portfolio.planning import portfolio
    from ._portfolio.result import Portfolio
    from ._reports.report import Report, report
    from ._stock.planning import stock
    from ._stock.result import StockPlan
    from ._study.study import Study
    from ._what_if.analysis import Sensitivity, sensitivity
    from ._what_if.sweep import Sweep, sweep
    from ._writing.exports import save

__all__ = [
    "Backtest",
    "Fit",
    "OutageLog",
    "Portfolio",
    "Report",
    "Sensitivity",
    "StockPlan",
    "Study",
    "Sweep",
    "backtest",
    "fit",
    "load_study",
    "portfolio",
    "read_log",
    "report",
    "save",
    "sensitivity",
    "stock",
    "sweep",
]

_HOMES = {
    "._writing.exports": ("save",),
    "._logs.backtesting": ("Backtest", "backtest"),
    "._logs.fit_result": ("Fit",),
    "._logs.fitting": ("fit",),
    "._logs.outages": ("OutageLog",),
    "._logs.reader": ("read_log",),
    "._portfolio.planning": ("portfolio",),
    "._portfolio.result": ("Portfolio",),
    "._reports.report": ("Report", "report"),
    "._what_if.analysis": ("Sensitivity", "sensitivity"),
    "._stock.planning": ("stock",),
    "._stock.result": ("StockPlan",),
    "._kinds.registry": ("load_study",),
    "._study.study": ("Study",),
    "._what_if.sweep": ("Sweep", "sweep"),
}


def __getattr__(name: str) -> Any:
    return public_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__
