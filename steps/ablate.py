#!/usr/bin/env python3
"""Rescore a system's lattices with each of its scores alone, and each of its parts left out.

Each row's weights are chosen on dev, and its errors are those of the best paths.
Example: steps/ablate.py data/an4 exp/an4/tri3 exp/an4/stress exp/an4/stress/ablation
"""

from collections.abc import Iterator
from pathlib import Path

from ictus.io.text import read_table
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.duration.part import ABSOLUTE, PLAIN, RELATIVE
from ictus.prosody.systems import load_system
from ictus.scoring.errors import ErrorReport, percent, read_references, score
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.scoring.significance import matched_pairs
from ictus.scoring.tuning import Trials, tune
from ictus.search.decision import Decision
from ictus.search.lattice_files import read_lattices
from ictus.search.system import BASE_WEIGHTS, VOWELS, System


def choices(system: System, columns: list[str]) -> dict[str, list[str]]:
    """Return the prosody columns of each row. All but the first also get the vowels' constant."""
    parts = {part.kind: list(part.columns) for part in system.parts}
    everything = [column for own in parts.values() for column in own]
    if len(parts) > 1:
        rows = {f"only {kind}": own for kind, own in parts.items()}
        rows |= {
            f"without {kind}": [c for c in everything if c not in own]
            for kind, own in parts.items()
        }
    else:
        rows = {column: [column] for column in columns if column not in (*BASE_WEIGHTS, VOWELS)}
        rows |= {"hierarchy": [PLAIN, RELATIVE, ABSOLUTE]} if PLAIN in everything else {}
    rows = {"control": [], **rows, "all": everything}
    return {"none": []} | {row: [VOWELS, *own] for row, own in rows.items()}


def figures(report: ErrorReport, reference: ErrorReport) -> Iterator[tuple[str, float]]:
    counts = {
        "wer": report.errors,
        "sub": report.substitutions,
        "del": report.deletions,
        "ins": report.insertions,
    }
    yield from ((metric, percent(count, report.words)) for metric, count in counts.items())
    if report is not reference:
        yield "gain", percent(reference.errors - report.errors, reference.errors)
        yield "p", matched_pairs(reference, report).p_value


def ablate(step: Step, data: Path, model_dir: Path, system_dir: Path, out: Path) -> None:
    lang, name = Lang.load(data / "lang"), system_dir.name
    lexicon, dev = lang.lexicon, list(read_lattices(model_dir / "lattices_dev" / name))
    columns = list(dev[0][1].scores)
    trials = Trials.of(
        dev, columns, read_references(data / "dev"), read_table(data / "dev" / "utt2spk"), lexicon
    )
    decisions = {
        row: Decision(tune(trials, BASE_WEIGHTS | dict.fromkeys(own, 0.0)).weights)
        for row, own in choices(load_system(system_dir, lang), columns).items()
    }
    results = []
    for subset in ("dev", "test"):
        found: dict[str, dict[str, list[str]]] = {row: {} for row in decisions}
        for utterance, lattice in read_lattices(model_dir / f"lattices_{subset}" / name):
            for row, decision in decisions.items():
                found[row][utterance] = decision.words(lattice, lexicon)
        reports = {
            row: score(read_references(data / subset), hypotheses)
            for row, hypotheses in found.items()
        }
        for row, report in reports.items():
            results += [
                Result(f"ablation_{name}", row, subset, *figure)
                for figure in figures(report, reports["none"])
            ]
        if "hierarchy" in reports:  # the paper's gains are over plain phone durations
            for row in ("hierarchy", "all"):
                over_plain = figures(reports[row], reports[PLAIN])
                results += [
                    Result("duration_over_plain", row, subset, *pair) for pair in over_plain
                ]
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(ablate)
