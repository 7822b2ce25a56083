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

from pathlib import Path

from ictus.corpora.accent_phrases import read_symbols
from ictus.corpora.jsut import split_sentences
from ictus.experiments.mora_perplexity import compare_perplexities, phrased
from ictus.jobs.step import Step, run_step
from ictus.lang.language import Language
from ictus.scoring.results import PART_NAME, Result, write_results

UNITS = {"moras": False, "accented_moras": True}


def jsut_perplexity(step: Step, symbols: Path, out: Path) -> None:
    sentences = read_symbols(symbols, Language.load("ja"))
    ids = split_sentences(sentences)
    step.say("sentences: " + ", ".join(f"{len(own)} {name}" for name, own in ids.items()))
    results = []
    for unit, accents in UNITS.items():
        sets = {name: [phrased(sentences[id], accents) for id in own] for name, own in ids.items()}
        for name, found in compare_perplexities(sets):
            results += [Result("jsut_perplexity", row, name, unit, found[row]) for row in found]
            shown = (f"{row} {p:.2f} ({p / found['plain'] - 1:+.1%})" for row, p in found.items())
            step.say(f"{name}, {unit}: {', '.join(shown)}")
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(jsut_perplexity)
