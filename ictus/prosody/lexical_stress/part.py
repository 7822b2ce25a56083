"""Lexical stress as a part of a recogniser."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ictus.data.speech import Speech
from ictus.io.model_files import nest, unnest
from ictus.lang.directory import Lang
from ictus.prosody.expected_scores import ExpectedScores, expected_labels
from ictus.prosody.lexical_stress.measurements import Meter
from ictus.prosody.lexical_stress.mixtures import StressMixtures
from ictus.prosody.lexical_stress.second_pass import SecondPass
from ictus.prosody.part import ProsodyPart
from ictus.search.lattice import Lattice, Weights
from ictus.search.scorers import SearchTerms

PAPER = "stress_mixtures"
ONE_CLASS = "stress_one_class"
SECOND_PASS = "stress_second_pass"
WITHOUT_SOUND = "stress_without_sound"


@dataclass(frozen=True)
class StressPart(ProsodyPart):
    """`mixtures` holds the paper's model, which may join the search, and any variants to compare.

    The paper's score comes as two: how much a vowel's stress class explains it better than all
    vowels do, and how plausible it is as a vowel at all. At equal weights they add up to it.
    """

    kind = "lexical_stress"
    title = "lexical stress"
    labels: ClassVar = {
        PAPER: "Stress mixtures, four classes",
        "stress_with_mfccs": "Stress mixtures with MFCCs",
        "stress_per_vowel": "Stress mixtures for each vowel",
        "stress_by_duration": "Stress mixtures by intrinsic duration",
        ONE_CLASS: "One mixture for all vowels",
        SECOND_PASS: "Second-pass stress model",
        WITHOUT_SOUND: "Second-pass stress model without the sound",
    }
    columns = (PAPER, ONE_CLASS, SECOND_PASS)
    labels |= expected_labels(labels, columns)
    search_columns = (PAPER, ONE_CLASS)
    bundle_files: ClassVar = {"part.npz": "stress_gmm/part.npz"}

    mixtures: Mapping[str, StressMixtures]
    second_pass: SecondPass
    expected: ExpectedScores = field(default_factory=ExpectedScores)

    @property
    def control_columns(self) -> tuple[str, ...]:
        return WITHOUT_SOUND, *self.expected.columns

    def search_terms(self, speech: Speech, weights: Weights) -> SearchTerms:
        weighed = ((own, weights.get(name)) for name, own in self.mixtures.items())
        return sum((own.search_terms(speech, w) for own, w in weighed if w), SearchTerms())

    def annotate(self, lattice: Lattice, speech: Speech) -> Lattice:
        meter = Meter(speech)
        scores = {name: m.score_words(meter, lattice.segments) for name, m in self.mixtures.items()}
        scores.setdefault(ONE_CLASS, np.zeros_like(scores[PAPER]))  # if it was stored without
        scores[SECOND_PASS] = self.second_pass.score_words(lattice.segments, speech)
        return lattice.with_word_scores(**scores)

    def annotate_control(self, lattice: Lattice, speech: Speech) -> Lattice:
        scores = {WITHOUT_SOUND: self.second_pass.score_text(lattice.segments)}
        phones = self.second_pass.extractor.phones
        return self.expected.annotate(lattice.with_word_scores(**scores), phones)

    def to_values(self) -> dict[str, Any]:
        values = nest("second_pass", self.second_pass.to_values())
        values["mixtures"] = list(self.mixtures)
        for name, model in self.mixtures.items():
            values |= nest(name, model.to_values())
        return values | nest("control", self.expected.to_values())

    @classmethod
    def from_values(cls, values: Mapping[str, Any], lang: Lang) -> Self:
        names = values["mixtures"]
        mixtures = {name: StressMixtures.from_values(unnest(name, values)) for name in names}
        second_pass = SecondPass.from_values(unnest("second_pass", values), lang.phones)
        return cls(mixtures, second_pass, ExpectedScores.from_values(unnest("control", values)))


PART = StressPart
