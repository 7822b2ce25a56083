#!/usr/bin/env python3
"""Synthesize a small English corpus with several espeak-ng voices.

Example: local/import_synthetic.py --speakers 6 --sentences 8 data/synthetic/local
"""

from pathlib import Path

from ictus.corpora.corpus import Corpus
from ictus.corpora.synthetic import Size, write_synthetic_corpus
from ictus.jobs.step import Step, run_step

CORPUS = Corpus(
    "Synthetic English", "Made-up everyday sentences.", "Spoken by espeak-ng.", synthetic=True
)


def import_synthetic(step: Step, out: Path, options: Size) -> None:
    write_synthetic_corpus(step, out, CORPUS, options)


if __name__ == "__main__":
    run_step(import_synthetic)
