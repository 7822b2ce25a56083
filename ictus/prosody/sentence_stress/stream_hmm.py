"""A left-to-right HMM over three streams, trained by hmmlearn."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from hmmlearn.base import BaseHMM

from ictus.acoustic.estimation import Posteriors, accumulate, reestimate, single_gaussians, split
from ictus.acoustic.mixtures import Mixtures, expand
from ictus.acoustic.tree import NUM_STATES
from ictus.arrays import FloatArray
from ictus.prosody.sentence_stress.features import STREAMS

GAP = NUM_STATES  # a fourth state, which emits only the frame that separates two syllables
FRAMES_PER_GAUSSIAN = 50
SMOOTHING = 20.0


class StreamHMM(BaseHMM):  # type: ignore[misc]
    """Each state has one mixture per stream, and the streams' likelihoods multiply.

    hmmlearn is slow per sequence, so all syllables go in as one, with a gap frame after each.
    The gap also makes every syllable pass through all three states. Variances are floored.
    """

    mixtures: list[Mixtures]

    def _get_n_fit_scalars_per_param(self) -> dict[str, int]:
        return {"s": 0, "t": NUM_STATES}

    def _compute_log_likelihood(self, frames: FloatArray) -> FloatArray:
        spoken = frames[:, -1] == 0
        scores = np.full((len(frames), GAP + 1), -np.inf)
        streams = zip(self.mixtures, STREAMS, strict=True)
        scores[spoken, :GAP] = sum(m.log_likelihoods(frames[spoken, s]) for m, s in streams)
        scores[~spoken, GAP] = 0.0
        return scores

    def _accumulate_sufficient_statistics(
        self,
        stats: dict[str, Any],
        frames: FloatArray,
        lattice: FloatArray,
        posteriors: FloatArray,
        *rest: FloatArray,
    ) -> None:
        super()._accumulate_sufficient_statistics(stats, frames, lattice, posteriors, *rest)
        frame, state = np.nonzero(posteriors[:, :GAP] > 0.01)
        weight = posteriors[frame, state].astype(np.float32)
        found = Posteriors(frame.astype(np.int32), state.astype(np.int32), weight)
        streams = zip(self.mixtures, STREAMS, strict=True)
        stats["streams"] = [accumulate(m, frames[:, s], found)[0] for m, s in streams]

    def _do_mstep(self, stats: dict[str, Any]) -> None:
        super()._do_mstep(stats)
        streams = zip(self.mixtures, stats["streams"], strict=True)
        self.mixtures = [reestimate(mixtures, sums, SMOOTHING) for mixtures, sums in streams]


def train_hmm(syllables: Sequence[FloatArray], gaussians: int) -> tuple[list[Mixtures], FloatArray]:
    """Return the mixtures of each stream, and the states' self-loop probabilities."""
    logging.getLogger("hmmlearn.base").setLevel(logging.ERROR)  # smoothing may lower the likelihood
    width = syllables[0].shape[1]
    gap = np.eye(1, width + 1, width)  # one more column marks it
    frames = np.vstack([part for own in syllables for part in (np.pad(own, ((0, 0), (0, 1))), gap)])
    thirds = [np.append(NUM_STATES * np.arange(len(own)) // len(own), GAP) for own in syllables]
    members = np.eye(GAP + 1)[np.concatenate(thirds), :GAP]
    hmm = StreamHMM(GAP + 1, transmat_prior=2.0, n_iter=2, params="t", init_params="")
    hmm.startprob_ = np.eye(GAP + 1)[0]
    hmm.transmat_ = np.diag([0.8] * GAP + [0]) + np.roll(np.diag([0.2] * GAP + [1]), 1, axis=1)
    hmm.mixtures = [single_gaussians(members.T @ expand(frames[:, s])) for s in STREAMS]
    most = int(np.clip(len(frames) // (NUM_STATES * FRAMES_PER_GAUSSIAN), 1, gaussians))
    for size in sorted({1, min(2, most), min(4, most), most}):
        hmm.mixtures = [split(mixtures, np.full(NUM_STATES, size)) for mixtures in hmm.mixtures]
        hmm.fit(frames)
    return hmm.mixtures, np.diag(hmm.transmat_)[:GAP]
