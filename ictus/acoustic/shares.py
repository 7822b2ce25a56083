"""One pdf's Gaussians against a batch of frames, for passes that know which pdfs they need."""

from typing import NamedTuple

import numpy as np

from ictus.acoustic.mixtures import _exp
from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel

BATCH = 32  # frames; a multiple of 4


class Batch(NamedTuple):
    """Room for `BATCH` frames. Gaussian `g` of a pdf's `G` has `shares[i * G + g]` of frame `i`."""

    shares: FloatArray  # relative to the frame's best Gaussian
    totals: FloatArray  # of each frame's shares
    log_likelihoods: FloatArray

    @staticmethod
    def for_mixtures(offsets: IntArray) -> "Batch":
        sizes = BATCH * int(np.diff(offsets).max(initial=0)), BATCH, BATCH
        return Batch(*(np.zeros(size, np.float32) for size in sizes))


@kernel(fastmath=True, _nrt=False)
def score_batch(linear: FloatArray, expanded: FloatArray, batch: Batch) -> None:
    """Fill in `batch` for the frames `expanded`. `linear` holds the rows of one pdf.

    Two Gaussians meet four frames at a time, so that each number is loaded once for several sums.
    """
    count, size, last = len(expanded), len(linear), linear.shape[1] - 1
    shares, totals, peaks = batch
    for i in range(0, count, 4):
        w, x = expanded[i], expanded[min(i + 1, count - 1)]
        y, z = expanded[min(i + 2, count - 1)], expanded[min(i + 3, count - 1)]
        for g in range(0, size, 2):
            h = min(g + 1, size - 1)
            p, q = linear[g], linear[h]
            pw = px = py = pz = p[last]
            qw = qx = qy = qz = q[last]
            for d in range(last):
                pw, px = pw + p[d] * w[d], px + p[d] * x[d]
                py, pz = py + p[d] * y[d], pz + p[d] * z[d]
                qw, qx = qw + q[d] * w[d], qx + q[d] * x[d]
                qy, qz = qy + q[d] * y[d], qz + q[d] * z[d]
            for k, (one, other) in enumerate(((pw, qw), (px, qx), (py, qy), (pz, qz))):
                shares[np.uint32((i + k) * size + g)] = one
                shares[np.uint32((i + k) * size + h)] = other
    for i in range(count):
        row, peak = shares[i * size :], np.float32(-1e30)
        for g in range(size):
            peak = max(peak, row[g])
        for g in range(size):
            row[g] -= peak
        peaks[i] = peak
    for i in range(count * size):
        shares[i] = _exp(shares[i])
    for i in range(count):
        row, total = shares[i * size :], np.float32(0)
        for g in range(size):
            total += row[g]
        totals[i] = total
        peaks[i] += np.log(total)
