"""A parts list at a depot and its sites: each part's pipelines, the shop that they share, and demand from a history."""

from .history import forecast, surprise_factor, widened
from .limits import MAX_PART_SITES, MAX_PARTS, MAX_REPAIRERS, MAX_STOCK_SITES
from .parts import PartsList, Sites, StockMeasures
from .pipelines import Curve, Pipeline, part_pipelines
from .replay import Replay, replay_history
from .shop import fewest_repairers, solve_shop

__all__ = [
    "MAX_PARTS",
    "MAX_PART_SITES",
    "MAX_REPAIRERS",
    "MAX_STOCK_SITES",
    "Curve",
    "PartsList",
    "Pipeline",
    "Replay",
    "Sites",
    "StockMeasures",
    "fewest_repairers",
    "forecast",
    "part_pipelines",
    "replay_history",
    "solve_shop",
    "surprise_factor",
    "widened",
]
