"""Run the recipe's scripts, and lay out small corpora."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ictus.io.audio import write_wav

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run():
    """Return a function that runs a script and gives all it printed."""

    def run(script, *arguments, fails=False):
        command = [sys.executable, ROOT / script, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
        output = done.stdout + done.stderr
        assert bool(done.returncode) == fails and "Traceback" not in output, output
        return output

    return run


@pytest.fixture
def lay_out(tmp_path):
    """Return a function that writes files: text as it is, and a number as that many seconds."""

    def lay_out(files):
        root = tmp_path / "my corpus"
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                (root / name).write_text(content, encoding="utf-8")
            else:
                write_wav(root / name, np.zeros(round(16000 * content)), 16000)
        return root

    return lay_out
