#!/usr/bin/env python3
"""Draw word errors against search time: fixed beams, beams that follow phrases, and a control.

The fixed beam's cap and the dynamic beam's shape are chosen on dev. Times are CPU seconds per
second of speech, with likelihoods and boundary detection. The control has as many boundaries,
at random frames. Each speaker's opening minutes are decoded.
Example: steps/compare_pruning.py data/an4 exp/an4/tri3 exp/an4/boundaries exp/an4/pruning
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.jobs.step import Step, option, run_step
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.boundaries import BoundaryDetector
from ictus.prosody.phrasing.pruning import Pruning
from ictus.scoring.errors import score
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.recogniser import Recogniser
from ictus.search.scorers import SearchTerms

SHAPES = (Pruning(0.0, 6.0), Pruning(0.2, 3.0), Pruning(0.1, 0.0), Pruning(0.1, 12.0))
CAPS = (500, 1000, 2200)


@dataclass(frozen=True)
class Options:
    beams: tuple[float, ...] = option((8.0, 9.5, 11.0, 13.0), "the points of each curve")
    minutes: float = option(1.0, "of each speaker to decode")


class Setting(NamedTuple):
    cap: int
    pruning: Pruning = Pruning()
    at_random: bool = False


def measure_shard(
    shard: AlignedSet,
    recogniser: Recogniser,
    detector: BoundaryDetector,
    points: Sequence[tuple[Setting, float]],
) -> FloatArray:
    """Return the errors and CPU seconds at each point."""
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
            total[1] += time.process_time() - started + (detected if dynamic else scored) - began
            words = path.text(lexicon) if path else []
            total[0] += score({"": shard.features.words[utterance]}, {"": words}).errors
    return totals


def measure(
    step: Step,
    corpus: AlignedSet,
    recogniser: Recogniser,
    detector: BoundaryDetector,
    settings: Sequence[Setting],
    beams: Sequence[float],
) -> dict[Setting, FloatArray]:
    """Return each setting's curve, as rows of error rate and time."""
    features, points = corpus.features, list(product(settings, beams))
    shared = recogniser, detector, points
    totals = sum(
        step.workers.map(measure_shard, corpus.shards, *shared, label="decoding"), np.zeros(2)
    )
    units = [
        sum(map(len, features.words.values())) / 100,
        corpus.num_frames * features.options.frame_shift_s,
    ]
    return dict(zip(settings, (totals / units).reshape(len(settings), len(beams), 2), strict=True))


def time_to_reach(points: FloatArray, rate: float) -> float:
    """Return the time at which a curve first falls to an error rate."""
    rates = np.minimum.accumulate(points[:, 0])
    rising = -rates + 1e-9 * np.arange(len(rates))
    return float(np.interp(-rate, rising, points[:, 1], right=np.inf))


def compare_pruning(
    step: Step, data: Path, model_dir: Path, boundary_dir: Path, out: Path, options: Options
) -> None:
    recogniser = Recogniser.load(model_dir, data / "lang", model_dir / "graph")
    detector = BoundaryDetector.load(boundary_dir)
    dev, test = (
        openings(AlignedSet.load(data / name, model_dir / f"first_pass_{name}"), options.minutes)
        for name in ("dev", "test")
    )

    def fastest(rivals: Sequence[Setting]) -> Setting:
        beams = options.beams[1:] or options.beams
        curves = measure(step, dev, recogniser, detector, rivals, beams)
        goal = min(points[:, 0].min() for points in curves.values()) + 0.5
        return min(curves, key=lambda setting: time_to_reach(curves[setting], goal))

    fixed = fastest([Setting(cap) for cap in CAPS])
    dynamic = fastest([Setting(fixed.cap, shape) for shape in SHAPES])
    settings = {"fixed": fixed, "dynamic": dynamic, "random": dynamic._replace(at_random=True)}
    step.log(f"dev chose {settings}")
    curves = measure(step, test, recogniser, detector, list(settings.values()), options.beams)
    results = []
    goal = max(points[:, 0].min() for points in curves.values())
    for name, setting in settings.items():
        points = curves[setting]
        saved = 100 * (1 - time_to_reach(points, goal) / time_to_reach(curves[fixed], goal))
        results += curve("pruning_curves", name, "test", "wer", points[:, 1], points[:, 0])
        results += [
            Result("pruning", name, "test", "wer", goal),
            Result("pruning", name, "test", "time_saved", saved),
        ]
        step.say(f"{name}: {saved:.0f}% less time to reach {goal:.1f}% word errors")
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_pruning)
