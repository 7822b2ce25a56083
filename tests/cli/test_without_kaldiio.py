"""kaldiio's licence bars many users, so only the recipe may need it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/bundle-v1"  # its graph is small, so it searches quickly
SENTENCE = "She bought a yellow banana at the market."
JOBS = f"""
import ictus
from ictus.cli.main import main

small, sample = {str(FIXTURE / "model")!r}, {str(FIXTURE / "sample.flac")!r}
for job in (
    ["transcribe", "--model", small, sample],
    ["align", "a.wav", "out"],
    ["assess", "--json", "--html", "a.html", "."],
    ["spot", "--model", small, "--keywords", "keywords", sample],
):
    assert main([*job, "--nj", "1"]) == 0
print(ictus.load_model(small).transcribe(sample).text)
model = ictus.load_model()
print(len(model.align("a.wav", "{SENTENCE}").words), model.assess("a.wav", "{SENTENCE}").status)
"""


@pytest.fixture
def python(tmp_path, speak):
    """Run Python in a folder with a recording, where importing kaldiio fails."""
    speak(SENTENCE, tmp_path / "a.wav")
    (blocker := tmp_path / "blocker").mkdir()
    (blocker / "kaldiio.py").write_text("raise ModuleNotFoundError(name='kaldiio')")
    path = f"{blocker}{os.pathsep}{os.environ['PYTHONPATH']}"
    return lambda *arguments: subprocess.run(
        [sys.executable, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )


def test_the_commands_and_the_api_do_every_job(python, tmp_path):
    (tmp_path / "keywords").write_text("calendar")
    done = python("-c", JOBS)
    assert done.returncode == 0, done.stderr
    transcript, assessment, detection, api_transcript, api_rest = done.stdout.splitlines()
    assert transcript == f"sample {api_transcript}" == "sample BEFORE NOON WE FOUND HIS CALENDAR"
    assert "BANANA" in (tmp_path / "out/words.ctm").read_text()
    assert json.loads(assessment)["status"] == "ok"
    assert detection.split("\t")[3] == "CALENDAR"
    assert api_rest == "8 ok"


def test_the_recipe_says_what_to_install(python, tmp_path):
    (data := tmp_path / "data").mkdir()
    for name, value in {
        "wav.scp": tmp_path / "a.wav",
        "text": "HELLO",
        "utt2spk": "a",
        "spk2utt": "a",
    }.items():
        (data / name).write_text(f"a {value}\n")
    done = python(ROOT / "steps/make_features.py", "--nj", "1", data, data)
    assert done.returncode == 1
    assert "pip install kaldiio" in done.stderr and "Traceback" not in done.stderr
