"""The benchmark's measurements as a printed table and as results."""

import math
from collections.abc import Iterator, Sequence

from ictus.experiments.benchmark.bench import Measurement
from ictus.scoring.results import Result


def figures(measurement: Measurement, others: Sequence[Measurement]) -> dict[str, float]:
    """Return a measurement's figures by name; NaN where one does not apply."""
    kaldi_s = {m.phase: m.cpu_s for m in others if m.system == "kaldi"}
    # Beams of the same value do not mean the same in two decoders.
    comparable = measurement.system != "kaldi" and "beam" not in measurement.phase
    reference_s = kaldi_s.get(measurement.phase, math.nan) if comparable else math.nan
    return {
        "cpu_s": measurement.cpu_s,
        "wall_s": measurement.wall_s,
        "peak_mb": measurement.peak_mb,
        "real_time": measurement.cpu_s / measurement.audio_s,
        "wer": measurement.wer,
        "of_kaldi": measurement.cpu_s / reference_s,
    }


def table(measurements: Sequence[Measurement]) -> Iterator[str]:
    """Yield the lines of the printed table, with the systems of each phase together."""
    headings = {"CPU s": 1, "wall s": 1, "peak MB": 0, "real time": 4, "WER": 2, "of Kaldi": 2}
    yield f"{'phase':24}{'system':14}" + "".join(f"{heading:>11}" for heading in headings)
    phases = [m.phase for m in measurements]
    for measurement in sorted(measurements, key=lambda m: phases.index(m.phase)):
        values = zip(figures(measurement, measurements).values(), headings.values(), strict=True)
        cells = ("" if math.isnan(value) else f"{value:.{digits}f}" for value, digits in values)
        row = f"{measurement.phase:24}{measurement.system:14}"
        yield (row + "".join(f"{cell:>11}" for cell in cells)).rstrip()


def as_results(measurements: Sequence[Measurement]) -> Iterator[Result]:
    """Yield each figure that applies as a row of `benchmark.json`, with the phase as its set."""
    for measurement in measurements:
        for metric, value in figures(measurement, measurements).items():
            if not math.isnan(value):
                yield Result("benchmark", measurement.system, measurement.phase, metric, value)
