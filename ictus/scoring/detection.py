"""Measures for detectors: ROC curves, figure of merit, area under the curve, cross entropy."""

import numpy as np

from ictus.arrays import BoolArray, FloatArray


def detection_rates(
    scores: FloatArray, hits: BoolArray, occurrences: int, false_alarms: FloatArray
) -> FloatArray:
    """Return the percentage of `occurrences` found when each number of false alarms is allowed."""
    ranked = hits[np.lexsort((hits, -scores))]
    found = np.append(np.cumsum(ranked)[~ranked], ranked.sum())  # before each false alarm
    return 100 * found[np.minimum(false_alarms.astype(int), len(found) - 1)] / max(occurrences, 1)


def figure_of_merit(
    scores: FloatArray, hits: BoolArray, occurrences: int, keyword_hours: float
) -> float:
    """Return the mean detection rate over 1 to 10 false alarms per keyword per hour."""
    allowed = keyword_hours * np.arange(1, 11)
    return float(detection_rates(scores, hits, occurrences, allowed).mean())


def area_under_curve(scores: FloatArray, positive: BoolArray) -> float:
    """Return the chance that a positive outscores a negative; NaN without both."""
    if positive.all() or not positive.any():
        return np.nan
    negatives = np.sort(scores[~positive])
    below = np.searchsorted(negatives, scores[positive])
    below += np.searchsorted(negatives, scores[positive], "right")  # a tie counts half
    return float(below.mean() / (2 * len(negatives)))


def normalised_cross_entropy(chances: FloatArray, correct: BoolArray) -> float:
    """Return NIST's measure of confidences: 0 for the overall rate, 1 for perfect ones."""

    def entropy(p: FloatArray | float) -> float:
        return -float(np.log(np.clip(np.where(correct, p, 1 - p), 1e-7, 1)).mean())

    prior = entropy(float(correct.mean()))
    return 1 - entropy(chances) / prior if prior > 0 else np.nan
