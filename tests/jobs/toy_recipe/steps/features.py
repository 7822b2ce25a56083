#!/usr/bin/env python3
"""Add features to a data directory."""

from dataclasses import dataclass
from pathlib import Path

from ictus.jobs.step import Step, option, run_step


@dataclass(frozen=True)
class Options:
    scale: int = option(1, "factor on every feature")


def features(step: Step, data: Path, out: Path, options: Options) -> None:
    sizes = (data / "sizes").read_text().split()
    (out / "feats").write_text(" ".join(str(options.scale * int(size)) for size in sizes))


if __name__ == "__main__":
    run_step(features)
