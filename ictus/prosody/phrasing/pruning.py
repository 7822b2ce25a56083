"""A beam that follows the phrases: equations 1 and 2 of Hirose and Minematsu."""

from dataclasses import dataclass

import numpy as np

from ictus.arrays import IntArray
from ictus.jobs.options import option
from ictus.search.scorers import BeamShape


@dataclass(frozen=True)
class Pruning:
    narrowing: float = option(0.0, "share of the beam that is lost by the end of a phrase")
    widening: float = option(
        0.0, "beam added at a phrase's start if every path ends a word or branches"
    )

    def shape(self, boundaries: IntArray, num_frames: int) -> BeamShape:
        """Return the beam for phrases that begin at `boundaries`.

        `remaining` is the paper's falling function, and `widening` its product with the weight
        of the language model. The search supplies the share of paths at word ends and branches.
        """
        edges, frames = np.unique([0, *boundaries, num_frames]), np.arange(num_frames)
        phrase = np.searchsorted(edges, frames, side="right") - 1
        remaining = 1 - (frames - edges[phrase]) / np.diff(edges)[phrase]
        return BeamShape(1 - self.narrowing * (1 - remaining), self.widening * remaining)
