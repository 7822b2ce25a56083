#!/usr/bin/env python3
"""Train stress-dependent triphones, tied across phones, on the baseline's adapted features.

The model has the baseline's numbers of leaves and Gaussians, and uses its alignments and speaker
transforms. Its control, the same with no question about stress, is trained beside it.
Example: steps/train_stress_tree.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/stress_tree
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.tree import Tree
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.experiments.stress_trees import design_gains, drawings
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.stress_tree.design import (
    FIXED_DESIGNS,
    Design,
    Grower,
    TokenLimits,
    choose_design,
)
from ictus.prosody.stress_tree.part import TreePart
from ictus.prosody.stress_tree.training import train_on_trees
from ictus.prosody.systems import save_part
from ictus.scoring.results import PART_NAME, write_results
from ictus.training.start import collect_tree_stats


@dataclass(frozen=True)
class Options:
    design: Literal["dev", "paper", "per_phone", "no_stress"] = option(
        "dev", "dev chooses; or the paper's; or Kaldi's; or a control that never asks about stress"
    )
    limits: TokenLimits = TokenLimits()
    iterations: int = option(16, "the most passes over the data")


def design_tree(
    step: Step, grower: Grower, dev: AlignedSet, leaves: int, out: Path, options: Options
) -> tuple[Design, Tree]:
    if options.design != "dev":
        design = FIXED_DESIGNS[options.design]
        return design, grower.grow(design, leaves)
    held_out = collect_tree_stats(step.workers, dev, grower.front_end)
    design, tree, scores = choose_design(grower, held_out, leaves)
    results = design_gains(grower, held_out, leaves, scores)
    (out / "design").mkdir()  # the system of the same name keeps its own results beside the model
    write_results(out / "design" / PART_NAME, results)
    return design, tree


def train_stress_tree(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options
) -> None:
    lang = Lang.load(data / "lang")
    baseline = GmmHmm.load(model_dir)
    sets = load_sets(data, ali_root)
    grower = Grower(step.workers, sets["train"], baseline.front_end, lang.phones, options.limits)
    design, tree = design_tree(step, grower, sets["dev"], baseline.tree.num_pdfs, out, options)
    step.log(str(design))
    if not design.per_phone:
        trees = drawings(tree, grower.questions(design), lang.phones)
        (out / "trees.json").write_text(json.dumps(trees), "utf-8")

    size = len(baseline.mixtures.weights)
    blind = grower.grow(design.without_stress, baseline.tree.num_pdfs)
    model, control = train_on_trees(step, grower, [tree, blind], lang, size, options.iterations)
    model.save(out)
    save_part(out, TreePart(model, control))


if __name__ == "__main__":
    run_step(train_stress_tree)
