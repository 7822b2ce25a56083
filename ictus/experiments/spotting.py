"""Keyword spotting with and without the duration hierarchy: Chung and Seneff, section 8.2."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ictus.prosody.duration.spotter import Evidence
from ictus.prosody.duration.spotter_training import LabelledCandidates, train_classifier
from ictus.scoring.detection import detection_rates, figure_of_merit
from ictus.scoring.results import Result, curve

# The evidence of each row. As in the paper, the rival has plain phone durations.
PLAIN_EVIDENCE = (
    "log_likelihood_ratio",
    "ratio_per_frame",
    "margin",
    "log_phones",
    "phone_duration",
)
Sets = Mapping[str, LabelledCandidates]


def spotting_tables(sets: Sets, plain_sets: Sets) -> Iterator[Result]:
    """Yield each set's figure of merit and ROC curve, under classifiers fitted to dev.

    `plain_sets`, if there are any, come from a search with plain phone durations alone. The curve
    gives the percentage detected at 0 to 10 false alarms per keyword per hour.
    """
    for name, found in sets.items():
        yield Result("spotting_task", "count", name, "occurrences", found.occurrences)
        yield Result("spotting_task", "count", name, "candidates", len(found.hits))
    yield from _figures("duration", sets, Evidence._fields)
    if plain_sets:
        yield from _figures("plain", plain_sets, PLAIN_EVIDENCE)
        yield from _figures("afterwards", plain_sets, Evidence._fields)


def _figures(row: str, sets: Sets, names: Sequence[str]) -> Iterator[Result]:
    classifier, alarms = train_classifier(sets["dev"], names), np.arange(11)
    for name, (evidence, hits, occurrences, keyword_hours) in sets.items():
        scores = classifier.probabilities(evidence.select(names))[:, 1]
        merit = figure_of_merit(scores, hits, occurrences, keyword_hours)
        yield Result("spotting", row, name, "figure_of_merit", merit)
        detected = detection_rates(scores, hits, occurrences, alarms * keyword_hours)
        yield from curve("spotting_roc", row, name, "detected", alarms, detected)
