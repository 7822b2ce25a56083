#!/usr/bin/env python3
"""Train the keyword spotter's filler, and weigh its evidence on dev, with and without duration.

The keywords are the user's, or else the commonest long content words of the training text.
Example: steps/train_spotter.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/duration_model \\
           exp/an4/spotter
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.acoustic.loading import load_acoustic_model
from ictus.arrays import BoolArray, FloatArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.io.model_files import load_arrays
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.duration.pairs import occurrences
from ictus.prosody.duration.parse import PARTS
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.duration.spotter import (
    NUM_EVIDENCE,
    WITHOUT_HIERARCHY,
    Spotter,
    SpotterModel,
    find_candidates,
    read_keywords,
)
from ictus.prosody.duration.sublexical import train_loop
from ictus.prosody.systems import PART_FILE
from ictus.scoring.detection import detection_rates, figure_of_merit
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.training.schedule import FRAMES_PER_HOUR


@dataclass(frozen=True)
class Options:
    keywords: Path | None = option(None, "a word or phrase on each line")
    count: int = option(50, "keywords to take from the training text, if there is no file")
    experiments: bool = option(False, "use all of dev, and measure on test")


class Spotted(NamedTuple):
    evidence: FloatArray
    hits: BoolArray
    occurrences: int
    keyword_hours: float


def commonest_keywords(train: AlignedSet, lang: Lang, count: int) -> list[str]:
    lexicon = lang.lexicon
    words = Counter(word for text in train.features.words.values() for word in text)
    said = {
        word: lexicon.pronunciations(lexicon.word_ids[word])[0]
        for word, _ in words.most_common()
        if word in lexicon.word_ids and word not in lang.language.function_words
    }
    content = [word for word, pronunciation in said.items() if lexicon.syllables(pronunciation)]
    return sorted(content, key=lambda word: len(lexicon.phones_of(said[word])) < 5)[:count]


def spot(step: Step, spotter: Spotter, heard: AlignedSet, said: AlignedSet, lang: Lang) -> Spotted:
    """A candidate is a hit if its middle lies in an occurrence that no earlier one has claimed."""
    keywords = list(dict.fromkeys(spotter.names))
    heard = heard.subset(u for u in heard.features.ids if u in said.alignments)
    segments = {u: said.alignments[u].segments(lang.lexicon) for u in heard.features.ids}
    truth = {
        (u, k): list(occurrences(words, lang.lexicon, k))
        for u, words in segments.items()
        for k in keywords
    }
    total, evidence, hits = sum(map(len, truth.values())), [], []
    for shard in step.workers.map(find_candidates, heard.shards, spotter, label="spotting"):
        for found in shard:
            left = truth[found.utterance, found.keyword]
            claimed = [o for o in left if o.start <= (found.start + found.end) / 2 < o.end]
            truth[found.utterance, found.keyword] = [o for o in left if o not in claimed]
            evidence.append(found.evidence)
            hits.append(bool(claimed))
    hours = heard.num_frames / FRAMES_PER_HOUR
    rows = np.reshape(evidence, (-1, NUM_EVIDENCE))
    return Spotted(rows, np.array(hits, bool), total, hours * len(keywords))


def train_judge(dev: Spotted, width: int) -> Classifier:
    """Two made-up rows, a perfect fit and a poor one, keep a tiny dev set from teaching nothing."""
    anchors = np.zeros((2, width))
    anchors[1, :3] = -100.0, -3.0, -8.0
    rows = np.vstack([dev.evidence[:, :width], anchors])
    return fit("linear", rows, np.append(dev.hits, [1, 0]), 2)


def measure(name: str, judges: dict[str, Classifier], found: Spotted) -> Iterator[Result]:
    rates = np.arange(11)
    yield Result("spotting_task", "count", name, "occurrences", found.occurrences)
    yield Result("spotting_task", "count", name, "candidates", len(found.hits))
    for row, judge in judges.items():
        scores = judge.probabilities(found.evidence[:, : len(judge.arrays["mean"])])[:, 1]
        yield Result("spotting", row, name, "figure_of_merit", figure_of_merit(scores, *found[1:]))
        allowed = rates * found.keyword_hours
        detected = detection_rates(scores, found.hits, found.occurrences, allowed)
        yield from curve("spotting_roc", row, name, "detected", rates, detected)


def train_spotter(
    step: Step,
    data: Path,
    model_dir: Path,
    ali_root: Path,
    duration_dir: Path,
    out: Path,
    options: Options,
) -> None:
    lang = Lang.load(data / "lang")
    model = load_acoustic_model(model_dir)
    sets = load_sets(data, ali_root)
    durations = DurationPart.from_values(load_arrays(duration_dir / PART_FILE), lang)
    if options.keywords:
        keywords = read_keywords(options.keywords, lang)
    else:
        keywords = commonest_keywords(sets["train"], lang, options.count)
    write_lines(out / "keywords.txt", keywords)
    filler = train_loop(sets["train"].alignments.values(), lang.lexicon, PARTS)
    spotter = Spotter(model, lang, filler, durations, keywords)

    dev = AlignedSet.load(data / "dev", model_dir / "first_pass_dev")
    found = spot(step, spotter, dev if options.experiments else openings(dev, 3), sets["dev"], lang)
    judges = {
        "plain": train_judge(found, WITHOUT_HIERARCHY),
        "duration": train_judge(found, NUM_EVIDENCE),
    }
    SpotterModel(filler, judges["duration"]).save(out)
    results = list(measure("dev", judges, found))
    if options.experiments or options.keywords:
        test = AlignedSet.load(data / "test", model_dir / "first_pass_test")
        results += measure("test", judges, spot(step, spotter, test, sets["test"], lang))
    write_results(out / PART_NAME, results)
    step.say(
        f"{len(keywords)} keywords; on dev, {found.hits.sum()} of their {found.occurrences} "
        f"occurrences are among {len(found.hits)} candidates"
    )


if __name__ == "__main__":
    run_step(train_spotter)
