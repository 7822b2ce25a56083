#!/usr/bin/env python3
"""Decode with pocketsphinx, as a reference for speed in local/benchmark.py.

It uses the given lexicon and language model with its own English acoustic model, which was trained
on other speech. Its error rate is therefore not a like-for-like figure.

Example: local/benchmark_pocketsphinx.py dict/lexicon.txt lm.arpa.gz data/test exp/pocketsphinx
"""

from pathlib import Path

from ictus.experiments.benchmark.sphinx import sphinx_dictionary, sphinx_hypotheses
from ictus.io.data_dir import DataDir
from ictus.io.text import read_lines, write_lines, write_table
from ictus.jobs.step import Step, run_step


def decode(step: Step, lexicon: Path, arpa: Path, data: Path, out: Path) -> None:
    write_lines(out / "sphinx.dict", sphinx_dictionary(lexicon))
    write_lines(out / "lm.arpa", (line for _, line in read_lines(arpa, strip=False)))
    hypotheses = sphinx_hypotheses(out / "sphinx.dict", out / "lm.arpa", DataDir.load(data))
    write_table(out / "hyp.txt", hypotheses)
    step.say(f"decoded {len(hypotheses)} utterances")


if __name__ == "__main__":
    run_step(decode)
