"""A phone's duration given its word, the phones around that, and the rate of the words before."""

from dataclasses import dataclass

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.data.alignment import Alignment
from ictus.lang.phones import PhoneSet, Position, Stress, SyllablePart
from ictus.prosody.classifiers import Classifier
from ictus.prosody.contours import Track
from ictus.search.neighbours import WordsInContext

BIN_EDGES = np.array([3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17, 20, 24, 30, 40, 100])  # frames
NUM_BINS = len(BIN_EDGES) - 1
MEMORY = 150  # frames of preceding speech that set the local rate


def bins_of(durations: IntArray) -> IntArray:
    return np.clip(np.searchsorted(BIN_EDGES, durations, side="right") - 1, 0, NUM_BINS - 1)


def rates_before(
    known: Alignment | None, frames: IntArray, phones: PhoneSet, expected: FloatArray
) -> FloatArray:
    """Return the log of measured over expected time, just before each frame and in all, (N, 2).

    The words come from the first pass, so rival hypotheses are judged against the same rate.
    """
    if known is None:
        return np.zeros((len(frames), 2))
    lengths, speech = known.durations.sum(axis=1), ~phones.is_silence[known.phones]
    per_frame = np.column_stack([speech, speech * expected[phones.base[known.phones]] / lengths])
    track = Track(np.repeat(per_frame, lengths, axis=0))
    frames = np.minimum(frames, len(track.values))
    near = track.sum(np.maximum(frames - MEMORY, 0), frames) + 20
    everything = track.values.sum(axis=0) + 20
    overall = np.full(len(frames), everything[0] / everything[1])
    return np.log(np.column_stack([near[:, 0] / near[:, 1], overall]))


def describe(
    placed: WordsInContext, known: Alignment | None, phones: PhoneSet, expected: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Return the places of the speech phones among the words, and a row of inputs for each."""
    segments = placed.words
    marked, word = segments.phones, segments.word_of_phone
    index, begin, end = np.arange(len(marked)), segments.offsets[word], segments.offsets[word + 1]
    stretch = np.log((segments.ends - segments.starts) / expected[phones.base[marked]])
    vowels = Track(phones.is_vowel[marked].astype(float))
    later = vowels.sum(index + 1, end)
    paused = segments.before_pause[word]

    def one_hot(values: IntArray, size: int) -> FloatArray:
        return np.eye(size, dtype=np.float32)[values]

    columns: list[np.ndarray] = [
        one_hot(phones.stress[marked], Stress.REDUCED),
        one_hot(phones.position[marked], len(Position)),
    ]
    columns += [one_hot(phones.part[marked], len(SyllablePart)), phones.function[marked]]
    primary = phones.stress_class == Stress.PRIMARY
    for phone in placed.triphones.T:
        columns += [one_hot(phones.base[phone], len(phones.bases)), primary[phone]]
    before, after = placed.before[word], placed.after[word]
    columns += [phones.is_silence[before], phones.function[before], phones.function[after]]
    columns += [primary[after], phones.is_vowel[after]]
    columns += [np.roll(stretch, back) * (index - back >= begin) for back in (1, 2)]
    columns += [
        Track(stretch).mean(begin, index),
        np.log1p(vowels.sum(begin, index)),
        np.log1p(later),
        np.log(end - begin),
    ]
    columns += [paused, paused & (later == 0), paused / (end - index)]
    columns.append(rates_before(known, segments.word_starts[word], phones, expected))
    places = np.flatnonzero(~phones.is_silence[marked])
    return places, np.column_stack(columns).astype(np.float32)[places]


@dataclass(frozen=True)
class ContextModel:
    """A network over bins of duration. Scores are log ratios to the bins' overall frequencies."""

    network: Classifier
    log_prior: FloatArray
    expected: FloatArray  # mean frames of each base phone

    def score_words(
        self, placed: WordsInContext, known: Alignment | None, phones: PhoneSet
    ) -> FloatArray:
        segments, (places, inputs) = placed.words, describe(placed, known, phones, self.expected)
        bins = bins_of((segments.ends - segments.starts)[places])
        scores = self.network.log_probabilities(inputs)[np.arange(len(bins)), bins]
        return segments.sum_by_word(np.maximum(scores - self.log_prior[bins], -6), places)
