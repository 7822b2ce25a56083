#!/usr/bin/env python3
"""Search once, cheaply, for what all systems share: speaker transforms, best paths and lattices.

Example: steps/first_pass.py exp/an4/tri3 exp/an4/tri3/graph data/an4/lang data/an4/dev \\
           exp/an4/tri3/first_pass_dev
"""

from functools import partial
from pathlib import Path

from ictus.data.aligned_set import AlignedSet
from ictus.features.store import FeatureSet
from ictus.jobs.step import Step, run_step
from ictus.search.first_pass import FirstPassOptions, first_passes
from ictus.search.lattice_files import write_lattices
from ictus.search.recogniser import Recogniser


def first_pass(
    step: Step,
    model_dir: Path,
    graph_dir: Path,
    lang_dir: Path,
    data: Path,
    out: Path,
    options: FirstPassOptions,
) -> None:
    recogniser = Recogniser.load(model_dir, lang_dir, graph_dir)
    corpus = AlignedSet(FeatureSet.load(data))
    corpus = first_passes(step.workers, corpus, recogniser, options, partial(write_lattices, out))
    corpus.save(out)
    step.say(
        f"searched {len(corpus.features)} utterances, adapted to {len(corpus.transforms)} speakers"
    )


if __name__ == "__main__":
    run_step(first_pass)
