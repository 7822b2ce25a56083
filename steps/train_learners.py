#!/usr/bin/env python3
"""Adapt a bundle to learners, and calibrate its scores on the experts'. Writes <out>/model.

<base> is a bundle, or english for the one that comes with ictus. The scales are calibrated on
train and dev, each speaker heard by Gaussians that were adapted without them.
Example: steps/train_learners.py exp/librispeech/model data/speechocean762 \\
           exp/speechocean762/learners
"""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ictus.acoustic.mixtures import Mixtures
from ictus.api.assessment import LEARNER_FILE, listener_of
from ictus.api.bundle import Bundle, write_manifest
from ictus.data.aligned_set import AlignedSet
from ictus.data.speech import Speech
from ictus.errors import IctusError
from ictus.features.store import FeatureSet
from ictus.io.model_files import nest, save_arrays
from ictus.jobs.step import Step, option, run_step
from ictus.prosody.learners.adaptation import adapt_to_learners
from ictus.prosody.learners.evaluation import agreement
from ictus.prosody.learners.expected import expected_pattern
from ictus.prosody.learners.listening import Listener, Listening
from ictus.prosody.learners.scales import Judged, Scales
from ictus.scoring.results import PART_NAME, write_results
from ictus.search.aligner import AlignmentError

FOLDS = 5  # of speakers, for the cross-validated figures


@dataclass(frozen=True)
class Options:
    first_language: str = option("mandarin", "the learners': a name in conf/learners, or a file")


def one_by_one(sets: Sequence[FeatureSet]) -> AlignedSet:
    """Return the utterances as `ictus assess` meets them: each without its speaker's others."""
    mfcc = {u: s.cepstra(u) for s in sets for u in s.ids}
    tracks = {u: s.tracks(u) for s in sets for u in s.ids}
    return AlignedSet(
        FeatureSet.from_arrays(
            sets[0].options, mfcc, tracks, words={u: s.words[u] for s in sets for u in s.ids}
        )
    )


def judge_shard(
    shard: AlignedSet, listener: Listener, experts: dict[str, Any], speakers: dict[str, str]
) -> list[Judged]:
    """Hear each recording against its own sentence, and against the next different one."""
    features, judged = shard.features, []
    texts = [" ".join(features.words[u]) for u in features.ids]
    for i, utterance in enumerate(features.ids):
        posteriors = listener.phone_posteriors(Speech(utterance, shard, listener.model.front_end))
        heard = list[Listening | None]()
        for text in (texts[i], next((t for t in texts[i:] + texts if t != texts[i]), texts[i])):
            try:
                found = listener.listen(
                    shard, utterance, expected_pattern(text, listener.lang), posteriors
                )
                heard.append(found._replace(attempt=found.attempt._replace(lang=listener.lang)))
            except AlignmentError:
                heard.append(None)
        scores = experts[utterance]
        if len(scores["accuracy"]) != len(features.words[utterance]):
            raise IctusError(
                f'the experts scored other words than those of "{utterance}".',
                "Check its transcript.",
            )
        judged.append(
            Judged(
                speakers[utterance],
                heard[0],
                heard[1],
                scores["prosody"],
                np.array(scores["accuracy"]),
                np.array(scores["stress_votes"]),
            )
        )
    return judged


def write_bundle(
    base: Bundle, learners: Mixtures, scales: Scales, first_language: str, out: Path
) -> None:
    for name in base.manifest["files"]:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(base.folder_of(name) / Path(name).name, out / name)
    values = nest(
        "mixtures", {field.name: getattr(learners, field.name) for field in fields(Mixtures)}
    )
    save_arrays(
        out / LEARNER_FILE,
        values | nest("scales", scales.to_values()) | {"first_language": first_language},
        compress=True,
    )
    write_manifest(out, base.manifest)


def train_learners(step: Step, base: str, data: Path, out: Path, options: Options) -> None:
    bundle = Bundle.open(None if base == "english" else Path(base))
    step.depend_on(bundle.path / "bundle.json")
    train, dev, test = (FeatureSet.load(data / name) for name in ("train", "dev", "test"))
    if train.options != bundle.features:
        raise IctusError(
            "the bundle has other feature options than this corpus.",
            "Give both the same rate and conf files.",
            bundle.path,
        )
    experts = json.loads((data / "local" / "expert_scores.json").read_bytes())
    speakers = train.speaker | dev.speaker | test.speaker
    corpus = one_by_one([train, dev])
    names = sorted({*train.speaker.values(), *dev.speaker.values()})
    lang = bundle.lang.with_words(
        word for words in corpus.features.words.values() for word in words
    )

    def adapted(learners: AlignedSet) -> Mixtures:
        return adapt_to_learners(step.workers, learners, bundle.baseline.for_new_speakers(), lang)

    def judge(learners: AlignedSet, mixtures: Mixtures) -> list[Judged]:
        listener = listener_of(bundle, mixtures, options.first_language)
        return [
            each
            for shard in step.workers.map(
                judge_shard, learners.shards, listener, experts, speakers, label="listening"
            )
            for each in shard
        ]

    halves = [
        corpus.subset(u for u in corpus.features.ids if speakers[u] in names[half::2])
        for half in (0, 1)
    ]
    judged = judge(halves[0], adapted(halves[1])) + judge(halves[1], adapted(halves[0]))
    learners, scales, crossed = adapted(corpus), Scales.calibrate(judged), []
    for fold in (names[i::FOLDS] for i in range(FOLDS)):
        others = Scales.calibrate([each for each in judged if each.speaker not in fold])
        crossed += [(each, others) for each in judged if each.speaker in fold]
    results = [
        *agreement(crossed, "dev"),
        *agreement([(each, scales) for each in judge(one_by_one([test]), learners)], "test"),
    ]
    write_results(out / PART_NAME, results)
    write_bundle(bundle, learners, scales, options.first_language, out / "model")
    figures = {
        row.system: row.value for row in results if row.set == "dev" and row.metric == "value"
    }
    step.say(
        f"on held-out speakers, prosody correlates {figures['prosody']:.2f} with the experts; "
        f"stress has AUC {figures['stress']:.2f}"
    )


if __name__ == "__main__":
    run_step(train_learners)
