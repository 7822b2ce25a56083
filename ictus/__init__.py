"""Speech recognition, alignment and feedback with models of stress, duration and phrasing.

The public API is `load_model`, `IctusError`, and what docs/python-api.md lists of the model and
its results. Every submodule is private.
"""

from os import PathLike
from typing import TYPE_CHECKING

from ictus.errors import IctusError

if TYPE_CHECKING:
    from ictus.api.model import Model

__all__ = ["IctusError", "load_model"]


def load_model(path: str | PathLike[str] | None = None) -> "Model":
    """Open a model bundle; by default, the English one that comes with ictus."""
    from ictus.api.model import Model  # here, so that importing any part of ictus stays quick

    return Model(path)
