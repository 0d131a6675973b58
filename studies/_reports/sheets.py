"""The sheets of a workbook that are for people: Summary, Inputs, Alternatives and Buy list."""

from collections.abc import Iterator, Mapping, Sequence

from ...models import Evaluation
from ...models._base.results import Block, Heading, Result, Table
from ...models._base.text import number, sentence_case
from ...models._internal import NOUNS, Wording
from ...optimizer import Assessment, Plan
from .._study.inputs import as_given, input_table, with_labels
from .._study.paths import KeyLocation
from .._study.study import load_study
from .._writing.summary import WARNINGS, Summary, as_sentence, today
from .prose import summary_of

Sheets = Mapping[str, Sequence[Block]]
# What each thing to buy or hire is paid for, and when.
_PRICES = {
    "repairers": {"repairer": "", "repairer_busy": " at work", "repairer_idle": " when idle"},
    "spares": {"spare": "", "spare_on_shelf": " on the shelf"},
    "extra_repairers": {"extra_retainer": " on call", "extra_busy": " at work"},
    "cold_spares": {"cold_spare": ""},
    "parts": {"part_on_shelf": " in stock"},
}


def sheets_for(result: Result) -> Sheets:
    """A result that knows better than to list what it prints has `_sheets_for_people`."""
    words: Wording = getattr(result, "_wording", Wording())
    if hasattr(result, "_sheets_for_people"):
        own = result._sheets_for_people()  # pyright: ignore[reportAttributeAccessIssue]
    elif isinstance(result, Assessment) and words.study:
        summary = summary_of(load_study(words.study), result)
        own = plan_sheets(result, with_labels(summary, words.study))
    else:
        own = {"Summary": list(_as_printed(result, words))}
    inputs = {"Inputs": [input_table(words)]} if words.study else {}
    first = next(iter(own))
    return {name: blocks for name, blocks in ({first: own[first]} | inputs | dict(own)).items() if blocks}


def _as_printed(result: Result, words: Wording) -> Iterator[Block]:
    yield Heading(str(words.study.get("title") or "Summary"))
    yield today()
    yield from result._blocks()
    if result.warnings:
        yield Heading(WARNINGS)
        yield from map(as_sentence, result.warnings)


def plan_sheets(plan: Assessment, summary: Summary) -> Sheets:
    tables = [*plan._check_table(), *([plan._cost_table()] if plan.measures.cost else [])]
    return {
        "Summary": [*summary.blocks(), *tables],
        "Alternatives": [plan._neighbour_table()] if isinstance(plan, Plan) and plan.neighbours else [],
        "Buy list": [_buy_list(plan)],
    }


def _buy_list(plan: Evaluation) -> Table:
    words, counts = plan._wording, plan.design.model_dump()
    if plan.distributions:
        return Table(("Item", "quantity"), [(name, number(count, 6)) for name, count in counts.items()])
    rows, typed = [], words.study.get("costs", {})
    for name in (name for name in NOUNS if counts[name] or name == "spares"):
        prices = {price: when for price, when in _PRICES[name].items() if price in typed}
        each = ", ".join(as_given(typed[price], KeyLocation("costs", price), words) + prices[price] for price in prices)
        cost = words.cost(sum(plan.costs[price] for price in prices)) if prices else ""
        rows.append((sentence_case(f"{NOUNS[name]}s"), number(counts[name]), each, cost))
    return Table(
        ("Item", "quantity", "price of each", words.heading("cost") + (" (simulated)" if plan.intervals else "")), rows
    )
