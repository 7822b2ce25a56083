"""Recordings in any common format, as mono samples on one scale."""

import io
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import wave
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from ictus.arrays import FloatArray, IntArray
from ictus.errors import IctusError
from ictus.io import headers
from ictus.io.limits import MAX_CHANNELS, MAX_RECORDING_S, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE

AUDIO_SUFFIXES = frozenset(
    {".wav", ".flac", ".opus", ".ogg", ".oga", ".mp3", ".sph", ".nist", ".smp", ".wv1"}
    | {".aif", ".aiff", ".au", ".caf", ".w64", ".m4a", ".mp4", ".webm"}
)

_CONVERT = "Copy it again, or convert it to WAV or FLAC."
_READY = {("WAV", "PCM_16"), ("FLAC", "PCM_16"), ("OGG", "OPUS"), ("OGG", "VORBIS")}
_BLOCK_SAMPLES = 1 << 20
_UNKNOWN_WAV_SIZE = 0x7FFF0000  # programs that write to a pipe declare at least this
_UNKNOWN_LENGTH = 2**63 - 1
_DESPHERE = """
import desphere, resource, sys
if sys.platform == "linux":
    resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
with open(sys.argv[1], "rb") as file:
    sys.stdout.buffer.write(desphere.transcode_bytes(file.read()))
"""


def read_audio(
    path: Path, rate: int | None = None, start_s: float = 0.0, end_s: float | None = None
) -> tuple[FloatArray, int]:
    """Return float32 mono samples in [-1, 1] and their rate, which is `rate` if one is given.

    The format is told from the content, never from the extension. Channels are averaged.
    """
    try:
        if path.exists() and not path.is_file():
            raise IctusError("this is not an ordinary file.", "Name a recording.")
        with path.open("rb", buffering=0) as file:
            samples, own_rate = _decode(file, start_s, end_s)
    except FileNotFoundError:
        raise IctusError("the recording is missing.", "Check the path.", path) from None
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})."
        raise IctusError(cause, "Check the path.", path) from None
    except IctusError as error:
        raise IctusError(error.cause, error.remedy, path) from None
    return resample(samples, own_rate, rate or own_rate), rate or own_rate


def length_if_ready(path: Path, rate: int) -> int | None:
    """Return the samples in a mono 16-bit WAV, FLAC or Ogg file at `rate`, without decoding it.

    None for any other file, and for one that does not end where its header says.
    """
    with suppress(OSError, IctusError, soundfile.LibsndfileError):
        if not path.is_file():
            return None
        with path.open("rb") as file, soundfile.SoundFile(os.dup(file.fileno())) as sound:
            _check_whole(sound)
            _check_limits(sound.frames, sound.samplerate, sound.channels)
            if (sound.format, sound.subtype) not in _READY or sound.channels > 1:
                return None
            if sound.format == "FLAC":  # the others' lengths are taken from the file's end
                sound.seek(-1, soundfile.SEEK_END)
                if not len(sound.read(1)):
                    return None
            return int(sound.frames) if sound.samplerate == rate else None
    return None


def read_command_audio(
    command: str, rate: int | None = None, start_s: float = 0.0, end_s: float | None = None
) -> tuple[FloatArray, int]:
    """Run a shell command from `wav.scp`, and read its output as `read_audio` reads a file."""
    samples, own_rate = _decode_output(["bash", "-o", "pipefail", "-c", command], start_s, end_s)
    return resample(samples, own_rate, rate or own_rate), rate or own_rate


def resample(samples: FloatArray, rate: int, new_rate: int) -> FloatArray:
    """Return `samples` at `new_rate`, low-pass filtered against aliasing."""
    if rate == new_rate or len(samples) == 0:
        return samples
    from scipy.signal import resample_poly

    divisor = math.gcd(rate, new_rate)
    resampled = np.asarray(resample_poly(samples, new_rate // divisor, rate // divisor), np.float32)
    return np.clip(resampled, -1, 1, out=resampled)


def to_pcm16(samples: FloatArray) -> IntArray:
    """Return the nearest 16-bit integers; samples read from 16-bit audio come back exactly."""
    return np.asarray(np.clip(np.rint(samples * 32768), -32768, 32767), np.int16)


def write_wav(path: Path, samples: FloatArray, rate: int) -> None:
    """Write samples in [-1, 1] as a 16-bit mono WAV file."""
    # The standard library reports a full disk as an OSError, which libsndfile does not.
    with path.open("wb") as file, wave.open(file, "wb") as wav:
        wav.setparams((1, 2, rate, len(samples), "NONE", ""))
        for first in range(0, len(samples), _BLOCK_SAMPLES):
            wav.writeframesraw(to_pcm16(samples[first : first + _BLOCK_SAMPLES]).tobytes())


def _decode(file: BinaryIO, start_s: float, end_s: float | None) -> tuple[FloatArray, int]:
    file.seek(0)
    magic = file.read(12)
    file.seek(0)
    if not magic:
        raise IctusError("the file is empty.", _CONVERT)
    if magic.startswith(headers.SPHERE_MAGIC):
        return _decode_payload(file, headers.read_sphere_header(file), start_s, end_s)
    if magic.startswith(headers.SMP_MAGIC):
        return _decode_payload(file, headers.read_smp_header(file), start_s, end_s)
    if magic[4:8] == b"ftyp":
        return _decode_with_ffmpeg(file, "mp4", start_s, end_s)
    if magic.startswith(b"\x1a\x45\xdf\xa3"):
        return _decode_with_ffmpeg(file, "webm", start_s, end_s)
    try:
        # libsndfile closes the descriptor it is given, even when it cannot read the file.
        with soundfile.SoundFile(os.dup(file.fileno())) as sound:
            if sound.frames == _UNKNOWN_LENGTH and sound.format == "FLAC":  # written to a pipe
                return _decode_with_ffmpeg(file, "flac", start_s, end_s)
            _check_whole(sound)
            return _read_span(sound, start_s, end_s)
    except soundfile.LibsndfileError as error:
        reason = error.error_string.rstrip(".")
        raise IctusError(f"this is not audio that can be read ({reason}).", _CONVERT) from None


def _read_span(
    sound: soundfile.SoundFile, start_s: float, end_s: float | None
) -> tuple[FloatArray, int]:
    rate = sound.samplerate
    _check_limits(sound.frames, rate, sound.channels)
    first = min(round(start_s * rate), sound.frames)
    stop = sound.frames if end_s is None else min(round(end_s * rate), sound.frames)
    if first:
        sound.seek(first)
    blocks = [np.zeros(0, np.float32)]  # grown block by block: a header's length may be false
    while first < stop:
        size = min(stop - first, _BLOCK_SAMPLES // sound.channels)
        block = sound.read(size, "float32", always_2d=True)
        if len(block) == 0:
            break
        if not np.isfinite(block).all():
            raise IctusError("some samples are not numbers.", _CONVERT)
        blocks.append(block.mean(axis=1) if sound.channels > 1 else block[:, 0])
        first += len(block)
    samples = np.concatenate(blocks)
    if (peak := max(samples.max(initial=0), -samples.min(initial=0))) > 2:
        samples /= max(peak, 32768) if peak > 256 else peak  # float audio on an integer scale
    return np.clip(samples, -1, 1, out=samples), rate


def _decode_payload(
    file: BinaryIO, header: headers.Header, start_s: float, end_s: float | None
) -> tuple[FloatArray, int]:
    """Decode what follows a text header."""
    _check_limits(header.num_samples or 0, header.rate, header.channels)
    if header.coding == "SHORTEN":
        samples, rate = _decode_shorten(file, header)
        _check_length(len(samples), header)
        return samples[round(start_s * rate) : None if end_s is None else round(end_s * rate)], rate
    width = header.sample_bytes * header.channels
    held = max(os.fstat(file.fileno()).st_size - header.offset, 0) // width
    _check_limits(held, header.rate, header.channels)
    _check_length(held, header)
    stop = min(held, header.num_samples or held)
    stop = stop if end_s is None else min(stop, round(end_s * header.rate))
    first = min(round(start_s * header.rate), stop)
    file.seek(header.offset + first * width)
    payload = io.BytesIO(file.read((stop - first) * width))
    endian = "BIG" if header.big_endian else "LITTLE"
    layout = header.rate, header.channels, header.coding, endian, "RAW"
    with soundfile.SoundFile(payload, "r", *layout) as sound:
        return _read_span(sound, 0.0, None)


def _decode_shorten(file: BinaryIO, header: headers.Header) -> tuple[FloatArray, int]:
    """Decode with ffmpeg, which is fast, or else with desphere, which also knows mu-law.

    A short stream can expand without bound, so each is held to what the header declares.
    """
    if not header.num_samples:
        raise IctusError("its header has no sample_count, which shorten needs.", _CONVERT)
    if header.sample_bytes == 2 and shutil.which("ffmpeg"):
        return _decode_with_ffmpeg(file, "nistsphere", 0.0, header.num_samples / header.rate + 1)
    memory = (1 << 27) + 100 * header.num_samples * header.channels
    return _decode_output([sys.executable, "-Pc", _DESPHERE, file.name, str(memory)], 0.0, None)


def _decode_with_ffmpeg(
    file: BinaryIO, container: str, start_s: float, end_s: float | None
) -> tuple[FloatArray, int]:
    if not shutil.which("ffmpeg"):
        cause = f"this {container.upper()} file is read with ffmpeg, which is not installed."
        raise IctusError(cause, "Install ffmpeg, or convert the file to WAV or FLAC.")
    stop_s = min(end_s or math.inf, MAX_RECORDING_S) + 1
    # Naming the container keeps ffmpeg from following a playlist to other files or hosts.
    source = ["-f", container, "-i", f"file:{file.name}", "-t", f"{stop_s:f}"]
    command = ["ffmpeg", "-nostdin", "-v", "error", *source, "-vn", "-f", "wav", "-"]
    return _decode_output(command, start_s, end_s)


def _decode_output(
    command: list[str], start_s: float, end_s: float | None
) -> tuple[FloatArray, int]:
    with tempfile.NamedTemporaryFile(buffering=0) as output:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, check=False
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            cause = f"the command that decodes it ended with code {done.returncode} ({said})."
            raise IctusError(cause, "Mend the command or the file.")
        with Path(output.name).open("rb", buffering=0) as file:
            return _decode(file, start_s, end_s)


def _check_whole(sound: soundfile.SoundFile) -> None:
    """Refuse a file that was cut short, which libsndfile only notes in its log."""
    if sound.frames == _UNKNOWN_LENGTH:
        raise IctusError("it is cut short: its length cannot be found.", _CONVERT)
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE)
    if sizes and int(sizes[2]) + 64 < int(sizes[1]) < _UNKNOWN_WAV_SIZE:
        cause = f"it is cut short: {int(sizes[2]):,} of {int(sizes[1]):,} bytes of audio are there."
        raise IctusError(cause, _CONVERT)


def _check_length(held: int, header: headers.Header) -> None:
    # A few corpora count the samples of all channels together.
    if header.num_samples and held < header.num_samples != held * header.channels:
        cause = f"it is cut short: {held:,} of {header.num_samples:,} samples are there."
        raise IctusError(cause, _CONVERT)


def _check_limits(num_samples: int, rate: int, channels: int) -> None:
    if not MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE:
        allowed = f"{MIN_SAMPLE_RATE:,} to {MAX_SAMPLE_RATE:,} Hz"
        raise IctusError(f"its header declares {rate:,} Hz; the limits are {allowed}.", _CONVERT)
    if not 1 <= channels <= MAX_CHANNELS:
        cause = f"its header declares {channels} channels; the limits are 1 to {MAX_CHANNELS}."
        raise IctusError(cause, _CONVERT)
    if num_samples > MAX_RECORDING_S * rate:
        raise IctusError(
            f"its header declares {num_samples / rate / 3600:,.1f} hours of audio; "
            f"the limit is {MAX_RECORDING_S // 3600}.",
            "Cut it into shorter recordings, or copy it again if it is damaged.",
        )
