#!/usr/bin/env python3
"""Choose a system's weights on dev lattices, then score dev and test with them.

Writes weights.json, and decode_dev and decode_test with hyp.txt and Kaldi's scoring files.
Example: steps/score.py data/an4/lang exp/an4/baseline data/an4/dev \\
           exp/an4/tri3/lattices_dev/baseline data/an4/test exp/an4/tri3/lattices_test/baseline \\
           exp/an4/baseline
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ictus.io.text import read_table, write_lines, write_table
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.lang.lexicon import Lexicon
from ictus.prosody.systems import load_system
from ictus.scoring.details import write_wer_details
from ictus.scoring.errors import ErrorReport, read_references, score
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.scoring.tuning import Trials, Tuning, tune, word_ids
from ictus.search.decision import Decision
from ictus.search.lattice import Weights
from ictus.search.lattice_files import lattice_files, read_lattice_file, read_lattices
from ictus.search.nbest import oracle_errors
from ictus.search.system import BASE_WEIGHTS, VOWELS, System

Transcripts = dict[str, list[str]]


@dataclass(frozen=True)
class Options:
    control: bool = option(False, "also tune a constant score per vowel, as a control for prosody")
    sweep: bool = option(True, "write wer_<weight>_<penalty> for Kaldi's usual grid")


def decide(path: Path, decisions: list[Decision], lexicon: Lexicon) -> list[Transcripts]:
    lattices = read_lattice_file(path).items()
    return [
        {u: decision.words(lattice, lexicon) for u, lattice in lattices} for decision in decisions
    ]


def transcribe(
    step: Step, lattice_dir: Path, decisions: list[Decision], lexicon: Lexicon
) -> list[Transcripts]:
    """Return the hypotheses under each decision."""
    joined: list[Transcripts] = [{} for _ in decisions]
    for shard in step.workers.map(
        decide, lattice_files(lattice_dir), decisions, lexicon, label="rescoring"
    ):
        for hypotheses, part in zip(joined, shard, strict=True):
            hypotheses |= part
    return joined


def tune_system(
    system: System, lexicon: Lexicon, dev: Path, lattices: Path, control: bool
) -> Tuning:
    start = dict(System.untuned(system.parts).weights) | ({VOWELS: 0.0} if control else {})
    truth = read_references(dev), read_table(dev / "utt2spk"), lexicon
    groups = {name: [name] for part in system.parts for name in part.columns}
    tuning = tune(Trials.of(read_lattices(lattices), start, *truth), start, groups)
    if groups and len(tuning.dropped) == len(groups):  # the vowels' constant has nothing to offset
        plain = tune(Trials.of(read_lattices(lattices), BASE_WEIGHTS, *truth), BASE_WEIGHTS)
        return tuning._replace(weights=start | plain.weights)
    return tuning


def choose_decision(
    step: Step, weights: Weights, lexicon: Lexicon, dev: Path, lattices: Path
) -> Decision:
    """Return the best path or a minimum-risk rule, whichever makes the fewest errors on dev."""
    rivals = [Decision(weights)] + [Decision(weights, True, scale) for scale in (1.0, 0.7, 0.5)]
    references = read_references(dev)
    errors = [
        score(references, found).errors for found in transcribe(step, lattices, rivals, lexicon)
    ]
    step.log(f"dev errors of the best path, then of minimum risk at falling scales: {errors}")
    return rivals[errors.index(min(errors))]


def kaldi_name(weights: Weights) -> str:
    """Name a point by its language-model weight and word penalty, as Kaldi does."""
    return f"wer_{round(1 / weights['acoustic'], 2):g}_{round(-weights['words'], 2) + 0.0}"


def write_scores(
    step: Step,
    lexicon: Lexicon,
    decision: Decision,
    data: Path,
    lattices: Path,
    out: Path,
    sweep: bool,
) -> ErrorReport:
    weights, references = decision.weights, read_references(data)
    grid = product(range(7, 18), (0.0, 0.5, 1.0)) if sweep else ()
    decisions = [
        Decision({**weights, "acoustic": 1 / lm, "words": -penalty}) for lm, penalty in grid
    ]
    details = out / "scoring_kaldi" / "wer_details"
    details.mkdir(parents=True)
    decisions.append(decision)  # last, so that its hypotheses and report are the ones kept
    for each, hypotheses in zip(
        decisions, transcribe(step, lattices, decisions, lexicon), strict=True
    ):
        report = score(references, hypotheses)
        write_lines(out / kaldi_name(each.weights), report.summary().splitlines())
    write_table(out / "hyp.txt", {u: " ".join(hypotheses.get(u, ())) for u in references})
    write_wer_details(details, report, read_table(data / "utt2spk"))
    for name, value in zip(("lmwt", "wip"), kaldi_name(weights).split("_")[1:], strict=True):
        write_lines(details / name, [value])
    where = Path(*step.destination.parts[-3:], out.name, kaldi_name(weights))
    write_lines(details.parent / "best_wer", [f"{report.wer_line()} {where}"])
    step.say(f"{report.wer_line()} {where}")
    return report


def oracle_rate(lexicon: Lexicon, references: Mapping[str, Sequence[str]], lattices: Path) -> float:
    errors = {utterance: len(words) for utterance, words in references.items()}
    total = sum(errors.values())
    for utterance, lattice in read_lattices(lattices):
        errors[utterance] = oracle_errors(
            lattice, word_ids(references[utterance], lexicon), lexicon
        )
    return 100 * sum(errors.values()) / max(total, 1)


def score_system(
    step: Step,
    lang_dir: Path,
    system_dir: Path,
    dev: Path,
    dev_lattices: Path,
    test: Path,
    test_lattices: Path,
    out: Path,
    options: Options,
) -> None:
    lang, name = Lang.load(lang_dir), step.destination.name
    tuning = tune_system(
        load_system(system_dir, lang), lang.lexicon, dev, dev_lattices, options.control
    )
    decision = choose_decision(step, tuning.weights, lang.lexicon, dev, dev_lattices)
    decision.save(out)
    step.log(f"{decision}; cross-validated errors with all, and without each: {tuning.held_out}")
    results = [
        Result("weights", name, "dev", column, weight) for column, weight in tuning.weights.items()
    ]
    for subset, data, lattices in (("dev", dev, dev_lattices), ("test", test, test_lattices)):
        write_scores(
            step, lang.lexicon, decision, data, lattices, out / f"decode_{subset}", options.sweep
        )
        results.append(
            Result(
                "oracle",
                name,
                subset,
                "wer",
                oracle_rate(lang.lexicon, read_references(data), lattices),
            )
        )
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(score_system)
