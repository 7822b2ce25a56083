"""A small finished experiment whose error counts are known by construction."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from ictus.io.audio import write_wav
from ictus.io.text import write_table
from ictus.io.textgrid import write_textgrid
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry
from ictus.scoring.results import Result, write_results

ROOT = Path(__file__).parents[2]
MARKUP = "<ins>&amp;</ins>"  # corpus text that a browser must show as it is
IDS = [f"u{n:02}" for n in range(60)]
# Each system gets the second of five words wrong in this many utterances, from the first on.
ERRORS = {"baseline": 30, "stress": 15, "duration": 28, "phrasing": 59, "stress/mfcc": 30}


@dataclass
class Experiment:
    data: Path
    exp: Path

    def run(self, script, *arguments):
        command = [sys.executable, ROOT / "steps" / script, "--nj", "1", *arguments]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    def compare(self, systems="baseline stress duration phrasing"):
        return self.run("compare_systems.py", self.data, self.exp, systems, self.exp)


def write_data(data):
    (data / "local").mkdir(parents=True)
    facts = {"name": "toy", "synthetic": False, "description": MARKUP, "credit": "Nobody"}
    (data / "local/corpus.json").write_text(json.dumps(facts))
    entries = [Entry(word, ("AH0",)) for word in ("A", MARKUP)]
    Lang.build(Language.load("en"), entries).save(data / "lang")
    write_wav(data / "tone.wav", 0.3 * (np.arange(8000) * 120 / 8000 % 1 - 0.5), 8000)
    for folder in (data / "train", data / "dev", data / "test"):
        folder.mkdir()
        write_table(folder / "text", dict.fromkeys(IDS, f"A {MARKUP} A A A"))
        write_table(folder / "wav.scp", dict.fromkeys(IDS, data / "tone.wav"))
        write_table(folder / "utt2spk", {u: "anna" if u < "u30" else "ben" for u in IDS})
        write_table(folder / "utt2dur", {u: 1 + n / 60 for n, u in enumerate(IDS)})


def write_exp(exp):
    for system, errors in ERRORS.items():
        hyps = {u: f"A {'B' if n < errors else MARKUP} A A A" for n, u in enumerate(IDS)}
        for folder in (exp / system / "decode_dev", exp / system / "decode_test"):
            folder.mkdir(parents=True)
            write_table(folder / "hyp.txt", hyps)
    write_results(exp / "stress/results.part.json", [Result("vowels", "gmm", "test", "hit", 71.5)])
    (textgrids := exp / "baseline/ali_test/textgrids").mkdir(parents=True)
    labels = {"words": MARKUP, "syllables": "AH0", "stress": "primary"}
    write_textgrid(textgrids / "u07.TextGrid", 1, {t: [(0.2, 0.8, x)] for t, x in labels.items()})


@pytest.fixture(scope="module")
def experiment(tmp_path_factory):
    work = tmp_path_factory.mktemp("report") / "my work"
    made = Experiment(work / "data/toy", work / "exp/toy")
    write_data(made.data)
    write_exp(made.exp)
    for done in (made.run("make_features.py", *[made.data / "test"] * 2), made.compare()):
        assert done.returncode == 0, done.stderr
    return made
