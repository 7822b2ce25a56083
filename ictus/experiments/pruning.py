"""Word errors against search time, with beams that follow phrases: Hirose and Minematsu, 4."""

import time
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.jobs.workers import Workers
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.boundaries import BoundaryDetector
from ictus.prosody.phrasing.pruning import Pruning
from ictus.scoring.errors import score
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.recogniser import Recogniser
from ictus.search.scorers import SearchTerms

SHAPES = (Pruning(0.0, 6.0), Pruning(0.2, 3.0), Pruning(0.1, 0.0), Pruning(0.1, 12.0))
CAPS = (500, 1000, 2200)


class Setting(NamedTuple):
    """`cap` is the search's `max_active`. `at_random` is the control: boundaries anywhere."""

    cap: int
    pruning: Pruning = Pruning()
    at_random: bool = False


class Curve(NamedTuple):
    """One value per beam: word errors in percent, and CPU seconds per second of speech."""

    wer: FloatArray
    real_time_factor: FloatArray

    def time_to_reach(self, wer: float) -> float:
        """Return the real-time factor at which the curve first falls to `wer`; inf if never."""
        rates = np.minimum.accumulate(self.wer)
        rising = -rates + 1e-9 * np.arange(len(rates))
        return float(np.interp(-wer, rising, self.real_time_factor, right=np.inf))


def _measure_shard(
    shard: AlignedSet,
    recogniser: Recogniser,
    detector: BoundaryDetector,
    points: Sequence[tuple[Setting, float]],
) -> FloatArray:
    """Return the errors and CPU seconds at each pair of setting and beam, (points, 2)."""
    model, lexicon, totals = recogniser.model, recogniser.lang.lexicon, np.zeros((len(points), 2))
    decoder, first = Decoder(model.transitions, lexicon), shard.features.ids[0]
    for number, utterance in enumerate([first, *shard.features.ids]):
        totals *= number != 1  # the first round only warms the kernels and the memory
        began, frames = time.process_time(), shard.frames(model.front_end, utterance)
        scores, scored = model.dense_scores(frames), time.process_time()
        boundaries = detector.frames(Contours(shard.features.tracks(utterance)))
        detected = time.process_time()
        anywhere = np.random.default_rng(len(frames)).integers(0, len(frames), len(boundaries))
        for total, (setting, beam) in zip(totals, points, strict=True):
            started, dynamic = time.process_time(), setting.pruning != Pruning()
            starts = anywhere if setting.at_random else boundaries
            terms = SearchTerms(
                beam_shape=setting.pruning.shape(starts, len(frames)) if dynamic else None
            )
            search = SearchOptions(beam, setting.cap)
            path = decoder.best_path(recogniser.graph, scores, search, terms, True)
            seconds = time.process_time() - started + (detected if dynamic else scored) - began
            words = path.text(lexicon) if path else []
            total += score({"": shard.features.words[utterance]}, {"": words}).errors, seconds
    return totals


def measure_curves(
    workers: Workers,
    corpus: AlignedSet,
    recogniser: Recogniser,
    detector: BoundaryDetector,
    settings: Sequence[Setting],
    beams: Sequence[float],
) -> dict[Setting, Curve]:
    """Decode the corpus under each setting at each beam."""
    features, points = corpus.features, list(product(settings, beams))
    shards = workers.map(
        _measure_shard, corpus.shards, recogniser, detector, points, label="decoding"
    )
    errors, seconds = sum(shards, np.zeros(2)).T.reshape(2, len(settings), len(beams))
    wer = errors / (sum(map(len, features.words.values())) / 100)
    factors = seconds / (corpus.num_frames * features.options.frame_shift_s)
    return dict(zip(settings, map(Curve, wer, factors), strict=True))


def choose_settings(
    workers: Workers,
    dev: AlignedSet,
    recogniser: Recogniser,
    detector: BoundaryDetector,
    beams: Sequence[float],
) -> dict[str, Setting]:
    """Return the fixed beam's best cap, the best shape under that cap, and its random control.

    The best is the first to come within half a point of the fewest errors.
    """

    def fastest(rivals: Sequence[Setting]) -> Setting:
        curves = measure_curves(workers, dev, recogniser, detector, rivals, beams[1:] or beams)
        goal = min(own.wer.min() for own in curves.values()) + 0.5
        return min(curves, key=lambda setting: curves[setting].time_to_reach(goal))

    fixed = fastest([Setting(cap) for cap in CAPS])
    dynamic = fastest([Setting(fixed.cap, shape) for shape in SHAPES])
    return {"fixed": fixed, "dynamic": dynamic, "random": dynamic._replace(at_random=True)}
