#!/usr/bin/env python3
"""Import JSUT, with moras, accents and accent phrases taken from its full-context labels.

Without --corpus-dir, a synthetic stand-in is written in JSUT's layout and read in its place.

Put the audio and one set of labels in one folder; they are paired by name. If jsut-label's
labels/basic5000/*.lab are there, only those are used. Otherwise jsut-lab's are, which Open JTalk
predicted. A tenth of the accent phrases go to dev and a tenth to test, by sentence.

The labels have no word boundaries, so each mora is a word, and a wrong accent is a word error. The
accent nucleus is spelt with an apostrophe and has primary stress. A phrase whose last mora is
accented gets no nucleus, since the labels write unaccented phrases in that way too. Devoiced vowels
are read as plain ones, times are not used, and a pause inside an accent phrase is no boundary.

The stand-in's sentences are in conf/synthetic/japanese.toml, and pyopenjtalk-plus speaks them.

Example: local/import_jsut.py --corpus-dir ~/jsut data/jsut/local
"""

from dataclasses import dataclass, replace
from pathlib import Path

from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.discs import Disc
from ictus.corpora.jsut import BOUNDARY_COLUMNS, read_jsut, write_stand_in
from ictus.errors import IctusError
from ictus.io.text import write_lines
from ictus.io.tsv import write_tsv
from ictus.jobs.step import Step, option, run_step
from ictus.lang.language import Language
from ictus.prosody.word_labels import FILE_NAME

CORPUS = Corpus(
    "JSUT",
    "Read Japanese, one speaker. The words are moras, with the accent nucleus marked.",
    "Saruwatari laboratory, University of Tokyo.",
)
VOICE = (
    'Spoken by pyopenjtalk-plus with the HTS voice "Mei" (MMDAgent Project Team, '
    "Nagoya Institute of Technology, CC BY 3.0)."
)
ANNOTATED = "Accents and phrases are those of jsut-label's annotators (CC BY-SA 4.0)."
PREDICTED = "Accents and phrases are taken to be Open JTalk's predictions."
FEWEST_SENTENCES = 30


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with JSUT's audio, and jsut-label or jsut-lab")
    sentences: int = option(120, "sentences in the stand-in; the default is 8 to 9 minutes")


def import_jsut(step: Step, out: Path, options: Options) -> None:
    corpus, root, language = CORPUS, options.corpus_dir, Language.load("ja")
    if root is None:
        if options.sentences < FEWEST_SENTENCES:
            cause = f"{options.sentences} sentences cannot fill three sets."
            raise IctusError(cause, f"Ask for at least {FEWEST_SENTENCES}.")
        corpus, root = replace(CORPUS.stand_in(), credit=VOICE), out / "corpus"
        write_stand_in(root, options.sentences)
    jsut = read_jsut(Disc(root, CORPUS.name), language)
    for folder in sorted(jsut.unlabelled_folders):
        step.warn(f"leaving out {folder}, for which there are no labels of the kind in use")
    if not jsut.sentences:
        raise jsut.problems[0].error
    labels = ANNOTATED if jsut.annotated else PREDICTED
    step.say(labels)
    write_lines(out / "lexicon.txt", jsut.lexicon(language))
    write_tsv(out / FILE_NAME, BOUNDARY_COLUMNS, jsut.boundaries())
    corpus = replace(corpus, credit=f"{corpus.credit} {labels}")
    write_corpus(step, out, corpus, jsut.sets(), jsut.problems)


if __name__ == "__main__":
    run_step(import_jsut)
