"""The sheets of a workbook that are for people: Summary, Inputs, Alternatives and Buy list."""

from collections.abc import Iterator, Mapping, Sequence

from ...models._base.results import Block, Heading, Result
from ...models._internal import Wording
from ...optimizer import Assessment, Plan
from .._kinds.registry import kind_of, load_study
from .._study.inputs import input_table, with_labels
from .._writing.summary import WARNINGS, Summary, as_sentence, today
from .prose import summary_of

Sheets = Mapping[str, Sequence[Block]]


def sheets_for(result: Result) -> Sheets:
    """A result's sheets for people: its `_sheets_for_people`, a plan's, or else what it prints."""
    words: Wording = getattr(result, "wording", Wording())
    if hasattr(result, "_sheets_for_people"):
        own = result._sheets_for_people()  # pyright: ignore[reportAttributeAccessIssue]
    elif isinstance(result, Assessment) and words.study:
        summary = summary_of(load_study(words.study), result)
        own = plan_sheets(result, with_labels(summary, kind_of(words.study), words.study))
    else:
        own = {"Summary": list(_as_printed(result, words))}
    inputs = {"Inputs": [input_table(kind_of(words.study), words)]} if words.study else {}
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
    tables = [*plan._check_table(), *([plan._cost_table()] if plan._has_cost_items else [])]
    return {
        "Summary": [*summary.blocks(), *tables],
        "Alternatives": [plan._neighbour_table()] if isinstance(plan, Plan) and plan.neighbours else [],
        "Buy list": [kind_of(plan.wording.study).buy_list(plan)],
    }
