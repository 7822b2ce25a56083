"""Statistics for normalising a speaker's cepstra, in the layout of Kaldi's cmvn.ark.

Kaldi makes them with compute-cmvn-stats, for cepstral mean and variance normalisation (CMVN).
"""

import numpy as np

from ictus.arrays import FloatArray


def cmvn_stats(mfcc: FloatArray) -> FloatArray:
    """Return [2, D + 1] for frames [T, D]: sums and the count, over sums of squares and 0.

    The statistics of a speaker are the sum of those of the utterances.
    """
    frames = mfcc.astype(np.float64)
    return np.array([[*frames.sum(axis=0), len(frames)], [*(frames**2).sum(axis=0), 0]])


def cmvn_mean(stats: FloatArray) -> FloatArray:
    """Return the mean frame, float32 [D]."""
    return np.asarray(stats[0, :-1] / stats[0, -1], np.float32)
