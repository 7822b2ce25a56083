#!/usr/bin/env python3
"""Train the sentence-stress HMMs of Imoto et al., and label each syllable of the test set.

Without --labels, rules on the text give the first labels, and the sound corrects them. Where dev
has prominence labels, a word classifier over the HMM scores is kept if it does better there.
Example: steps/train_sentence_stress.py data/an4 exp/an4/tri3 exp/an4/baseline \\
           exp/an4/boundaries exp/an4/sentence_stress
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.acoustic.loading import load_acoustic_model
from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.data.speech import Speech
from ictus.io.tsv import write_tsv
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.classifiers import Classifier, fit
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.boundaries import BoundaryDetector
from ictus.prosody.sentence_stress.detector import Heard, SentenceStressDetector
from ictus.prosody.sentence_stress.evaluation import agreement, paper_tables
from ictus.prosody.sentence_stress.features import stream_features
from ictus.prosody.sentence_stress.hmm_set import SETS
from ictus.prosody.sentence_stress.labels import NAME, Labels
from ictus.prosody.sentence_stress.prominence import NUM_TEXT_CUES
from ictus.prosody.sentence_stress.syllables import (
    BOUNDARY,
    Level,
    content_words,
    find_syllables,
    levels_by_rule,
)
from ictus.prosody.sentence_stress.training import (
    Sentence,
    estimate_weights,
    relabelled,
    train_sets,
)
from ictus.prosody.word_labels import UNLABELLED, read_word_labels
from ictus.scoring.results import PART_NAME, Result, write_results

MAX_FRAMES = 720_000  # of each set: two hours are plenty for 144 small HMMs
FOLDS = 3


@dataclass(frozen=True)
class Options:
    labels: Path | None = option(None, "a table, or a folder of TextGrids, with PS, SS and NS")
    gaussians: int = option(8, "at most, per state and stream")
    experiments: bool = option(False, "also make the paper's tables")


class Words(NamedTuple):
    """Words with prominence labels: their cues, the detector's level as chances, and the truth."""

    cues: FloatArray
    detected: FloatArray
    truth: IntArray
    speakers: np.ndarray


def sentences(
    corpus: AlignedSet, lang: Lang, boundaries: BoundaryDetector, labels: Labels | None
) -> list[Sentence]:
    features, found = corpus.features, []
    ids = [u for u in corpus.alignments if features.words[u] and (labels is None or u in labels)]
    for utterance in ids[:: sum(features.num_frames[u] for u in ids) // MAX_FRAMES + 1]:
        segments = corpus.alignments[utterance].segments(lang.lexicon)
        tracks = features.tracks(utterance)
        chances = boundaries.after_words(segments, Contours(tracks), lang.phones)
        syllables = find_syllables(segments, lang, chances >= BOUNDARY)
        if labels is None:
            levels = levels_by_rule(syllables, content_words(segments.text(lang.lexicon), lang))
        else:
            levels = labels.levels(utterance, syllables, features.options.frame_shift_s)
        frames = stream_features(features.cepstra(utterance), tracks)
        found.append(Sentence(frames, syllables, levels))
    return found


def hear_shard(
    shard: AlignedSet, detector: SentenceStressDetector, model: AcousticModel, lang: Lang
) -> dict[str, Heard]:
    spoken = {u: a for u, a in shard.alignments.items() if shard.features.words[u]}
    return {
        u: detector.hear(a.segments(lang.lexicon), Speech(u, shard, model.front_end), lang)
        for u, a in spoken.items()
    }


def labelled_words(
    heard: dict[str, Heard], prominence: dict[str, IntArray], corpus: AlignedSet
) -> Words:
    parts = []
    for utterance in (u for u in prominence if u in heard):
        own, known = heard[utterance], prominence[utterance] != UNLABELLED
        strongest = np.full(len(known), Level.NS)
        np.minimum.at(strongest, own.syllables.word, own.levels)
        speakers = np.full(known.sum(), corpus.features.speaker[utterance])
        detected = np.eye(3)[Level.NS - strongest[known]]
        parts.append((own.cues[known], detected, prominence[utterance][known], speakers))
    return Words(*map(np.concatenate, zip(*parts, strict=True)))


def choose_words(dev: Words) -> tuple[Classifier | None, list[Result]]:
    """Return the word classifier that does best on held-out dev speakers, if the HMMs do not."""
    groups = np.unique(dev.speakers, return_inverse=True)[1]
    folds = (groups if groups.max() >= FOLDS else np.arange(len(groups))) % FOLDS
    results = {"hmms": agreement("hmms", "dev", dev.detected, dev.truth)}
    for kind in ("linear", "trees"):
        chances = np.zeros((len(folds), 3))
        for fold in range(FOLDS):
            judge = fit(kind, dev.cues[folds != fold], dev.truth[folds != fold], 3)
            chances[folds == fold] = judge.probabilities(dev.cues[folds == fold])
        results[kind] = agreement(kind, "dev", chances, dev.truth)
    best = max(results, key=lambda kind: sum(row.value for row in results[kind]))
    chosen = None if best == "hmms" else fit(best, dev.cues, dev.truth, 3)
    return chosen, [row for rows in results.values() for row in rows]


def label_rows(heard: dict[str, Heard], test: AlignedSet) -> Iterator[list[object]]:
    shift = test.features.options.frame_shift_s
    for utterance, (syllables, levels, *_) in heard.items():
        for i, word in enumerate(syllables.word.tolist()):
            times = [round(float(edge[i]) * shift, 3) for edge in (syllables.start, syllables.end)]
            index = i - int(np.searchsorted(syllables.word, word))
            text = test.features.words[utterance][word]
            yield [utterance, word, text, index, *times, Level(levels[i]).name]


def train_hmms(
    step: Step,
    sets: dict[str, AlignedSet],
    lang: Lang,
    boundaries: BoundaryDetector,
    options: Options,
) -> tuple[SentenceStressDetector, list[Result]]:
    labels = Labels(options.labels) if options.labels else None
    train = sentences(sets["train"], lang, boundaries, labels)
    if labels is None:
        base = train_sets(step.workers, train, ["base"], options.gaussians)["base"]
        weights = estimate_weights(base, train)
        train = [relabelled(base, weights, sentence) for sentence in train]
    names = [name for name in SETS if options.experiments or name != "pos"]
    hmms = train_sets(step.workers, train, names, options.gaussians)
    # The weights come from speech that the HMMs have not seen, where there are labels for any.
    dev = sentences(sets["dev"], lang, boundaries, labels)
    weights = estimate_weights(hmms["syl+pos"], dev or train)
    test = sentences(sets["test"], lang, boundaries, labels) if options.experiments else []
    metric = "accuracy" if labels else "agreement"
    tables = list(paper_tables(hmms, weights, train, test, metric)) if test else []
    return SentenceStressDetector(boundaries, hmms["syl+pos"], weights), tables


def train_sentence_stress(
    step: Step,
    data: Path,
    model_dir: Path,
    ali_root: Path,
    boundary_dir: Path,
    out: Path,
    options: Options,
) -> None:
    lang = Lang.load(data / "lang")
    model = load_acoustic_model(model_dir)
    sets = load_sets(data, ali_root)
    detector, results = train_hmms(step, sets, lang, BoundaryDetector.load(boundary_dir), options)

    def hear(name: str) -> dict[str, Heard]:
        shared = detector, model, lang
        shards = step.workers.map(hear_shard, sets[name].shards, *shared, label="labelling")
        return {utterance: heard for shard in shards for utterance, heard in shard.items()}

    prominence = {
        name: read_word_labels(data / "local", "prominence", sets[name].features.words)
        for name in ("dev", "test")
    }
    if all(prominence.values()):
        dev, test = (labelled_words(hear(n), prominence[n], sets[n]) for n in ("dev", "test"))
        words, tried = choose_words(dev)
        reader = fit("trees", dev.cues[:, :NUM_TEXT_CUES], dev.truth, 3, size=50)
        results += tried + agreement("hmms", "test", test.detected, test.truth)
        read = reader.probabilities(test.cues[:, :NUM_TEXT_CUES])
        best = words.probabilities(test.cues) if words else test.detected
        results += agreement("text", "test", read, test.truth)
        results += agreement("best", "test", best, test.truth)
        detector = replace(detector, words=words)
    heard = hear("test")
    if all(prominence.values()):
        detected = labelled_words(heard, prominence["test"], sets["test"]).detected
        results += agreement("one_ps_per_phrase", "test", detected, test.truth)
    detector.save(out)
    columns = ["utterance", "word_index", "word", "syllable_index", "start_s", "end_s", NAME]
    write_tsv(out / "test_syllables.tsv", columns, label_rows(heard, sets["test"]))
    write_results(out / PART_NAME, results)
    step.say(f"labelled {sum(len(own.levels) for own in heard.values())} test syllables")


if __name__ == "__main__":
    run_step(train_sentence_stress)
