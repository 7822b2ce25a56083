"""Turning measurements into scores, calibrated on experts' judgements of learners."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.io.model_files import nest, unnest
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.learners.listening import (
    DURATION,
    ENERGY,
    EVIDENCE,
    PITCH,
    HeardWord,
    Listening,
    pronunciation_cues,
    stress_cues,
)

EXPERTS_TO_ACCUSE = 2  # a word counts as wrongly stressed if so many marked it
OWN_REFUSED = 0.025  # the share of learners' own sentences that may be taken for another
# The network has seen only sentences, and takes any single word on trust. Learners' own sentences
# fall under this much evidence 3 times in 1,000.
LEAST_EVIDENCE = 2.0
PLAIN = 0.9  # the chance of stress on a wrong syllable that needs no expert to confirm it
MATCH_REPEATS = 8  # the network makes a fixed number of passes, too few for so little data
FALSELY_ACCUSED = 0.05  # the share of rightly stressed longer words that may be called wrong


class Judged(NamedTuple):
    """An attempt with its experts' scores. `other` is the same audio against another sentence."""

    speaker: str
    listening: Listening | None
    other: Listening | None
    prosody: float
    accuracy: FloatArray  # per word, 0 to 10
    stress_votes: IntArray  # per word: the experts who marked its stress wrong


def _fit_line(rows: FloatArray, values: FloatArray) -> FloatArray:
    """Return the coefficients of a ridge regression, and last its intercept."""
    from sklearn.linear_model import Ridge

    spread = rows.std(axis=0) + 1e-6
    model = Ridge(alpha=10.0).fit(rows / spread, values)
    return np.append(model.coef_ / spread, model.intercept_)


def _calibrate_match(judged: Sequence[Judged]) -> tuple[Classifier, float]:
    """Return the judge of whether audio is a sentence, and a threshold from held-out speakers."""

    def train(some: Sequence[Judged]) -> Classifier:
        pairs = [
            (heard, label)
            for each in some
            for label, heard in enumerate((each.other, each.listening))
        ]
        rows = [(heard.match_cues, label) for heard, label in pairs if heard] * MATCH_REPEATS
        features, labels = map(np.array, zip(*rows, strict=True))
        return fit("network", features, labels, 2, size=64)

    speakers, chances = sorted({each.speaker for each in judged}), []
    for fold in (speakers[i::3] for i in range(3)):
        own = [
            each.listening.match_cues for each in judged if each.listening and each.speaker in fold
        ]
        judge = train([each for each in judged if each.speaker not in fold])
        chances.append(judge.probabilities(np.array(own))[:, 1])
    return train(judged), float(np.quantile(np.concatenate(chances), OWN_REFUSED))


def _on_scale(line: FloatArray, row: FloatArray) -> float:
    return float(np.clip(row @ line[:-1] + line[-1], 0, 10))


@dataclass(frozen=True)
class Scales:
    match: Classifier
    refuse_below: float
    prosody: FloatArray
    pronunciation: FloatArray
    stress: Classifier
    accuse_above: float
    other_error: float  # the chance of a stress error in a word with no other syllable to stress

    @staticmethod
    def calibrate(judged: Sequence[Judged]) -> "Scales":
        own = [(each, each.listening) for each in judged if each.listening]
        match, refuse_below = _calibrate_match(judged)
        words = [
            (each, heard, i, word) for each, heard in own for i, word in enumerate(heard.words)
        ]
        marked = np.array([each.stress_votes[i] >= EXPERTS_TO_ACCUSE for each, _, i, _ in words])
        choice = np.array([word.has_choice for *_, word in words])
        rows = np.array(
            [stress_cues(word, heard) for _, heard, _, word in words if word.has_choice]
        )
        stress = fit("linear", rows, marked[choice].astype(int), 2)
        return Scales(
            match,
            refuse_below,
            _fit_line(
                np.array([heard.prosody_cues for _, heard in own]),
                np.array([each.prosody for each, _ in own]),
            ),
            _fit_line(
                np.array([pronunciation_cues(w.phone_fits, heard) for _, heard, _, w in words]),
                np.array([each.accuracy[i] for each, _, i, _ in words]),
            ),
            stress,
            float(
                np.quantile(stress.probabilities(rows[~marked[choice]])[:, 1], 1 - FALSELY_ACCUSED)
            ),
            float((marked[~choice].sum() + 1) / ((~choice).sum() + 2)),
        )

    def matches(self, listening: Listening | None) -> bool:
        if listening is None or listening.match_cues[EVIDENCE] < LEAST_EVIDENCE:
            return False
        chance = self.match.probabilities(listening.match_cues[None])[0, 1]
        return bool(chance >= self.refuse_below)

    def prosody_score(self, listening: Listening) -> float:
        return _on_scale(self.prosody, listening.prosody_cues)

    def pronunciation_score(self, fits: FloatArray, listening: Listening) -> float:
        return _on_scale(self.pronunciation, pronunciation_cues(fits, listening))

    def stress_error(self, word: HeardWord, listening: Listening) -> float:
        return (
            float(self.stress.probabilities(stress_cues(word, listening)[None])[0, 1])
            if word.has_choice
            else self.other_error
        )

    def accuses(self, word: HeardWord, listening: Listening) -> bool:
        """Call a word wrong if another syllable plainly has the stress, or experts would say so."""
        if (
            word.guessed
            or not word.has_choice
            or word.chances[word.rival] <= word.chances[word.expected]
        ):
            return False
        lead = word.cues[word.expected] - word.cues[word.rival]
        if lead[[DURATION, ENERGY, PITCH]].min() > 0:  # longer, louder and higher: never wrong
            return False
        plain = word.chances[word.rival] > PLAIN and word.chances[word.expected] < 1 - PLAIN
        if plain and lead[[DURATION, ENERGY]].max() < 0:  # however well the word was pronounced
            return True
        return self.stress_error(word, listening) >= self.accuse_above

    def to_values(self) -> dict[str, Any]:
        plain = {
            name: value for name, value in vars(self).items() if not isinstance(value, Classifier)
        }
        return (
            nest("plain", plain)
            | nest("match", self.match.arrays)
            | nest("stress", self.stress.arrays)
        )

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "Scales":
        return Scales(
            match=Classifier(unnest("match", values)),
            stress=Classifier(unnest("stress", values)),
            **unnest("plain", values),
        )
