#!/usr/bin/env python3
"""Rescore a system's lattices with each of its scores alone, and each of its parts left out.

Each row's weights are chosen on dev, and its errors are those of the best paths.
Example: steps/ablate.py data/an4 exp/an4/tri3 exp/an4/stress exp/an4/stress/ablation
"""

from pathlib import Path

from ictus.experiments.ablation import ablation_results, ablation_rows
from ictus.io.text import read_table
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.systems import load_system
from ictus.scoring.decisions import transcribe
from ictus.scoring.errors import read_references, score
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.scoring.system_weights import DevSet, starting_weights
from ictus.scoring.tuning import tune
from ictus.search.decision import Decision
from ictus.search.lattice_files import read_lattices


def ablate(step: Step, data: Path, model_dir: Path, system_dir: Path, out: Path) -> None:
    lang, name = Lang.load(data / "lang"), system_dir.name
    system, lexicon = load_system(system_dir, lang), lang.lexicon
    dev = list(read_lattices(model_dir / "lattices_dev" / name))
    columns = [name for name in dev[0][1].scores if name not in system.control_columns]
    truth = DevSet(read_references(data / "dev"), read_table(data / "dev" / "utt2spk"), lexicon)
    trials = truth.trials(dev, {name: system.weights.get(name, 0.0) for name in columns})
    rows, plain = ablation_rows(system, columns), starting_weights(system.weights, ())
    starts = [{**plain, **dict.fromkeys(own, 0.0)} for own in rows.values()]
    decisions = [Decision(tune(trials, start).weights) for start in starts]
    results: list[Result] = []
    for subset in ("dev", "test"):
        references, lattices = read_references(data / subset), model_dir / f"lattices_{subset}"
        found = transcribe(step.workers, lattices / name, decisions, lexicon)
        reports = {row: score(references, own) for row, own in zip(rows, found, strict=True)}
        results += ablation_results(name, system, subset, reports)
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(ablate)
