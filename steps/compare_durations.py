#!/usr/bin/env python3
"""Repeat Chung and Seneff's tables 1 and 2: phone errors under three constraints, and pairs.

Every row's weights are chosen on dev, and its rival has plain phone durations, as in the paper.
Example: steps/compare_durations.py data/an4 exp/an4/tri3 exp/an4/baseline \\
           exp/an4/duration_model exp/an4/duration_experiments
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.experiments.duration_recognition import (
    LOOP_WEIGHTS,
    collect_trials,
    pair_errors,
    phone_errors,
    sublexical_lattices,
    word_lattices,
)
from ictus.io.model_files import load_arrays
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.automaton import load_automaton
from ictus.lang.directory import Lang
from ictus.prosody.duration.pairs import confused_pairs, parse_pairs
from ictus.prosody.duration.parse import MORPHS, PARTS
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.duration.sublexical import train_loop
from ictus.prosody.systems import PART_FILE
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.search.system import BASE_WEIGHTS


@dataclass(frozen=True)
class Options:
    pairs: str = option("", 'such as "New York/Newark;Austin/Boston"; or else from dev')
    count: int = option(20, "pairs to take from dev's confusions")


def compare_durations(
    step: Step,
    data: Path,
    model_dir: Path,
    ali_root: Path,
    duration_dir: Path,
    out: Path,
    options: Options,
) -> None:
    lang, forced = Lang.load(data / "lang"), load_sets(data, ali_root)
    first_pass = {
        n: AlignedSet.load(data / n, model_dir / f"first_pass_{n}") for n in ("dev", "test")
    }
    if options.pairs:
        pairs = parse_pairs(options.pairs, lang)
    else:
        pairs = confused_pairs(first_pass["dev"], lang.lexicon, options.count)
    write_lines(out / "pairs.txt", map("/".join, pairs))
    lang = lang.with_words(word for pair in pairs for phrase in pair for word in phrase.split())
    part = DurationPart.from_values(load_arrays(duration_dir / PART_FILE), lang)
    model, results = load_acoustic_model(model_dir), list[Result]()

    for row, layer in (("grammar", PARTS), ("morphs", MORPHS)):
        loop = train_loop(forced["train"].alignments.values(), lang.lexicon, layer)
        lattices = sublexical_lattices(step.workers, first_pass, model, loop, part, row)
        results += phone_errors(row, lattices, LOOP_WEIGHTS, forced, lang)
    lattices = word_lattices(first_pass, model_dir, model, part)
    results += phone_errors("words", lattices, BASE_WEIGHTS, forced, lang)

    shared = pairs, model, lang, load_automaton(data / "lm" / "G.npz"), part
    trials = {
        n: collect_trials(step.workers, first_pass[n], forced[n], *shared) for n in first_pass
    }
    if len(trials["test"]):
        results += pair_errors(trials["dev"], trials["test"])
    write_results(out / PART_NAME, results)
    step.say(f"{len(pairs)} confusable pairs gave {len(trials['test'])} trials on test")


if __name__ == "__main__":
    run_step(compare_durations)
