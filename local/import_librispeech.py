#!/usr/bin/env python3
"""Import LibriSpeech or Mini LibriSpeech, with the lexicon and trigram in its lm/ if it has them.

Every train-* folder is trained on. Without a test folder, the dev folder is split by speaker.

Example: local/import_librispeech.py --corpus-dir ~/LibriSpeech data/librispeech/local
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, pass_on, write_corpus
from ictus.corpora.discs import Disc, stem
from ictus.corpora.splits import split_by_speaker
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, Utterance
from ictus.io.text import read_rows
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "LibriSpeech", "Read English audiobooks, 16 kHz.", "Vassil Panayotov, 2014, CC BY 4.0."
)
DEV_FOLDERS = ("dev-clean-dev", "dev-clean", "dev-clean-2")  # in order of preference
TEST_FOLDERS = ("dev-clean-test", "test-clean")
OWN_FILES = {
    "lexicon.txt": "lm/lexicon.txt",
    "lm.arpa.gz": "lm/3gram.arpa*",
    "lm_text.txt.gz": "lm/text.txt*",
    "prominence.tsv": "prominence.tsv",
}


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with train-clean-5 and dev-clean-2, or the like")


def read_folders(disc: Disc) -> tuple[dict[str, list[Utterance]], list[Problem]]:
    """Return the utterances of each <folder>/<reader>/<chapter>/, by folder."""
    audio = {(file.parent, stem(file)): file for file in disc.recordings()}
    folders, problems = defaultdict(list), []
    for listing in disc.require("*/*/*.trans.txt"):
        for number, id, text in read_rows(listing):
            if file := audio.get((listing.parent, id)):
                utterance = Utterance(id, id.split("-")[0], id, file, words=tuple(text.split()))
                folders[listing.absolute().parents[2].name.lower()].append(utterance)
            else:
                cause = f'there is no recording of "{id}" beside this file.'
                problems.append(Problem(id, IctusError(cause, "Copy it again.", listing, number)))
    return folders, problems


def import_librispeech(step: Step, out: Path, options: Options) -> None:
    disc = Disc(options.corpus_dir, CORPUS.name)
    folders, problems = read_folders(disc)
    train = {u.id: u for name in folders if name.startswith("train") for u in folders[name]}
    dev = next((folders[name] for name in DEV_FOLDERS if name in folders), None)
    test = next((folders[name] for name in TEST_FOLDERS if name in folders), None)
    if not train or not dev:
        raise disc.lacks("a train-* folder" if dev else f"{' or '.join(DEV_FOLDERS)}/")
    if test:
        held_out = {"dev": dev, "test": test}
    else:
        half = max(1, len({utterance.speaker for utterance in dev}) // 2)
        held_out = split_by_speaker(dev, {"dev": half}, rest="test")
    for name, pattern in OWN_FILES.items():
        pass_on(disc.first(pattern), out / name)
    write_corpus(step, out, CORPUS, {"train": list(train.values())} | held_out, problems)


if __name__ == "__main__":
    run_step(import_librispeech)
