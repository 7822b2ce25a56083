"""Two detectors of phrase boundaries: before decoding, and after a first pass."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import BoolArray, FloatArray, IntArray
from ictus.data.segments import WordSegments
from ictus.io.model_files import load_arrays, nest, save_arrays, unnest
from ictus.lang.phones import PhoneSet
from ictus.prosody.classifiers import Classifier
from ictus.prosody.contours import Contours, Track

FILE_NAME = "boundaries.npz"
SCALES = (4, 12, 36)  # frames: within a mora, a mora or syllable, and a short phrase
MIN_PHRASE = 30  # frames between two boundaries found before decoding
MIN_PAUSE = 8  # frames of silence that mark a boundary where a corpus has no labels
NUM_PAUSE_CUES = 2  # the last columns of `junction_cues`


def frame_cues(contours: Contours, frames: IntArray) -> FloatArray:
    """Return the dips and resets of F0 and power around each frame, at three scales."""
    columns = []
    for track, unit in (
        (contours.log_energy, 1.0),
        (contours.log_pitch, contours.pitch_spread),
        (contours.voicing, 1.0),
    ):
        for n in SCALES:
            windows = (-2 * n, -n // 2), (-n // 2, n // 2), (n // 2, 2 * n)
            before, here, after = (track.around(frames, *window) / unit for window in windows)
            columns += [here, np.minimum(before, after) - here, after - before]
    return np.column_stack(columns)


def junction_cues(
    segments: WordSegments, contours: Contours, phones: PhoneSet, expected: FloatArray
) -> FloatArray:
    """Return a row for the end of each word of a path, pauses left out.

    It holds the F0 and power of the two moras or syllables on either side and their movement
    across the junction, the lengthening before it, and the pause in it.
    """
    words = np.flatnonzero(segments.pronunciations != PAUSE)
    lengths = segments.ends - segments.starts
    vowels = np.flatnonzero(phones.is_vowel[segments.phones])
    vowels = vowels if len(vowels) else np.zeros(1, int)
    starts, ends, spread = segments.starts[vowels], segments.ends[vowels], contours.pitch_spread
    stretch = np.log(lengths / expected[phones.base[segments.phones]])
    stretch[phones.is_silence[segments.phones]] = 0.0
    stretch -= stretch.mean()
    moras = np.column_stack(
        [
            contours.log_pitch.mean(starts, ends) / spread,
            np.arcsinh(20 * contours.log_pitch.slope(starts, ends) / spread),
            contours.log_energy.max(starts, ends),
            stretch[vowels],
        ]
    )
    stop = segments.offsets[words + 1]
    following = np.searchsorted(vowels, stop)
    near = [moras[np.clip(following + step, 0, len(vowels) - 1)] for step in (-2, -1, 0, 1)]
    rhyme = np.minimum(vowels[np.maximum(following - 1, 0)], stop - 1)
    next_starts = np.append(segments.word_starts[words][1:], segments.ends[-1] + 100)
    pause = next_starts[: len(words)] - segments.word_ends[words]
    lengthening = [
        Track(stretch).mean(rhyme, stop),
        stretch[stop - 1],
        Track(stretch).mean(segments.offsets[words], stop),
    ]
    movement = near[2] - near[1], near[1] - near[0]
    return np.column_stack([*near, *movement, *lengthening, pause > 0, np.log1p(pause)])


def pause_marks(cues: FloatArray) -> BoolArray:
    return np.asarray(cues[:, -1] >= np.log1p(MIN_PAUSE))


@dataclass(frozen=True)
class BoundaryDetector:
    """Without `labelled` data, `after` has learnt from the pauses what a boundary sounds like."""

    before: Classifier
    threshold: float  # of `before`, set low: an insertion costs time, and a miss may cost words
    after: Classifier
    labelled: bool
    expected: FloatArray

    def frame_probabilities(self, contours: Contours) -> FloatArray:
        """Return the chance of a boundary at each frame, judged before any decoding."""
        count = len(contours.energy.values)
        frames = np.arange(0, count, 3)
        chances = self.before.probabilities(frame_cues(contours, frames))[:, 1]
        return np.interp(np.arange(count), frames, chances)

    def frames(self, contours: Contours) -> IntArray:
        """Return the frames at which phrases begin: peaks of that chance, some way apart."""
        chances = self.frame_probabilities(contours)
        padded = np.pad(chances, MIN_PHRASE // 2)
        windows = np.lib.stride_tricks.sliding_window_view(padded, MIN_PHRASE + 1)
        is_peak = windows.argmax(axis=1) == MIN_PHRASE // 2
        return np.flatnonzero(is_peak & (chances >= self.threshold))

    def judge(self, cues: FloatArray) -> FloatArray:
        if self.labelled:
            return self.after.probabilities(cues)[:, 1]
        by_sound = self.after.probabilities(cues[:, :-NUM_PAUSE_CUES])[:, 1]
        return np.where(pause_marks(cues), 0.99, by_sound)

    def after_words(
        self, segments: WordSegments, contours: Contours, phones: PhoneSet
    ) -> FloatArray:
        """Return the chance of a boundary after each word of a path, pauses left out."""
        return self.judge(junction_cues(segments, contours, phones, self.expected))

    def to_values(self) -> dict[str, Any]:
        values = {"threshold": self.threshold, "labelled": self.labelled, "expected": self.expected}
        return values | nest("before", self.before.arrays) | nest("after", self.after.arrays)

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "BoundaryDetector":
        before, after = (Classifier(unnest(name, values)) for name in ("before", "after"))
        threshold, labelled = values["threshold"], values["labelled"]
        return BoundaryDetector(before, threshold, after, labelled, values["expected"])

    def save(self, directory: Path) -> None:
        save_arrays(directory / FILE_NAME, self.to_values(), compress=True)

    @staticmethod
    def load(directory: Path) -> "BoundaryDetector":
        return BoundaryDetector.from_values(load_arrays(directory / FILE_NAME))


def heard_boundaries(starts: IntArray, heard: WordSegments, chances: FloatArray) -> FloatArray:
    """Return the chance of a boundary before each frame at which some hypothesis starts a word.

    It is that of the nearest junction of the `heard` path, and fades within a few frames of it.
    A pause counts as one long junction.
    """
    words = heard.pronunciations != PAUSE
    opens = np.append(-100, heard.word_ends[words])
    closes = np.append(heard.word_starts[words], 1 << 30)
    distance = np.maximum(np.maximum(opens - starts[:, None], starts[:, None] - closes), 0)
    nearness = np.exp(-0.5 * (distance / 5) ** 2)
    return np.clip((nearness * np.append(1.0, chances)).max(axis=1), 0.02, 0.98)
