"""The aligned vowels of a corpus, measured: what the stress mixtures are trained and tested on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.phones import PhoneSet
from ictus.prosody.lexical_stress.measurements import MEASUREMENTS, Meter, speaking_rate


@dataclass(frozen=True)
class Vowels:
    """Each vowel's marked phone, and its row of every measurement."""

    phones: IntArray
    measurements: dict[str, FloatArray]

    def select(self, names: Sequence[str]) -> FloatArray:
        return np.hstack([self.measurements[name] for name in names])


def even_sample(corpus: AlignedSet, phones: PhoneSet, most: int) -> AlignedSet:
    """Return evenly spaced aligned utterances that hold up to about `most` vowels."""
    count = sum(int(phones.is_vowel[a.phones].sum()) for a in corpus.alignments.values())
    return corpus.subset(list(corpus.alignments)[:: count // most + 1])


def measure_vowels(
    workers: Workers, corpus: AlignedSet, model: AcousticModel, lang: Lang, expected: FloatArray
) -> Vowels:
    """Measure every aligned vowel. `expected` holds the mean frames of each base phone."""
    shards = workers.map(_measure_shard, corpus.shards, model, lang, expected, label="vowels")
    parts = [part for shard in shards for part in shard]
    if not any(len(part.phones) for part in parts):
        raise IctusError("a set has no aligned vowel.", "Add recordings with transcripts to it.")
    columns = {name: np.vstack([p.measurements[name] for p in parts]) for name in MEASUREMENTS}
    return Vowels(np.concatenate([part.phones for part in parts]), columns)


def _measure_shard(
    shard: AlignedSet, model: AcousticModel, lang: Lang, expected: FloatArray
) -> list[Vowels]:
    parts = []
    for utterance, alignment in shard.alignments.items():
        segments = alignment.segments(lang.lexicon)
        vowel = lang.phones.is_vowel[segments.phones]
        phones, starts, ends = segments.phones[vowel], segments.starts[vowel], segments.ends[vowel]
        rate = speaking_rate((ends - starts).astype(float), expected[lang.phones.base[phones]])
        meter = Meter(Speech(utterance, shard, model.front_end), rate)
        measurements = {name: meter.measure([name], starts, ends) for name in MEASUREMENTS}
        parts.append(Vowels(phones, measurements))
    return parts
