#!/usr/bin/env python3
"""Repeat Högberg and Sjölander's experiments: three sets of trees, by size of mixture.

Phones are recognised in each test speaker's opening minute, and scored without stress marks.
Example: steps/compare_trees.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/tree_experiments
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ictus.acoustic.estimation import split
from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.features.spectrum import liftered_cosines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.stress_tree import analysis
from ictus.prosody.stress_tree.design import PAPER, PAPER_SETS, Grower, TokenLimits
from ictus.scoring.errors import score
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.search.phone_recogniser import (
    PHONE_SEARCH,
    PhoneRecogniser,
    phone_references,
    recognise_phones,
)
from ictus.training.loop import update
from ictus.training.schedule import Schedule
from ictus.training.start import from_tree


@dataclass(frozen=True)
class Options:
    limits: TokenLimits = TokenLimits()
    sizes: tuple[int, ...] = option((1, 2, 3, 5, 8), "Gaussians per state")
    passes: int = option(2, "Baum-Welch passes at each size")


def accuracies(
    step: Step, train: AlignedSet, test: AlignedSet, model: GmmHmm, lang: Lang, options: Options
) -> Iterator[float]:
    """Yield the phone accuracy at each size of mixture."""
    sequences = (alignment.phones for alignment in train.alignments.values())
    recogniser = PhoneRecogniser.train(model, lang.lexicon, sequences)
    for size in options.sizes:
        model = replace(model, mixtures=split(model.mixtures, np.full(model.tree.num_pdfs, size)))
        for _ in range(options.passes):
            model, _ = update(step.workers, train, model, Schedule(1, 0, baum_welch=True))
        recogniser = replace(recogniser, model=model)
        (found,) = recognise_phones(step.workers, test, recogniser, [(PHONE_SEARCH, 0.0)])
        yield 100 - score(phone_references(test, lang.phones), found).rate


def compare_trees(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options
) -> None:
    lang = Lang.load(data / "lang")
    baseline = GmmHmm.load(model_dir)
    sets = load_sets(data, ali_root)
    train, test = sets["train"], openings(sets["test"].subset(sets["test"].alignments))
    first_pass = AlignedSet.load(data / "test", model_dir / "first_pass_test")
    test = replace(test, transforms=first_pass.transforms)
    grower = Grower(step.workers, train, baseline.front_end, lang.phones, options.limits)
    triphones, results = grower.tokens.triphones, list[Result]()

    # The set without stress runs out of questions first, so it sets the size for all three.
    leaves = grower.grow(PAPER_SETS["no_stress"], baseline.tree.num_pdfs).num_pdfs
    for name, design in PAPER_SETS.items():
        began, tree = time.process_time(), grower.grow(design, leaves)
        seconds = time.process_time() - began
        step.log(f"grew the {name} trees, {tree.num_pdfs} leaves, in {seconds:.1f} CPU s")
        results += analysis.tying(name, tree, triphones, lang.phones, design.stress)
        if design == PAPER:
            results += analysis.sharing(tree, grower.questions(design), triphones, lang.phones)
        model = from_tree(baseline.front_end, tree, grower.frames)
        found = list(accuracies(step, train, test, model, lang, options))
        results += curve("tree_accuracy", name, "test", "phone_accuracy", options.sizes, found)
        step.say(f"{name}: phone accuracy {' '.join(f'{value:.1f}' for value in found)}")
    to_spectrum = np.linalg.pinv(liftered_cosines(train.features.options.mfcc).T)
    results += analysis.spectra(grower.tokens, lang.phones, to_spectrum)
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_trees)
