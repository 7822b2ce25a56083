"""A note of the files that this process opens for reading, kept by a Python audit hook.

It is how a step knows which of the outputs that share a folder it really depends on.
"""

import os
import sys
from typing import Any

Read = tuple[str, str]  # (file, "") or (folder, glob pattern)

_reads: set[Read] = set()
_watching = False


def watch() -> None:
    """Start taking notes. An audit hook cannot be removed, so only steps and workers call this."""
    global _watching
    if not _watching:
        _watching = True
        sys.addaudithook(_note)


def take() -> set[Read]:
    """Return the reads since the last call."""
    reads = set(_reads)
    _reads.difference_update(reads)
    return reads


def add(reads: set[Read]) -> None:
    """Count a worker's reads as this process's own."""
    if _watching:
        _reads.update(reads)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        path, _, flags = arguments
        if not isinstance(path, int) and flags & os.O_ACCMODE == os.O_RDONLY:
            _reads.add((os.path.abspath(os.fsdecode(path)), ""))
    elif event == "pathlib.Path.glob":
        _reads.add((os.path.abspath(arguments[0]), str(arguments[1])))
    elif event == "pathlib.Path.rglob":
        _reads.add((os.path.abspath(arguments[0]), f"**/{arguments[1]}"))
