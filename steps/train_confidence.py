#!/usr/bin/env python3
"""Learn word confidences on dev for a system that scores stress, and write CTM files with them.

<model-dir> holds lattices_dev and lattices_test, with a folder for the system in each.
Example: steps/train_confidence.py data/an4 exp/an4/tri3 exp/an4/stress exp/an4/stress/confidence
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.arrays import BoolArray, FloatArray
from ictus.features.store import FeatureSet
from ictus.io.ctm import CtmEntry, write_ctm
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.classifiers import fit
from ictus.prosody.confidence import NUM_POSTERIOR_CUES, confidence_cues, save_confidence
from ictus.scoring.detection import area_under_curve, normalised_cross_entropy
from ictus.scoring.errors import align_words
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.search.decision import Decision
from ictus.search.lattice_files import read_lattices


@dataclass(frozen=True)
class Options:
    results: bool = option(True, "add the gain over posteriors alone to the results")


class Words(NamedTuple):
    entries: list[CtmEntry]
    cues: FloatArray
    correct: BoolArray


def recognised(data: Path, lattices: Path, decision: Decision, lang: Lang) -> Words:
    features, entries, cues, correct = FeatureSet.load(data), list[CtmEntry](), [], list[bool]()
    for utterance, lattice in read_lattices(lattices):
        hypothesis = decision.hypothesis(lattice, lang.lexicon)
        path, shift = lattice.path(hypothesis.arcs), features.options.frame_shift_s
        words = path.text(lang.lexicon)
        entries += map(
            CtmEntry,
            [utterance] * len(words),
            path.word_starts * shift,
            path.word_ends * shift,
            words,
        )
        cues.append(confidence_cues(lattice, hypothesis))
        correct += [
            step == "C"
            for step in align_words(features.words[utterance], words).operations
            if step != "D"
        ]
    return Words(entries, np.vstack(cues), np.array(correct, bool))


def train_confidence(
    step: Step, data: Path, model_dir: Path, system_dir: Path, out: Path, options: Options
) -> None:
    lang, decision = Lang.load(data / "lang"), Decision.load(system_dir)
    sets = {
        name: recognised(
            data / name, model_dir / f"lattices_{name}" / system_dir.name, decision, lang
        )
        for name in ("dev", "test")
    }
    dev, test, results = sets["dev"], sets["test"], []
    for row, width in (("posterior", NUM_POSTERIOR_CUES), ("with_stress", dev.cues.shape[1])):
        judge = fit("linear", dev.cues[:, :width], dev.correct.astype(int), 2)
        chances = judge.probabilities(test.cues[:, :width])[:, 1]
        results.append(
            Result("confidence", row, "test", "auc", area_under_curve(chances, test.correct))
        )
        results.append(
            Result(
                "confidence", row, "test", "nce", normalised_cross_entropy(chances, test.correct)
            )
        )
    save_confidence(out, judge)
    for name, words in sets.items():
        chances = judge.probabilities(words.cues)[:, 1]
        write_ctm(
            out / f"{name}.ctm",
            (entry._replace(confidence=p) for entry, p in zip(words.entries, chances, strict=True)),
        )
    if options.results:
        write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(train_confidence)
