"""Adapting to a corpus of learners, and pairing what is heard in it with the experts' ratings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.mixtures import Mixtures
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.features.store import FeatureSet
from ictus.jobs.workers import Workers
from ictus.prosody.learners.adaptation import adapt_to_learners, with_natives
from ictus.prosody.learners.calibration import RatedAttempt
from ictus.prosody.learners.expected import expected_pattern
from ictus.prosody.learners.listening import Listener, Listening
from ictus.search.aligner import AlignmentError


def one_by_one(sets: Sequence[FeatureSet]) -> AlignedSet:
    """Return the utterances as `ictus assess` meets them: each without its speaker's others."""
    mfcc = {u: s.cepstra(u) for s in sets for u in s.ids}
    tracks = {u: s.tracks(u) for s in sets for u in s.ids}
    words = {u: s.words[u] for s in sets for u in s.ids}
    return AlignedSet(FeatureSet.from_arrays(sets[0].options, mfcc, tracks, words=words))


@dataclass(frozen=True)
class LearnerTrainer:
    """`native` is the model to adapt, and takes the place of the listener's own once adapted.

    `ratings` and `speakers` are by utterance. A rating holds the `prosody`, `accuracy` and
    `stress_votes` of a `RatedAttempt`. Corpora come from `one_by_one`.
    """

    workers: Workers
    native: GmmHmm
    listener: Listener
    ratings: Mapping[str, Any]
    speakers: Mapping[str, str]

    def adapt(self, corpus: AlignedSet) -> Mixtures:
        """Return the native Gaussians, MAP-adapted to the corpus."""
        words = (word for own in corpus.features.words.values() for word in own)
        lang = self.listener.lang.with_words(words)
        return adapt_to_learners(self.workers, corpus, self.native, lang)

    def listen(self, corpus: AlignedSet, learners: Mixtures) -> list[RatedAttempt]:
        """Measure every utterance with adapted Gaussians."""
        listener = replace(self.listener, model=with_natives(self.native, learners))
        shared = listener, self.ratings, self.speakers
        shards = self.workers.map(_listen_to_shard, corpus.shards, *shared, label="listening")
        return [each for shard in shards for each in shard]

    def listen_held_out(self, corpus: AlignedSet) -> list[RatedAttempt]:
        """Measure each half of the speakers with Gaussians adapted to the other half.

        Gaussians fit their own training speech too well, and scores calibrated on that would be
        harsh on every new learner.
        """
        ids = corpus.features.ids
        names = sorted({self.speakers[u] for u in ids})
        first, second = (
            corpus.subset(u for u in ids if self.speakers[u] in names[half::2]) for half in (0, 1)
        )
        return self.listen(first, self.adapt(second)) + self.listen(second, self.adapt(first))


def _listen_to_shard(
    shard: AlignedSet, listener: Listener, ratings: Mapping[str, Any], speakers: Mapping[str, str]
) -> list[RatedAttempt]:
    """Hear each recording against its own sentence, and against the next different one."""
    features, rated = shard.features, []
    texts = [" ".join(features.words[u]) for u in features.ids]
    for i, utterance in enumerate(features.ids):
        posteriors = listener.phone_posteriors(Speech(utterance, shard, listener.model.front_end))
        heard = list[Listening | None]()
        for text in (texts[i], next((t for t in texts[i:] + texts if t != texts[i]), texts[i])):
            try:
                pattern = expected_pattern(text, listener.lang)
                found = listener.listen(shard, utterance, pattern, posteriors)
                heard.append(found._replace(attempt=found.attempt._replace(lang=listener.lang)))
            except AlignmentError:
                heard.append(None)
        rating, (own, other) = ratings[utterance], heard
        accuracy, votes = np.array(rating["accuracy"]), np.array(rating["stress_votes"])
        if len(accuracy) != len(features.words[utterance]):
            cause = f'the experts scored other words than those of "{utterance}".'
            raise IctusError(cause, "Check its transcript.")
        rated.append(
            RatedAttempt(speakers[utterance], own, other, rating["prosody"], accuracy, votes)
        )
    return rated
