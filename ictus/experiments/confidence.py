"""What stress adds to word confidence, over the lattice's posteriors alone."""

from collections.abc import Iterator

from ictus.prosody.confidence import RecognisedWords, fit_confidence
from ictus.scoring.detection import area_under_curve, normalised_cross_entropy
from ictus.scoring.results import Result


def confidence_table(dev: RecognisedWords, test: RecognisedWords) -> Iterator[Result]:
    """Yield the AUC and normalised cross entropy (NCE) on test of classifiers fitted on dev."""
    for row, trained_on, tested_on in (
        ("posterior", dev.features.posterior, test.features.posterior),
        ("with_stress", dev.features.everything, test.features.everything),
    ):
        confidences = fit_confidence(trained_on, dev.correct).probabilities(tested_on)[:, 1]
        for metric, measure in (("auc", area_under_curve), ("nce", normalised_cross_entropy)):
            yield Result("confidence", row, "test", metric, measure(confidences, test.correct))
