#!/usr/bin/env python3
"""Synthesize a small English corpus with several espeak-ng voices.

Example: local/import_synthetic.py --speakers 6 --sentences 8 data/synthetic/local
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus
from ictus.corpora.synthetic import Size, write_synthetic_corpus
from ictus.errors import IctusError
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "Synthetic English", "Made-up everyday sentences.", "Spoken by espeak-ng.", synthetic=True
)


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "must be empty: this corpus is generated")
    size: Size = Size()


def import_synthetic(step: Step, out: Path, options: Options) -> None:
    if options.corpus_dir:
        remedy = "Leave out --corpus-dir, or use conf/custom.conf for your own recordings."
        raise IctusError("the synthetic corpus is generated, not read from a folder.", remedy)
    write_synthetic_corpus(step, out, CORPUS, options.size)


if __name__ == "__main__":
    run_step(import_synthetic)
