#!/usr/bin/env python3
"""Repeat Chung and Seneff's tables 1 and 2: phone errors under three constraints, and pairs.

Every row's weights are chosen on dev, and its rival has plain phone durations, as in the paper.
Example: steps/compare_durations.py data/an4 exp/an4/tri3 exp/an4/baseline \\
           exp/an4/duration_model exp/an4/duration_experiments
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ictus.acoustic.loading import load_acoustic_model
from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.io.model_files import load_arrays
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.automaton import load_automaton
from ictus.lang.directory import Lang
from ictus.lang.normalise import normalise
from ictus.prosody.classifiers import fit
from ictus.prosody.duration.pairs import EVIDENCE, Pair, confused_pairs, pair_trials
from ictus.prosody.duration.parse import MORPHS, PARTS
from ictus.prosody.duration.part import ABSOLUTE, IN_CONTEXT, PLAIN, RELATIVE, DurationPart
from ictus.prosody.duration.sublexical import LOOP_WEIGHTS, pseudo_word_lattices, train_loop
from ictus.prosody.systems import PART_FILE
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.scoring.significance import ratio_interval
from ictus.scoring.tuning import Trials, tune
from ictus.search.adaptation import openings
from ictus.search.graph import GraphBuilder
from ictus.search.lattice import Lattice, Weights
from ictus.search.lattice_files import read_lattices
from ictus.search.phone_recogniser import phone_references
from ictus.search.system import BASE_WEIGHTS

Sets = dict[str, AlignedSet]
ROWS = {
    "plain": (PLAIN,),
    "relative": (PLAIN, RELATIVE),
    "absolute": (PLAIN, ABSOLUTE),
    "hierarchy": (PLAIN, RELATIVE, ABSOLUTE),
    "all": (PLAIN, RELATIVE, ABSOLUTE, IN_CONTEXT),
}


@dataclass(frozen=True)
class Options:
    pairs: str = option("", 'such as "New York/Newark;Austin/Boston"; or else from dev')
    count: int = option(20, "pairs to take from dev's confusions")


def phone_errors(
    row: str, lattices: dict[str, list[tuple[str, Lattice]]], base: Weights, said: Sets, lang: Lang
) -> Iterator[Result]:
    trials = {
        name: Trials.of(
            ((u, lattice) for u, lattice in found if u in said[name].alignments),
            [*base, *ROWS["all"]],
            phone_references(said[name], lang.phones),
            said[name].features.speaker,
            lang.lexicon,
            by_phone=True,
        )
        for name, found in lattices.items()
    }
    for name in ("plain", "hierarchy", "all"):
        weights = tune(trials["dev"], {**base, **dict.fromkeys(ROWS[name], 0.0)}).weights
        test = trials["test"]
        rate = 100 * test.errors(test.vector(weights)).sum() / len(test.packed.references)
        yield Result("duration_phones", row, "test", name, rate)


def table_1(
    step: Step, said: Sets, heard: Sets, model_dir: Path, lang: Lang, part: DurationPart
) -> Iterator[Result]:
    model = load_acoustic_model(model_dir)
    for row, layer in (("grammar", PARTS), ("morphs", MORPHS)):
        loop = train_loop(said["train"].alignments.values(), lang.lexicon, layer)
        graph, lattices = GraphBuilder(model.tree, loop.lexicon).build(loop.word_graph()), {}
        for name, corpus in heard.items():
            shared = model, loop, graph, part
            shards = step.workers.map(
                pseudo_word_lattices, openings(corpus).shards, *shared, label=row
            )
            lattices[name] = [pair for shard in shards for pair in shard]
        yield from phone_errors(row, lattices, LOOP_WEIGHTS, said, lang)
    for name, corpus in heard.items():
        found = read_lattices(model_dir / f"first_pass_{name}")
        lattices[name] = [
            (u, part.annotate(own, Speech(u, corpus, model.front_end))) for u, own in found
        ]
    yield from phone_errors("words", lattices, BASE_WEIGHTS, said, lang)


def table_2(trials: dict[str, FloatArray]) -> Iterator[Result]:
    """A row of `trials` favours the truth, so its mirror image is an example of the other class."""
    errors = {}
    for row, names in ROWS.items():
        columns = [EVIDENCE.index(name) for name in ("total", "phones", *names)]
        dev = np.vstack([trials["dev"][:, columns], np.eye(len(columns))[:1]])
        judge = fit("linear", np.vstack([dev, -dev]), np.repeat([1, 0], len(dev)), 2)
        errors[row] = (judge.probabilities(trials["test"][:, columns])[:, 1] <= 0.5).astype(int)
        saved = ratio_interval(errors["plain"] - errors[row], errors["plain"])
        figures = {
            "trials": len(errors[row]),
            "errors": errors[row].sum(),
            "rate": 100 * errors[row].mean(),
        }
        figures |= {"saved": saved.value, "saved_low": saved.low, "saved_high": saved.high}
        for metric, value in figures.items():
            yield Result("duration_pairs", row, "test", metric, value)


def parse_pairs(text: str, lang: Lang) -> list[Pair]:
    def spelt(side: str) -> str:
        return " ".join(normalise(side, lang.language, lang.lexicon.word_ids))

    pairs = [list(map(spelt, pair.split("/"))) for pair in text.split(";")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise IctusError(
            f'cannot read --pairs "{text}".', 'Write them as "New York/Newark;Austin/Boston".'
        )
    return [(a, b) for a, b in pairs]


def compare_durations(
    step: Step,
    data: Path,
    model_dir: Path,
    ali_root: Path,
    duration_dir: Path,
    out: Path,
    options: Options,
) -> None:
    lang, said = Lang.load(data / "lang"), load_sets(data, ali_root)
    heard = {n: AlignedSet.load(data / n, model_dir / f"first_pass_{n}") for n in ("dev", "test")}
    if options.pairs:
        pairs = parse_pairs(options.pairs, lang)
    else:
        pairs = confused_pairs(heard["dev"], lang.lexicon, options.count)
    write_lines(out / "pairs.txt", map("/".join, pairs))
    lang = lang.with_words(word for pair in pairs for phrase in pair for word in phrase.split())
    part = DurationPart.from_values(load_arrays(duration_dir / PART_FILE), lang)
    results = list(table_1(step, said, heard, model_dir, lang, part))

    shared = (
        pairs,
        load_acoustic_model(model_dir),
        lang,
        load_automaton(data / "lm" / "G.npz"),
        part,
    )
    trials = {}
    for name, corpus in heard.items():
        shards = [(shard, said[name].subset(shard.features.ids)) for shard in corpus.shards]
        parts = step.workers.map(pair_trials, shards, *shared, label="pairs")
        trials[name] = np.vstack(list(parts))
    if len(trials["test"]):
        results += table_2(trials)
    write_results(out / PART_NAME, results)
    step.say(f"{len(pairs)} confusable pairs gave {len(trials['test'])} trials on test")


if __name__ == "__main__":
    run_step(compare_durations)
