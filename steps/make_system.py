#!/usr/bin/env python3
"""Join parts into a system, and choose the weights of its search on dev's first-pass lattices.

<models> is the acoustic model's directory, then that of each part. Scores that only rescore get
their weights later, from steps/score.py.
Example: steps/make_system.py data/an4/lang data/an4/dev exp/an4/tri3/first_pass_dev \\
           exp/an4/tri3 exp/an4/stress_gmm exp/an4/stress
"""

from itertools import chain
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.acoustic.model import AcousticModel
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.systems import load_part, save_system
from ictus.scoring.system_weights import DevSet, search_weights
from ictus.search.lattice import Lattice
from ictus.search.lattice_files import lattice_files, read_lattice_file, read_lattices
from ictus.search.system import System

Lattices = list[tuple[str, Lattice]]


def annotate(path: Path, corpus: AlignedSet, model: AcousticModel, system: System) -> Lattices:
    lattices = read_lattice_file(path).items()
    return [
        (u, system.annotate(lattice, Speech(u, corpus, model.front_end))) for u, lattice in lattices
    ]


def make_system(
    step: Step, lang_dir: Path, dev: Path, first_pass: Path, models: list[Path], out: Path
) -> None:
    lang = Lang.load(lang_dir)
    corpus = AlignedSet.load(dev, first_pass)
    model = load_acoustic_model(models[0])
    system = System.untuned(tuple(load_part(directory, lang) for directory in models[1:]))
    truth = DevSet(corpus.features.words, corpus.features.speaker, lang.lexicon)
    files = lattice_files(first_pass)
    shards = step.workers.map(annotate, files, corpus, model, system, label="scoring")
    weights = search_weights(system, truth, read_lattices(first_pass), chain.from_iterable(shards))
    save_system(out, System(system.parts, weights))
    step.log(" ".join(f"{name}={weight:.3g}" for name, weight in weights.items()))


if __name__ == "__main__":
    run_step(make_system)
