"""Keyword spotting with and without the duration hierarchy: Chung and Seneff, section 8.2."""

from collections.abc import Iterator, Mapping

import numpy as np

from ictus.prosody.duration.spotter import Evidence
from ictus.prosody.duration.spotter_training import LabelledCandidates, train_classifier
from ictus.scoring.detection import detection_rates, figure_of_merit
from ictus.scoring.results import Result, curve

# The evidence of each row. As in the paper, the rival has plain phone durations.
ROWS = {
    "plain": ("log_likelihood_ratio", "ratio_per_frame", "margin", "log_phones", "phone_duration"),
    "duration": Evidence._fields,
}


def spotting_tables(sets: Mapping[str, LabelledCandidates]) -> Iterator[Result]:
    """Yield each set's figure of merit and ROC curve, under classifiers fitted to dev.

    The curve gives the percentage detected at 0 to 10 false alarms per keyword per hour.
    """
    classifiers = {row: train_classifier(sets["dev"], names) for row, names in ROWS.items()}
    alarms = np.arange(11)
    for name, (evidence, hits, occurrences, keyword_hours) in sets.items():
        yield Result("spotting_task", "count", name, "occurrences", occurrences)
        yield Result("spotting_task", "count", name, "candidates", len(hits))
        for row, classifier in classifiers.items():
            scores = classifier.probabilities(evidence.select(ROWS[row]))[:, 1]
            merit = figure_of_merit(scores, hits, occurrences, keyword_hours)
            yield Result("spotting", row, name, "figure_of_merit", merit)
            detected = detection_rates(scores, hits, occurrences, alarms * keyword_hours)
            yield from curve("spotting_roc", row, name, "detected", alarms, detected)
