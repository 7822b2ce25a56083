"""Choose where jobs run, from `--cmd` as Kaldi users write it."""

from collections.abc import Callable
from pathlib import Path

from ictus.jobs.workers import Workers


def workers_for(cmd: str, nj: int, log: Path, scratch: Path, say: Callable[[str], None]) -> Workers:
    """Return the workers that `cmd` names."""
    return Workers(nj, say)
