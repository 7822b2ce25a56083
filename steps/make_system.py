#!/usr/bin/env python3
"""Join parts into a system, and choose the weights of its search on dev's first-pass lattices.

<models> is the acoustic model's directory, then that of each part.
Example: steps/make_system.py data/an4/lang data/an4/dev exp/an4/tri3/first_pass_dev \\
           exp/an4/tri3 exp/an4/stress_gmm exp/an4/stress
"""

from pathlib import Path

from ictus.acoustic.model import AcousticModel
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.systems import load_part, save_system
from ictus.scoring.tuning import Trials, tune
from ictus.search.corpus import Corpus
from ictus.search.lattice import Lattice
from ictus.search.lattice_files import lattice_files, read_lattice_file
from ictus.search.system import Speech, System


def annotate(
    path: Path, corpus: Corpus, model: AcousticModel, system: System
) -> list[tuple[str, Lattice]]:
    lattices = read_lattice_file(path).items()
    return [(u, system.annotate(lattice, Speech(u, corpus, model))) for u, lattice in lattices]


def make_system(
    step: Step, lang_dir: Path, dev: Path, first_pass: Path, models: list[Path], out: Path
) -> None:
    lang = Lang.load(lang_dir)
    corpus = Corpus.load(dev, first_pass)
    model = AcousticModel.load(models[0])
    system = System.untuned(tuple(load_part(directory, lang) for directory in models[1:]))
    shards = step.workers.map(
        annotate, lattice_files(first_pass), corpus, model, system, label="scoring"
    )
    lattices = (pair for shard in shards for pair in shard)
    trials = Trials.of(
        lattices, system.weights, corpus.features.words, corpus.features.speaker, lang.lexicon
    )
    weights = tune(trials, system.weights).weights
    save_system(out, System(system.parts, weights))
    step.log(" ".join(f"{name}={weight:.3g}" for name, weight in weights.items()))


if __name__ == "__main__":
    run_step(make_system)
