"""Storing parts and systems."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ictus.io.model_files import digest_of, load_arrays, nest, save_arrays, unnest
from ictus.lang.directory import Lang
from ictus.prosody.part import part_class
from ictus.search.system import Part, System

PART_FILE, SYSTEM_FILE = "part.npz", "system.npz"


def part_values(part: Part) -> dict[str, Any]:
    return part.to_values() | {"kind": part.kind}


def part_from_values(values: Mapping[str, Any], lang: Lang) -> Part:
    own = {name: value for name, value in values.items() if name != "kind"}
    return part_class(str(values.get("kind"))).from_values(own, lang)


def save_part(directory: Path, part: Part) -> None:
    save_arrays(directory / PART_FILE, part_values(part), compress=True)


def load_part(directory: Path, lang: Lang) -> Part:
    return part_from_values(load_arrays(directory / PART_FILE), lang)


def save_system(directory: Path, system: System) -> None:
    values: dict[str, Any] = {
        "weights": dict(system.weights),
        "parts": [p.kind for p in system.parts],
    }
    for part in system.parts:
        values |= nest(part.kind, part_values(part))
    save_arrays(directory / SYSTEM_FILE, values, compress=True)


def load_system(directory: Path, lang: Lang) -> System:
    return load_systems([directory], lang)[0]


def load_systems(directories: Iterable[Path], lang: Lang) -> list[System]:
    """Return systems in which equal parts are one object, so that each is scored only once."""
    parts: dict[str, Part] = {}

    def shared(values: Mapping[str, Any]) -> Part:
        if (key := digest_of(values)) not in parts:
            parts[key] = part_from_values(values, lang)
        return parts[key]

    return [
        System(tuple(shared(unnest(kind, own)) for kind in own["parts"]), own["weights"])
        for own in (load_arrays(directory / SYSTEM_FILE) for directory in directories)
    ]
