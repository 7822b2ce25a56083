"""The second-pass stress model, which Wang and Seneff leave for future work."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.arrays import FloatArray, IntArray
from ictus.data.aligned_set import AlignedSet
from ictus.data.segments import WordSegments
from ictus.data.speech import Speech
from ictus.io.model_files import nest, unnest
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.phones import PhoneSet, Stress
from ictus.prosody.classifiers import Classifier, best_on_dev, fit
from ictus.prosody.lexical_stress.context import Cue, VowelFeatureExtractor, VowelFeatures

MAX_EXAMPLES = 150_000
_CLASSIFIERS = ("judge", "text_only")
_FLOOR = -6.0  # of a log probability: one misjudged vowel must not rule a word out


class Examples(NamedTuple):
    """Aligned vowels, with the number of each one's word, and what the lexicon says of it."""

    features: VowelFeatures
    phones: IntArray
    words: IntArray
    shapes: FloatArray  # for the text-only rival: function word, and consonants on either side


def gather_examples(
    workers: Workers,
    corpus: AlignedSet,
    model: AcousticModel,
    lang: Lang,
    extractor: VowelFeatureExtractor,
) -> Examples:
    """Extract the vowels of a corpus, or of an even sample of a large one."""
    count = sum(int(lang.phones.is_vowel[a.phones].sum()) for a in corpus.alignments.values())
    sample = corpus.subset(list(corpus.alignments)[:: count // MAX_EXAMPLES + 1])
    shards = workers.map(_extract_shard, sample.shards, model, lang, extractor, label="vowels")
    parts = [part for shard in shards for part in shard]
    features = VowelFeatures(
        *map(np.concatenate, zip(*(part.features for part in parts), strict=True))
    )
    words = np.concatenate([part.words + (number << 20) for number, part in enumerate(parts)])
    phones = np.concatenate([part.phones for part in parts])
    return Examples(features, phones, words, np.vstack([part.shapes for part in parts]))


def _extract_shard(
    shard: AlignedSet, model: AcousticModel, lang: Lang, extractor: VowelFeatureExtractor
) -> list[Examples]:
    parts, phones = [], lang.phones
    for utterance, alignment in shard.alignments.items():
        segments = alignment.segments(lang.lexicon)
        features = extractor.extract(segments, Speech(utterance, shard, model.front_end))
        places, word = features.places, segments.word_of_phone[features.places]
        before = places - np.maximum(segments.offsets[word], np.append(0, places + 1)[:-1])
        next_vowel = np.append(places, len(segments.phones))[1:]
        after = np.minimum(segments.offsets[word + 1], next_vowel) - places - 1
        shapes = np.column_stack([phones.function[segments.phones[places]], before, after])
        marked = segments.phones[places]
        parts.append(Examples(features, marked, word.astype(np.int64), shapes.astype(np.float32)))
    return parts


def intrinsic_values(examples: Examples, phones: PhoneSet) -> FloatArray:
    """Return each base vowel's mean cues, whatever its stress."""
    own = examples.features.sound[:, : len(Cue)]
    members = np.eye(len(phones.bases))[phones.base[examples.phones]]
    return np.asarray((members.T @ own + 5 * own.mean(axis=0)) / (members.sum(axis=0)[:, None] + 5))


@dataclass(frozen=True)
class SecondPass:
    """`judge` and `text_only` give the chance of primary stress, with and without the sound."""

    extractor: VowelFeatureExtractor
    judge: Classifier
    text_only: Classifier

    @staticmethod
    def train(
        extractor: VowelFeatureExtractor, train: Examples, dev: Examples
    ) -> tuple["SecondPass", dict[str, float]]:
        """Return the model, and the dev loss of each kind of classifier that was tried."""
        phones = extractor.phones
        labels, dev_labels = is_primary(phones, train.phones), is_primary(phones, dev.phones)
        held_out = dev.features.everything, dev_labels
        judge, losses = best_on_dev((train.features.everything, labels), held_out, 2)
        return SecondPass(
            extractor, judge, fit("trees", train.features.text, labels, 2, size=50)
        ), losses

    def stress_probabilities(self, segments: WordSegments, speech: Speech) -> FloatArray:
        """Return each phone's chance of primary stress; NaN where it is not a vowel."""
        features, chances = (
            self.extractor.extract(segments, speech),
            np.full(len(segments.phones), np.nan),
        )
        chances[features.places] = self.judge.probabilities(features.everything)[:, 1]
        return chances

    def score_words(self, segments: WordSegments, speech: Speech) -> FloatArray:
        """Return how much the sound raises the log probability of each word's stresses."""
        features = self.extractor.extract(segments, speech)
        own = (
            np.arange(len(features.places)),
            is_primary(self.extractor.phones, segments.phones[features.places]),
        )
        heard = np.maximum(self.judge.log_probabilities(features.everything)[own], _FLOOR)
        read = np.maximum(self.text_only.log_probabilities(features.text)[own], _FLOOR)
        return segments.sum_by_word(heard - read, features.places)

    def to_values(self) -> dict[str, Any]:
        values = {"expected": self.extractor.expected, "intrinsic": self.extractor.intrinsic}
        for name in _CLASSIFIERS:
            values |= nest(name, getattr(self, name).arrays)
        return values

    @staticmethod
    def from_values(values: Mapping[str, Any], phones: PhoneSet) -> "SecondPass":
        extractor = VowelFeatureExtractor(phones, values["expected"], values["intrinsic"])
        return SecondPass(extractor, *(Classifier(unnest(name, values)) for name in _CLASSIFIERS))


def is_primary(phones: PhoneSet, marked: IntArray) -> IntArray:
    """Fold the four classes to two, as the paper does."""
    return np.asarray(phones.stress_class[marked] == Stress.PRIMARY, int)
