#!/usr/bin/env python3
"""Score alignments and recognised phones against TIMIT's own phone labels, folded to 39 classes.

<ali-root> holds ali_dev and ali_test, and <phones> is the output of steps/decode_phones.py. Pauses
and closures are not counted as phones, so the rate is not comparable with ones that count them.

Example: local/score_timit.py data/timit/local exp/timit/{baseline,tri3/phones,hand_labels}
"""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ictus.corpora.timit import Conventions, boundary_errors_s
from ictus.io.ctm import CtmEntry, read_ctm
from ictus.io.text import read_table
from ictus.jobs.step import Step, run_step
from ictus.scoring.errors import score
from ictus.scoring.results import PART_NAME, Result, write_results

TOLERANCES_MS = (10, 20, 50)


def read_folded(path: Path, conventions: Conventions) -> dict[str, list[CtmEntry]]:
    phones = defaultdict(list)
    for phone in read_ctm(path):
        phones[phone.utterance].append(phone)
    return {utterance: conventions.fold(own) for utterance, own in phones.items()}


def score_timit(step: Step, local: Path, ali_root: Path, phones: Path, out: Path) -> None:
    conventions = Conventions.load()
    labelled = read_folded(local / "phones.ctm", conventions)
    results = []
    for name in ("dev", "test"):
        references = {u: labelled.get(u, []) for u in read_table(local / name / "utt2spk")}
        recognised = {
            u: conventions.fold_labels(text.split())
            for u, text in read_table(phones / f"phones_{name}.txt").items()
        }
        report = score({u: [p.token for p in own] for u, own in references.items()}, recognised)
        step.say(f"{report.wer_line().replace('%WER', '%PER')} {name}")

        aligned = read_folded(ali_root / f"ali_{name}" / "phones.ctm", conventions)
        errors_s = [e for u in aligned for e in boundary_errors_s(references[u], aligned[u])]
        errors_ms = np.round(1000 * np.abs(errors_s))
        figures = {
            "per": report.rate,
            "compared": 100 * len(errors_ms) / report.words,
            "mean_error_ms": errors_ms.mean(),
        } | {f"within_{ms}_ms": 100 * np.mean(errors_ms <= ms) for ms in TOLERANCES_MS}
        step.say(
            f"{name}: phones begin {errors_ms.mean():.1f} ms from their labels on average, and "
            f"{figures['within_20_ms']:.1f}% within 20 ms ({len(errors_ms)} of {report.words})"
        )
        results += [Result("timit", "baseline", name, *figure) for figure in figures.items()]
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(score_timit)
