#!/usr/bin/env python3
"""Import CMU's AN4 with its dictionary and language model; dev speakers come out of training.

Example: local/import_an4.py --corpus-dir ~/an4 data/an4/local
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, pass_on, write_corpus
from ictus.corpora.discs import Disc, stem
from ictus.corpora.splits import split_by_speaker
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, Utterance
from ictus.io.text import read_lines
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "AN4",
    "Spelt names, numbers and dates, 16 kHz.",
    "Carnegie Mellon University, BSD-style licence.",
)
LINE = re.compile(r"(?P<text>.*)\((?P<name>(?P<prompt>\w+)-(?P<speaker>\w+)-(?P<microphone>\w+))\)")


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with AN4's etc/ and wav/")
    dev_speakers: int = option(10, "training speakers to hold out as dev")
    flat_lm: bool = option(
        False, "use the corpus's own model, in which all words are equally likely"
    )


def read_set(disc: Disc, name: str, problems: list[Problem]) -> list[Utterance]:
    """Read lines such as `<s> YES </s> (an251-fash-b)`."""
    audio = {stem(file): file for file in disc.recordings()}
    listing = disc.require(f"an4_{name}.transcription")[0]
    utterances = []
    for number, line in read_lines(listing):
        if not (match := LINE.fullmatch(line)):
            remedy = "End it with the recording's name, as in (an251-fash-b)."
            raise IctusError("the line names no recording.", remedy, listing, number)
        id = match.expand(r"\g<speaker>-\g<prompt>-\g<microphone>")
        words = tuple(word for word in match["text"].split() if word not in ("<s>", "</s>"))
        if file := audio.get(match["name"].lower()):
            utterances.append(Utterance(id, match["speaker"], id, file, words=words))
        else:
            cause = f'there is no recording of "{match["name"]}".'
            problems.append(Problem(id, IctusError(cause, "Copy it again.", listing, number)))
    return utterances


def import_an4(step: Step, out: Path, options: Options) -> None:
    disc = Disc(options.corpus_dir, CORPUS.name)
    problems: list[Problem] = []
    train, test = read_set(disc, "train", problems), read_set(disc, "test", problems)
    if not train:
        raise disc.lacks("the recordings that an4_train.transcription names")
    sets = split_by_speaker(train, {"dev": options.dev_speakers}) | {"test": test}
    pass_on(disc.first("an4.dic"), out / "lexicon.txt")
    if options.flat_lm:
        pass_on(disc.first("an4.lm", "an4.ug.lm"), out / "lm.arpa.gz")
    write_corpus(step, out, CORPUS, sets, problems)


if __name__ == "__main__":
    run_step(import_an4)
