"""Choosing a classifier of word prominence, for a corpus that has labels of it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.sentence_stress.detector import Heard
from ictus.prosody.sentence_stress.prominence import ProminenceFeatures
from ictus.prosody.sentence_stress.syllables import Level
from ictus.prosody.word_labels import UNLABELLED

FOLDS = 3


class LabelledWords(NamedTuple):
    """A row per word that has a prominence label."""

    features: ProminenceFeatures
    detected: FloatArray  # (words, 3), one-hot: the prominence of the detector's strongest level
    truth: IntArray  # 0, 1 or 2
    speakers: np.ndarray


class Agreement(NamedTuple):
    """Percent of words right: as prominent or not, and as 0, 1 or 2."""

    two_levels: float
    three_levels: float

    @staticmethod
    def of(probabilities: FloatArray, truth: IntArray) -> "Agreement":
        """`probabilities` is (words, 3)."""
        return Agreement(
            100 * ((probabilities[:, 0] < 0.5) == (truth > 0)).mean(),
            100 * (probabilities.argmax(axis=1) == truth).mean(),
        )


def labelled_words(
    heard: Mapping[str, Heard], prominence: Mapping[str, IntArray], speakers: Mapping[str, str]
) -> LabelledWords:
    """All three are by utterance, and `prominence` has a label or `UNLABELLED` for each word."""
    parts = []
    for utterance in (u for u in prominence if u in heard):
        own, known = heard[utterance], prominence[utterance] != UNLABELLED
        strongest = np.full(len(known), Level.NS)
        np.minimum.at(strongest, own.syllables.word, own.levels)
        columns = (
            own.features.text,
            own.features.sound,
            np.eye(3)[Level.NS - strongest],
            prominence[utterance],
            np.full(len(known), speakers[utterance]),
        )
        parts.append([column[known] for column in columns])
    text, sound, detected, truth, who = map(np.concatenate, zip(*parts, strict=True))
    return LabelledWords(ProminenceFeatures(text, sound), detected, truth, who)


def choose_word_classifier(dev: LabelledWords) -> tuple[Classifier | None, dict[str, Agreement]]:
    """Return the classifier that does best in cross-validation, and each rival's agreement.

    The classifier is None if the HMMs alone do best. Folds are of speakers, or of words where dev
    has too few speakers.
    """
    groups = np.unique(dev.speakers, return_inverse=True)[1]
    folds = (groups if groups.max() >= FOLDS else np.arange(len(groups))) % FOLDS
    rows, tried = dev.features.everything, {"hmms": Agreement.of(dev.detected, dev.truth)}
    for kind in ("linear", "trees"):
        probabilities = np.zeros((len(folds), 3))
        for fold in range(FOLDS):
            classifier = fit(kind, rows[folds != fold], dev.truth[folds != fold], 3)
            probabilities[folds == fold] = classifier.probabilities(rows[folds == fold])
        tried[kind] = Agreement.of(probabilities, dev.truth)
    best = max(tried, key=lambda kind: sum(tried[kind]))
    return (None if best == "hmms" else fit(best, rows, dev.truth, 3)), tried
