"""The entries of `timing.json`, by step and by stage."""

import json
from dataclasses import dataclass
from pathlib import Path

from ictus.errors import IctusError


@dataclass(frozen=True)
class Timing:
    """What one step, or one whole stage, cost."""

    stage: int
    name: str
    wall_s: float
    cpu_s: float
    peak_mb: float


def read_timings(path: Path) -> list[Timing]:
    """Return one entry per step; none if the steps were not run by run.sh."""
    if not path.exists():
        return []
    try:
        return [
            Timing(
                int(entry["stage"]),
                f"{entry['step']} {entry.get('output', '')}".strip(),
                *(float(entry[cost]) for cost in ("wall_s", "cpu_s", "peak_mb")),
            )
            for entry in json.loads(path.read_bytes())
        ]
    except (ValueError, KeyError, TypeError) as error:
        cause = f"this is not a list of timings ({error})."
        raise IctusError(cause, "Delete it; run.sh starts a new one.", path) from None


def by_stage(steps: list[Timing]) -> list[Timing]:
    """Sum the times of each stage's steps, take their peak memory, and name the dearest."""
    stages = []
    for stage in sorted({step.stage for step in steps}):
        own = [step for step in steps if step.stage == stage]
        scripts = [step.name.split()[0] for step in sorted(own, key=lambda step: -step.cpu_s)]
        name = f"{stage}. {scripts[0]}" + (" and others" if len(set(scripts)) > 1 else "")
        wall_s, cpu_s = sum(step.wall_s for step in own), sum(step.cpu_s for step in own)
        stages.append(Timing(stage, name, wall_s, cpu_s, max(step.peak_mb for step in own)))
    return stages
