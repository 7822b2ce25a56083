#!/usr/bin/env python3
"""Build the decoding graph of a language model, a lexicon and an acoustic model's tree.

Example: utils/mkgraph.py data/an4/lang data/an4/lm exp/an4/tri3 exp/an4/tri3/graph
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.acoustic.loading import load_acoustic_model
from ictus.jobs.step import Step, option, run_step
from ictus.lang.automaton import load_automaton, save_automaton
from ictus.lang.directory import Lang
from ictus.search.graph import GraphBuilder
from ictus.search.recogniser import LANGUAGE_MODEL_FILE
from ictus.search.word_graph import ngram_graph


@dataclass(frozen=True)
class Options:
    bigram: bool = option(False, "search with the bigram, and leave the full order to rescoring")


def mkgraph(
    step: Step, lang_dir: Path, lm_dir: Path, model_dir: Path, out: Path, options: Options
) -> None:
    lexicon, model = Lang.load(lang_dir).lexicon, load_acoustic_model(model_dir)
    full = load_automaton(lm_dir / "G.npz")
    first = load_automaton(lm_dir / "G_bigram.npz") if options.bigram else full
    graph = GraphBuilder(model.tree, lexicon).build(
        ngram_graph(first, lexicon, model.pronunciations)
    )
    graph.save(out)
    save_automaton(out / LANGUAGE_MODEL_FILE, full)
    step.say(f"{len(graph.states)} states, {len(graph.arcs)} arcs")


if __name__ == "__main__":
    run_step(mkgraph)
