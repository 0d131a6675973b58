"""The best stock of a whole parts list, and the best crew to go with it."""

from .advice import NextBuy, PartByPart, cost_curve, next_buys, part_by_part
from .crew import CrewPrices, CrewTried, Solution, solve_stock
from .menu import Goal, Question

__all__ = [
    "CrewPrices",
    "CrewTried",
    "Goal",
    "NextBuy",
    "PartByPart",
    "Question",
    "Solution",
    "cost_curve",
    "next_buys",
    "part_by_part",
    "solve_stock",
]
