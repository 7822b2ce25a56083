"""Predicting a phone's energy, voicing and pitch, as the duration network predicts its length."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.io.model_files import nest, unnest
from ictus.lang.directory import Lang
from ictus.prosody.feature_table import FeatureTable
from ictus.prosody.network import Adam, Network
from ictus.prosody.phone_prosody.measurements import (
    CUES,
    GIVEN,
    MeasuredPhones,
    compact,
    measure_phones,
)
from ictus.search.neighbours import WordsInContext
from ictus.seeds import generator

QUANTILES = (0.02, 0.07, 0.17, 0.32, 0.5, 0.68, 0.83, 0.93, 0.98)  # the edges of a cue's bins
MAX_PHONES = 300_000  # to learn from
FLOOR = -4.0  # of one cue's score
_BATCH, _EPOCHS = 512, 6


@dataclass(frozen=True)
class CuePredictor:
    """Two networks over the bins of each of `CUES`: one knows the words, and one only `GIVEN`."""

    edges: FloatArray  # (cues, quantiles)
    with_words: Network
    without_words: Network

    @staticmethod
    def train(examples: FeatureTable) -> "CuePredictor":
        edges = np.quantile(examples.select(CUES).astype(float), QUANTILES, axis=0).T
        bins = _bins(examples, edges)
        with_words = _fit(examples.without(CUES), bins, 192)
        return CuePredictor(edges, with_words, _fit(examples.select(GIVEN), bins, 48))

    def scores(self, phones: FeatureTable) -> FeatureTable:
        """Return, for each cue, how much the hypothesis raises its log probability."""
        bins = _bins(phones, self.edges)[:, :, None]
        known = _log_probabilities(self.with_words(phones.without(CUES)))
        ratios = known - _log_probabilities(self.without_words(phones.select(GIVEN)))
        own = np.maximum(np.take_along_axis(ratios, bins, axis=2)[:, :, 0], FLOOR)
        return FeatureTable.of(dict(zip(CUES, own.T, strict=True)))

    def to_values(self) -> dict[str, Any]:
        values = nest("with_words", self.with_words.to_values()) | {"edges": self.edges}
        return values | nest("without_words", self.without_words.to_values())

    @staticmethod
    def from_values(values: Mapping[str, Any]) -> "CuePredictor":
        networks = (Network.from_values(unnest(n, values)) for n in ("with_words", "without_words"))
        return CuePredictor(values["edges"], *networks)


def aligned_phones(
    shard: AlignedSet, model: AcousticModel, lang: Lang, expected: FloatArray
) -> list[MeasuredPhones]:
    """Measure the phones of each aligned utterance."""
    found = []
    for utterance, alignment in shard.alignments.items():
        placed = WordsInContext.in_sequence(alignment.segments(lang.lexicon))
        speech = Speech(utterance, shard, model.front_end)
        found.append(compact(measure_phones(placed, speech, lang.phones, expected)))
    return found


def _bins(phones: FeatureTable, edges: FloatArray) -> IntArray:
    return np.column_stack(
        [np.searchsorted(e, phones[c]) for c, e in zip(CUES, edges, strict=True)]
    )


def _log_probabilities(outputs: FloatArray) -> FloatArray:
    """Return (N, cues, bins)."""
    logits = np.clip(outputs, -30, 30).reshape(len(outputs), len(CUES), len(QUANTILES) + 1)
    return np.asarray(logits - np.log(np.exp(logits).sum(axis=2, keepdims=True)))


def _fit(inputs: FloatArray, bins: IntArray, size: int) -> Network:
    random, targets = generator(size), np.eye(len(QUANTILES) + 1, dtype=np.float32)
    network = Network.untrained(inputs, (size, size // 2, len(CUES) * len(targets)), random)
    count = -(-len(inputs) // _BATCH)
    optimiser = Adam(network, _EPOCHS * count, rate=4e-3, decay=0.1)
    for _ in range(_EPOCHS):
        for rows in np.array_split(random.permutation(len(inputs)), count):
            activations = network.activations(inputs[rows])
            excess = np.exp(_log_probabilities(activations[-1])) - targets[bins[rows]]
            optimiser.step(network.gradients(activations, excess.reshape(len(rows), -1)))
    return network
