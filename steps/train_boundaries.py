#!/usr/bin/env python3
"""Train the two phrase boundary detectors of Hirose and Minematsu.

They learn from the boundary column of <data>/local/prominence.tsv for train and dev, if there is
one, and else from where the training speakers pause.
Example: steps/train_boundaries.py data/an4 exp/an4/baseline exp/an4/boundaries
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import BoolArray, FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.classifiers import fit
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.boundaries import (
    NUM_PAUSE_CUES,
    BoundaryDetector,
    frame_cues,
    junction_cues,
    pause_marks,
)
from ictus.prosody.rate import mean_durations
from ictus.prosody.word_labels import UNLABELLED, read_word_labels
from ictus.scoring.results import PART_NAME, Result, write_results

STRONG = 2  # the level of a label that counts as a phrase boundary
RECALL = 0.9  # of the detector before decoding, on its training data
MAX_UTTERANCES = 1500
TOLERANCE = 10  # frames between a junction and a detection that counts as at it


class Junctions(NamedTuple):
    """The labelled junctions inside utterances. `frames` is where the next word begins."""

    cues: FloatArray
    frame_cues: FloatArray
    elsewhere: FloatArray  # frame cues at the middles of the words, where no phrase begins
    text: FloatArray
    truth: BoolArray
    utterances: np.ndarray
    frames: IntArray


def junctions(
    corpus: AlignedSet, labels: dict[str, IntArray] | None, lang: Lang, expected: FloatArray
) -> list[Junctions]:
    chosen, parts = [u for u in corpus.alignments if labels is None or u in labels], []
    for utterance in chosen[:: len(chosen) // MAX_UTTERANCES + 1]:
        segments = corpus.alignments[utterance].segments(lang.lexicon)
        contours = Contours(corpus.features.tracks(utterance))
        words = segments.take(np.flatnonzero(segments.pronunciations != PAUSE))
        cues = junction_cues(segments, contours, lang.phones, expected)
        levels = STRONG * pause_marks(cues) if labels is None else labels[utterance]
        inner = np.flatnonzero(levels[:-1] != UNLABELLED)
        function = [word in lang.language.function_words for word in words.text(lang.lexicon)]
        traits = np.column_stack([function, np.diff(words.offsets)])
        frames = words.word_starts[inner + 1]
        middles = (words.word_starts + words.word_ends)[inner] // 2
        around = frame_cues(contours, frames), frame_cues(contours, middles)
        text = np.hstack([traits[inner], traits[inner + 1]])
        truth, ids = levels[inner] == STRONG, np.full(len(inner), utterance)
        parts.append(Junctions(cues[inner], *around, text, truth, ids, frames))
    return parts


def joined(parts: list[Junctions]) -> Junctions:
    return Junctions(*map(np.concatenate, zip(*parts, strict=True)))


def train_detector(found: Junctions, labelled: bool, expected: FloatArray) -> BoundaryDetector:
    rows = np.vstack([found.frame_cues, found.elsewhere])
    labels = np.pad(found.truth.astype(int), (0, len(found.elsewhere)))
    before = fit("trees", rows, labels, 2, size=40)
    chances = before.probabilities(found.frame_cues[found.truth])[:, 1]
    # On little data the trees learn their examples by heart, and the quantile is too high.
    threshold = min(float(np.quantile(chances, 1 - RECALL)), 0.5) if len(chances) else 1.0
    cues = found.cues if labelled else found.cues[:, :-NUM_PAUSE_CUES]
    after = fit("trees", cues, found.truth.astype(int), 2, size=60)
    return BoundaryDetector(before, threshold, after, labelled, expected)


def before_decoding(
    detector: BoundaryDetector, test: Junctions, corpus: AlignedSet, lang: Lang
) -> tuple[BoolArray, int]:
    """Return which junctions have a detection near them, and how many lie deep inside words."""
    near, strays = np.zeros(len(test.frames), bool), 0
    for utterance in np.unique(test.utterances).tolist():
        peaks = detector.frames(Contours(corpus.features.tracks(utterance)))[:, None]
        own = test.utterances == utterance
        near[own] = (np.abs(peaks - test.frames[own]) <= TOLERANCE).any(axis=0)
        path = corpus.alignments[utterance].segments(lang.lexicon)
        inside = (peaks > path.word_starts + TOLERANCE) & (peaks < path.word_ends - TOLERANCE)
        strays += int(inside[:, path.pronunciations != PAUSE].sum())
    return near, strays


def agreement(
    detector: BoundaryDetector, train: Junctions, test: Junctions, corpus: AlignedSet, lang: Lang
) -> Iterator[Result]:
    """Thresholds are those with the best F-score on the training labels."""

    def decide(on_train: FloatArray, on_test: FloatArray) -> BoolArray:
        cuts = np.linspace(0.1, 0.6, 11)
        said = on_train >= cuts[:, None]
        scores = (said & train.truth).sum(axis=1) / (said.sum(axis=1) + train.truth.sum() + 1)
        return np.asarray(on_test >= cuts[scores.argmax()])

    read = fit("trees", train.text, train.truth.astype(int), 2, size=40).probabilities
    paused = test.cues[:, -NUM_PAUSE_CUES] > 0
    rows = {
        "before_decoding": before_decoding(detector, test, corpus, lang),
        "after_alignment": (decide(detector.judge(train.cues), detector.judge(test.cues)), 0),
        "pauses": (paused, 0),
        "text": (decide(read(train.text)[:, 1], read(test.text)[:, 1]), 0),
    }
    for row, (said, strays) in rows.items():
        for suffix, among in (("", np.ones_like(paused)), ("_without_pause", ~paused)):
            hits = (said & test.truth & among).sum()
            totals = {
                "precision": (said & among).sum() + strays,
                "recall": (test.truth & among).sum(),
            }
            for metric, total in totals.items():
                yield Result("boundaries", row, "test", metric + suffix, 100 * hits / max(total, 1))


def train_boundaries(step: Step, data: Path, ali_root: Path, out: Path) -> None:
    lang, sets = Lang.load(data / "lang"), load_sets(data, ali_root)
    expected = mean_durations(sets["train"], lang)
    labels = {
        name: read_word_labels(data / "local", "boundary", corpus.features.words)
        for name, corpus in sets.items()
    }
    found = {name: junctions(sets[name], labels[name], lang, expected) for name in sets}
    labelled = bool(found["train"] or found["dev"])
    train = joined(found["train"] + found["dev"] or junctions(sets["train"], None, lang, expected))
    detector = train_detector(train, labelled, expected)
    detector.save(out)
    if found["test"]:
        results = agreement(detector, train, joined(found["test"]), sets["test"], lang)
        write_results(out / PART_NAME, results)
    source = "labelled boundaries" if labelled else "pauses"
    step.say(f"learnt from {train.truth.sum()} {source} among {len(train.truth)} junctions")


if __name__ == "__main__":
    run_step(train_boundaries)
