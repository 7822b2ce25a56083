"""Stress-dependent triphones as a part of a recogniser that searches with the baseline's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.data.speech import Speech
from ictus.lang.directory import Lang
from ictus.search.lattice import Lattice, Weights
from ictus.search.scorers import SearchTerms
from ictus.search.second_model import acoustic_scores
from ictus.search.system import BASE_WEIGHTS

TRIPHONES = "stress_triphones"


@dataclass(frozen=True)
class TreePart:
    """Scores how much better `model` explains a word than the search's model did.

    The score is on the usual acoustic scale, so a weight of 1 puts one model in the other's place,
    and a smaller one blends them.
    """

    kind: ClassVar[str] = "stress_tree"
    columns: ClassVar[tuple[str, ...]] = (TRIPHONES,)
    search_columns: ClassVar[tuple[str, ...]] = ()

    model: GmmHmm

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        return SearchTerms()

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        gain = acoustic_scores(lattice, self.model, speech.frames) - lattice.scores["acoustic"]
        return lattice.with_arc_scores(**{TRIPHONES: BASE_WEIGHTS["acoustic"] * gain})

    def to_values(self) -> dict[str, Any]:
        return self.model.to_values()

    @staticmethod
    def from_values(values: Mapping[str, Any], lang: Lang) -> "TreePart":
        return TreePart(GmmHmm.from_values(dict(values)))
