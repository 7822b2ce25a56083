#!/usr/bin/env python3
"""Copy the text, and note the size of each recording without opening it."""

from pathlib import Path

from ictus.jobs.step import Step, run_step


def prepare(step: Step, corpus: Path, out: Path) -> None:
    (out / "text").write_text((corpus / "text").read_text())
    recordings = [
        line.split(maxsplit=1)[1] for line in (corpus / "wav.scp").read_text().splitlines()
    ]
    (out / "sizes").write_text(" ".join(str(Path(path).stat().st_size) for path in recordings))


if __name__ == "__main__":
    run_step(prepare)
