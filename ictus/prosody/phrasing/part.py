"""Phrasing and accent as a part of a recogniser."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ictus.arrays import FloatArray
from ictus.data.speech import Speech
from ictus.io.model_files import nest, unnest
from ictus.lang.directory import Lang
from ictus.lang.lexicon import Lexicon
from ictus.prosody.contours import Contours
from ictus.prosody.part import ProsodyPart
from ictus.prosody.phrasing.accent import accent_penalties
from ictus.prosody.phrasing.boundaries import BoundaryDetector, boundary_posteriors
from ictus.prosody.phrasing.boundary_lm import BoundaryScorer
from ictus.prosody.phrasing.pruning import Pruning
from ictus.prosody.phrasing.synthesis import contour_scores, without_phrases
from ictus.search.lattice import Lattice, Weights
from ictus.search.rescoring import split_by_previous_word
from ictus.search.scorers import SearchTerms


@dataclass(frozen=True)
class PhrasingPart(ProsodyPart):
    """The beam's shape acts in the search. The scores need the first pass, and rescore lattices."""

    kind = "phrasing"
    title = "phrasing"
    labels: ClassVar = {
        "boundary_lm": "Boundary language model",
        "accent": "Accent likelihood",
        "f0_contour": "Generated F0 contour",
    }
    columns = tuple(labels)

    lexicon: Lexicon
    detector: BoundaryDetector
    pruning: Pruning
    bigrams: BoundaryScorer
    accent: FloatArray

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        if self.pruning == Pruning():
            return SearchTerms()
        boundaries = self.detector.frames(Contours(speech.tracks))
        return SearchTerms(beam_shape=self.pruning.shape(boundaries, len(speech.tracks)))

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        if speech.first_pass is None:
            zeros = np.zeros(len(lattice.segments.pronunciations))
            return lattice.with_word_scores(**dict.fromkeys(self.columns, zeros))
        heard = speech.first_pass.segments(self.lexicon)
        contours = Contours(speech.tracks)
        phones = self.lexicon.phone_set
        lattice, previous = split_by_previous_word(lattice, self.lexicon)
        segments, words = lattice.segments, self.lexicon.word[lattice.pronunciations]
        after_words = self.detector.after_words(heard, contours, phones)
        posteriors = boundary_posteriors(segments.word_starts, heard, after_words)[lattice.segment]
        scores = np.where(words == 0, 0, self.bigrams.scores(previous, words, posteriors))
        residual = without_phrases(heard, contours, phones)
        return lattice.with_arc_scores(boundary_lm=scores).with_word_scores(
            accent=accent_penalties(self.accent, segments, heard, contours, phones),
            f0_contour=contour_scores(segments, residual, contours, phones),
        )

    def to_values(self) -> dict[str, Any]:
        models = nest("detector", self.detector.to_values())
        models |= nest("bigrams", self.bigrams.to_values())
        return models | {"pruning": asdict(self.pruning), "accent": self.accent}

    @classmethod
    def from_values(cls, values: Mapping[str, Any], lang: Lang) -> Self:
        detector = BoundaryDetector.from_values(unnest("detector", values))
        bigrams = BoundaryScorer.from_values(unnest("bigrams", values))
        pruning = Pruning(**values["pruning"])
        return cls(lang.lexicon, detector, pruning, bigrams, values["accent"])


PART = PhrasingPart
