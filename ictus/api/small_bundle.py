"""Shrinking a bundle until a package can carry it."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ictus.api.bundle import BASELINE, Bundle, write_manifest
from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.io.model_files import save_arrays

_SHARED = ("prosody/", "lang/lang.npz", "lang/G.npz", f"acoustic/{BASELINE}/final.mdl")
_ROUNDED = (".means", ".variances", ".cost")


def write_small_bundle(bundle: Bundle, systems: Sequence[str], out: Path) -> None:
    """Copy a bundle with `systems` alone, the last being the default.

    Graphs are left out, since they can be built again on loading. Gaussians and costs are rounded
    to 9 significant bits, which moves each by at most 0.2%.
    """
    if any(bundle.manifest["systems"].get(name) != BASELINE for name in systems):
        cause = "--systems names one that is missing or has its own acoustic model."
        raise IctusError(cause, "Leave it out.", bundle.path)
    wanted = (*_SHARED, *(f"systems/{name}/" for name in systems))
    for name in (name for name in bundle.manifest["files"] if name.startswith(wanted)):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".json"):
            shutil.copyfile(bundle.folder_of(name) / Path(name).name, out / name)
            continue
        values = bundle.values(name)
        for key, value in values.items():
            if key.endswith(_ROUNDED) and isinstance(value, np.ndarray):
                values[key] = _to_nine_bits(value)
        save_arrays(out / name, values, compress=True)
    kept = {"systems": dict.fromkeys(systems, BASELINE), "default": systems[-1]}
    write_manifest(out, bundle.manifest | kept)


def _to_nine_bits(values: FloatArray) -> FloatArray:
    """Zeroed low bits cost nothing once compressed."""
    return ((values.astype(np.float32).view(np.uint32) + 0x4000) & 0xFFFF8000).view(np.float32)
