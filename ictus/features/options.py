"""The settings of feature extraction, and the Kaldi-style files that hold them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeVar

from ictus.errors import IctusError
from ictus.features.frames import FrameGrid
from ictus.io.text import read_lines

WINDOW_TYPES = ("povey", "hamming", "hanning", "rectangular")
TRACKERS = ("rapt", "swipe", "parcor")


def _require(condition: bool, cause: str) -> None:
    if not condition:
        raise IctusError(cause, "Correct that feature option.")


@dataclass(frozen=True)
class MfccOptions:
    """The options of Kaldi's compute-mfcc-feats, with its defaults except for `use_energy`."""

    sample_frequency: float = 0.0  # Hz; 0 takes the rate of the data
    frame_length: float = 25.0  # ms
    frame_shift: float = 10.0  # ms
    dither: float = 1.0  # standard deviation on the 16-bit scale
    preemphasis_coefficient: float = 0.97
    window_type: str = "povey"
    num_mel_bins: int = 23
    low_freq: float = 20.0  # Hz
    high_freq: float = 0.0  # Hz; zero or less counts down from the Nyquist frequency
    num_ceps: int = 13
    cepstral_lifter: float = 22.0
    use_energy: bool = False  # log energy in place of the first cepstrum

    def __post_init__(self) -> None:
        _require(self.sample_frequency >= 0, "--sample-frequency must not be negative.")
        _require(2 <= self.frame_shift <= 25, "--frame-shift must be from 2 to 25 ms.")
        _require(5 <= self.frame_length <= 200, "--frame-length must be from 5 to 200 ms.")
        _require(self.dither >= 0, "--dither must not be negative.")
        _require(
            0 <= self.preemphasis_coefficient <= 1, "--preemphasis-coefficient must be from 0 to 1."
        )
        _require(
            self.window_type in WINDOW_TYPES,
            f"--window-type must be one of {', '.join(WINDOW_TYPES)}.",
        )
        _require(
            1 <= self.num_ceps <= self.num_mel_bins, "--num-ceps must be from 1 to --num-mel-bins."
        )


@dataclass(frozen=True)
class PitchOptions:
    """Which F0 tracker runs, and over what range."""

    tracker: str = "parcor"
    min_f0: float = 60.0  # Hz
    max_f0: float = 500.0  # Hz; high enough for children
    speaker_range: bool = True  # within those limits, prefer each speaker's own range

    def __post_init__(self) -> None:
        _require(self.tracker in TRACKERS, f"--tracker must be one of {', '.join(TRACKERS)}.")
        _require(
            self.min_f0 >= 40 and 2 * self.min_f0 <= self.max_f0 <= 1000,
            "--min-f0 and --max-f0 must lie from 40 to 1000 Hz, at least an octave apart.",
        )

    @property
    def splines(self) -> bool:
        """Whether unvoiced stretches are bridged by splines, as part of the PARCOR method."""
        return self.tracker == "parcor"


@dataclass(frozen=True)
class FeatureOptions:
    """All that decides the features of a recording. A model keeps those it was trained on."""

    sample_rate: int = 16000
    mfcc: MfccOptions = field(default_factory=MfccOptions)
    pitch: PitchOptions = field(default_factory=PitchOptions)

    def __post_init__(self) -> None:
        _require(self.sample_rate >= 4000, f"{self.sample_rate} Hz is too low a sample rate.")
        low_hz, high_hz = self.mel_range_hz
        _require(
            0 <= low_hz < high_hz <= self.sample_rate / 2,
            f"--low-freq and --high-freq give {low_hz:g} to {high_hz:g} Hz, "
            f"which does not fit audio sampled at {self.sample_rate} Hz.",
        )

    @property
    def grid(self) -> FrameGrid:
        """The frames that every feature shares."""
        length, shift = self.mfcc.frame_length, self.mfcc.frame_shift
        rate = self.sample_rate
        return FrameGrid(rate, int(rate * length / 1000), int(rate * shift / 1000))

    @property
    def frame_shift_s(self) -> float:
        """The time from one frame to the next: a whole number of samples."""
        return self.grid.shift / self.sample_rate

    @property
    def mel_range_hz(self) -> tuple[float, float]:
        """The outer edges of the mel filters."""
        high = self.mfcc.high_freq
        return self.mfcc.low_freq, high if high > 0 else self.sample_rate / 2 + high

    def to_json(self) -> dict[str, Any]:
        """Return the options as plain values that `json` can write."""
        return asdict(self)

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        """Undo `to_json`."""
        try:
            # Features that were stored without this option were made without it.
            pitch = PitchOptions(**{"speaker_range": False, **values["pitch"]})
            return cls(int(values["sample_rate"]), MfccOptions(**values["mfcc"]), pitch)
        except (KeyError, TypeError, ValueError) as error:
            raise IctusError(
                f"the stored feature options are damaged or from a newer ictus ({error}).",
                "Make them again, or upgrade ictus.",
            ) from None


Config = TypeVar("Config", MfccOptions, PitchOptions)


def read_config(path: Path | None, defaults: Config) -> Config:
    """Return `defaults` changed by a file of `--name=value` lines, such as conf/mfcc.conf."""
    if path is None:
        return defaults
    known = asdict(defaults)
    changes = {}
    for number, line in read_lines(path):
        if not (setting := line.partition("#")[0].strip()):
            continue
        flag, _, text = (part.strip() for part in setting.partition("="))
        name = flag.removeprefix("--").replace("-", "_")
        if not flag.startswith("--") or name not in known:
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in known)
            remedy = f"Write --name=value, with one of {flags}."
            raise IctusError(f'"{flag}" is not an option.', remedy, path, number)
        try:
            changes[name] = _parse(text, type(known[name]))
        except (KeyError, ValueError):
            remedy = f"Give a value such as {flag}={str(known[name]).lower()}."
            raise IctusError(f'{flag} cannot be "{text}".', remedy, path, number) from None
    try:
        return replace(defaults, **changes)
    except IctusError as error:
        raise IctusError(error.cause, error.remedy, path) from None


def _parse(text: str, kind: type) -> Any:
    if kind is bool:  # in Kaldi, a bare --name means true
        return {"": True, "true": True, "false": False}[text.lower()]
    if kind is float and not math.isfinite(float(text)):
        raise ValueError(text)
    return kind(text)
