"""Viterbi and forward-backward over a fixed left-to-right chain of states."""

from typing import NamedTuple

import numpy as np

from ictus.acoustic.estimation import NEGLIGIBLE, Posteriors
from ictus.acoustic.frame_scores import FrameScores, frame_score
from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel


class Transitions(NamedTuple):
    """Per pdf: the log probabilities of staying in its state for another frame, and of leaving."""

    stay: FloatArray
    leave: FloatArray


class Band(NamedTuple):
    """At frame `t` the path may be in chain states `first[t]` to `first[t] + width[t]`."""

    first: IntArray
    width: IntArray


def band_around(durations: IntArray, reach: int) -> Band:
    """Return the band within `reach` states of a path that spends `durations` in each state."""
    path = np.repeat(np.arange(len(durations), dtype=np.int32), durations)
    first = np.maximum(path - reach, 0)
    return Band(first, np.minimum(path + reach + 1, len(durations)) - first)


def viterbi(transitions: Transitions, heard: FrameScores, pdfs: IntArray, band: Band) -> IntArray:
    """Return the frames that the best path spends in each state of the chain `pdfs`."""
    scores = _forward(transitions, _emissions(heard, pdfs, band), pdfs, band, False)
    return _trace(transitions, scores, pdfs, band)


def forward_backward(
    transitions: Transitions, heard: FrameScores, pdfs: IntArray, band: Band
) -> tuple[Posteriors, float]:
    """Return the posteriors of the chain's pdfs at each frame, and the log likelihood."""
    scores = _forward(transitions, _emissions(heard, pdfs, band), pdfs, band, True)
    occupancy = _occupancy(transitions, scores, pdfs, band)
    frame, column = np.nonzero(occupancy > NEGLIGIBLE)
    pdf, weight = pdfs[band.first[frame] + column], occupancy[frame, column].astype(np.float32)
    total = scores[-1, band.width[-1] - 1] + transitions.leave[pdfs[-1]]
    return Posteriors(frame.astype(np.int32), pdf, weight), float(total)


@kernel
def _emissions(heard: FrameScores, pdfs: IntArray, band: Band) -> FloatArray:
    emissions = np.full((len(band.first), band.width.max()), -np.inf)
    for t in range(len(emissions)):
        for i in range(band.width[t]):
            pdf = pdfs[band.first[t] + i]
            emissions[t, i] = frame_score(heard, t, pdf)
    return emissions


@kernel(_nrt=False)
def _ways_in(
    transitions: Transitions, scores: FloatArray, pdfs: IntArray, band: Band, t: int, state: int
) -> tuple[float, float]:
    """Return the scores of reaching `state` at frame `t` by staying, and by advancing."""
    i, width = state - band.first[t - 1], band.width[t - 1]
    stay = scores[t - 1, i] + transitions.stay[pdfs[state]] if i < width else -np.inf
    advance = (
        scores[t - 1, i - 1] + transitions.leave[pdfs[state - 1]] if 0 < i <= width else -np.inf
    )
    return stay, advance


@kernel
def _forward(
    transitions: Transitions, scores: FloatArray, pdfs: IntArray, band: Band, sum_paths: bool
) -> FloatArray:
    for i in range(1, scores.shape[1]):
        scores[0, i] = -np.inf
    for t in range(1, len(scores)):
        for i in range(band.width[t]):
            stay, advance = _ways_in(transitions, scores, pdfs, band, t, band.first[t] + i)
            scores[t, i] += np.logaddexp(stay, advance) if sum_paths else max(stay, advance)
    return scores


@kernel
def _trace(transitions: Transitions, scores: FloatArray, pdfs: IntArray, band: Band) -> IntArray:
    durations = np.zeros(len(pdfs), np.int32)
    state = len(pdfs) - 1
    for t in range(len(scores) - 1, 0, -1):
        durations[state] += 1
        stay, advance = _ways_in(transitions, scores, pdfs, band, t, state)
        if advance > stay:
            state -= 1
    durations[state] += 1
    return durations


@kernel
def _occupancy(
    transitions: Transitions, scores: FloatArray, pdfs: IntArray, band: Band
) -> FloatArray:
    """Hand each state's posterior back to its two predecessors, in their forward shares."""
    occupancy = np.zeros(scores.shape)
    occupancy[-1, band.width[-1] - 1] = 1.0
    for t in range(len(scores) - 1, 0, -1):
        for i in range(band.width[t]):
            if occupancy[t, i] > 0:
                state = band.first[t] + i
                stay, advance = _ways_in(transitions, scores, pdfs, band, t, state)
                stayed = occupancy[t, i] / (1 + np.exp(advance - stay))
                if stay > -np.inf:
                    occupancy[t - 1, state - band.first[t - 1]] += stayed
                if advance > -np.inf:
                    occupancy[t - 1, state - band.first[t - 1] - 1] += occupancy[t, i] - stayed
    return occupancy
