"""Adding noise to a whole corpus, to ask whether prosody helps more where the spectrum is poor."""

import zlib
from pathlib import Path

import numpy as np

from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.features.augmentation import Augmenter, AugmentOptions

SNR_LIMITS_DB = (-20.0, 60.0)


class Noise:
    """A recording's noise depends on its id alone, so every run and seed hears the same corpus."""

    def __init__(self, snr_db: float, noise_dir: Path | None, rate: int) -> None:
        if not SNR_LIMITS_DB[0] <= snr_db <= SNR_LIMITS_DB[1]:
            remedy = "Give decibels from {:g} to {:g}.".format(*SNR_LIMITS_DB)
            raise IctusError(f"--snr is {snr_db:g}.", remedy)
        self._snr_db, self._augmenter = snr_db, Augmenter(AugmentOptions(noise_dir), rate)

    def __call__(self, samples: FloatArray, recording: str) -> FloatArray:
        random = np.random.default_rng(zlib.crc32(recording.encode()))
        noisy = self._augmenter.in_noise(samples, random, self._snr_db)
        return noisy / max(float(np.abs(noisy).max()), 1.0)  # 16 bits would clip it
