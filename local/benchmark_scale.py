#!/usr/bin/env python3
"""Measure how time and memory grow with the corpus, one recording, the lexicon, and the jobs.

Each job runs in a process of its own, at one size and at ten times that size. A second
table splits a training pass into the main process's CPU and that of the jobs.

For that table the training set is copied, and the model enlarged to suit. The jobs take turns in
one process, so it needs one core, and 4 GB of temporary files for 100 hours and 50 jobs. With a
core for each job, a pass takes main + longest, and the speed-up is main + jobs over that. It leaves
out the file system's delays and any queue. Passes that realign gain more; growing a tree is serial.

Example: local/benchmark_scale.py data/librispeech exp/librispeech exp/librispeech/scale
"""

import tempfile
from functools import partial
from pathlib import Path

from ictus.experiments.benchmark import serial_share
from ictus.experiments.benchmark.scale import (
    HEADING,
    Job,
    decoding,
    large_lexicon,
    measure,
    one_recording,
    training_pass,
)
from ictus.io.text import write_lines
from ictus.jobs.step import Step, run_step


def benchmark_scale(step: Step, data: Path, exp: Path, out: Path) -> None:
    jobs: list[Job] = [
        (
            f"training pass, {copies} x the corpus, {nj} job(s)",
            partial(training_pass, data, exp, copies, nj),
        )
        for copies, nj in ((1, 1), (1, 2), (10, 2))
    ]
    jobs += [(f"first passes, {nj} job(s)", partial(decoding, data, exp, nj)) for nj in (1, 2)]
    jobs += [
        (f"graph and search, {size} pronunciations", partial(large_lexicon, data, exp, size))
        for size in (20_000, 200_000)
    ]
    with tempfile.TemporaryDirectory() as folder:
        jobs += [
            job for minutes in (3, 30) for job in one_recording(data, exp, Path(folder), minutes)
        ]
        lines = [HEADING, *(measure(*job) for job in jobs)]
        lines += ["", serial_share.HEADING]
        lines += [
            serial_share.measure(data, exp, Path(folder), *size) for size in ((1, 2), (19, 50))
        ]
    write_lines(out / "scale.txt", lines)
    step.say("\n".join(["", *lines]))


if __name__ == "__main__":
    run_step(benchmark_scale)
