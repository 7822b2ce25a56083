#!/usr/bin/env python3
"""Learn to predict each phone's energy, voicing and pitch, and to tell a word from its rivals.

Neither model is from the five papers. Only the system `prosody` and the networks' use them.
Example: steps/train_phone_prosody.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/phone_prosody
"""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from ictus.acoustic.loading import load_acoustic_model
from ictus.data.aligned_set import AlignedSet
from ictus.errors import IctusError
from ictus.io.text import read_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.expected_scores import ExpectedScores
from ictus.prosody.feature_table import FeatureTable
from ictus.prosody.phone_prosody.measurements import CUES, HEARD
from ictus.prosody.phone_prosody.part import PREDICTED, PhoneProsodyPart
from ictus.prosody.phone_prosody.predictor import MAX_PHONES, CuePredictor, aligned_phones
from ictus.prosody.phone_prosody.rivals import find_contests, train_on_contests, unigram_recogniser
from ictus.prosody.rate import mean_durations
from ictus.prosody.systems import save_part
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.training.schedule import FRAMES_PER_HOUR


@dataclass(frozen=True)
class Options:
    rival_hours: float = option(3.0, "search at most about this much training speech for rivals")


def train_phone_prosody(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options
) -> None:
    if options.rival_hours <= 0:
        raise IctusError(f"--rival-hours is {options.rival_hours:g}.", "Give more than 0.")
    lang, model = Lang.load(data / "lang"), load_acoustic_model(model_dir)
    train = AlignedSet.load(data / "train", ali_root / "ali_train")
    train = train.subset(train.alignments)
    frames, run = mean_durations(train, lang), step.workers.map

    def measure(corpus: AlignedSet) -> FeatureTable:
        count = sum(len(alignment.phones) for alignment in corpus.alignments.values())
        shards = corpus.every(count // MAX_PHONES + 1).shards
        found = run(aligned_phones, shards, model, lang, frames, label="measuring")
        return FeatureTable.concatenate([own.table for own in chain.from_iterable(found)])

    predictor = CuePredictor.train(measure(train))

    text = (line.split() for _, line in read_lines(data / "lm" / "text.txt.gz"))
    recogniser = unigram_recogniser(model, lang, text)
    sample = train.every(int(train.num_frames / FRAMES_PER_HOUR / options.rival_hours) + 1)
    found = run(find_contests, sample.search_shards, recogniser, frames, label="finding rivals")
    contests = list(chain.from_iterable(found))
    networks = train_on_contests(contests), train_on_contests(contests, hidden=HEARD)

    part = PhoneProsodyPart(lang.phones, frames, predictor, *networks)
    usual = ExpectedScores.train(part, list(PREDICTED), train, model.front_end, lang.lexicon)
    save_part(out, replace(part, expected=usual))

    dev = AlignedSet.load(data / "dev", ali_root / "ali_dev")
    gains = predictor.scores(measure(dev))
    bits = {cue: float(gains[cue].mean() / np.log(2)) for cue in CUES}
    write_results(out / PART_NAME, [Result("phone_cues", c, "dev", "bits", bits[c]) for c in CUES])
    rivals = sum(own.phones.num_words for own in contests)
    step.say(f"learnt from {rivals} competing words in {len(contests)} utterances")


if __name__ == "__main__":
    run_step(train_phone_prosody)
