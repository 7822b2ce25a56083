#!/usr/bin/env python3
"""List the words of the text."""

from pathlib import Path

from ictus.jobs.step import Step, run_step


def words(step: Step, data: Path, out: Path) -> None:
    (out / "words.txt").write_text("\n".join(sorted(set((data / "text").read_text().split()))))


if __name__ == "__main__":
    run_step(words)
