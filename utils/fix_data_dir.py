#!/usr/bin/env python3
"""Rewrite a data directory in plain, sorted form, without the utterances that cannot be used.

The old tables are kept in .backup, and each dropped utterance is listed with its reason.

Example: utils/fix_data_dir.py data/mine/train
"""

import shutil
import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ictus.corpora.checks import find_problems
from ictus.corpora.subsets import write_subset
from ictus.errors import IctusError
from ictus.jobs.options import option
from ictus.jobs.tool import run_tool


@dataclass(frozen=True)
class Options:
    audio: bool = option(True, "also drop utterances whose recording cannot be decoded")
    speaker_per_utterance: bool = option(False, "make an utterance with no speaker its own")
    allow_commands: bool = option(False, "run the shell commands in wav.scp")


def fix_data_dir(data: Path, options: Options) -> str:
    need_text, need_speakers = (data / "text").exists(), not options.speaker_per_utterance
    utterances, problems = find_problems(
        data, options.audio, need_text, options.allow_commands, need_speakers
    )
    if not utterances:
        cause = (
            f"no utterance would be left, so nothing was changed. The first fault: {problems[0]}"
        )
        raise IctusError(cause, path=data)
    backups = (data / ".backup" / (str(number) if number else "") for number in count())
    backup = next(folder for folder in backups if not folder.exists())
    backup.mkdir()
    with tempfile.TemporaryDirectory(dir=backup) as scratch:
        write_subset(data, utterances, Path(scratch), destination=data)
        for table in sorted(Path(scratch).iterdir()):
            if (data / table.name).exists():
                shutil.copy2(data / table.name, backup)
            table.replace(data / table.name)
    dropped = "".join(
        f"\n  dropped {problem.utterance}: {problem.error.cause}" for problem in problems
    )
    kept = f"kept {len(utterances)} of {len(utterances) + len(problems)} utterances"
    return f"{kept}; the old tables are in {backup}{dropped}"


if __name__ == "__main__":
    run_tool(fix_data_dir)
