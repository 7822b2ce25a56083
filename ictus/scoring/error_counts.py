"""Each system's errors in each utterance of one run: what repeats hand on to be pooled."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from ictus.errors import IctusError
from ictus.io.model_files import FORMAT_VERSION
from ictus.scoring.errors import ErrorReport

FILE_NAME = "error_counts.json"


@dataclass(frozen=True)
class ErrorCounts:
    """One set of one run. Every list has an entry per utterance, in the same order."""

    utterances: list[str]
    speakers: list[str]
    words: list[int]
    errors: dict[str, list[int]]  # by system

    @staticmethod
    def of(reports: Mapping[str, ErrorReport], speakers: Mapping[str, str]) -> "ErrorCounts":
        """An utterance that `speakers` lacks, for want of audio, is its own speaker."""
        first = next(iter(reports.values())).alignments
        ids = sorted(first)
        errors = {name: [own.alignments[u].errors for u in ids] for name, own in reports.items()}
        words = [len(first[u].ref) for u in ids]
        return ErrorCounts(ids, [speakers.get(u, u) for u in ids], words, errors)


def write_error_counts(directory: Path, sets: Mapping[str, ErrorCounts]) -> None:
    content = {"format_version": FORMAT_VERSION, "sets": {n: asdict(s) for n, s in sets.items()}}
    (directory / FILE_NAME).write_text(json.dumps(content) + "\n", "utf-8")


def read_error_counts(directory: Path) -> dict[str, ErrorCounts]:
    try:
        sets = json.loads((directory / FILE_NAME).read_bytes())["sets"]
        return {name: ErrorCounts(**own) for name, own in sets.items()}
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = f"this repeat has no whole error counts ({error})."
        remedy = "Run run.sh again with the same --repeats, and without --stage."
        raise IctusError(cause, remedy, directory / FILE_NAME) from None
