#!/usr/bin/env python3
"""Import speechocean762, with its experts' scores.

Its own lexicon is not passed on, since it leaves most monosyllables unstressed.
Example: local/import_speechocean762.py --corpus-dir ~/speechocean762 data/speechocean762/local
"""

import json
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.discs import Disc, stem
from ictus.corpora.splits import split_by_speaker
from ictus.errors import IctusError
from ictus.io.data_dir import Problem, Utterance
from ictus.io.text import read_table, read_text
from ictus.jobs.step import Step, option, run_step

CORPUS = Corpus(
    "speechocean762",
    "English sentences read by Mandarin-speaking children and adults, 16 kHz.",
    "Zhang et al. 2021, CC BY 4.0; scored by that corpus's five experts.",
)
RIGHT_STRESS = 10


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "folder with WAVE/, train/, test/ and resource/")
    dev_speakers: int = option(10, "training speakers to hold out as dev")


def read_set(disc: Disc, name: str, problems: list[Problem]) -> list[Utterance]:
    audio = {stem(file): file for file in disc.recordings()}
    listing = disc.require(f"{name}/text")[0]
    speakers, utterances = read_table(disc.require(f"{name}/utt2spk")[0]), []
    for key, text in read_table(listing).items():
        if key in audio and key in speakers:
            id = f"{speakers[key]}-{key}"
            utterances.append(
                Utterance(id, speakers[key], id, audio[key], words=tuple(text.split()))
            )
        else:
            problems.append(
                Problem(
                    key,
                    IctusError(
                        f'"{key}" has no recording or no speaker.', "Copy it again.", listing
                    ),
                )
            )
    return utterances


def summarise(scores: dict[str, Any]) -> dict[str, Any]:
    """Return the experts' mean scores, and how many of them faulted each word's stress."""
    return {
        "prosody": fmean(scores["prosodic"]),
        "accuracy": [fmean(word["accuracy"]) for word in scores["words"]],
        "stress_votes": [
            sum(score < RIGHT_STRESS for score in word["stress"]) for word in scores["words"]
        ],
    }


def import_speechocean762(step: Step, out: Path, options: Options) -> None:
    disc, problems = Disc(options.corpus_dir, CORPUS.name), list[Problem]()
    train, test = read_set(disc, "train", problems), read_set(disc, "test", problems)
    path = disc.require("scores-detail.json")[0]
    try:
        detail = json.loads(read_text(path))
        scores = {u.id: summarise(detail[u.id.removeprefix(f"{u.speaker}-")]) for u in train + test}
    except (ValueError, KeyError, TypeError) as error:
        raise IctusError(
            f"cannot read the experts' scores ({error}).", "Copy the file again.", path
        ) from None
    (out / "expert_scores.json").write_text(json.dumps(scores), "utf-8")
    write_corpus(
        step,
        out,
        CORPUS,
        split_by_speaker(train, {"dev": options.dev_speakers}) | {"test": test},
        problems,
    )


if __name__ == "__main__":
    run_step(import_speechocean762)
