#!/usr/bin/env python3
"""Import CMU's AN4 with its dictionary and language model; dev speakers come out of training.

Example: local/import_an4.py --corpus-dir ~/an4 data/an4/local
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.an4 import read_an4
from ictus.corpora.corpus import Corpus, pass_on, write_corpus
from ictus.corpora.discs import Disc
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "AN4",
    "Spelt names, numbers and dates, 16 kHz.",
    "Carnegie Mellon University, BSD-style licence.",
)


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with AN4's etc/ and wav/")
    dev_speakers: int = option(10, "training speakers to hold out as dev")
    flat_lm: bool = option(
        False, "use the corpus's own model, in which all words are equally likely"
    )


def import_an4(step: Step, out: Path, options: Options) -> None:
    disc = Disc(options.corpus_dir, CORPUS.name)
    sets, problems = read_an4(disc, options.dev_speakers)
    pass_on(disc.first("an4.dic"), out / "lexicon.txt")
    if options.flat_lm:
        pass_on(disc.first("an4.lm", "an4.ug.lm"), out / "lm.arpa.gz")
    write_corpus(step, out, CORPUS, sets, problems)


if __name__ == "__main__":
    run_step(import_an4)
