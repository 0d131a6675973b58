"""What a call is about: a system and a design, or a problem that brings its own."""

from dataclasses import replace
from functools import singledispatch
from typing import Protocol

from ._base.arrays import Array
from ._base.errors import InputError
from ._fleet.design import Costs, Design, as_row, design_conflicts, has_prices
from ._fleet.system import System
from ._interface.wording import Wording
from ._markov.model import MarkovModel
from ._markov.system import MarkovSystem


class Planned(Protocol):
    """A system that brings its own prices and design, as a problem or a study does."""

    @property
    def system(self) -> System: ...

    @property
    def costs(self) -> Costs: ...

    @property
    def _wording(self) -> Wording: ...


@singledispatch
def design_to_use(subject: System | Planned) -> tuple[Design, tuple[str, ...]]:
    """The design that a call means when it gives none, and what the user should know about that choice.

    Only a search can answer for a problem, so the layer above registers that case.
    """
    raise InputError("a System needs a design, such as Design(repairers=2, spares=3)")


def resolve(subject: System | Planned, design: Design | None) -> tuple[System, Design, list[str]]:
    """The system and the checked design that a call means, with any warnings about them."""
    system, notes = subject if isinstance(subject, System) else subject.system, ()
    if design is None:
        design, notes = design_to_use(subject)
    if faults := list(design_conflicts(system, as_row(design), as_row(design))):
        raise InputError(faults)
    return system, design, list(notes)


def resolve_markov(subject: System | Planned, design: object) -> tuple[MarkovModel, Array, list[str]] | None:
    """As `resolve`, if the subject is a model of the user's own."""
    system: object = subject if isinstance(subject, System) else subject.system
    if not isinstance(system, MarkovSystem):
        return None
    design, notes = design_to_use(subject) if design is None else (design, ())
    return (model := MarkovModel(system)), model.checked_row(design), list(notes)


def wording_of(subject: System | Planned, costs: Costs | None = None) -> Wording:
    """The wording of a problem or a study, or the plain one of a System. `costs` replace the subject's own."""
    if isinstance(subject, System):
        return Wording().about(subject, costs or Costs())
    if costs is None or costs == subject.costs:
        return subject._wording
    return replace(subject._wording, prices={}, is_priced=has_prices(subject.system, costs))
