"""Scoring words with the hierarchical model, in the search and in lattices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray, IntArray, offsets_of
from ictus.jobs.kernels import kernel
from ictus.prosody.duration.hierarchy import (
    GAMMA_CONSTANT,
    PARENT,
    RATE,
    RATIO,
    SHAPE,
    SHARE_CONSTANT,
    SHARE_MEAN,
    SHARE_PRECISION,
)
from ictus.search.scorers import WORD_SCORE, WordScorer

WIDTH = GAMMA_CONSTANT + 1
FLOOR = -8.0  # of one node's log density


class WordScores(NamedTuple):
    """The paper's two scores are means over a word's nodes, and are blind to its length.

    The next two are not. `rate` is the log density of the word's slowness, less its logarithm for
    each phoneme, which turns a density of shares into one of durations.
    """

    relative: FloatArray  # the mean log density of the shares
    absolute: FloatArray  # the same of the phonemes
    summed: FloatArray  # the log densities of all the shares and phonemes
    rate: FloatArray
    slowness: FloatArray


@kernel(fastmath=True)
def _score(
    rows: FloatArray, bounds: IntArray, mean_word: float
) -> tuple[float, float, float, float, float]:
    """`rows` is a parse's table, flat; `bounds` the frames at which its phones begin and end."""
    count, phonemes = len(rows) // WIDTH, len(bounds) - 1
    below = np.zeros(count)  # the summed normalised durations of each node's children
    for i in range(count - 1):
        if i < phonemes:
            below[i] = bounds[i + 1] - bounds[i]
        below[int(rows[i * WIDTH + PARENT])] += below[i] * rows[i * WIDTH + RATIO]
    top = (count - 1) * WIDTH
    slowness = below[-1] * rows[top + RATIO] / mean_word
    gamma = rows[top + SHAPE] * np.log(slowness) - rows[top + RATE] * slowness
    rate = max(rows[top + GAMMA_CONSTANT] + gamma, FLOOR) - phonemes * np.log(slowness)
    relative, absolute, shares = 0.0, 0.0, 0
    for i in range(count - 1):
        at = i * WIDTH
        normal = below[i] * rows[at + RATIO]
        if rows[at + SHARE_PRECISION] > 0:
            gap = normal / below[int(rows[at + PARENT])] - rows[at + SHARE_MEAN]
            gaussian = rows[at + SHARE_CONSTANT] - 0.5 * rows[at + SHARE_PRECISION] * gap * gap
            relative += max(gaussian, FLOOR)
            shares += 1
        if i < phonemes:
            x = normal / slowness
            gamma = (rows[at + SHAPE] - 1) * np.log(x) - rows[at + RATE] * x
            absolute += max(rows[at + GAMMA_CONSTANT] + gamma, FLOOR)
    return relative / max(shares, 1), absolute / phonemes, relative + absolute, rate, slowness


@kernel
def _score_all(
    rows: FloatArray,
    row_offsets: IntArray,
    offsets: IntArray,
    starts: IntArray,
    ends: IntArray,
    mean_word: float,
) -> FloatArray:
    scores = np.zeros((5, len(offsets) - 1))
    for w in range(len(offsets) - 1):
        if row_offsets[w + 1] > row_offsets[w]:
            bounds = np.empty(offsets[w + 1] - offsets[w] + 1, np.int32)
            bounds[0] = starts[offsets[w]]
            for i in range(1, len(bounds)):
                bounds[i] = ends[offsets[w] + i - 1]
            table = rows[row_offsets[w] : row_offsets[w + 1]]
            for k, score in enumerate(_score(table, bounds, mean_word)):
                scores[k, w] = score
    return scores


def score_words(
    tables: Sequence[FloatArray],
    offsets: IntArray,
    starts: IntArray,
    ends: IntArray,
    mean_word: float,
) -> WordScores:
    """Score words, given each one's table and phone times. An empty table gives zeros."""
    rows, row_offsets = np.concatenate(tables).ravel(), offsets_of([table.size for table in tables])
    return WordScores(*_score_all(rows, row_offsets, offsets, starts, ends, mean_word))


@kernel(WORD_SCORE)
def _in_search(
    offsets: IntArray,
    rows: FloatArray,
    parameters: FloatArray,
    pronunciation: int,
    bounds: IntArray,
    before_pause: bool,
) -> float:
    first = offsets[2 * pronunciation + before_pause]
    stop = offsets[2 * pronunciation + before_pause + 1]
    if first == stop:
        return 0.0
    scores, total = _score(rows[first:stop], bounds, np.float64(parameters[-1])), 0.0
    for k in range(len(parameters) - 1):
        total += parameters[k] * scores[k]
    return total


class LexiconTables(NamedTuple):
    """Each pronunciation's table, without and then with a pause after it, end to end."""

    offsets: IntArray
    rows: FloatArray
    mean_word: float  # frames

    @staticmethod
    def of(tables: Sequence[FloatArray], mean_word: float) -> "LexiconTables":
        offsets = offsets_of([table.size for table in tables])
        return LexiconTables(offsets, np.concatenate(tables).ravel(), mean_word)

    def table(self, pronunciation: int, before_pause: bool) -> FloatArray:
        """Return one table, (nodes, WIDTH)."""
        at = 2 * pronunciation + before_pause
        return self.rows[self.offsets[at] : self.offsets[at + 1]].reshape(-1, WIDTH)

    def scorer(self, *weights: float) -> WordScorer:
        """Return the search's scorer, given weights for the first few of `WordScores`.

        Any number of scorers may share the tables.
        """
        parameters = np.array([*weights, self.mean_word], np.float32)
        return WordScorer(_in_search, self.offsets, self.rows, parameters)
