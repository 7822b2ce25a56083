"""The inputs of the calibrated scores. Stored models depend on the order of the fields.

New fields go last, where the calibration of an older bundle does not read them.
"""

from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray
from ictus.prosody.duration.part import ABSOLUTE, IN_CONTEXT, PLAIN, RELATIVE

DURATION_SCORES = (PLAIN, RELATIVE, ABSOLUTE, IN_CONTEXT)  # stored regressions know these alone


class MatchFeatures(NamedTuple):
    """Signs that the audio is this sentence and no other: the input of utterance verification.

    A posterior is the mean log posterior of the aligned phone over some frames.
    """

    speech_posterior: float
    overall_posterior: float  # pauses included
    voiced_posterior: float
    posterior_below_best: float
    mean_gop: float
    median_gop: float
    good_phone_share: float
    worst_word_gop: float
    best_word_gop: float
    median_word_gop: float
    shortest_phone_share: float  # of phones with the least possible length
    voiced_in_pause_share: float
    changes_per_phone: float  # predicted errors that the alignment took
    best_posterior: float  # of any phone
    background_posterior: float  # of the sentence's phones, anywhere in the speech
    evidence: float  # grows with how far, and for how long, the GOP beats the background
    log_num_phones: float
    mean_log_frames: float  # of a phone
    log_frames_deviation: float


class ProsodyFeatures(NamedTuple):
    """Rate, pauses, rhythm, melody and stress. Lengths are in frames.

    The span runs from the first word to the last. A phone's stretch is the log of its length over
    its usual length.
    """

    log_slowness: float  # the span over the phones' usual lengths
    log_span: float
    log_recording: float
    log_num_words: float
    log_usual_span: float
    total_pause: float  # these three are log(1 + x), with lengths in tens of frames
    longest_pause: float
    num_long_pauses: float
    pauses_per_word: float
    mean_stretch: float
    stretch_deviation: float
    max_stretch: float
    log_pitch_spread: float
    voiced_share: float
    lexical_stress: float  # mean log probability of the expected syllables
    extra_stress_share: float  # of words
    missing_stress_share: float
    duration_scores: tuple[float, ...]  # each of `DURATION_SCORES`, per phone

    def with_match(self, match: MatchFeatures) -> FloatArray:
        """Return the row that the prosody score is regressed on."""
        *scalars, duration_scores = self
        return np.array([*match, *scalars, *duration_scores], float)


class StressContrast(NamedTuple):
    """How far one vowel exceeds another, once each has lost its phone's intrinsic values."""

    duration: float  # log ratio
    energy: float  # log ratio of the peaks
    pitch: float  # difference of the peaks, in units of the utterance's spread


class StressFeatures(NamedTuple):
    """Signs that a word is stressed on a wrong syllable: its rival against the expected one."""

    log_odds: float  # of primary stress
    duration: float
    energy: float
    pitch: float
    expected_not_first: float
    mean_gop: float
    speech_posterior: float
    log_num_syllables: float
    misplacement: float  # log odds, from the stress judge


class PronunciationFeatures(NamedTuple):
    """The GOP of some phones, beside the level of the whole recording."""

    mean_gop: float
    worst_gop: float
    speech_posterior: float
    mean_certainty: float  # log probability that a phone was said and no other, per phone
    worst_certainty: float
