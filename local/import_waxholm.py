#!/usr/bin/env python3
"""Import Waxholm, with a lexicon and a list of function words taken from its labels.

Without --corpus-dir, a synthetic stand-in is written in Waxholm's layout and read in its place.

Train and test follow alloktrainfiles and testfiles, and a tenth of the training speakers become
dev. The eight sentences that all speakers read are left out of dev and test.

Words, phones and stress come from the FR lines of the .mix files. A word keeps its three commonest
dictionary forms, from training if it occurs there, and up to three shorter spoken forms that each
make up 5% of its training tokens. A stop's closure and release are one phone. Both word accents
count as primary stress, and words marked + join the function words. conf/corpora/waxholm.toml lists
the labels that are not phonemes.

Example: local/import_waxholm.py --corpus-dir ~/waxholm data/waxholm/local
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.discs import Disc
from ictus.corpora.synthetic import Size
from ictus.corpora.waxholm import read_waxholm, write_stand_in
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.language import Language

CORPUS = Corpus("Waxholm", "Swedish dialogues about boat traffic, 16 kHz.", "KTH, Stockholm.")


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with scenes_formatted/ and the two file lists")
    size: Size = Size()


def import_waxholm(step: Step, out: Path, options: Options) -> None:
    corpus, root, language = CORPUS, options.corpus_dir, Language.load("sv")
    if root is None:
        corpus, root = CORPUS.stand_in(), out / "corpus"
        write_stand_in(root, options.size, language)
    waxholm = read_waxholm(Disc(root, CORPUS.name), language)
    write_lines(out / "lexicon.txt", waxholm.lexicon())
    write_lines(out / "function_words.txt", waxholm.function_words())
    write_corpus(step, out, corpus, waxholm.sets, waxholm.problems)


if __name__ == "__main__":
    run_step(import_waxholm)
