#!/usr/bin/env python3
"""Train tied cross-word triphones on cepstra with deltas, from the alignments of a model.

Example: steps/train_deltas.py data/an4/train data/an4/lang exp/an4/mono exp/an4/tri1
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.data.aligned_set import AlignedSet
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.training.loop import train
from ictus.training.schedule import Schedule, SizeOptions
from ictus.training.start import triphones


@dataclass(frozen=True)
class Options:
    size: SizeOptions = SizeOptions()
    iterations: int = option(8, "passes over the data")


def train_deltas(
    step: Step, data: Path, lang_dir: Path, ali_dir: Path, out: Path, options: Options
) -> None:
    corpus, lang = AlignedSet.load(data, ali_dir), Lang.load(lang_dir)
    leaves, gaussians = options.size.for_corpus(corpus, share=0.3)
    model = triphones(step.workers, corpus, lang, load_acoustic_model(ali_dir).front_end, leaves)
    schedule = Schedule(
        options.iterations, gaussians, realign=(options.iterations,), banded=(2, 4), sample=True
    )
    model, corpus = train(step, corpus, model, lang, schedule)
    model.save(out)
    corpus.save(out)


if __name__ == "__main__":
    run_step(train_deltas)
