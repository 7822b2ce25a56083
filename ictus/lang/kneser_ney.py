"""Interpolated modified Kneser-Ney smoothing, for whole or fractional counts.

The method is from Chen and Goodman, "An Empirical Study of Smoothing Techniques for Language
Modeling". A fractional count is taken as a chance of each whole count beside it: 1.25 is a 1
three times in four, and else a 2. Discounts and numbers of contexts are then expected values,
which for whole counts are the usual ones.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ictus.arrays import FloatArray

Gram = tuple[str, ...]

START = "<s>"
END = "</s>"
LOG_ZERO = -99 * math.log(10)  # what ARPA files write for a probability of 0
FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


def count_ngrams(sentences: Iterable[Sequence[str]], order: int) -> Counter[Gram]:
    """Count each word and sentence end once, with its longest history.

    An n-gram is shorter than `order` only where it begins with "<s>".
    """
    counts: Counter[Gram] = Counter()
    for sentence in sentences:
        words = (START, *sentence, END)
        counts.update([words[max(0, stop - order) : stop] for stop in range(2, len(words) + 1)])
    return counts


def discounts(counts: FloatArray) -> tuple[float, float, float]:
    """Return what to take from counts of 1, 2, and 3 or more.

    A tiny or very repetitive text gives estimates that are undefined or outside (0, count), and
    would leave nothing for unseen n-grams. Fixed values stand in for those.
    """
    n1, n2, n3, n4 = (float(np.maximum(0, 1 - abs(counts - k)).sum()) for k in (1, 2, 3, 4))
    if round(min(n1, n2, n3, n4)) == 0:
        return FALLBACK_DISCOUNTS
    y = n1 / (n1 + 2 * n2)
    found = (1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3)
    return found if min(found) > 0 else FALLBACK_DISCOUNTS


def kneser_ney(
    counts: Mapping[Gram, float], order: int, vocabulary: Iterable[str]
) -> tuple[dict[Gram, float], dict[Gram, float]]:
    """Return natural-log probabilities and back-off weights.

    Unigrams are interpolated with the uniform distribution over all words that are in `counts`
    or in `vocabulary`, so that every history gives every word some probability.
    """
    levels: list[defaultdict[Gram, float]] = [defaultdict(float) for _ in range(order + 1)]
    for gram, count in counts.items():
        if count > 0:
            levels[min(len(gram), order)][gram[-order:]] += count
    for n in range(order, 1, -1):  # a lower order counts the contexts that an n-gram is seen in
        for gram, count in levels[n].items():
            levels[n - 1][gram[1:]] += min(count, 1)
    for n in range(order, 1, -1):  # a history is an n-gram too, even if it has no count itself
        for gram in levels[n]:
            for part in (gram[:-1], gram[1:]):
                levels[n - 1].setdefault(part, 0.0)
    for word in vocabulary:
        levels[1].setdefault((word,), 0.0)
    levels[1].pop((START,), None)

    log_probs: dict[Gram, float] = {(START,): LOG_ZERO}
    backoffs: dict[Gram, float] = {}
    lower: dict[Gram, float] = {(): 1 / len(levels[1])}
    for level in filter(None, levels):
        histories: dict[Gram, int] = {}
        history = np.array([histories.setdefault(gram[:-1], len(histories)) for gram in level])
        seen = np.array(list(level.values()))
        taken = np.interp(seen, (0, 1, 2, 3), (0, *discounts(seen)))
        total = np.bincount(history, seen)
        unseen = total == 0
        total[unseen] = 1
        weight = np.where(unseen, 1, np.bincount(history, taken) / total)
        shorter = np.array([lower[gram[1:]] for gram in level])
        probs = (seen - taken) / total[history] + weight[history] * shorter
        lower = dict(zip(level, probs.tolist(), strict=True))
        log_probs.update(zip(level, np.log(probs).tolist(), strict=True))
        backoffs.update(zip(histories, np.log(weight).tolist(), strict=True))
    del backoffs[()]
    return log_probs, backoffs
