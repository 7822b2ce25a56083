"""Sets of syllable HMMs by stress level, structure and position (section 2.3), and their scores."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ictus.acoustic.mixtures import Mixtures, expand, log_likelihood
from ictus.acoustic.tree import NUM_STATES
from ictus.arrays import FloatArray, IntArray
from ictus.io.model_files import nest, unnest
from ictus.jobs.kernels import kernel
from ictus.prosody.sentence_stress.features import CUES, STREAMS
from ictus.prosody.sentence_stress.syllables import NUM_POSITIONS, NUM_STRUCTURES, Syllables

ST = 3  # after PS, SS and NS: the model of both stressed levels together
LEVELS = range(ST + 1)
NUM_CLASSES = NUM_STRUCTURES * NUM_POSITIONS
_ARRAYS = ("model", "log_prior", "stay", "log_duration")
_ALL = np.arange(NUM_CLASSES)
# How each set groups the classes, and the set that its rare groups back off to.
SETS = {
    "base": (0 * _ALL, None),
    "syl": (_ALL // NUM_POSITIONS, "base"),
    "pos": (_ALL % NUM_POSITIONS, "base"),
    "syl+pos": (_ALL, "syl"),
}


def classes_of(syllables: Syllables) -> IntArray:
    return syllables.structure * NUM_POSITIONS + syllables.position


@dataclass(frozen=True)
class HmmSet:
    """`model[class, level]` numbers an HMM, whose states are pdfs `3 * number` onwards."""

    model: IntArray
    log_prior: FloatArray  # (classes, levels)
    mixtures: tuple[Mixtures, ...]  # one per stream
    stay: FloatArray
    log_duration: FloatArray  # (models, 2): mean and variance

    def scores(
        self,
        frames: FloatArray,
        syllables: Syllables,
        weights: FloatArray,
        levels: Sequence[int] = LEVELS,
    ) -> FloatArray:
        """Return (syllables, levels, cues): each stream's score along the best path under the
        stream `weights`, per frame, and the score of the syllable's duration."""
        models = np.ascontiguousarray(self.model[classes_of(syllables)][:, list(levels)])
        lengths = syllables.end - syllables.start
        heard = np.empty((len(STREAMS), lengths.sum(), len(levels), NUM_STATES))
        for own, mixtures, stream in zip(heard, self.mixtures, STREAMS, strict=True):
            gaussians, expanded = (mixtures.linear, mixtures.offsets), expand(frames[:, stream])
            _emissions(*gaussians, expanded, models, syllables.start, lengths, own)
        result = np.zeros((*models.shape, len(CUES)))
        transitions = np.log(self.stay), np.log(1 - self.stay)
        _viterbi(heard, *transitions, weights.astype(float), models, lengths, result)
        result /= lengths[:, None, None]
        mean, variance = np.moveaxis(self.log_duration[models], -1, 0)
        gaps = np.log(lengths)[:, None] - mean
        result[..., -1] = -0.5 * (gaps**2 / variance + np.log(variance))
        return result

    def to_values(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in _ARRAYS}
        for cue, mixtures in zip(CUES, self.mixtures, strict=False):
            values |= nest(cue, asdict(mixtures))
        return values

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "HmmSet":
        mixtures = tuple(Mixtures(**unnest(cue, values)) for cue in CUES[: len(STREAMS)])
        return HmmSet(mixtures=mixtures, **{name: values[name] for name in _ARRAYS})


@kernel(_nrt=False)
def _emissions(
    linear: FloatArray,
    offsets: IntArray,
    expanded: FloatArray,
    models: IntArray,
    starts: IntArray,
    lengths: IntArray,
    heard: FloatArray,
) -> None:
    """Fill `heard`, (the syllables' frames end to end, levels, states), for one stream."""
    row = 0
    for i in range(len(models)):
        for t in range(starts[i], starts[i] + lengths[i]):
            for level in range(models.shape[1]):
                for state in range(NUM_STATES):
                    pdf = NUM_STATES * models[i, level] + state
                    heard[row, level, state] = log_likelihood(linear, offsets, pdf, expanded, t)
            row += 1


@kernel
def _viterbi(
    heard: FloatArray,
    stay: FloatArray,
    leave: FloatArray,
    weights: FloatArray,
    models: IntArray,
    lengths: IntArray,
    result: FloatArray,
) -> None:
    best, sums, first = np.empty(NUM_STATES), np.empty((NUM_STATES, len(heard))), 0
    for i in range(len(models)):
        for level in range(models.shape[1]):
            best[:], sums[:] = -np.inf, 0.0
            for row in range(first, first + lengths[i]):
                for state in range(NUM_STATES - 1, -1, -1):
                    pdf, source = NUM_STATES * models[i, level] + state, state
                    score = 0.0 if row == first and state == 0 else best[state] + stay[pdf]
                    if state > 0 and best[state - 1] + leave[pdf - 1] > score:
                        score, source = best[state - 1] + leave[pdf - 1], state - 1
                    for s in range(len(heard)):
                        score += weights[s] * heard[s, row, level, state]
                        sums[state, s] = sums[source, s] + heard[s, row, level, state]
                    best[state] = score
            for s in range(len(heard)):
                result[i, level, s] = sums[-1, s]
        first += lengths[i]
