#!/usr/bin/env python3
"""Import ATIS from a folder that holds its discs, or links to them.

Without --corpus-dir, a synthetic stand-in is written in ATIS3's layout and read in its place.

Recordings and transcripts are joined on the first seven characters of their names. Test is the
latest of feb92, nov92, nov93 and dec94 that is present. Dev is the earlier ones, or else a tenth of
the training speakers. A final transcript wins over a prelim and an initial one; then .sro is
preferred for training, and .lsn for dev and test.

The marks are read as in the WSJ format, which extends ATIS's. [event] and frag- are noise in
training and are not scored. <retracted>, *mispronounced*, !emphatic and len:gthened words are kept.

Example: local/import_atis.py --corpus-dir /media/atis3 data/atis/local
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ictus.corpora.atis import read_atis, write_stand_in
from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.discs import Disc
from ictus.corpora.synthetic import Size
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "ATIS",
    "Spontaneous air travel queries, 16 kHz.",
    "Linguistic Data Consortium, LDC93S4, LDC93S5, LDC94S19 and LDC95S26.",
)


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with the discs in it")
    text_dir: Path | None = option(None, "the disc of transcripts, if it is elsewhere")
    microphone: Literal["sennheiser", "crown"] = option("sennheiser", "or crown, on the desk")
    size: Size = Size()


def import_atis(step: Step, out: Path, options: Options) -> None:
    corpus, root = CORPUS, options.corpus_dir
    if root is None:
        corpus, root = CORPUS.stand_in(), out / "corpus"
        write_stand_in(root, options.size)
    discs = [Disc(folder, CORPUS.name) for folder in (root, options.text_dir) if folder]
    write_corpus(step, out, corpus, *read_atis(discs, options.microphone))


if __name__ == "__main__":
    run_step(import_atis)
