"""What the interval of a gain allows one to say."""

import math
from enum import Enum

from ictus.scoring.significance import Estimate

NEGLIGIBLE_GAIN = 2.0  # percent of the baseline's errors, either way


class Verdict(Enum):
    """A system against the baseline, on test."""

    HELPS = "helps"
    HURTS = "hurts"
    NO_EFFECT = "no effect"
    CANNOT_TELL = "cannot tell"
    NONE = ""  # the baseline, a variant decoded on dev only, or any system of a useless recogniser

    @staticmethod
    def of(gain: Estimate) -> "Verdict":
        if math.isnan(gain.value):
            return Verdict.NONE
        if max(-gain.low, gain.high) <= NEGLIGIBLE_GAIN:
            return Verdict.NO_EFFECT
        if gain.low > 0:
            return Verdict.HELPS
        return Verdict.HURTS if gain.high < 0 else Verdict.CANNOT_TELL
