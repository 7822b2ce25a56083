"""Input past a limit is refused by name, by a process that may use little memory and time."""

import io
import resource
import shutil
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import soundfile

from ictus.api.bundle import SHIPPED, Bundle, write_manifest
from ictus.io.limits import MAX_LINE_CHARACTERS, MAX_RECORDING_S, MAX_TRANSCRIPT_WORDS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the caps")


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (120, 120))

    command = [sys.executable, "-m", "ictus", "align", "--nj", "1", *map(str, arguments)]
    result = subprocess.run(command, preexec_fn=cap, capture_output=True, text=True)
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    return result.stderr


def test_recordings_and_transcripts_past_a_limit_are_each_named(tmp_path):
    (folder := tmp_path / "in").mkdir()
    with soundfile.SoundFile(folder / "hours.flac", "w", 1000, 1) as file:  # 1.4 GB at 16 kHz
        file.write(np.zeros(1000 * (MAX_RECORDING_S + 1), np.int16))
    fields = "sample_count -i 99999999999\nsample_rate -i 16000\nchannel_count -i 1\n"
    header = f"NIST_1A\n   1024\n{fields}sample_n_bytes -i 2\nend_head\n"
    (folder / "sphere.sph").write_bytes(header.encode().ljust(2048))
    for name in ("riff", "words", "line"):
        soundfile.write(folder / f"{name}.wav", np.zeros(1600), 16000)
    whole = (folder / "riff.wav").read_bytes()
    (folder / "riff.wav").write_bytes(whole[:40] + struct.pack("<I", 10**9) + whole[44:])
    texts = {"words": "a " * (MAX_TRANSCRIPT_WORDS + 1), "line": "a" * (MAX_LINE_CHARACTERS + 1)}
    for name in ("hours", "sphere", "riff", "words", "line"):
        (folder / f"{name}.txt").write_text(texts.get(name, "hello"))

    lines = capped(folder, tmp_path / "out").splitlines()
    causes = {
        "hours.flac": "the limit is 6",
        "sphere.sph": "the limit is 6",
        "riff.wav": "cut short",
        "words.txt": "the limit is 100,000",
        "line.txt": "more than 10,000,000 characters",
    }
    for name, cause in causes.items():
        assert any(name in line and cause in line for line in lines), (name, lines)


def test_a_model_file_that_declares_more_than_it_holds_is_named(tmp_path, speak):
    model, header = shutil.copytree(SHIPPED, tmp_path / "model"), io.BytesIO()
    manifest = Bundle.open(model).manifest
    layout = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(header, layout)
    with zipfile.ZipFile(model / "lang/lang.npz", "a") as archive:
        archive.writestr("huge.npy", header.getvalue())
    write_manifest(model, manifest)
    speak("hello", tmp_path / "a.wav")
    message = capped("--model", model, tmp_path / "a.wav", tmp_path / "out")
    assert "lang.npz" in message and "declares 8,000,000,000,000 bytes" in message
