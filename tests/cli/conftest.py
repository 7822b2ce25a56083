"""The command is tried as users run it: the shipped model, on speech that espeak-ng makes."""

import multiprocessing
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import ictus
from ictus.cli.main import main
from ictus.io.audio import resample
from ictus.lang.espeak import synthesize


@pytest.fixture(scope="session")
def model():
    return ictus.load_model()


@pytest.fixture(scope="session")
def speak():
    """The models were trained on people, and often refuse espeak-ng's male voices.

    espeak-ng's sound depends a little on what it said before, so each text gets a new process.
    """
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([synthesize.__module__])
    pool = context.Pool(1, maxtasksperchild=1)

    def speak(text, path=None, rate=16000, voice="en-us+f3", **how):
        samples, own_rate = pool.apply(synthesize, (text, voice), {"rate": 150})
        samples = np.pad(resample(samples, own_rate, rate), rate // 4) * 0.7
        samples += np.random.default_rng(0).normal(0, 3e-4, len(samples)).astype(np.float32)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, samples, rate, **how)
            path.with_suffix(".txt").write_text(text, "utf-8")
        return samples

    with pool:
        yield speak


@pytest.fixture
def run(capsys):
    def run(command, *arguments):
        code = main([command, "--nj", "1", *map(str, arguments)])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run
