"""Lexical stress as a part of a recogniser."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ictus.data.speech import Speech
from ictus.io.model_files import nest, unnest
from ictus.lang.directory import Lang
from ictus.prosody.lexical_stress.measurements import Meter
from ictus.prosody.lexical_stress.mixtures import StressMixtures
from ictus.prosody.lexical_stress.second_pass import SecondPass
from ictus.search.lattice import Lattice, Weights
from ictus.search.scorers import SearchTerms

PAPER = "stress_mixtures"


@dataclass(frozen=True)
class StressPart:
    """`mixtures` holds the paper's model, which joins the search, and any variants to compare."""

    kind: ClassVar[str] = "lexical_stress"
    columns: ClassVar[tuple[str, ...]] = (PAPER, "stress_second_pass")
    search_columns: ClassVar[tuple[str, ...]] = (PAPER,)

    mixtures: Mapping[str, StressMixtures]
    second_pass: SecondPass

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        if not weights[PAPER]:
            return SearchTerms()
        return self.mixtures[PAPER].search_terms(speech, weights[PAPER])

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        meter = Meter(speech)
        scores = {name: m.score_words(meter, lattice.segments) for name, m in self.mixtures.items()}
        scores["stress_second_pass"] = self.second_pass.score_words(lattice.segments, speech)
        return lattice.with_word_scores(**scores)

    def to_values(self) -> dict[str, Any]:
        values = nest("second_pass", self.second_pass.to_values())
        values["mixtures"] = list(self.mixtures)
        for name, model in self.mixtures.items():
            values |= nest(name, model.to_values())
        return values

    @staticmethod
    def from_values(values: Mapping[str, Any], lang: Lang) -> "StressPart":
        names = values["mixtures"]
        mixtures = {name: StressMixtures.from_values(unnest(name, values)) for name in names}
        second_pass = SecondPass.from_values(unnest("second_pass", values), lang.phones)
        return StressPart(mixtures, second_pass)
