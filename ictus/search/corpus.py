"""A set of utterances with what is known of them so far, and its shards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.features.store import FeatureSet
from ictus.io.model_files import load_model, save_model
from ictus.io.records import pack, unpack
from ictus.search.alignment import Alignment

FILE_NAME = "ali.npz"


@dataclass(frozen=True)
class Corpus:
    """Features, with any alignments by utterance and fMLLR transforms by speaker."""

    features: FeatureSet
    alignments: Mapping[str, Alignment] = field(default_factory=dict)
    transforms: Mapping[str, FloatArray] = field(default_factory=dict)

    def to_values(self) -> dict[str, Any]:
        """Return the alignments and transforms as arrays."""
        transforms = np.array(list(self.transforms.values()))
        records = {utterance: found._asdict() for utterance, found in self.alignments.items()}
        return pack(records) | {"speakers": list(self.transforms), "transforms": transforms}

    @staticmethod
    def from_values(features: FeatureSet, values: Mapping[str, Any]) -> "Corpus":
        alignments = {utterance: Alignment(**found) for utterance, found in unpack(values).items()}
        transforms = dict(zip(values["speakers"], values["transforms"], strict=True))
        return Corpus(features, alignments, transforms)

    def save(self, directory: Path) -> None:
        save_model(directory / FILE_NAME, self.to_values())

    @staticmethod
    def load(data: Path, alignment_dir: Path) -> "Corpus":
        """Return a data directory with the alignments and transforms that a step found for it."""
        corpus = Corpus.from_values(FeatureSet.load(data), load_model(alignment_dir / FILE_NAME))
        for utterance, alignment in corpus.alignments.items():
            if alignment.durations.sum() > corpus.features.num_frames.get(utterance, 0):
                raise IctusError(
                    f'its alignment of "{utterance}" does not belong to {data}.',
                    "Align that data directory again.",
                    alignment_dir,
                )
        return corpus

    def frames(self, model: AcousticModel, utterance: str) -> FloatArray:
        """Return an utterance's features for `model`, adapted if its speaker has a transform."""
        transform = self.transforms.get(self.features.speaker[utterance])
        return model.front_end(self.features.cepstra(utterance), transform)

    def subset(self, utterances: Iterable[str]) -> "Corpus":
        features = self.features.subset(list(utterances))
        speakers = dict.fromkeys(features.speaker.values())
        return Corpus(
            features,
            {u: self.alignments[u] for u in features.ids if u in self.alignments},
            {s: self.transforms[s] for s in speakers if s in self.transforms},
        )

    def unadapted(self) -> "Corpus":
        return replace(self, transforms={})

    @cached_property
    def shards(self) -> list["Corpus"]:
        """Parts of even size, which do not depend on the number of jobs."""
        return [self.subset(shard.ids) for shard in self.features.shards()]

    @property
    def search_shards(self) -> list["Corpus"]:
        """Parts of five minutes: a search is so slow that a last large one would idle the rest."""
        return [self.subset(shard.ids) for shard in self.features.shards(30_000)]

    @property
    def num_frames(self) -> int:
        return sum(self.features.num_frames.values())


def load_sets(data: Path, ali_root: Path) -> dict[str, Corpus]:
    """Return train, dev and test under `data`, with their alignments `ali_<set>`."""
    names = "train", "dev", "test"
    return {name: Corpus.load(data / name, ali_root / f"ali_{name}") for name in names}
