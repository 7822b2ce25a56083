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
from ictus.prosody.lexical_stress.context import NUM_CUES, Viewer, VowelViews

MAX_EXAMPLES = 150_000
_CLASSIFIERS = ("judge", "text_only")
_FLOOR = -6.0  # of a log probability: one misjudged vowel must not rule a word out


class Examples(NamedTuple):
    """Aligned vowels, with the number of each one's word, and what the lexicon says of it."""

    views: VowelViews
    phones: IntArray
    words: IntArray
    shapes: FloatArray  # for the text-only rival: function word, and consonants on either side


def gather_examples(
    workers: Workers, corpus: AlignedSet, model: AcousticModel, lang: Lang, viewer: Viewer
) -> Examples:
    """View the vowels of a corpus, or of an even sample of a large one."""
    count = sum(int(lang.phones.is_vowel[a.phones].sum()) for a in corpus.alignments.values())
    sample = corpus.subset(list(corpus.alignments)[:: count // MAX_EXAMPLES + 1])
    shards = workers.map(_view_shard, sample.shards, model, lang, viewer, label="vowels")
    parts = [part for shard in shards for part in shard]
    views = VowelViews(*map(np.concatenate, zip(*(part.views for part in parts), strict=True)))
    words = np.concatenate([part.words + (number << 20) for number, part in enumerate(parts)])
    phones = np.concatenate([part.phones for part in parts])
    return Examples(views, phones, words, np.vstack([part.shapes for part in parts]))


def _view_shard(
    shard: AlignedSet, model: AcousticModel, lang: Lang, viewer: Viewer
) -> list[Examples]:
    parts, phones = [], lang.phones
    for utterance, alignment in shard.alignments.items():
        segments = alignment.segments(lang.lexicon)
        views = viewer.view(segments, Speech(utterance, shard, model.front_end))
        places, word = views.places, segments.word_of_phone[views.places]
        before = places - np.maximum(segments.offsets[word], np.append(0, places + 1)[:-1])
        next_vowel = np.append(places, len(segments.phones))[1:]
        after = np.minimum(segments.offsets[word + 1], next_vowel) - places - 1
        shapes = np.column_stack([phones.function[segments.phones[places]], before, after])
        marked = segments.phones[places]
        parts.append(Examples(views, marked, word.astype(np.int64), shapes.astype(np.float32)))
    return parts


def intrinsic_values(examples: Examples, phones: PhoneSet) -> FloatArray:
    """Return each base vowel's mean cues, whatever its stress."""
    own = examples.views.sound[:, :NUM_CUES]
    members = np.eye(len(phones.bases))[phones.base[examples.phones]]
    return np.asarray((members.T @ own + 5 * own.mean(axis=0)) / (members.sum(axis=0)[:, None] + 5))


@dataclass(frozen=True)
class SecondPass:
    """`judge` and `text_only` give the chance of primary stress, with and without the sound."""

    viewer: Viewer
    judge: Classifier
    text_only: Classifier

    @staticmethod
    def train(
        viewer: Viewer, train: Examples, dev: Examples
    ) -> tuple["SecondPass", dict[str, float]]:
        """Return the model, and the dev loss of each kind of classifier that was tried."""
        phones = viewer.phones
        labels, dev_labels = is_primary(phones, train.phones), is_primary(phones, dev.phones)
        held_out = dev.views.everything, dev_labels
        judge, losses = best_on_dev((train.views.everything, labels), held_out, 2)
        return SecondPass(viewer, judge, fit("trees", train.views.text, labels, 2, size=50)), losses

    def stress_probabilities(self, segments: WordSegments, speech: Speech) -> FloatArray:
        """Return each phone's chance of primary stress; NaN where it is not a vowel."""
        views, chances = self.viewer.view(segments, speech), np.full(len(segments.phones), np.nan)
        chances[views.places] = self.judge.probabilities(views.everything)[:, 1]
        return chances

    def score_words(self, segments: WordSegments, speech: Speech) -> FloatArray:
        """Return how much the sound raises the log probability of each word's stresses."""
        views = self.viewer.view(segments, speech)
        own = (
            np.arange(len(views.places)),
            is_primary(self.viewer.phones, segments.phones[views.places]),
        )
        heard = np.maximum(self.judge.log_probabilities(views.everything)[own], _FLOOR)
        read = np.maximum(self.text_only.log_probabilities(views.text)[own], _FLOOR)
        return segments.sum_by_word(heard - read, views.places)

    def to_values(self) -> dict[str, Any]:
        values = {"expected": self.viewer.expected, "intrinsic": self.viewer.intrinsic}
        for name in _CLASSIFIERS:
            values |= nest(name, getattr(self, name).arrays)
        return values

    @staticmethod
    def from_values(values: Mapping[str, Any], phones: PhoneSet) -> "SecondPass":
        viewer = Viewer(phones, values["expected"], values["intrinsic"])
        return SecondPass(viewer, *(Classifier(unnest(name, values)) for name in _CLASSIFIERS))


def is_primary(phones: PhoneSet, marked: IntArray) -> IntArray:
    """Fold the four classes to two, as the paper does."""
    return np.asarray(phones.stress_class[marked] == Stress.PRIMARY, int)
