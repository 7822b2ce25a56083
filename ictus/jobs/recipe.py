"""Where the recipe's files are, and how to copy them out."""

import os
import sys
from pathlib import Path

from ictus.errors import IctusError

RECIPE_FILES = ("run.sh", "path.sh", "cmd.sh", "conf", "local", "steps", "utils", "requirements")


def recipe_dir() -> Path:
    """Return the folder of the recipe in use: the one whose path.sh was sourced, else our own."""
    root = os.environ.get("ICTUS_ROOT")
    return Path(root) if root and os.path.isdir(f"{root}/conf/lang") else _own_recipe()


def _own_recipe() -> Path:
    """Return the copy inside the installed package, or the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "recipe" if (package / "recipe").is_dir() else package.parent


def copy_recipe(destination: Path) -> None:
    """Write a recipe that runs with this Python and its ictus. No existing file is replaced."""
    source = _own_recipe()
    for name in RECIPE_FILES:
        if os.path.lexists(destination / name):
            raise IctusError(
                "it exists already.", "Name a new or empty folder.", destination / name
            )
    for name in RECIPE_FILES:
        for path in [source / name, *(source / name).rglob("*")]:
            if path.is_file() and path.parent.name != "__pycache__":
                copy, content = destination / path.relative_to(source), path.read_bytes()
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(content)
                if content.startswith(b"#!"):
                    copy.chmod(copy.stat().st_mode | 0o111)
    (destination / ".ictus-python").write_bytes(os.fsencode(sys.executable) + b"\n")
