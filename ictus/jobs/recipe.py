"""Where the recipe's files are."""

from pathlib import Path

RECIPE_FILES = ("run.sh", "path.sh", "cmd.sh", "conf", "local", "steps", "utils")


def recipe_dir() -> Path:
    """Return the folder that holds `RECIPE_FILES`: the checkout, or the copy inside the package."""
    package = Path(__file__).resolve().parent.parent
    return package / "recipe" if (package / "recipe").is_dir() else package.parent
