"""What stands on the first page of a report, and on the first sheet of a workbook that people read."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from ...models._base.notes import worded
from ...models._base.results import Block, Heading, Table
from ...models._base.text import sentence_case

ASSUMES, RISK, WARNINGS = "What this assumes", "The largest risk", "Warnings"


class Summary(NamedTuple):
    """A first page that stands alone: the decision, its cost, what it assumes and its largest risk."""

    title: str
    verdict: str
    headline: str
    figures: Sequence[tuple[str, str]]  # as (label, value)
    lead: Sequence[str]
    assumptions: Sequence[str]
    risk: Sequence[str]
    warnings: Sequence[str]

    def worded(self) -> "Summary":
        """The same summary with its remedies named in the terms now in use."""
        texts = ("lead", "assumptions", "risk", "warnings")
        return self._replace(**{name: list(map(worded, getattr(self, name))) for name in texts})

    def blocks(self) -> Iterator[Block]:
        yield Heading(self.title)
        yield today()
        yield Heading(f"{self.verdict}: {self.headline}")
        yield Table((), self.figures)
        yield from self.lead
        for heading, texts in ((RISK, self.risk), (ASSUMES, self.assumptions), (WARNINGS, self.warnings)):
            if texts:
                yield Heading(heading)
                yield from map(as_sentence, texts) if heading == WARNINGS else texts


def today() -> str:
    now = date.today()
    return f"{now.day} {now:%B %Y}"


def as_sentence(warning: str) -> str:
    """One that starts with a key or a file name keeps its case."""
    warning = worded(warning)
    return f"{sentence_case(warning) if warning.split()[0].isalpha() else warning}."
