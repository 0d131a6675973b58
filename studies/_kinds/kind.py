"""All that the commands need to know of one kind of study."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...models._base.keys import Kind
from ...models._base.results import Block, Table
from ...models._base.text import number
from ...optimizer import Assessment, Plan
from .._study.format import StudyFormat
from .._study.inputs import input_table
from .._study.parameters import Parameter
from .._study.study import Study
from .form import Form

if TYPE_CHECKING:
    from .charts import Charts


class StudyKind(StudyFormat):
    """A kind's format, with its parameters, its prose, its charts and its form. Register it in `registry.KINDS`."""

    form = Form()
    exact_source = "an exact model"  # of the figures that are not simulated

    @abstractmethod
    def parameters(self, study: Study) -> list[Parameter]:
        """The inputs that a sensitivity analysis moves by small shares."""

    def held_parameters(self, study: Study) -> list[str]:
        """The names of those that it must leave alone, and should say so."""
        return []

    def is_count(self, study: Study, path: str) -> bool:
        """Whether an uncertain input is drawn as a whole number."""
        return study._locate(path).kind is Kind.COUNT

    def explanation(self, study: Study, plan: Assessment) -> Iterator[str]:
        """What the headline of a plan means, and how to act on it."""
        yield from ()

    @abstractmethod
    def assumptions(self, study: Study, plan: Assessment) -> Iterator[str]:
        """What a plan takes for granted, in sentences for the first page of a report."""

    def outage(self, study: Study) -> str:
        """What the `reliability` is the chance of avoiding."""
        return "at least one outage"

    def listing(self, study: Study, plan: Assessment) -> tuple[str, list[Block]]:
        """The inputs in full, for the appendix of a report, with their heading."""
        return "Inputs", [input_table(self, plan.wording)]

    def buy_list(self, plan: Assessment) -> Table:
        counts = plan.design.model_dump()
        return Table(("Item", "quantity"), [(name, number(count, 6)) for name, count in counts.items()])

    def charts(self, study: Study, plan: Plan, seed: int = 0) -> "Charts":
        from .charts import Charts  # Plotly is slow to import

        return Charts(study, plan, seed)
