#!/usr/bin/env python3
"""Draw word errors against search time: fixed beams, beams that follow phrases, and a control.

The fixed beam's cap and the dynamic beam's shape are chosen on dev. Times are CPU seconds per
second of speech, with likelihoods and boundary detection. The control has as many boundaries,
at random frames. Each speaker's opening minutes are decoded.
Example: steps/compare_pruning.py data/an4 exp/an4/tri3 exp/an4/boundaries exp/an4/pruning
"""

from dataclasses import dataclass
from pathlib import Path

from ictus.data.aligned_set import AlignedSet
from ictus.experiments.pruning import choose_settings, measure_curves
from ictus.jobs.step import Step, option, run_step
from ictus.prosody.phrasing.boundaries import BoundaryDetector
from ictus.scoring.results import PART_NAME, Result, curve, write_results
from ictus.search.adaptation import openings
from ictus.search.recogniser import Recogniser


@dataclass(frozen=True)
class Options:
    beams: tuple[float, ...] = option((8.0, 9.5, 11.0, 13.0), "the points of each curve")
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
    goal = max(own.wer.min() for own in curves.values())  # which every curve reaches
    fixed_time, results = curves[settings["fixed"]].time_to_reach(goal), list[Result]()
    for name, setting in settings.items():
        own = curves[setting]
        saved = 100 * (1 - own.time_to_reach(goal) / fixed_time)
        results += curve("pruning_curves", name, "test", "wer", own.real_time_factor, own.wer)
        results += [
            Result("pruning", name, "test", "wer", goal),
            Result("pruning", name, "test", "time_saved", saved),
        ]
        step.say(f"{name}: {saved:.0f}% less time to reach {goal:.1f}% word errors")
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_pruning)
