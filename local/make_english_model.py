#!/usr/bin/env python3
"""Shrink a bundle to the size that the package ships: no graphs, and Gaussians rounded to 9 bits.

Only systems on the baseline's acoustic model are kept, since a second one would not fit.
Example: local/make_english_model.py exp/speechocean762/learners/model exp/english
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ictus.api.bundle import BASELINE, Bundle, write_manifest
from ictus.errors import IctusError
from ictus.io.model_files import save_arrays
from ictus.jobs.step import Step, option, run_step


@dataclass(frozen=True)
class Options:
    systems: tuple[str, ...] = option(("baseline", "duration"), "to keep; the last is the default")


def make_english_model(step: Step, source: Path, out: Path, options: Options) -> None:
    bundle = Bundle.open(source)
    if any(bundle.manifest["systems"].get(name) != BASELINE for name in options.systems):
        raise IctusError(
            "--systems names one that is missing or has its own acoustic model.",
            "Leave it out.",
            source,
        )
    wanted = (
        "prosody/",
        "lang/lang.npz",
        "lang/G.npz",
        f"acoustic/{BASELINE}/final.mdl",
        *(f"systems/{name}/" for name in options.systems),
    )
    for name in (name for name in bundle.manifest["files"] if name.startswith(wanted)):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".json"):
            shutil.copyfile(bundle.folder_of(name) / Path(name).name, out / name)
            continue
        values = bundle.values(name)
        for key in (key for key in values if key.endswith((".means", ".variances", ".cost"))):
            if isinstance(values[key], np.ndarray):  # zeroed low bits cost nothing once compressed
                values[key] = (
                    (values[key].astype(np.float32).view(np.uint32) + 0x4000) & 0xFFFF8000
                ).view(np.float32)
        save_arrays(out / name, values, compress=True)
    write_manifest(
        out,
        bundle.manifest
        | {"systems": dict.fromkeys(options.systems, BASELINE), "default": options.systems[-1]},
    )
    step.say(
        f"{sum(path.stat().st_size for path in out.rglob('*') if path.is_file()) / 1e6:.1f} MB"
    )


if __name__ == "__main__":
    run_step(make_english_model)
