"""Stress-dependent triphones as a part of a recogniser that searches with the baseline's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.data.speech import Speech
from ictus.lang.directory import Lang
from ictus.prosody.part import ProsodyPart
from ictus.search.lattice import Lattice
from ictus.search.second_model import acoustic_scores
from ictus.search.system import BASE_WEIGHTS

TRIPHONES = "stress_triphones"


@dataclass(frozen=True)
class TreePart(ProsodyPart):
    """Scores how much better `model` explains a word than the search's model did.

    The score is on the usual acoustic scale, so a weight of 1 puts one model in the other's place,
    and a smaller one blends them.
    """

    kind = "stress_tree"
    title = "stress-dependent triphones"
    labels: ClassVar = {TRIPHONES: "Stress-dependent triphones"}
    columns = (TRIPHONES,)

    model: GmmHmm

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        gain = acoustic_scores(lattice, self.model, speech.frames) - lattice.scores["acoustic"]
        return lattice.with_arc_scores(**{TRIPHONES: BASE_WEIGHTS["acoustic"] * gain})

    def to_values(self) -> dict[str, Any]:
        return self.model.to_values()

    @classmethod
    def from_values(cls, values: Mapping[str, Any], lang: Lang) -> Self:
        return cls(GmmHmm.from_values(dict(values)))


PART = TreePart
