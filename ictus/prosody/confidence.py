"""Word confidence from a lattice's posteriors and from how well the stress agrees."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.arrays import BoolArray, FloatArray
from ictus.features.store import FeatureSet
from ictus.io.ctm import CtmEntry
from ictus.io.model_files import load_arrays, save_arrays
from ictus.lang.lexicon import Lexicon
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.lexical_stress.part import PAPER, SECOND_PASS
from ictus.scoring.errors import align_words
from ictus.search.decision import Decision
from ictus.search.lattice import Lattice
from ictus.search.minimum_risk import Hypothesis

FILE_NAME = "confidence.npz"


class ConfidenceFeatures(NamedTuple):
    """Two blocks of columns, with a row per word. Stored models depend on their order."""

    posterior: FloatArray  # its own, as log odds too, and its neighbours'; and its count of vowels
    stress: FloatArray  # each stress score per vowel, and the same capped at zero

    @property
    def everything(self) -> FloatArray:
        return np.hstack([self.posterior, self.stress])


class RecognisedWords(NamedTuple):
    """The words that a system recognised in a set, and which of them were right."""

    entries: list[CtmEntry]
    features: ConfidenceFeatures
    correct: BoolArray

    def with_confidences(self, classifier: Classifier) -> list[CtmEntry]:
        found = classifier.probabilities(self.features.everything)[:, 1]
        return [entry._replace(confidence=p) for entry, p in zip(self.entries, found, strict=True)]


def confidence_features(lattice: Lattice, hypothesis: Hypothesis) -> ConfidenceFeatures:
    """Measure the words of a hypothesis, in a lattice that has the stress part's columns."""
    arcs, posteriors = hypothesis
    padded, vowels = np.pad(posteriors, 1, constant_values=1), lattice.scores["vowels"][arcs]
    odds = np.log((posteriors + 1e-3) / (1 - posteriors + 1e-3))
    stress = [lattice.scores[name][arcs] / np.maximum(vowels, 1) for name in (PAPER, SECOND_PASS)]
    return ConfidenceFeatures(
        posterior=np.column_stack([posteriors, odds, padded[:-2], padded[2:], np.log1p(vowels)]),
        stress=np.column_stack([*stress, *np.minimum(stress, 0)]),
    )


def confidence_cues(lattice: Lattice, hypothesis: Hypothesis) -> FloatArray:
    """Return the input of the stored classifier, (words, features)."""
    return confidence_features(lattice, hypothesis).everything


def recognised_words(
    lattices: Iterable[tuple[str, Lattice]], decision: Decision, lexicon: Lexicon, data: FeatureSet
) -> RecognisedWords:
    """Take each utterance's hypothesis, and mark its words against the transcript in `data`."""
    entries, blocks, correct = list[CtmEntry](), [], list[bool]()
    for utterance, lattice in lattices:
        hypothesis = decision.hypothesis(lattice, lexicon)
        path, grid = lattice.path(hypothesis.arcs), data.options.grid
        words, times = path.text(lexicon), map(grid.seconds, (path.word_starts, path.word_ends))
        entries += map(CtmEntry, [utterance] * len(words), *times, words)
        blocks.append(confidence_features(lattice, hypothesis))
        operations = align_words(data.words[utterance], words).operations
        correct += [operation == "C" for operation in operations if operation != "D"]
    features = ConfidenceFeatures(*map(np.vstack, zip(*blocks, strict=True)))
    return RecognisedWords(entries, features, np.array(correct, bool))


def fit_confidence(features: FloatArray, correct: BoolArray) -> Classifier:
    """Return a logistic regression from (words, features). Class 1 is a correct word."""
    return fit("linear", features, correct.astype(int), 2)


def save_confidence(directory: Path, classifier: Classifier) -> None:
    save_arrays(directory / FILE_NAME, classifier.arrays)


def load_confidence(directory: Path) -> Classifier:
    return Classifier(load_arrays(directory / FILE_NAME))
