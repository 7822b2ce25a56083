#!/usr/bin/env python3
"""Write a hypothesis that depends on the words and the model."""

from pathlib import Path

from ictus.jobs.step import Step, run_step


def decode(step: Step, lang: Path, model: Path, out: Path) -> None:
    words = (lang / "words.txt").read_text().split()
    (out / "hyp.txt").write_text(" ".join([*words, (model / "final.mdl").read_text()]))


if __name__ == "__main__":
    run_step(decode)
