#!/usr/bin/env python3
"""Train Hirose and Minematsu's boundary language model and accent model, and pitch accents.

Perplexities use boundaries detected on the first pass's words, never on the reference's.
Example: steps/train_phrasing.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/boundaries \\
           exp/an4/phrasing_model
"""

from dataclasses import dataclass, replace
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.experiments.phrasing import accent_accuracy, perplexity_table
from ictus.io.text import read_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.expected_scores import ExpectedScores
from ictus.prosody.phrasing.accent import fit_accent
from ictus.prosody.phrasing.boundaries import BoundaryDetector, HeldOutDetectors
from ictus.prosody.phrasing.boundary_lm import BoundaryBigrams, BoundaryScorer
from ictus.prosody.phrasing.part import F0_COLUMNS, PhrasingPart
from ictus.prosody.phrasing.pitch_accent import PitchAccents
from ictus.prosody.phrasing.pruning import Pruning
from ictus.prosody.phrasing.training import accent_examples, phrased
from ictus.prosody.stress_marks import marks_stress
from ictus.prosody.systems import save_part
from ictus.scoring.results import PART_NAME, Result, write_results


@dataclass(frozen=True)
class Options:
    pruning: Pruning = Pruning()
    experiments: bool = option(False, "also make a syllable bigram with boundaries")


def train_phrasing(
    step: Step,
    data: Path,
    model_dir: Path,
    ali_root: Path,
    boundary_dir: Path,
    out: Path,
    options: Options,
) -> None:
    lang = Lang.load(data / "lang")
    sets = load_sets(data, ali_root)
    detector, held_out = BoundaryDetector.load(boundary_dir), HeldOutDetectors.load(boundary_dir)
    train = sets["train"]
    text = (line.split() for _, line in read_lines(data / "lm" / "text.txt.gz"))
    models = {"words": BoundaryBigrams.train(text, list(phrased(train, train, detector, lang)))}
    if options.experiments:
        syllables = list(phrased(train, train, detector, lang, by_syllable=True))
        models["syllables"] = BoundaryBigrams.train((units for units, _ in syllables), syllables)
    accent = fit_accent(*accent_examples(train, lang))
    scorer = BoundaryScorer.of(models["words"], lang.lexicon.word_ids)
    part = PhrasingPart(lang.lexicon, detector, options.pruning, scorer, accent, held_out)
    part = replace(part, pitch_accents=PitchAccents.train(train, lang.lexicon))
    front_end = load_acoustic_model(model_dir).front_end
    usual = ExpectedScores.train(part, F0_COLUMNS, train, front_end, lang.lexicon)
    save_part(out, replace(part, expected=usual))

    results = list[Result]()
    for name in ("dev", "test"):
        first_pass = AlignedSet.load(data / name, model_dir / f"first_pass_{name}")
        for unit, model in models.items():
            by_syllable = unit == "syllables"
            sentences = list(phrased(sets[name], first_pass, detector, lang, by_syllable, held_out))
            results += perplexity_table(step.say, name, unit, model, sentences)
        if marks_stress(train, lang.phones):
            results += accent_accuracy(name, accent, *accent_examples(sets[name], lang))
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(train_phrasing)
