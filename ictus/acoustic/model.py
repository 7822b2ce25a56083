"""The acoustic model: front end, tree, mixtures, transitions and pronunciation probabilities."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ictus.acoustic.chain import States
from ictus.acoustic.front_end import FrontEnd
from ictus.acoustic.mixtures import Mixtures
from ictus.acoustic.pronunciations import PronunciationModel
from ictus.acoustic.tree import Tree
from ictus.arrays import FloatArray
from ictus.io.model_files import load_model, nest, save_model, unnest

FILE_NAME = "final.mdl"
_PARTS = {
    "front_end": FrontEnd,
    "mixtures": Mixtures,
    "pronunciations": PronunciationModel,
    "unadapted": Mixtures,
}


@dataclass(frozen=True)
class AcousticModel:
    """Three-state left-to-right HMMs.

    After speaker-adaptive training, `mixtures` expect adapted features, and `unadapted` holds
    smaller ones for the pass that finds a new speaker's transform.
    """

    front_end: FrontEnd
    tree: Tree
    mixtures: Mixtures
    stay: FloatArray  # per pdf: the probability of its self-loop
    pronunciations: PronunciationModel
    unadapted: Mixtures | None = None

    @staticmethod
    def untrained(front_end: FrontEnd, tree: Tree, mixtures: Mixtures) -> "AcousticModel":
        stay = np.full(tree.num_pdfs, 0.7)
        return AcousticModel(front_end, tree, mixtures, stay, PronunciationModel.uniform())

    @cached_property
    def states(self) -> States:
        mixtures = self.mixtures
        return States(mixtures.linear, mixtures.offsets, np.log(self.stay), np.log1p(-self.stay))

    def for_new_speakers(self) -> "AcousticModel":
        """Return the model that suits features without a speaker transform."""
        return replace(self, mixtures=self.unadapted or self.mixtures, unadapted=None)

    def to_values(self) -> dict[str, Any]:
        values = nest("tree", self.tree._asdict()) | {"stay": self.stay}
        for name in _PARTS:
            if (part := getattr(self, name)) is not None:
                values |= nest(name, {f.name: getattr(part, f.name) for f in fields(part)})
        return values

    @staticmethod
    def from_values(values: dict[str, Any]) -> "AcousticModel":
        parts = {
            name: kind(**part) for name, kind in _PARTS.items() if (part := unnest(name, values))
        }
        return AcousticModel(tree=Tree(**unnest("tree", values)), stay=values["stay"], **parts)

    def save(self, directory: Path) -> None:
        save_model(directory / FILE_NAME, self.to_values(), compress=True)

    @staticmethod
    def load(directory: Path) -> "AcousticModel":
        return AcousticModel.from_values(load_model(directory / FILE_NAME))
