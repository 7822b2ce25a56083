#!/usr/bin/env python3
"""Import LibriSpeech or Mini LibriSpeech, with the lexicon and trigram in its lm/ if it has them.

Every train-* folder is trained on. Without a test folder, the dev folder is split by speaker.

Example: local/import_librispeech.py --corpus-dir ~/LibriSpeech data/librispeech/local
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, pass_on, write_corpus
from ictus.corpora.discs import Disc
from ictus.corpora.librispeech import read_librispeech
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "LibriSpeech", "Read English audiobooks, 16 kHz.", "Vassil Panayotov, 2014, CC BY 4.0."
)
OWN_FILES = {
    "lexicon.txt": "lm/lexicon.txt",
    "lm.arpa.gz": "lm/3gram.arpa*",
    "lm_text.txt.gz": "lm/text.txt*",
    "prominence.tsv": "prominence.tsv",
}


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with train-clean-5 and dev-clean-2, or the like")


def import_librispeech(step: Step, out: Path, options: Options) -> None:
    disc = Disc(options.corpus_dir, CORPUS.name)
    sets, problems = read_librispeech(disc)
    for name, pattern in OWN_FILES.items():
        pass_on(disc.first(pattern), out / name)
    write_corpus(step, out, CORPUS, sets, problems)


if __name__ == "__main__":
    run_step(import_librispeech)
