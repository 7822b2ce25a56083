#!/usr/bin/env python3
"""Train Hirose and Minematsu's boundary language model and accent model.

Perplexities use boundaries detected on the first pass's words, never on the reference's.
Example: steps/train_phrasing.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/boundaries \\
           exp/an4/phrasing_model
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import BoolArray, FloatArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.io.text import read_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.accent import fit_accent, is_type_1, openings, type_1_odds
from ictus.prosody.phrasing.boundaries import BoundaryDetector, heard_boundaries
from ictus.prosody.phrasing.boundary_lm import BoundaryBigrams, BoundaryScorer, Phrased
from ictus.prosody.phrasing.part import PhrasingPart
from ictus.prosody.phrasing.pruning import Pruning
from ictus.prosody.systems import save_part
from ictus.scoring.results import PART_NAME, Result, write_results


@dataclass(frozen=True)
class Options:
    pruning: Pruning = Pruning()
    experiments: bool = option(False, "also make a syllable bigram with boundaries")


def phrased(
    said: AlignedSet,
    heard: AlignedSet,
    detector: BoundaryDetector,
    lang: Lang,
    by_syllable: bool = False,
) -> Iterator[Phrased]:
    """Yield the units that were `said`, with the boundaries detected on what was `heard`."""
    lexicon = lang.lexicon
    for utterance in (u for u in said.alignments if u in heard.alignments):
        truth, path = (corpus.alignments[utterance].segments(lexicon) for corpus in (said, heard))
        chances = detector.after_words(path, Contours(said.features.tracks(utterance)), lang.phones)
        units = list(said.features.words[utterance])
        starts = truth.word_starts[truth.pronunciations != PAUSE]
        if by_syllable:
            spans = [
                (at + a, at + b)
                for p, at in zip(truth.pronunciations, truth.offsets, strict=False)
                for a, b in lexicon.syllables(p)
            ]
            units = ["+".join(map(lang.phones.label, truth.phones[a:b])) for a, b in spans]
            starts = truth.starts[[a for a, _ in spans]]
        yield units, heard_boundaries(np.append(starts, truth.ends[-1]), path, chances).tolist()


def accent_examples(corpus: AlignedSet, lang: Lang) -> tuple[FloatArray, BoolArray]:
    ratios, types = [], []
    for utterance, alignment in corpus.alignments.items():
        path = alignment.segments(lang.lexicon)
        words, found = openings(path, Contours(corpus.features.tracks(utterance)), lang.phones)
        ratios.append(found)
        types.append(is_type_1(path, lang.phones)[words])
    return np.concatenate(ratios), np.concatenate(types)


def accent_accuracy(
    name: str, accent: FloatArray, ratios: FloatArray, types: BoolArray
) -> Iterator[Result]:
    rows = {"f0_ratio": type_1_odds(accent, ratios) > 0, "commoner_type": accent[1, 2] > 0.5}
    for row, said in rows.items():
        accuracy = 100 * np.sum(said == types) / max(len(types), 1)
        yield Result("accent_type", row, name, "accuracy", accuracy)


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
    detector = BoundaryDetector.load(boundary_dir)
    train = sets["train"]
    text = (line.split() for _, line in read_lines(data / "lm" / "text.txt.gz"))
    models = {"words": BoundaryBigrams.train(text, list(phrased(train, train, detector, lang)))}
    if options.experiments:
        syllables = list(phrased(train, train, detector, lang, by_syllable=True))
        models["syllables"] = BoundaryBigrams.train((units for units, _ in syllables), syllables)
    accent = fit_accent(*accent_examples(train, lang))
    scorer = BoundaryScorer.of(models["words"], lang.lexicon.word_ids)
    save_part(out, PhrasingPart(lang.lexicon, detector, options.pruning, scorer, accent))

    results = []
    for name in ("dev", "test"):
        heard = AlignedSet.load(data / name, model_dir / f"first_pass_{name}")
        for unit, model in models.items():
            sentences = list(phrased(sets[name], heard, detector, lang, unit == "syllables"))
            for metric, inside in ((unit, False), (f"{unit}_inside", True)):
                found = model.perplexities(sentences, inside)
                results += [Result("boundary_perplexity", r, name, metric, found[r]) for r in found]
                figures = f"{found['plain']:.1f} plain, {found['mixed']:.1f} with boundaries"
                step.say(f"{name} perplexity of {unit}{' inside sentences' * inside}: {figures}")
        results += accent_accuracy(name, accent, *accent_examples(sets[name], lang))
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(train_phrasing)
