"""Speaker adaptation by fMLLR, and aligning a whole set with it, as Kaldi's `align_fmllr.sh`."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ictus.acoustic.gmm_hmm import GmmHmm, is_speaker_adapted
from ictus.acoustic.model import AcousticModel
from ictus.acoustic.transforms import RowStats, estimate_fmllr, fmllr_prior, fmllr_stats
from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.data.alignment import Alignment
from ictus.jobs.workers import Workers
from ictus.lang.directory import Lang
from ictus.lang.phones import PhoneSet
from ictus.search.aligner import Aligner, AlignmentError, AlignOptions

OPENING_FRAMES = 6000  # of each speaker, which are searched before any adaptation


def align_corpus(
    workers: Workers,
    corpus: AlignedSet,
    model: AcousticModel,
    lang: Lang,
    options: AlignOptions,
    restore_pauses: bool = False,
) -> tuple[AlignedSet, dict[str, AlignmentError]]:
    """Return the corpus with new alignments, and the reason for each utterance that has none."""
    results: dict[str, Alignment | AlignmentError] = {}
    shared = model, lang, options, restore_pauses
    for part in workers.map(_align_shard, corpus.shards, *shared, label="aligning"):
        results |= part
    alignments = {u: result for u, result in results.items() if isinstance(result, Alignment)}
    failures = {u: result for u, result in results.items() if isinstance(result, AlignmentError)}
    return replace(corpus, alignments=alignments), failures


def align_adapted(
    workers: Workers, corpus: AlignedSet, model: AcousticModel, lang: Lang, options: AlignOptions
) -> tuple[AlignedSet, dict[str, AlignmentError]]:
    """Align as `ictus align` and the recipe both do.

    A speaker-adapted model takes two passes, of which the first finds the transforms.
    """
    if is_speaker_adapted(model) and not corpus.transforms:
        rough = model.for_new_speakers()
        first, _ = align_corpus(workers, openings(corpus, 2), rough, lang, options)
        first = adapt(workers, adapt(workers, first, model, lang.phones), model, lang.phones)
        corpus = replace(corpus, transforms=first.transforms)
    return align_corpus(workers, corpus, model, lang, options, restore_pauses=True)


def openings(corpus: AlignedSet, scale: float = 1.0) -> AlignedSet:
    """Return each speaker's first utterances, up to `scale` times `OPENING_FRAMES`."""
    features, taken, chosen = corpus.features, Counter[str](), []
    for utterance in features.ids:
        if taken[features.speaker[utterance]] < scale * OPENING_FRAMES:
            taken[features.speaker[utterance]] += features.num_frames[utterance]
            chosen.append(utterance)
    return corpus.subset(chosen)


def adapt(workers: Workers, corpus: AlignedSet, model: GmmHmm, phones: PhoneSet) -> AlignedSet:
    """Return the corpus with each speaker's fMLLR transform, estimated from its alignments."""
    prior, shards = fmllr_prior(model.mixtures), corpus.shards
    remaining = Counter(s for shard in shards for s in set(shard.features.speaker.values()))
    whole = {speaker for speaker, count in remaining.items() if count == 1}
    transforms, partial = {}, dict[str, RowStats]()
    for part in workers.map(_adapt_shard, shards, model, phones, prior, whole, label="adapting"):
        for speaker, result in part.items():
            if isinstance(result, RowStats):
                partial[speaker] = partial[speaker].plus(result) if speaker in partial else result
                remaining[speaker] -= 1
                if not remaining[speaker]:
                    transforms[speaker] = estimate_fmllr(partial.pop(speaker), prior)
            else:
                transforms[speaker] = result
    return replace(corpus, transforms=transforms)


def _align_shard(
    shard: AlignedSet, model: AcousticModel, lang: Lang, options: AlignOptions, restore_pauses: bool
) -> dict[str, Alignment | AlignmentError]:
    aligner, results = Aligner(model, lang, options), dict[str, Alignment | AlignmentError]()
    align = aligner.align_restoring_pauses if restore_pauses else aligner.align
    for utterance, words in shard.features.words.items():
        try:
            scores = model.sparse_scores(shard.frames(model.front_end, utterance))
            results[utterance] = align(scores, words)
        except AlignmentError as error:
            results[utterance] = error
    return results


def _adapt_shard(
    shard: AlignedSet, model: GmmHmm, phones: PhoneSet, prior: RowStats, whole: set[str]
) -> dict[str, RowStats | FloatArray]:
    """Return the transform of each speaker in `whole`, and the statistics of the others."""
    stats = {speaker: prior.plus(prior, -1.0) for speaker in shard.features.speaker.values()}
    for utterance, alignment in shard.alignments.items():
        speaker = shard.features.speaker[utterance]
        speech = np.flatnonzero(~phones.is_silence[alignment.phone_of_frame()])
        frames = model.front_end(shard.features.cepstra(utterance))[speech]
        seen = (
            shard.frames(model.front_end, utterance)[speech]
            if speaker in shard.transforms
            else frames
        )
        found = fmllr_stats(model.mixtures, frames, seen, alignment.pdfs(model.tree)[speech])
        stats[speaker] = stats[speaker].plus(found)
    return {s: estimate_fmllr(found, prior) if s in whole else found for s, found in stats.items()}
