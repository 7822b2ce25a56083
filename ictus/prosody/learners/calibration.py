"""Calibration: from measurements to scores and decisions, fitted to experts' ratings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.io.model_files import nest, unnest
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.learners.listening import (
    HeardWord,
    Listening,
    pronunciation_features,
    stress_contrast,
    stress_features,
)

VOTES_FOR_ERROR = 2  # a word counts as wrongly stressed if so many experts marked it
FALSE_REJECTION_RATE = 0.025  # the share of learners' own sentences that may be taken for another
FALSE_ALARM_RATE = 0.05  # the share of rightly stressed longer words that may be called wrong
# The network has seen only sentences, and takes any single word on trust. Learners' own sentences
# fall under this much evidence 3 times in 1,000.
LEAST_EVIDENCE = 2.0
PLAIN = 0.9  # the probability of stress on a wrong syllable that needs no expert to confirm it
MATCH_REPEATS = 8  # the network makes a fixed number of passes, too few for so little data
_STORED_AS = {
    "match_threshold": "refuse_below",
    "prosody": "prosody",
    "pronunciation": "pronunciation",
    "stress_threshold": "accuse_above",
    "stress_error_prior": "other_error",
}


class RatedAttempt(NamedTuple):
    """An attempt with its experts' ratings. `other` is the same audio against another sentence.

    Either listening is None if its sentence could not be aligned.
    """

    speaker: str
    listening: Listening | None
    other: Listening | None
    prosody: float  # 0 to 10
    accuracy: FloatArray  # per word, 0 to 10
    stress_votes: IntArray  # per word: the experts who marked its stress wrong


def _fit_line(rows: Sequence[Any], values: Sequence[float]) -> FloatArray:
    """Return the coefficients of a ridge regression, and last its intercept."""
    from sklearn.linear_model import Ridge

    features = np.array(rows, float)
    spread = features.std(axis=0) + 1e-6
    model = Ridge(alpha=10.0).fit(features / spread, np.array(values))
    return np.append(model.coef_ / spread, model.intercept_)


def _on_scale(line: FloatArray, row: FloatArray) -> float:
    return float(np.clip(row @ line[:-1] + line[-1], 0, 10))


def _positive(classifier: Classifier, rows: Sequence[Any]) -> FloatArray:
    return classifier.probabilities(np.array(rows, float))[:, 1]


def _fit_match(rated: Sequence[RatedAttempt]) -> tuple[Classifier, float]:
    """Return the utterance verifier, and a threshold from held-out speakers."""

    def train(some: Sequence[RatedAttempt]) -> Classifier:
        pairs = [
            (heard, label)
            for each in some
            for label, heard in enumerate((each.other, each.listening))
        ]
        rows = [(heard.match, label) for heard, label in pairs if heard] * MATCH_REPEATS
        features, labels = zip(*rows, strict=True)
        return fit("network", np.array(features, float), np.array(labels), 2, size=64)

    speakers, held_out = sorted({each.speaker for each in rated}), []
    for fold in (speakers[i::3] for i in range(3)):
        own = [each.listening.match for each in rated if each.listening and each.speaker in fold]
        held_out.append(_positive(train([each for each in rated if each.speaker not in fold]), own))
    return train(rated), float(np.quantile(np.concatenate(held_out), FALSE_REJECTION_RATE))


@dataclass(frozen=True)
class Calibration:
    """Thresholds are on their classifier's probability. The two arrays are regression lines."""

    match: Classifier
    match_threshold: float
    prosody: FloatArray
    pronunciation: FloatArray
    stress: Classifier
    stress_threshold: float
    stress_error_prior: float  # for a word with no other syllable to stress

    @staticmethod
    def estimate(rated: Sequence[RatedAttempt]) -> "Calibration":
        """Fit the scores, and set the thresholds at the false rejection and false alarm rates."""
        own = [(each, each.listening) for each in rated if each.listening]
        match, match_threshold = _fit_match(rated)
        words = [(each, heard, i, w) for each, heard in own for i, w in enumerate(heard.words)]
        marked = np.array([each.stress_votes[i] >= VOTES_FOR_ERROR for each, _, i, _ in words])
        choice = np.array([word.has_choice for *_, word in words])
        rows = np.array([stress_features(w, h) for _, h, _, w in words if w.has_choice], float)
        stress = fit("linear", rows, marked[choice].astype(int), 2)
        when_right = stress.probabilities(rows[~marked[choice]])[:, 1]
        return Calibration(
            match=match,
            match_threshold=match_threshold,
            prosody=_fit_line(
                [heard.prosody.with_match(heard.match) for _, heard in own],
                [each.prosody for each, _ in own],
            ),
            pronunciation=_fit_line(
                [pronunciation_features(word.gop, heard) for _, heard, _, word in words],
                [each.accuracy[i] for each, _, i, _ in words],
            ),
            stress=stress,
            stress_threshold=float(np.quantile(when_right, 1 - FALSE_ALARM_RATE)),
            stress_error_prior=float((marked[~choice].sum() + 1) / ((~choice).sum() + 2)),
        )

    def matches(self, listening: Listening | None) -> bool:
        """Say whether the audio is the sentence that it was aligned with."""
        if listening is None or listening.match.evidence < LEAST_EVIDENCE:
            return False
        return bool(_positive(self.match, [listening.match])[0] >= self.match_threshold)

    def prosody_score(self, listening: Listening) -> float:
        """Return the experts' likely rating of the sentence, from 0 to 10."""
        return _on_scale(self.prosody, listening.prosody.with_match(listening.match))

    def pronunciation_score(self, gop: FloatArray, listening: Listening) -> float:
        """Return the experts' likely rating, from 0 to 10, of phones with these GOP values."""
        row = np.array(pronunciation_features(gop, listening), float)
        return _on_scale(self.pronunciation, row)

    def stress_error_probability(self, word: HeardWord, listening: Listening) -> float:
        """Return the probability that `VOTES_FOR_ERROR` experts would mark the word's stress."""
        if not word.has_choice:
            return self.stress_error_prior
        return float(_positive(self.stress, [stress_features(word, listening)])[0])

    def detects_stress_error(self, word: HeardWord, listening: Listening) -> bool:
        """Call a word wrong if another syllable plainly has the stress, or experts would say so."""
        if word.guessed or not word.has_choice:
            return False
        expected, rival = word.stress_probabilities[[word.expected, word.rival]]
        lead = stress_contrast(word.cues[word.expected], word.cues[word.rival])
        if rival <= expected or min(lead) > 0:  # longer, louder and higher is never wrong
            return False
        if rival > PLAIN and expected < 1 - PLAIN and max(lead.duration, lead.energy) < 0:
            return True  # however well the word was pronounced
        return self.stress_error_probability(word, listening) >= self.stress_threshold

    def to_values(self) -> dict[str, Any]:
        plain = nest("plain", {key: getattr(self, name) for name, key in _STORED_AS.items()})
        return plain | nest("match", self.match.arrays) | nest("stress", self.stress.arrays)

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "Calibration":
        return Calibration(
            match=Classifier(unnest("match", values)),
            stress=Classifier(unnest("stress", values)),
            **{name: values[f"plain.{key}"] for name, key in _STORED_AS.items()},
        )
