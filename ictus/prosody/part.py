"""What a part declares of itself, and finding the parts that there are.

A part is the class `PART` of `ictus/prosody/<kind>/part.py`. Its tables in the report are the
`SECTION` of the `report.py` beside it. Both are found by listing, so nothing else names them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from ictus import prosody
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.lang.directory import Lang
from ictus.search.lattice import Lattice, Weights
from ictus.search.scorers import SearchTerms


class ColumnGroup(NamedTuple):
    """Some of a part's columns that the ablation table also tries together."""

    label: str
    columns: tuple[str, ...]


class ProsodyPart(ABC):
    """A model of prosody that scores lattices: the search's `Part`, with what the recipe needs."""

    kind: ClassVar[str]  # the name of its package
    title: ClassVar[str]  # as it reads inside a sentence
    labels: ClassVar[Mapping[str, str]]  # of every column that it may add to a lattice
    columns: ClassVar[tuple[str, ...]]  # those that its system weighs
    search_columns: ClassVar[tuple[str, ...]] = ()  # those that can also join the search
    groups: ClassVar[Mapping[str, ColumnGroup]] = {}
    plain_column: ClassVar[str | None] = None  # the simple score that its paper compares with
    # Files under exp/<corpus> for the commands, by their names in the bundle's prosody/<kind>.
    bundle_files: ClassVar[Mapping[str, str]] = {}

    @property
    def control_columns(self) -> tuple[str, ...]:
        """Scores with all that `columns` have but the prosody; by default, none."""
        return ()

    def annotate_control(self, lattice: Lattice, speech: Speech) -> Lattice:
        """Return a lattice that `annotate` made, with the part's `control_columns` too."""
        return lattice

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        """Return what the part adds inside the search, times the weights of its columns."""
        return SearchTerms()

    @abstractmethod
    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        """Return the lattice with the part's columns of unweighted log scores."""

    @abstractmethod
    def to_values(self) -> dict[str, Any]:
        """Return the arrays and JSON values that `from_values` reads."""

    @classmethod
    @abstractmethod
    def from_values(cls, values: Mapping[str, Any], lang: Lang) -> Self: ...


def kinds(module: str = "part") -> list[str]:
    """Return the names of the packages here that have such a module."""
    folders = (own for root in prosody.__path__ for own in Path(root).iterdir())
    return sorted(own.name for own in folders if (own / f"{module}.py").is_file())


def part_class(kind: str) -> type[ProsodyPart]:
    if kind not in kinds():
        raise IctusError(f'this ictus has no part of the kind "{kind}".', "Upgrade ictus.")
    found: type[ProsodyPart] = import_module(f"ictus.prosody.{kind}.part").PART
    return found


def part_classes() -> list[type[ProsodyPart]]:
    return [part_class(kind) for kind in kinds()]
