"""A toy recipe on the real shell machinery, in a folder with a space in its name."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


@dataclass
class Toy:
    """A recipe with its corpus and work folder; commands start in the folder above them."""

    home: Path
    corpus: Path

    @property
    def exp(self):
        return self.home / "my work/exp/toy"

    @property
    def data(self):
        return self.home / "my work/data/toy"

    def command(self, *options):
        folders = ["--corpus-dir", str(self.corpus), "--work-dir", "my work"]
        return [str(self.home / "my recipe/run.sh"), *folders, "--nj", "2", *options]

    def start(self, *options, **environment):
        return subprocess.Popen(
            self.command(*options),
            cwd=self.home,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # Tests run in the background of a shell would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def run(self, *options, status=0, **environment):
        process = self.start(*options, **environment)
        output = process.communicate(timeout=300)[0]
        assert process.returncode == status, output
        assert "Traceback" not in output
        return output

    def start_and_hang(self, *options):
        """Return a run that is stuck in a worker, in the second pass of training."""
        flag = self.home / "hanging"
        process = self.start(*options, TOY_FAULT="hang:2", TOY_ONCE=str(flag))
        while not flag.exists():
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.02)
        return process

    @staticmethod
    def steps_run(output):
        return re.findall(r"^steps/(\w+)\.py: wrote", output, re.MULTILINE)

    def model(self):
        return int((self.exp / "mono/final.mdl").read_text())

    @staticmethod
    def expected_model(passes=3, sizes=(10, 20, 30)):
        model = 1
        for _ in range(passes):
            for value in [model * size for size in sizes]:
                model = (31 * model + value) % 1_000_003
        return model

    def write_corpus(self):
        """Give this toy a corpus of its own, with the recordings outside the data directory."""
        self.corpus, recordings = self.home / "my corpus", self.home / "recordings"
        self.corpus.mkdir(exist_ok=True)
        recordings.mkdir(exist_ok=True)
        for name, size in zip("abc", (10, 20, 30), strict=True):
            (recordings / f"{name}.wav").write_bytes(bytes(size))
        (self.corpus / "text").write_text("one two three\n")
        lines = [f"{path.stem} {path}\n" for path in sorted(recordings.iterdir())]
        (self.corpus / "wav.scp").write_text("".join(lines))


@pytest.fixture(scope="session")
def finished_toy(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("toy"), Path())
    recipe = shutil.copytree(ROOT / "tests/jobs/toy_recipe", toy.home / "my recipe")
    shutil.copytree(ROOT / "requirements", recipe / "requirements")
    (recipe / "utils").mkdir()
    for path in [*ROOT.glob("utils/*.sh"), ROOT / "path.sh", ROOT / "cmd.sh"]:
        shutil.copy(path, recipe / path.relative_to(ROOT))
    (recipe / ".ictus-python").write_text(sys.executable)
    toy.write_corpus()
    toy.run()
    return toy


@pytest.fixture
def toy(finished_toy, tmp_path):
    """A copy of a finished run, so every test also proves that recipe and work folder can move."""
    return Toy(shutil.copytree(finished_toy.home, tmp_path / "a copy"), finished_toy.corpus)
