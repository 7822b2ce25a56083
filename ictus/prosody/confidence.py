"""Word confidence from a lattice's posteriors and from how well the stress agrees."""

from pathlib import Path

import numpy as np

from ictus.arrays import FloatArray
from ictus.io.model_files import load_arrays, save_arrays
from ictus.prosody.classifiers import Classifier
from ictus.prosody.lexical_stress.part import StressPart
from ictus.search.lattice import Lattice
from ictus.search.minimum_risk import Hypothesis

FILE_NAME = "confidence.npz"
NUM_POSTERIOR_CUES = 5  # the first columns of `confidence_cues`, which use no stress


def confidence_cues(lattice: Lattice, hypothesis: Hypothesis) -> FloatArray:
    """Return a row per word: its own and its neighbours' posteriors, its length, and stress."""
    arcs, posteriors = hypothesis
    padded, vowels = np.pad(posteriors, 1, constant_values=1), lattice.scores["vowels"][arcs]
    odds = np.log((posteriors + 1e-3) / (1 - posteriors + 1e-3))
    stress = [lattice.scores[name][arcs] / np.maximum(vowels, 1) for name in StressPart.columns]
    return np.column_stack(
        [
            posteriors,
            odds,
            padded[:-2],
            padded[2:],
            np.log1p(vowels),
            *stress,
            *np.minimum(stress, 0),
        ]
    )


def save_confidence(directory: Path, classifier: Classifier) -> None:
    save_arrays(directory / FILE_NAME, classifier.arrays)


def load_confidence(directory: Path) -> Classifier:
    return Classifier(load_arrays(directory / FILE_NAME))
