"""A system: the parts whose scores join the recogniser's, and the weights of all scores."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import BoolArray
from ictus.data.speech import Speech
from ictus.lang.phones import SILENCE, PhoneSet
from ictus.search.lattice import Lattice, Weights
from ictus.search.scorers import SearchTerms, constant_scorer

# Every system tunes these, but for "lm", which sets the unit. The counts act as penalties.
BASE_WEIGHTS = {
    "lm": 1.0,
    "acoustic": 1 / 16,
    "lexicon": 1.0,
    "words": 0.0,
    "phones": 0.0,
    "pauses": 0.0,
}
# A constant score for each vowel: the offset of a prosody score, and alone, its control.
VOWELS = "vowels"
COUNTS = ("words", "phones", "pauses", VOWELS)  # every other column is a log score


class Part(Protocol):
    """A model that scores hypotheses. Each of its `columns` gets a weight chosen on dev."""

    kind: ClassVar[str]

    @property
    def columns(self) -> tuple[str, ...]: ...

    @property
    def search_columns(self) -> tuple[str, ...]:
        """Those of `columns` that can join the search. The others only rescore its lattices."""

    @property
    def control_columns(self) -> tuple[str, ...]:
        """Scores that have all that `columns` have but the prosody. A control weighs these."""

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        """Return what the part adds inside the search, times the weights of its columns."""

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        """Return the lattice with the part's columns of unweighted log scores."""

    def annotate_control(self, lattice: Lattice, speech: Speech) -> Lattice:
        """Return a lattice that `annotate` made, with the part's `control_columns` too."""

    def to_values(self) -> dict[str, Any]:
        """Return the arrays and settings that its class's `from_values(values, lang)` reads."""


@dataclass(frozen=True)
class System:
    """`weights` are those of the search; a lattice may be rescored with others."""

    parts: tuple[Part, ...]
    weights: Weights

    @staticmethod
    def untuned(parts: tuple[Part, ...] = ()) -> "System":
        columns = [VOWELS, *(name for part in parts for name in part.columns)] if parts else []
        return System(parts, BASE_WEIGHTS | dict.fromkeys(columns, 0.0))

    @property
    def columns(self) -> list[str]:
        """The parts' columns that have a weight. One that is newer than the system has none."""
        return [name for part in self.parts for name in part.columns if name in self.weights]

    @property
    def search_columns(self) -> list[str]:
        return [name for part in self.parts for name in part.search_columns if name in self.weights]

    @property
    def control_columns(self) -> list[str]:
        return [name for part in self.parts for name in part.control_columns]

    def search_terms(self, speech: Speech, phones: PhoneSet) -> SearchTerms:
        counted = {n: mask for n, mask in _counted_phones(phones).items() if self.weights.get(n)}
        scorers = tuple(constant_scorer(mask, self.weights[name]) for name, mask in counted.items())
        terms = SearchTerms(scorers, word_bonus=self.weights["words"])
        return sum((part.search_terms(speech, self.weights) for part in self.parts), terms)

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        for part in self.parts:
            lattice = part.annotate(lattice, speech)
        return lattice


def with_counts(lattice: Lattice, phones: PhoneSet) -> Lattice:
    """Return the lattice with the number of words, phones, pauses and vowels on each arc."""
    segments = lattice.segments
    counts = {
        name: np.add.reduceat(mask[segments.phones], segments.offsets[:-1], dtype=np.float32)
        for name, mask in _counted_phones(phones).items()
    }
    words = (segments.pronunciations != PAUSE).astype(np.float32)
    return lattice.with_word_scores(words=words, **counts)


def _counted_phones(phones: PhoneSet) -> dict[str, BoolArray]:
    return {"phones": ~phones.is_silence, "pauses": phones.base == SILENCE, VOWELS: phones.is_vowel}
