"""pysptk's F0 trackers, made to give one value for each hop, centred on the hop's first sample.

Signals come from `pitch.py`: levelled on the 16-bit scale, a whole number of even hops long, and
padded with silence. RAPT needs all three. It hears nothing in [-1, 1], refuses less than 28 ms,
skips the last frames, and draws its own noise in pairs, so an odd length alters the next call.
"""

import sys
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np

from ictus.arrays import FloatArray
from ictus.features.options import PitchOptions

RAPT_LEAD_S = 0.007  # RAPT's window starts at the hop; on a vibrato, its centre is this much later


@cache
def load_pysptk() -> ModuleType:
    """Import pysptk without `pkg_resources`, which is slow to load and gone from new setuptools.

    pysptk uses it only to find its example audio.
    """
    stand_in = ModuleType("pkg_resources")
    sys.modules.setdefault("pkg_resources", stand_in)
    try:
        return import_module("pysptk")
    finally:
        if sys.modules["pkg_resources"] is stand_in:
            del sys.modules["pkg_resources"]


def rapt(signal: FloatArray, rate: int, hop: int, options: PitchOptions) -> FloatArray:
    """Return F0 in Hz, or 0, by Talkin's robust algorithm for pitch tracking."""
    delayed = np.roll(signal, round(RAPT_LEAD_S * rate))
    return np.asarray(load_pysptk().rapt(delayed, rate, hop, options.min_f0, options.max_f0))


def swipe(signal: FloatArray, rate: int, hop: int, options: PitchOptions) -> FloatArray:
    """Return F0 in Hz, or 0, by Camacho's sawtooth-inspired pitch estimator, SWIPE'."""
    return np.asarray(load_pysptk().swipe(signal, rate, hop, options.min_f0, options.max_f0))
