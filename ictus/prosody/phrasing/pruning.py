"""A beam that follows the phrases (Hirose and Minematsu, equations 1 and 2), or the words."""

from dataclasses import dataclass

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import FloatArray, IntArray, ranges
from ictus.data.segments import WordSegments
from ictus.jobs.options import option
from ictus.search.scorers import BeamShape

# How far the winning path lies below the best one, in each fifth of a word: the 95th percentile on
# LibriSpeech, as a share of its largest value. It is the paper's figure 2, for English.
GAP_BY_FIFTH = np.array([7.8, 6.2, 4.9, 3.3, 6.5]) / 7.8


@dataclass(frozen=True)
class Pruning:
    narrowing: float = option(0.0, "share of the beam that is lost by the end of a phrase")
    widening: float = option(
        0.0, "beam added at a phrase's start if every path ends a word or branches"
    )
    word_narrowing: float = option(0.0, "how closely, from 0 to 1, the beam follows a word's gap")

    @property
    def follows_phrases(self) -> bool:
        return bool(self.narrowing or self.widening)

    def shape(
        self, boundaries: IntArray, num_frames: int, words: IntArray | None = None
    ) -> BeamShape:
        """Return the beam for phrases that begin at `boundaries`, and for the `word_spans`.

        `remaining` is the paper's falling function, and `widening` its product with the weight
        of the language model. The search supplies the share of paths at word ends and branches.
        """
        edges, frames = np.unique([0, *boundaries, num_frames]), np.arange(num_frames)
        phrase = np.searchsorted(edges, frames, side="right") - 1
        remaining = 1 - (frames - edges[phrase]) / np.diff(edges)[phrase]
        scale = 1 - self.narrowing * (1 - remaining)
        if words is not None:
            scale *= 1 - self.word_narrowing * (1 - _gaps(words, num_frames))
        return BeamShape(scale, self.widening * remaining)


def word_spans(path: WordSegments) -> IntArray:
    """Return the frames at which the words of a first pass begin and end, (words, 2)."""
    return np.column_stack([path.word_starts, path.word_ends])[path.pronunciations != PAUSE]


def _gaps(words: IntArray, num_frames: int) -> FloatArray:
    starts, lengths = words[:, 0], words[:, 1] - words[:, 0]
    frames, gaps = ranges(starts, lengths), np.ones(num_frames)
    progress = (frames - np.repeat(starts, lengths) + 0.5) / np.repeat(lengths, lengths)
    gaps[frames] = GAP_BY_FIFTH[(progress * len(GAP_BY_FIFTH)).astype(int)]
    return gaps
