"""Re-estimating and splitting Gaussian mixtures from aligned frames, as Kaldi's `gmm-est` does."""

import heapq
from typing import NamedTuple

import numpy as np

from ictus.acoustic.mixtures import Mixtures, expand, responsibilities
from ictus.arrays import FloatArray, IntArray, offsets_of
from ictus.jobs.kernels import kernel
from ictus.seeds import generator

MIN_FRAMES_TO_KEEP = 3.0
MIN_FRAMES_TO_SPLIT = 20.0
VARIANCE_FLOOR = 1e-3  # as a share of the variance of all frames
NEGLIGIBLE = 1e-3


class Posteriors(NamedTuple):
    """Frame `frame[i]` belongs to `pdf[i]` with probability `weight[i]`."""

    frame: IntArray
    pdf: IntArray
    weight: FloatArray


def certain(pdfs: IntArray) -> Posteriors:
    """Return the posteriors of a Viterbi alignment, given one pdf per frame."""
    return Posteriors(np.arange(len(pdfs), dtype=np.int32), pdfs, np.ones(len(pdfs), np.float32))


def accumulate(
    mixtures: Mixtures, frames: FloatArray, posteriors: Posteriors
) -> tuple[FloatArray, float]:
    """Return each Gaussian's weighted sum of `[x, x * x, 1]`, and the total log likelihood."""
    return _accumulate(mixtures.linear, mixtures.offsets, expand(frames), posteriors)


@kernel(fastmath=True)
def _accumulate(
    linear: FloatArray, offsets: IntArray, expanded: FloatArray, posteriors: Posteriors
) -> tuple[FloatArray, float]:
    stats: FloatArray = np.zeros(linear.shape, np.float32)  # enough precision for a shard
    shares = np.empty(len(linear), np.float32)
    total = 0.0
    for i in range(len(posteriors.frame)):
        t, pdf, weight = posteriors.frame[i], posteriors.pdf[i], posteriors.weight[i]
        first, stop = offsets[pdf], offsets[pdf + 1]
        total += weight * responsibilities(linear, first, stop, expanded, t, shares)
        for gaussian in range(first, stop):
            share = weight * shares[gaussian - first]
            if share > NEGLIGIBLE:
                for d in range(stats.shape[1]):
                    stats[gaussian, d] += share * expanded[t, d]
    return stats, total


def moments(stats: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the means and variances of sums of `[x, x * x, 1]` along the last axis."""
    dim = stats.shape[-1] // 2
    averages = stats[..., :-1] / np.maximum(stats[..., -1:], 1e-10)
    return averages[..., :dim], averages[..., dim:] - averages[..., :dim] ** 2


def single_gaussians(stats: FloatArray) -> Mixtures:
    """Return one Gaussian per row of `stats`. An empty row gets the Gaussian of all frames."""
    pooled = stats.sum(axis=0)
    means, variances = moments(stats + pooled / pooled[-1])
    floor = VARIANCE_FLOOR * moments(pooled)[1] + 1e-8
    count = len(stats)
    return _mixtures(np.ones(count, int), np.ones(count), means, np.maximum(variances, floor))


def reestimate(mixtures: Mixtures, stats: FloatArray, smoothing: float) -> Mixtures:
    """Return the maximum-likelihood update, less the Gaussians that have too few frames.

    Each variance is drawn towards the average within its pdf, as if by `smoothing` frames.
    A pdf without frames keeps its Gaussians.
    """
    pdf, starts, counts = mixtures.pdf_of_gaussian, mixtures.offsets[:-1], stats[:, -1]
    means, variances = moments(stats)
    scatter = counts[:, None] * variances
    pdf_counts = np.maximum(np.add.reduceat(counts, starts), 1e-10)
    typical = np.add.reduceat(scatter, starts) / pdf_counts[:, None]
    variances = (scatter + smoothing * typical[pdf]) / (counts + smoothing + 1e-10)[:, None]
    variances = np.maximum(variances, VARIANCE_FLOOR * moments(stats.sum(axis=0))[1] + 1e-8)

    seen = counts >= MIN_FRAMES_TO_KEEP
    keep = seen | ~np.logical_or.reduceat(seen, starts)[pdf]
    return _mixtures(
        np.bincount(pdf[keep]),
        np.where(seen, counts, mixtures.weights)[keep],
        np.where(seen[:, None], means, mixtures.means)[keep],
        np.where(seen[:, None], variances, mixtures.variances)[keep],
    )


def allocate(pdf_counts: FloatArray, num_gaussians: int, power: float) -> IntArray:
    """Share Gaussians among pdfs in proportion to a power of their frame counts."""
    sizes = np.ones(len(pdf_counts), int)
    claims = np.maximum(pdf_counts, 1e-10) ** power
    queue = [(-claim, pdf) for pdf, claim in enumerate(claims.tolist())]
    heapq.heapify(queue)
    remaining = num_gaussians - len(sizes)
    while queue and remaining > 0:
        _, pdf = heapq.heappop(queue)
        if pdf_counts[pdf] >= MIN_FRAMES_TO_SPLIT * (sizes[pdf] + 1):
            sizes[pdf] += 1
            remaining -= 1
            heapq.heappush(queue, (-claims[pdf] / sizes[pdf], pdf))
    return sizes


def split(mixtures: Mixtures, sizes: IntArray) -> Mixtures:
    """Split the heaviest Gaussians of each pdf until it has at least `sizes[pdf]` of them."""
    random = generator(int(sizes.sum()))
    while (missing := sizes - np.diff(mixtures.offsets)).max() > 0:
        pdf = mixtures.pdf_of_gaussian
        rank = np.empty_like(pdf)
        rank[np.lexsort((-mixtures.weights, pdf))] = np.arange(len(pdf)) - mixtures.offsets[pdf]
        copies = 1 + (rank < missing[pdf])
        parent = np.repeat(np.arange(len(pdf)), copies)
        left = offsets_of(copies)[:-1][copies == 2]
        means, variances = mixtures.means[parent], mixtures.variances[parent]
        shift = 0.2 * np.sqrt(variances[left]) * random.choice([-1, 1], means[left].shape)
        means[left] -= shift
        means[left + 1] += shift
        weights = (mixtures.weights / copies)[parent]
        mixtures = _mixtures(np.bincount(pdf[parent]), weights, means, variances)
    return mixtures


def _mixtures(
    sizes: IntArray, weights: FloatArray, means: FloatArray, variances: FloatArray
) -> Mixtures:
    offsets = offsets_of(sizes)
    weights = weights / np.repeat(np.add.reduceat(weights, offsets[:-1]), sizes)
    return Mixtures(offsets, *(part.astype(np.float32) for part in (weights, means, variances)))
