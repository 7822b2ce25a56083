#!/usr/bin/env python3
"""Measure the baseline's time, memory and error rate, beside Kaldi and pocketsphinx.

<data> is a corpus after stage 2. Each system starts afresh from the same audio, lexicon and
language model, chooses its weights on dev, then aligns and decodes test. Kaldi runs if --kaldi
names a built copy; nothing is built here.

Run a whole recipe once first, or compiling counts as training. local/benchmark_ictus.sh and
local/benchmark_kaldi.sh list the commands of each phase. Preparing the lexicon, choosing weights
and scoring are timed on neither side. Kaldi makes no diagnostic reports, learns no pronunciation
probabilities, and takes each lattice's best path. pocketsphinx keeps its own acoustic model, so it
is a reference for speed and not for accuracy.

CPU seconds are user and system time of every process, with one BLAS thread each. Memory is the
largest process's, and never reads below about 50 MB. One scorer counts every system's errors. In a
subset each speaker keeps about a minute to adapt on. Fixed costs weigh more there, so its ratios do
not carry over to the whole corpus. The work is done under $TMPDIR, whose path must hold no space if
Kaldi runs, and is removed on success.

Example: local/benchmark.py --kaldi ~/kaldi data/librispeech exp/librispeech/benchmark
"""

import shutil
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ictus.corpora.corpus import SETS
from ictus.experiments.benchmark.bench import Bench, run_pocketsphinx, run_recipe
from ictus.experiments.benchmark.inputs import copy_set, take_subset
from ictus.experiments.benchmark.kaldi import find_kaldi, kaldi_model_size, write_kaldi_dictionary
from ictus.experiments.benchmark.table import as_results, table
from ictus.io.audio import read_audio
from ictus.io.text import write_lines
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.scoring.results import write_results

LOCAL = Path(__file__).absolute().parent


@dataclass(frozen=True)
class Options:
    kaldi: str = option("", "folder of a built Kaldi, to run its standard scripts as well")
    pocketsphinx: bool = option(True, "decode test with pocketsphinx, if it is installed")
    train_minutes: float = option(0.0, "use about this much of train; 0 is all")
    dev_minutes: float = option(0.0, "use about this much of dev; 0 is all")
    test_minutes: float = option(0.0, "use about this much of test; 0 is all")
    beams: tuple[float, ...] = option((), "decode dev again at each of these beams")
    kaldi_beams: tuple[float, ...] = option((), "the same for Kaldi, whose default is 13")
    kaldi_leaves: int = option(0, "leaves of Kaldi's last tree; 0 follows the amount of speech")
    kaldi_gaussians: int = option(0, "Gaussians of Kaldi's last model; 0 likewise")


def benchmark(step: Step, data: Path, out: Path, options: Options) -> None:
    kaldi = find_kaldi(options.kaldi) if options.kaldi else None
    lang = Lang.load(data / "lang")
    minutes = options.train_minutes, options.dev_minutes, options.test_minutes
    chosen = {name: take_subset(data / name, m) for name, m in zip(SETS, minutes, strict=True)}
    rate = read_audio(chosen["train"][0].audio, end_s=0)[1]
    work = Path(tempfile.mkdtemp(prefix="ictus-benchmark-"))  # Kaldi needs a path with no space
    seconds = {name: copy_set(chosen[name], rate, work / name) for name in SETS}
    bench = Bench(step, LOCAL, work, seconds)
    write_kaldi_dictionary(lang, work / "dict")

    inputs = [(data / name).absolute() for name in ("lang", "lm")]
    run_recipe(bench, "ictus", inputs, (), options.beams)
    if options.pocketsphinx and find_spec("pocketsphinx"):
        run_pocketsphinx(bench, data / "lm/lm.arpa.gz")
    elif options.pocketsphinx:
        step.warn("pocketsphinx is left out; pip install pocketsphinx adds it")
    if kaldi:
        shutil.copytree(work / "dict", work / "kaldi/dict")
        shutil.copy(data / "lm/lm.arpa.gz", work / "kaldi")
        leaves, gaussians = kaldi_model_size(seconds["train"])
        sizes = options.kaldi_leaves or leaves, options.kaldi_gaussians or gaussians
        run_recipe(bench, "kaldi", [kaldi, rate], sizes, options.kaldi_beams)

    sets = ", ".join(f"{name} {seconds[name] / 60:.1f}" for name in SETS)
    lines = [f"Minutes of audio: {sets}. Jobs: {step.workers.nj}.", *table(bench.measurements)]
    write_lines(out / "benchmark.txt", lines)
    write_results(out / "benchmark.json", as_results(bench.measurements))
    print(*lines, sep="\n")
    shutil.rmtree(work)


if __name__ == "__main__":
    run_step(benchmark)
