#!/usr/bin/env python3
"""Learn word confidences on dev for a system that scores stress, and write CTM files with them.

<model-dir> holds lattices_dev and lattices_test, with a folder for the system in each.
Example: steps/train_confidence.py data/an4 exp/an4/tri3 exp/an4/stress exp/an4/stress/confidence
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.experiments.confidence import confidence_table
from ictus.features.store import FeatureSet
from ictus.io.ctm import write_ctm
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.confidence import (
    RecognisedWords,
    fit_confidence,
    recognised_words,
    save_confidence,
)
from ictus.scoring.results import PART_NAME, write_results
from ictus.search.decision import Decision
from ictus.search.lattice_files import read_lattices


@dataclass(frozen=True)
class Options:
    results: bool = option(True, "add the gain over posteriors alone to the results")


def train_confidence(
    step: Step, data: Path, model_dir: Path, system_dir: Path, out: Path, options: Options
) -> None:
    lang, decision = Lang.load(data / "lang"), Decision.load(system_dir)

    def recognised(name: str) -> RecognisedWords:
        lattices = read_lattices(model_dir / f"lattices_{name}" / system_dir.name)
        return recognised_words(lattices, decision, lang.lexicon, FeatureSet.load(data / name))

    dev, test = recognised("dev"), recognised("test")
    classifier = fit_confidence(dev.features.everything, dev.correct)
    save_confidence(out, classifier)
    write_ctm(out / "dev.ctm", dev.with_confidences(classifier))
    write_ctm(out / "test.ctm", test.with_confidences(classifier))
    if options.results:
        write_results(out / PART_NAME, confidence_table(dev, test))


if __name__ == "__main__":
    run_step(train_confidence)
