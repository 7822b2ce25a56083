#!/usr/bin/env python3
"""Count the false verdicts between baselines that differ only in their seed.

<runs> are the exp/<corpus> folders of runs with different --seed on the same sets. Seven give 21
pairs. The figures are printed, and written to calibration.json.
Example: local/calibrate_verdicts.py seed1/data/an4 seed?/exp/an4 calibration
"""

from pathlib import Path

from ictus.errors import IctusError
from ictus.experiments.calibration import false_verdicts
from ictus.io.text import read_table
from ictus.jobs.step import Step, run_step
from ictus.scoring.errors import score_files
from ictus.scoring.figures import number
from ictus.scoring.results import Result, write_results


def calibrate_verdicts(step: Step, data: Path, runs: list[Path], out: Path) -> None:
    if len(set(runs)) < 2:
        raise IctusError("there is no pair of runs.", "Name the exp folders of two runs or more.")
    results: list[Result] = []
    for name in ("dev", "test"):
        hyp = f"baseline/decode_{name}/hyp.txt"
        reports = {str(run): score_files(data / name, run / hyp) for run in runs}
        step.say(f"{name} WER: {' '.join(f'{own.rate:.2f}' for own in reports.values())}")
        results += false_verdicts(reports, read_table(data / name / "utt2spk"), name)
    for row in results:
        step.say(f"{row.set} {row.metric}: {number(row.value)}")
    write_results(out / "calibration.json", results)


if __name__ == "__main__":
    run_step(calibrate_verdicts)
