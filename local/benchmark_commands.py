#!/usr/bin/env python3
"""Time the ictus command, each system's decoding, and tree growing, on a finished run.

Commands are timed as whole processes, after a first call that fills the kernel cache. Systems
are timed in one process, taking turns on each utterance, so that a busy machine treats them alike.
Example: local/benchmark_commands.py data/librispeech exp/librispeech exp/librispeech/timings
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.experiments.benchmark.commands import (
    time_commands,
    time_lone_recordings,
    time_systems,
    time_trees,
)
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step


@dataclass(frozen=True)
class Options:
    minutes: float = option(10.0, "of test speech in the folder that the commands are given")
    lone_recordings: int = option(100, "of dev, each its own speaker, that transcribe is given")


def benchmark_commands(step: Step, data: Path, exp: Path, out: Path, options: Options) -> None:
    figures = [
        *time_commands(data, exp, options.minutes),
        *time_lone_recordings(data, options.lone_recordings),
        *time_systems(data, exp),
        time_trees(data, exp),
    ]
    write_lines(
        out / "timings.txt", lines := [f"{name:<48}{value:8.4f}" for name, value in figures]
    )
    step.say("\n".join(["", *lines]))


if __name__ == "__main__":
    run_step(benchmark_commands)
