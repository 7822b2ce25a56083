"""Each speaker's range of F0, from a sample of their utterances."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ictus.arrays import FloatArray
from ictus.errors import IctusError
from ictus.features.options import FeatureOptions
from ictus.features.pitch import PitchRange, track_pitch
from ictus.io.data_dir import Utterance
from ictus.jobs.workers import Workers

UTTERANCES, OPENING_S = 6, 4.0  # how many utterances are sampled, and how much of each
_BATCH = 8  # speakers


def speaker_ranges(
    workers: Workers, utterances: Iterable[Utterance], options: FeatureOptions
) -> dict[str, PitchRange | None]:
    """Return the ranges of the speakers with several utterances. A lone one sets its own."""
    by_speaker: dict[str, list[Utterance]] = {}
    for utterance in sorted(utterances, key=lambda u: u.id) if options.pitch.speaker_range else ():
        by_speaker.setdefault(utterance.speaker, []).append(utterance)
    samples = [own[:: -(-len(own) // UTTERANCES)] for own in by_speaker.values() if own[1:]]
    batches = [samples[i : i + _BATCH] for i in range(0, len(samples), _BATCH)]
    found = workers.map(_ranges, batches, options, label="voices") if batches else ()
    return {speaker: usual for batch in found for speaker, usual in batch.items()}


def _ranges(
    batch: Sequence[Sequence[Utterance]], options: FeatureOptions
) -> dict[str, PitchRange | None]:
    return {
        own[0].speaker: PitchRange.of(np.concatenate([_opening_f0(u, options) for u in own]))
        for own in batch
    }


def _opening_f0(utterance: Utterance, options: FeatureOptions) -> FloatArray:
    """Return nothing for a faulty recording, which is reported when its features are made."""
    end_s = min(utterance.start_s + OPENING_S, utterance.end_s or np.inf)
    with suppress(IctusError):
        samples = replace(utterance, end_s=end_s).read(options.sample_rate)
        if len(samples) >= options.grid.length and np.isfinite(samples).all():
            wide = replace(options.pitch, speaker_range=False)
            return track_pitch(samples, options.grid.rms(samples), options.grid, wide)[0]
    return np.zeros(0, np.float32)
