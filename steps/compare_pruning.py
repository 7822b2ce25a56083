#!/usr/bin/env python3
"""Draw word errors against search time: a fixed beam, and beams that follow phrases or words.

The fixed beam's cap and the shapes are chosen on dev. Times are CPU seconds per second of speech,
with likelihoods on demand and boundary detection. Each shape's control is the same shape, moved to
a random place in the utterance. Each speaker's opening minutes are decoded.
Example: steps/compare_pruning.py data/an4 exp/an4/tri3 exp/an4/boundaries exp/an4/pruning
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.data.aligned_set import AlignedSet
from ictus.experiments.pruning import choose_settings, common_goal, measure_curves, time_saved
from ictus.jobs.step import Step, option, run_step
from ictus.prosody.phrasing.boundaries import BoundaryDetector
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.search.recogniser import Recogniser


@dataclass(frozen=True)
class Options:
    beams: tuple[float, ...] = option((8.0, 10.0, 12.0, 15.0), "the points of each curve")
    minutes: float = option(1.0, "of each speaker to decode")


def compare_pruning(
    step: Step, data: Path, model_dir: Path, boundary_dir: Path, out: Path, options: Options
) -> None:
    recogniser = Recogniser.load(model_dir, data / "lang", model_dir / "graph")
    detector = BoundaryDetector.load(boundary_dir)
    dev, test = (
        openings(AlignedSet.load(data / name, model_dir / f"first_pass_{name}"), options.minutes)
        for name in ("dev", "test")
    )
    settings = choose_settings(step.workers, dev, recogniser, detector, options.beams)
    step.log(f"dev chose {settings}")
    chosen = list(settings.values())
    curves = measure_curves(step.workers, test, recogniser, detector, chosen, options.beams)
    goal, results = common_goal(curves.values()), list[Result]()
    savings = time_saved([curves[setting] for setting in chosen])
    for (name, setting), (saved, low, high) in zip(settings.items(), savings, strict=True):
        own = curves[setting]
        results += curve("pruning_curves", name, "test", "wer", own.real_time_factor, own.wer)
        figures = {"wer": goal, "time_saved": saved, "time_saved_low": low, "time_saved_high": high}
        results += [Result("pruning", name, "test", *figure) for figure in figures.items()]
        step.say(f"{name}: {saved:.0f}% [{low:.0f}, {high:.0f}] less time to reach {goal:.1f}% WER")
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_pruning)
