#!/usr/bin/env python3
"""Check a data directory, and list every fault with its file, line and remedy. Nothing is changed.

Example: utils/validate_data_dir.py --kaldi true data/mine/train
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.checks import find_problems, kaldi_faults
from ictus.errors import IctusError
from ictus.jobs.options import option
from ictus.jobs.tool import run_tool


@dataclass(frozen=True)
class Options:
    audio: bool = option(True, "decode every recording")
    text: bool = option(True, "require a transcript for every utterance")
    kaldi: bool = option(False, "also require the order and the plain form that Kaldi needs")
    allow_commands: bool = option(False, "run the shell commands in wav.scp")


def validate_data_dir(data: Path, options: Options) -> str:
    utterances, problems = find_problems(data, options.audio, options.text, options.allow_commands)
    faults = [problem.error for problem in problems]
    if options.kaldi:
        faults += kaldi_faults(data, utterances)
    if faults:
        listed = "\n".join(f"ERROR {fault}" for fault in faults)
        raise IctusError(f"{len(faults)} fault(s):\n{listed}", path=data)
    speakers = {utterance.speaker for utterance in utterances}
    return f"{data} is valid: {len(utterances)} utterances of {len(speakers)} speaker(s)"


if __name__ == "__main__":
    run_tool(validate_data_dir)
