#!/usr/bin/env python3
"""Join the hypotheses of every system."""

from pathlib import Path

from ictus.jobs.step import Step, run_step


def gather(step: Step, exp: Path, out: Path) -> None:
    (out / "results").write_text("".join(p.read_text() for p in sorted(exp.rglob("hyp.txt"))))


if __name__ == "__main__":
    run_step(gather)
