"""Training the lexical stress models from alignments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.phones import PhoneSet
from ictus.prosody.lexical_stress.context import Cue, VowelFeatureExtractor
from ictus.prosody.lexical_stress.mixtures import StressMixtures, groupings, realign_shard
from ictus.prosody.lexical_stress.second_pass import gather_examples, intrinsic_values
from ictus.prosody.lexical_stress.vowels import Vowels, even_sample

ENOUGH_VOWELS = 30_000  # for means, and for a few Gaussians in a few dimensions


def realign(
    workers: Workers,
    corpus: AlignedSet,
    model: AcousticModel,
    lang: Lang,
    mixtures: Sequence[StressMixtures],
) -> AlignedSet:
    """Return the corpus aligned again with the stress scores: Wang and Seneff, section 3."""
    shards = workers.map(realign_shard, corpus.shards, model, lang, mixtures, label="aligning")
    return replace(corpus, alignments={u: a for shard in shards for u, a in shard.items()})


def train_variants(
    vowels: Vowels, names: Sequence[str], phones: PhoneSet, expected: FloatArray, components: int
) -> dict[str, StressMixtures]:
    """Return the rivals of the paper's model in its tables 5 and 6, by their lattice columns.

    One adds MFCCs to the measurements `names`, and the others sort the vowels differently.
    `expected` holds the mean frames of each base phone.
    """
    richer = StressMixtures.train(vowels, (*names, "mfccs"), phones.stress_class, components)
    return {"stress_with_mfccs": richer} | {
        f"stress_{name}": StressMixtures.train(vowels, names, group, components)
        for name, group in groupings(phones, expected).items()
    }


def train_extractor(
    workers: Workers, corpus: AlignedSet, model: AcousticModel, lang: Lang, expected: FloatArray
) -> VowelFeatureExtractor:
    """Return the second pass's feature extractor, with each vowel's intrinsic cues in `corpus`."""
    unknown = np.zeros((len(lang.phones.bases), len(Cue)))
    extractor = VowelFeatureExtractor(lang.phones, expected, unknown)
    sample = even_sample(corpus, lang.phones, ENOUGH_VOWELS)
    examples = gather_examples(workers, sample, model, lang, extractor)
    return replace(extractor, intrinsic=intrinsic_values(examples, lang.phones))
