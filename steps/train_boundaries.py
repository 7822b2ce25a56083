#!/usr/bin/env python3
"""Train the two phrase boundary detectors of Hirose and Minematsu.

They learn from the boundary column of <data>/local/prominence.tsv for train and dev, if there is
one, and else from where the training speakers pause. Dev itself gets detectors that never saw it.
Example: steps/train_boundaries.py data/an4 exp/an4/baseline exp/an4/boundaries
"""

from pathlib import Path

from ictus.data.aligned_set import load_sets
from ictus.experiments.boundaries import agreement
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.phrasing.boundary_training import (
    Junctions,
    cross_fit,
    gather_junctions,
    train_detector,
)
from ictus.prosody.rate import mean_durations
from ictus.prosody.word_labels import read_word_labels
from ictus.scoring.results import PART_NAME, write_results


def train_boundaries(step: Step, data: Path, ali_root: Path, out: Path) -> None:
    lang, sets = Lang.load(data / "lang"), load_sets(data, ali_root)
    expected = mean_durations(sets["train"], lang)
    labels = {
        name: read_word_labels(data / "local", "boundary", corpus.features.words)
        for name, corpus in sets.items()
    }
    found = {name: gather_junctions(sets[name], labels[name], lang, expected) for name in sets}
    labelled = bool(found["train"] or found["dev"])
    train = Junctions.concatenate(
        found["train"] + found["dev"] or gather_junctions(sets["train"], None, lang, expected)
    )
    detector = train_detector(train, labelled, expected)
    detector.save(out)
    if found["dev"]:
        cross_fit(found["train"], found["dev"], sets["dev"].features.speaker, expected).save(out)
    if found["test"]:
        test = Junctions.concatenate(found["test"])
        write_results(out / PART_NAME, agreement(detector, train, test, sets["test"], lang))
    source = "labelled boundaries" if labelled else "pauses"
    step.say(f"learnt from {train.truth.sum()} {source} among {len(train.truth)} junctions")


if __name__ == "__main__":
    run_step(train_boundaries)
