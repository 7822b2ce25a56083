"""How long phones usually last, which is what speaking rate and slowness are measured against."""

import numpy as np

from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.lang.directory import Lang


def mean_durations(corpus: AlignedSet, lang: Lang) -> FloatArray:
    """Return the mean frames of each base phone; an unseen one gets the mean of all."""
    bases = lang.phones.base[np.concatenate([a.phones for a in corpus.alignments.values()])]
    frames = np.concatenate([a.durations.sum(axis=1) for a in corpus.alignments.values()])
    size = len(lang.phones.bases)
    totals, counts = np.bincount(bases, frames, size), np.bincount(bases, minlength=size)
    return (totals + np.median(frames)) / (counts + 1)
