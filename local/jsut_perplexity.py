#!/usr/bin/env python3
"""Measure the boundary bigram of Hirose and Minematsu on jsut-label's annotated accent phrases.

It needs no audio. The labels have no word boundaries, so the units are moras: bare, and with the
accent nucleus marked, as the recogniser's words are. Each sentence's end counts as a unit, and
pauses do not. A tenth of the sentences are dev and a tenth test.

  plain      one bigram
  annotated  the annotated boundary chooses between the bigrams within and across phrases
  shuffled   a control: the same with each sentence's inner boundaries at random places
  predicted  the two are mixed by the chance of a boundary after the last unit
  history    the same after the last two units, which is more than a bigram sees
  trigram    a plain model that sees as much as `history` does

Example: local/jsut_perplexity.py ~/jsut-label/e2e_symbol/phoneme.yaml exp/jsut/perplexity
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ictus.corpora.accent_phrases import Sentence, moras_and_ends, read_symbols
from ictus.corpora.jsut import split_sentences
from ictus.jobs.step import Step, run_step
from ictus.lang.language import Language
from ictus.lang.ngram import Ngram
from ictus.prosody.phrasing.boundary_lm import BoundaryBigrams, Phrased
from ictus.scoring.results import PART_NAME, Result, write_results

UNITS = {"moras": False, "accented_moras": True}


def phrased(sentence: Sentence, accents: bool) -> Phrased:
    """A boundary comes before the first mora, and after the last of each phrase."""
    words, ends = moras_and_ends(sentence, accents)
    return words, [1.0, *map(float, ends)]


def shuffled(sentences: Sequence[Phrased]) -> list[Phrased]:
    """Move the boundaries inside each sentence. The last stays, and still tells of the end."""
    rng = random.Random(0)
    return [(words, [1.0, *rng.sample(b[1:-1], len(b) - 2), 1.0]) for words, b in sentences]


def measure(sets: Mapping[str, Sequence[Phrased]]) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield dev's and test's perplexities under the models of train."""
    text = [words for words, _ in sets["train"]]
    model, trigram = BoundaryBigrams.train(text, sets["train"]), Ngram.estimate(text, 3)
    control = BoundaryBigrams.train(text, shuffled(sets["train"]))
    for name in ("dev", "test"):
        found = model.perplexities(sets[name])
        perplexities = {
            "plain": found["plain"],
            "annotated": found["chosen"],
            "shuffled": control.perplexities(shuffled(sets[name]))["chosen"],
            "predicted": found["predicted"],
            "history": found["predicted_from_two"],
            "trigram": trigram.perplexity(words for words, _ in sets[name]).value,
        }
        yield name, perplexities


def jsut_perplexity(step: Step, symbols: Path, out: Path) -> None:
    sentences = read_symbols(symbols, Language.load("ja"))
    ids = split_sentences(sentences)
    step.say("sentences: " + ", ".join(f"{len(own)} {name}" for name, own in ids.items()))
    results = []
    for unit, accents in UNITS.items():
        sets = {name: [phrased(sentences[id], accents) for id in own] for name, own in ids.items()}
        for name, found in measure(sets):
            results += [Result("jsut_perplexity", row, name, unit, found[row]) for row in found]
            shown = (f"{row} {p:.2f} ({p / found['plain'] - 1:+.1%})" for row, p in found.items())
            step.say(f"{name}, {unit}: {', '.join(shown)}")
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(jsut_perplexity)
