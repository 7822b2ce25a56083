"""What one shard contributes to each kind of pass over the training data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ictus.acoustic.chain import band_around, forward_backward, viterbi
from ictus.acoustic.estimation import Posteriors, accumulate, certain
from ictus.acoustic.front_end import FrontEnd
from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.mixtures import expand
from ictus.acoustic.transforms import RowStats, mllt_stats
from ictus.acoustic.tree import NUM_STATES, Tree, in_context
from ictus.acoustic.tree_growing import TreeStats
from ictus.arrays import FloatArray, IntArray, offsets_of
from ictus.data.aligned_set import AlignedSet
from ictus.data.alignment import Alignment
from ictus.lang.phones import PhoneSet

REACH = 2  # states either side of the alignment that a pass without a graph considers


class Totals(NamedTuple):
    """Sums of `[x, x * x, 1]` per Gaussian, visits per pdf, and the log likelihood."""

    gaussians: FloatArray
    visits: IntArray
    log_likelihood: float

    def plus(self, other: "Totals") -> "Totals":
        return Totals(
            np.add(self.gaussians, other.gaussians, dtype=float),
            self.visits + other.visits,
            self.log_likelihood + other.log_likelihood,
        )


def aligned_frames(
    shard: AlignedSet, front_end: FrontEnd
) -> Iterator[tuple[Alignment, FloatArray]]:
    for utterance, alignment in shard.alignments.items():
        transform = shard.transforms.get(shard.features.speaker[utterance])
        yield alignment, front_end(shard.features.cepstra(utterance), transform)


def mixture_totals(shard: AlignedSet, model: GmmHmm, baum_welch: bool = False) -> Totals:
    """Accumulate along the alignments or, with `baum_welch`, over all paths near them."""
    frames, posteriors, visits, start = [], [], np.zeros(model.tree.num_pdfs, int), 0
    for alignment, features in aligned_frames(shard, model.front_end):
        chain, durations = alignment.chain(model.tree), alignment.durations.ravel()
        if baum_welch:
            band = band_around(durations, REACH)
            found, _ = forward_backward(
                model.transitions, model.sparse_scores(features), chain, band
            )
        else:
            found = certain(np.repeat(chain, durations))
        frames.append(features)
        posteriors.append(found._replace(frame=found.frame + start))
        visits += np.bincount(chain, minlength=len(visits))
        start += len(features)
    if not frames:
        return Totals(np.zeros(model.mixtures.linear.shape), visits, 0.0)
    joined = Posteriors(*map(np.concatenate, zip(*posteriors, strict=True)))
    gaussians, log_likelihood = accumulate(model.mixtures, np.concatenate(frames), joined)
    return Totals(gaussians, visits, log_likelihood)


def banded_alignments(shard: AlignedSet, model: GmmHmm) -> dict[str, Alignment]:
    """Run Viterbi in a band around each alignment: it keeps the phones, and needs no graph."""
    moved = {}
    for utterance, alignment in shard.alignments.items():
        band = band_around(alignment.durations.ravel(), REACH)
        scores = model.sparse_scores(shard.frames(model.front_end, utterance))
        durations = viterbi(model.transitions, scores, alignment.chain(model.tree), band)
        moved[utterance] = alignment._replace(durations=durations.reshape(-1, NUM_STATES))
    return moved


def tree_stats(shard: AlignedSet, front_end: FrontEnd) -> TreeStats:
    """Return the sums of the frames in each state of each triphone."""
    width = 2 * len(front_end.matrix) + 1
    triphones: list[IntArray] = [np.zeros((0, 3), np.int32)]
    sums: list[FloatArray] = [np.zeros((0, NUM_STATES, width), np.float32)]
    for alignment, frames in aligned_frames(shard, front_end):
        starts = offsets_of(alignment.durations.ravel())[:-1]
        triphones.append(in_context(alignment.phones))
        sums.append(np.add.reduceat(expand(frames), starts).reshape(-1, NUM_STATES, width))
    return TreeStats.pooled(np.concatenate(triphones), np.concatenate(sums))


def lda_stats(
    shard: AlignedSet, splicer: FrontEnd, tree: Tree, phones: PhoneSet
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the counts and sums per pdf, and the scatter, of spliced frames of speech."""
    dim = len(splicer.matrix)
    counts = np.zeros(tree.num_pdfs)
    sums = np.zeros((tree.num_pdfs, dim))
    scatter = np.zeros((dim, dim))
    for alignment, frames in aligned_frames(shard, splicer):
        chain, durations = alignment.chain(tree), alignment.durations.ravel()
        speech = np.repeat(~phones.is_silence[alignment.phones], NUM_STATES)
        np.add.at(counts, chain[speech], durations[speech])
        np.add.at(sums, chain[speech], np.add.reduceat(frames, offsets_of(durations)[:-1])[speech])
        frames = frames[np.repeat(speech, durations)]
        scatter += frames.T @ frames
    return counts, sums, scatter


def rotation_stats(shard: AlignedSet, model: GmmHmm, phones: PhoneSet, stride: int) -> RowStats:
    """Return MLLT statistics from one frame of speech in every `stride`."""
    frames = [np.zeros((0, len(model.front_end.matrix)), np.float32)]
    pdfs: list[IntArray] = [np.zeros(0, np.int32)]
    for alignment, features in aligned_frames(shard, model.front_end):
        speech = np.flatnonzero(~phones.is_silence[alignment.phone_of_frame()])[::stride]
        frames.append(features[speech])
        pdfs.append(alignment.pdfs(model.tree)[speech])
    return mllt_stats(model.mixtures, np.concatenate(frames), np.concatenate(pdfs))
