"""`timing.json`: what each step of a run cost when it last ran."""

import fcntl
import json
import os
from pathlib import Path

from ictus.jobs.records import write_json


def record_timing(step: str, output: str, wall_s: float, cpu_s: float, peak_mb: float) -> None:
    """Add or replace a step's entry in the file that run.sh names. Alone, a step keeps none."""
    if "ICTUS_TIMING" not in os.environ:
        return
    path = Path(os.environ["ICTUS_TIMING"])
    entry = {
        "stage": int(os.environ.get("ICTUS_STAGE", 0)),
        "step": step,
        "output": output,
        "wall_s": round(wall_s, 2),
        "cpu_s": round(cpu_s, 2),
        "peak_mb": round(peak_mb),
    }
    with path.with_name(".timing.lock").open("w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)  # steps may run side by side
        try:
            entries = {(e["step"], e["output"]): e for e in json.loads(path.read_bytes())}
        except (OSError, ValueError, KeyError, TypeError):
            entries = {}
        entries[step, output] = entry
        write_json(path, sorted(entries.values(), key=lambda e: e["stage"]), indent=1)
