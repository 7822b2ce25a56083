#!/usr/bin/env python3
"""Train the duration models: plain phones, Chung and Seneff's hierarchy, and phones in context.

The recogniser's graph has the lexicon's pronunciations alone, so its hierarchy is trained on
those. A second one, on phonological variants that the alignment chose, is measured beside it.
Example: steps/train_duration.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/duration_model
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.data.aligned_set import load_sets
from ictus.experiments.duration_analysis import example_parse, normalisation_tables
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.duration.context import STRESS_INPUTS
from ictus.prosody.duration.hierarchy import train_hierarchy
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.duration.training import (
    collect_tokens,
    phonological_tokens,
    train_context,
    train_plain,
)
from ictus.prosody.expected_scores import ExpectedScores
from ictus.prosody.rate import mean_durations
from ictus.prosody.stress_marks import marks_stress
from ictus.prosody.systems import save_part
from ictus.scoring.results import PART_NAME, write_results


@dataclass(frozen=True)
class Options:
    experiments: bool = option(False, "also make the figures, and a network without stress inputs")


def train_duration(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options
) -> None:
    lang, sets = Lang.load(data / "lang"), load_sets(data, ali_root)
    train, model = sets["train"], load_acoustic_model(model_dir)
    hierarchy = train_hierarchy(collect_tokens(train.alignments.values(), lang.lexicon))
    context = train_context(train, sets["dev"], lang, mean_durations(train, lang))
    part = DurationPart(lang.lexicon, train_plain(train, lang.phones), hierarchy, context)
    usual = ExpectedScores.train(part, part.columns, train, model.front_end, lang.lexicon)
    if options.experiments and marks_stress(train, lang.phones):
        blind = train_context(train, sets["dev"], lang, context.expected, STRESS_INPUTS)
        part = replace(part, without_stress=blind)
    save_part(out, replace(part, expected=usual))
    step.say(f"{len(hierarchy.shares)} subtree patterns and {len(hierarchy.gammas) - 1} phonemes")
    if options.experiments:
        tokens, applied = phonological_tokens(step.workers, train, model, lang)
        held_out, _ = phonological_tokens(step.workers, sets["test"], model, lang)
        frame_ms = 1000 * train.features.options.frame_shift_s
        write_results(out / PART_NAME, normalisation_tables(tokens, held_out, applied, frame_ms))
        (out / "parse.json").write_text(json.dumps(example_parse(tokens, applied)), "utf-8")


if __name__ == "__main__":
    run_step(train_duration)
