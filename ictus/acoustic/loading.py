"""Opening a model folder for decoding or alignment: the one place that knows every kind."""

from pathlib import Path

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.model import AcousticModel


def load_acoustic_model(directory: Path) -> AcousticModel:
    return GmmHmm.load(directory)
