#!/usr/bin/env python3
"""Recognise phones with a phone bigram, and score them against the forced alignment's phones.

The weight of the sound and the phone penalty are chosen on part of dev. <data> holds train, dev
and test, and <ali-root> their alignments ali_<set>. Speaker transforms come from the model's
first_pass_<set>, so they owe nothing to the transcripts.
Example: steps/decode_phones.py data/an4 exp/an4/tri3 exp/an4/baseline exp/an4/tri3/phones
"""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from ictus.acoustic.model import AcousticModel
from ictus.io.text import write_lines, write_table
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.scoring.errors import score
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.search.adaptation import openings
from ictus.search.corpus import Corpus
from ictus.search.decoder import SearchOptions
from ictus.search.phone_recogniser import PhoneRecogniser, plain_phones, recognise_phones

Phones = dict[str, list[str]]


@dataclass(frozen=True)
class Options:
    beam: float = option(8.0, "keep paths within this log score of the best")
    max_active: int = option(600, "keep at most about this many phones active")
    system: str = option("baseline", "name of the model in the results")


def recognise(step: Step, corpus: Corpus, recogniser: PhoneRecogniser, settings: list[tuple[SearchOptions, float]]) -> list[Phones]:
    parts = list(step.workers.map(recognise_phones, corpus.shards, recogniser, settings, label="phones"))
    return [{u: found for part in parts for u, found in part[i].items()} for i in range(len(settings))]


def decode_phones(step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path, options: Options) -> None:
    lang, model = Lang.load(data / "lang"), AcousticModel.load(model_dir)
    aligned = {name: Corpus.load(data / name, ali_root / f"ali_{name}").alignments for name in ("train", "dev", "test")}
    recogniser = PhoneRecogniser.train(model, lang.lexicon, (a.phones for a in aligned["train"].values()))
    search = SearchOptions(options.beam, options.max_active)
    settings = [(replace(search, acoustic_scale=1 / lm), bonus) for lm, bonus in product((5, 7, 9), (0.0, 1.0))]
    results = []
    for name in ("dev", "test"):
        references = {u: plain_phones(alignment.phones, lang.phones) for u, alignment in aligned[name].items()}
        corpus = Corpus.load(data / name, model_dir / f"first_pass_{name}").subset(references)
        if name == "dev":
            tries = recognise(step, openings(corpus), recogniser, settings)
            errors = [score({u: references[u] for u in found}, found).errors for found in tries]
            settings = [settings[errors.index(min(errors))]]
            step.log(f"errors over the grid: {errors}; chose {settings[0]}")
        (found,) = recognise(step, corpus, recogniser, settings)
        report = score(references, found)
        write_table(out / f"phones_{name}.txt", {u: " ".join(phones) for u, phones in found.items()})
        write_lines(out / f"per_{name}", [line := report.wer_line().replace("%WER", "%PER")])
        step.say(f"{line} {name}")
        results.append(Result("phone_error_rate", options.system, name, "per", report.rate))
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(decode_phones)
