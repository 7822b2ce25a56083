"""Recordings in any common format, as mono samples on one scale."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.io.limits import MAX_CHANNELS, MAX_RECORDING_S, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE

_CONVERT = "Copy it again, or convert it to WAV or FLAC."
_BLOCK_SAMPLES = 1 << 20


def read_audio(
    path: Path, rate: int | None = None, start_s: float = 0.0, end_s: float | None = None
) -> tuple[FloatArray, int]:
    """Return float32 mono samples in [-1, 1] and their rate, which is `rate` if one is given.

    The format is told from the content, never from the extension. Channels are averaged.
    """
    try:
        with path.open("rb") as file:
            samples, own_rate = _decode(file, start_s, end_s)
    except FileNotFoundError:
        raise IctusError("the recording is missing.", "Check the path.", path) from None
    except OSError as error:
        raise IctusError(f"it cannot be read ({error.strerror}).", "Check the path.", path) from None
    except IctusError as error:
        raise IctusError(error.cause, error.remedy, path) from None
    return resample(samples, own_rate, rate or own_rate), rate or own_rate


def resample(samples: FloatArray, rate: int, new_rate: int) -> FloatArray:
    """Return `samples` at `new_rate`, low-pass filtered against aliasing."""
    if rate == new_rate or len(samples) == 0:
        return samples
    from scipy.signal import resample_poly

    divisor = math.gcd(rate, new_rate)
    resampled = resample_poly(samples, new_rate // divisor, rate // divisor)
    return np.asarray(np.clip(resampled, -1, 1), np.float32)


def to_pcm16(samples: FloatArray) -> np.ndarray:
    """Return the nearest 16-bit integers; samples read from 16-bit audio come back exactly."""
    return np.asarray(np.clip(np.rint(samples * 32768), -32768, 32767), np.int16)


def write_wav(path: Path, samples: FloatArray, rate: int) -> None:
    """Write samples in [-1, 1] as a 16-bit mono WAV file."""
    import wave  # unlike libsndfile, it reports a full disk as an OSError

    with path.open("wb") as file, wave.open(file, "wb") as wav:
        wav.setparams((1, 2, rate, len(samples), "NONE", ""))
        wav.writeframes(to_pcm16(samples).tobytes())


def _decode(file: BinaryIO, start_s: float, end_s: float | None) -> tuple[FloatArray, int]:
    try:
        with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            rate = sound.samplerate
            _check_limits(sound.frames, rate, sound.channels)
            first = min(round(start_s * rate), sound.frames)
            stop = sound.frames if end_s is None else min(round(end_s * rate), sound.frames)
            if first:
                sound.seek(first)
            blocks = [np.zeros(0, np.float32)]
            while first < stop:
                size = min(stop - first, _BLOCK_SAMPLES // sound.channels)
                block = sound.read(size, "float32", always_2d=True)
                if len(block) == 0:
                    break
                blocks.append(block.mean(axis=1))
                first += len(block)
    except soundfile.LibsndfileError as error:
        reason = error.error_string.rstrip(".")
        raise IctusError(f"this is not audio that can be read ({reason}).", _CONVERT) from None
    samples = np.concatenate(blocks)
    if not np.isfinite(samples).all():
        raise IctusError("some samples are not numbers.", _CONVERT)
    return np.clip(samples, -1, 1), rate


def _check_limits(num_samples: int, rate: int, channels: int) -> None:
    if not MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE:
        allowed = f"{MIN_SAMPLE_RATE:,} to {MAX_SAMPLE_RATE:,} Hz"
        raise IctusError(f"its header declares {rate:,} Hz; the limits are {allowed}.", _CONVERT)
    if not 1 <= channels <= MAX_CHANNELS:
        cause = f"its header declares {channels} channels; the limit is {MAX_CHANNELS}."
        raise IctusError(cause, _CONVERT)
    if num_samples > MAX_RECORDING_S * rate:
        raise IctusError(
            f"its header declares {num_samples / rate / 3600:,.1f} hours of audio; "
            f"the limit is {MAX_RECORDING_S // 3600}.",
            "Cut it into shorter recordings, or copy it again if it is damaged.",
        )
