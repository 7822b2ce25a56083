#!/usr/bin/env python3
"""Repeat Högberg and Sjölander's experiments: their sets of trees and one more, by size of mixture.

Phones are recognised in each test speaker's opening minute, and scored without stress marks.
Example: steps/compare_trees.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/tree_experiments
"""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.experiments.stress_trees import accuracies, sharing, spectra, tying
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.stress_marks import NO_STRESS, marks_stress
from ictus.prosody.stress_tree.design import (
    PAPER,
    PAPER_SETS,
    Grower,
    TokenLimits,
    choose_overgrowth,
)
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.training.start import collect_tree_stats


@dataclass(frozen=True)
class Options:
    limits: TokenLimits = TokenLimits()
    sizes: tuple[int, ...] = option((1, 2, 3, 5, 8), "Gaussians per state")
    passes: int = option(2, "passes over the data at each size")


def compare_trees(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options
) -> None:
    lang = Lang.load(data / "lang")
    baseline = GmmHmm.load(model_dir)
    sets = load_sets(data, ali_root)
    train, test = sets["train"], openings(sets["test"].subset(sets["test"].alignments))
    if not marks_stress(train, lang.phones):
        write_results(out / PART_NAME, [])
        step.say(NO_STRESS)
        return
    first_pass = AlignedSet.load(data / "test", model_dir / "first_pass_test")
    test = replace(test, transforms=first_pass.transforms)
    grower = Grower(step.workers, train, baseline.front_end, lang.phones, options.limits)
    triphones, results = grower.tokens.triphones, list[Result]()

    # The set without stress runs out of questions first, so it sets the size for all.
    leaves = grower.grow(PAPER_SETS["no_stress"], baseline.tree.num_pdfs).num_pdfs
    dev, trees = collect_tree_stats(step.workers, sets["dev"], baseline.front_end), []
    for name, design in PAPER_SETS.items():
        if design.overgrowth > 1:
            design, _, _ = choose_overgrowth(grower, design, dev, leaves)
            step.log(f"dev chose to overgrow the {name} trees by {design.overgrowth}")
        began, tree = time.process_time(), grower.grow(design, leaves)
        seconds = time.process_time() - began
        trees.append(tree)
        step.log(f"grew the {name} trees, {tree.num_pdfs} leaves, in {seconds:.1f} CPU s")
        results += tying(name, tree, triphones, lang.phones, design.stress)
        if design == PAPER:
            results += sharing(tree, grower.questions(design), triphones, lang.phones)
    by_size = accuracies(grower, trees, test, lang, options.sizes, options.passes)
    for name, found in zip(PAPER_SETS, zip(*by_size, strict=True), strict=True):
        results += curve("tree_accuracy", name, "test", "phone_accuracy", options.sizes, found)
        step.say(f"{name}: phone accuracy {' '.join(f'{value:.1f}' for value in found)}")
    results += spectra(grower)
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_trees)
