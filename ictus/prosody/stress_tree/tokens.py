"""The paper's tokens: each third of a phone, as the mean of up to three frames at its middle.

`token_stats` does for tokens what Kaldi's `acc-tree-stats` does for frames.
"""

import numpy as np

from ictus.acoustic.mixtures import expand
from ictus.acoustic.tree import NUM_STATES, in_context
from ictus.acoustic.tree_growing import TreeStats
from ictus.arrays import FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet
from ictus.prosody.contours import Track


def tokens(cepstra: FloatArray, lengths: IntArray) -> FloatArray:
    """Return (phones, 3, D) for consecutive phones. No frame of a neighbouring phone is used."""
    ends = np.cumsum(lengths)[:, None]
    starts = ends - lengths[:, None]
    middles = starts + (2 * np.arange(NUM_STATES) + 1) * lengths[:, None] // (2 * NUM_STATES)
    first, stop = np.maximum(middles - 1, starts), np.minimum(middles + 2, ends)
    return Track(cepstra).mean(first.ravel(), stop.ravel()).reshape(len(lengths), NUM_STATES, -1)


def token_stats(shard: AlignedSet) -> TreeStats:
    """Return statistics in which each token counts once. Cepstrum 0 is the normalised energy."""
    width = 2 * shard.features.cepstra(shard.features.ids[0]).shape[1] + 1
    triphones: list[IntArray] = [np.zeros((0, 3), np.int32)]
    sums: list[FloatArray] = [np.zeros((0, NUM_STATES, width), np.float32)]
    for utterance, alignment in shard.alignments.items():
        found = tokens(shard.features.cepstra(utterance), alignment.durations.sum(axis=1))
        triphones.append(in_context(alignment.phones))
        sums.append(expand(found.reshape(-1, found.shape[-1])).reshape(-1, NUM_STATES, width))
    return TreeStats.pooled(np.concatenate(triphones), np.concatenate(sums))
