#!/usr/bin/env python3
"""Import TIMIT: the standard train, dev and core test sets, its dictionary and its phone times.

Without --corpus-dir, a synthetic stand-in is written in TIMIT's layout and read in its place.

The disc's layout and Kaggle's are read. Dev is Kaldi's 50 speakers and test the core set's 24, and
the SA sentences are left out. The free sample has no standard sets, so an eighth of its speakers
become dev and an eighth test. With --dialect, test is every test speaker of that region not in dev.

Stress and the closed vocabulary come from TIMITDIC.TXT. An entry with no primary stress has its
secondary stress promoted, and one with neither gets a guess.

Example: local/import_timit.py --corpus-dir /media/timit --dialect dr1 data/timit/local
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.discs import Disc
from ictus.corpora.synthetic import Size
from ictus.corpora.timit import read_dictionary, read_timit, write_stand_in
from ictus.io.ctm import write_ctm
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus("TIMIT", "Read American English, 16 kHz.", "Linguistic Data Consortium, LDC93S1.")


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "the TIMIT disc, or a copy of it")
    dialect: str = option("", "keep one region, such as dr1 (New England, as Imoto et al. did)")
    size: Size = Size()


def import_timit(step: Step, out: Path, options: Options) -> None:
    corpus, root = CORPUS, options.corpus_dir
    if root is None:
        corpus, root = CORPUS.stand_in(), out / "corpus"
        write_stand_in(root, options.size)
    disc = Disc(root, CORPUS.name)
    timit = read_timit(disc, options.dialect)
    write_lines(out / "lexicon.txt", read_dictionary(disc.require("timitdic.txt")[0]))
    write_ctm(out / "phones.ctm", timit.phones)
    write_corpus(step, out, corpus, timit.sets, timit.problems)


if __name__ == "__main__":
    run_step(import_timit)
