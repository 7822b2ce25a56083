#!/usr/bin/env python3
"""Join parts into a system, and choose the weights of its search on dev's first-pass lattices.

<models> is the acoustic model's directory, then that of each part. Scores that only rescore get
their weights later, from steps/score.py.
Example: steps/make_system.py data/an4/lang data/an4/dev exp/an4/tri3/first_pass_dev \\
           exp/an4/tri3 exp/an4/stress_gmm exp/an4/stress
"""

from collections.abc import Sequence
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.acoustic.model import AcousticModel
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.systems import load_part, save_system
from ictus.scoring.tuning import Trials, Tuning, tune
from ictus.search.lattice import Lattice, Weights
from ictus.search.lattice_files import lattice_files, read_lattice_file, read_lattices
from ictus.search.system import BASE_WEIGHTS, VOWELS, System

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
    columns = [name for part in system.parts for name in part.search_columns]

    def tuned(lattices: Lattices, start: Weights, doubtful: Sequence[str] = ()) -> Tuning:
        words, speakers = corpus.features.words, corpus.features.speaker
        trials = Trials.of(lattices, start, words, speakers, lang.lexicon)
        return tune(trials, start, {name: [name] for name in doubtful})

    # A score joins the search only if it helps beside all the others.
    kept, scored = list[str](), Lattices()
    if columns:
        files = lattice_files(first_pass)
        for shard in step.workers.map(annotate, files, corpus, model, system, label="scoring"):
            scored += shard
        useless = tuned(scored, system.weights, columns).dropped
        kept = [name for name in columns if name not in useless]
    if kept:
        search = tuned(scored, BASE_WEIGHTS | dict.fromkeys([VOWELS, *kept], 0.0))
    else:  # exactly the baseline's weights, so that the two share one search
        search = tuned(list(read_lattices(first_pass)), BASE_WEIGHTS)
    weights = dict(system.weights) | search.weights
    save_system(out, System(system.parts, weights))
    step.log(" ".join(f"{name}={weight:.3g}" for name, weight in weights.items()))


if __name__ == "__main__":
    run_step(make_system)
