#!/usr/bin/env python3
"""Measure the baseline's time, memory and error rate, beside Kaldi and pocketsphinx.

<data> is a corpus after stage 2. Each system starts afresh from the same audio, lexicon and
language model, chooses its weights on dev, then aligns and decodes test. Kaldi runs if --kaldi
names a built copy; nothing is built here. See docs/benchmark.md.

Example: local/benchmark.py --kaldi ~/kaldi data/librispeech exp/librispeech/benchmark
"""

import math
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import zip_longest
from pathlib import Path

from ictus.errors import IctusError
from ictus.io.audio import read_audio, write_wav
from ictus.io.data_dir import DataDir, Utterance, write_data_dir
from ictus.io.text import read_table, write_lines, write_table
from ictus.jobs.step import Step, option, run_step
from ictus.lang.directory import Lang
from ictus.scoring.results import Result, write_results

LOCAL = Path(__file__).absolute().parent
SETS = ("train", "dev", "test")
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
SPEECH_PER_SPEAKER_S = 60  # at least, in a subset, so that adaptation has something to work on
# Kaldi's mini_librispeech recipe gives its 5.3 hours 2,500 leaves and 15,000 Gaussians.
KALDI_HOURS, KALDI_LEAVES, KALDI_GAUSSIANS = 5.3, 2500, 15000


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


@dataclass
class Measurement:
    """What one phase of one system cost."""

    system: str
    phase: str
    audio_s: float
    cpu_s: float  # user and system time of every process
    wall_s: float
    peak_mb: float  # of the largest single process
    wer: float = math.nan


@dataclass
class Bench:
    """A scratch folder with the common inputs, and what has been measured in it."""

    step: Step
    work: Path
    seconds: Mapping[str, float]  # of audio in each set
    measurements: list[Measurement] = field(default_factory=list)

    def run(self, *command: object) -> tuple[float, float, float]:
        """Run a command to its end. Return CPU seconds, wall seconds and peak megabytes."""
        words = [str(word) for word in command]
        self.step.log(f"# {shlex.join(words)}")
        started = time.monotonic()
        output = self.work / "output.log"
        with output.open("wb") as file:
            process = subprocess.Popen(
                words, stdout=file, stderr=file, env=os.environ | ONE_THREAD, process_group=0
            )
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGTERM)
            raise
        wall_s = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        self.step.log(output.read_text(errors="replace"))
        if process.returncode:
            raise IctusError(
                f"{shlex.join(words)} failed.",
                f"Its output ends {self.step.log_path}; its files are kept in {self.work}.",
            )
        per_mb = 1024**2 if sys.platform == "darwin" else 1024
        return usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / per_mb

    def measure(self, system: str, phase: str, audio_s: float, *command: object) -> Measurement:
        """Run a command, and keep what it cost."""
        measurement = Measurement(system, phase, audio_s, *self.run(*command))
        self.measurements.append(measurement)
        self.step.say(f"{system} {phase}: {measurement.cpu_s:.1f} CPU s")
        return measurement

    def error_rate(self, name: str, hypotheses: Path) -> float:
        """Return the WER in percent, by one scorer for all; a lost utterance is deletions.

        The scorer is another process because a child's peak memory starts from its parent's.
        """
        self.run(
            sys.executable,
            LOCAL.parent / "utils/compute_wer.py",
            self.work / name / "text",
            hypotheses,
        )
        return float((self.work / "output.log").read_text().split("%WER")[1].split()[0])


def benchmark(step: Step, data: Path, out: Path, options: Options) -> None:
    kaldi = find_kaldi(options.kaldi) if options.kaldi else None
    lang = Lang.load(data / "lang")
    minutes = options.train_minutes, options.dev_minutes, options.test_minutes
    chosen = {name: take_subset(data / name, m) for name, m in zip(SETS, minutes, strict=True)}
    rate = read_audio(chosen["train"][0].audio, end_s=0)[1]
    work = Path(tempfile.mkdtemp(prefix="ictus-benchmark-"))  # Kaldi needs a path with no space
    bench = Bench(step, work, {name: copy_set(chosen[name], rate, work / name) for name in SETS})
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
        sizes = kaldi_model_size(bench.seconds["train"], options)
        run_recipe(bench, "kaldi", [kaldi, rate], sizes, options.kaldi_beams)

    sets = ", ".join(f"{name} {seconds / 60:.1f}" for name, seconds in bench.seconds.items())
    lines = [f"Minutes of audio: {sets}. Jobs: {step.workers.nj}.", *table(bench.measurements)]
    write_lines(out / "benchmark.txt", lines)
    write_results(out / "benchmark.json", as_results(bench.measurements))
    print(*lines, sep="\n")
    shutil.rmtree(work)


def run_recipe(
    bench: Bench,
    system: str,
    inputs: Sequence[object],
    sizes: Sequence[int],
    beams: Sequence[float],
) -> None:
    """Take a system through the phases of its script, local/benchmark_<system>.sh."""
    folder, seconds = bench.work / system, bench.seconds
    for name in SETS:
        shutil.copytree(bench.work / name, folder / "data" / name)
    script = LOCAL / f"benchmark_{system}.sh", folder, bench.step.workers.nj

    def decode(phase: str, name: str, *beam: str) -> None:
        measurement = bench.measure(system, phase, seconds[name], *script, "decode", name, *beam)
        bench.run(*script, "score", name, *beam)
        measurement.wer = bench.error_rate(name, folder / "hyp.txt")

    bench.run(*script, "prepare", *inputs)
    bench.measure(system, "features", sum(seconds.values()), *script, "features")
    if system == "ictus":
        bench.measure(system, "features with F0", sum(seconds.values()), *script, "prosody")
    bench.measure(system, "training", seconds["train"], *script, "train", *sizes)
    bench.measure(system, "graph", math.nan, *script, "graph")
    bench.measure(system, "alignment", seconds["test"], *script, "align")
    bench.run(*script, "tune")
    decode("decoding", "test")
    for beam in beams:
        decode(f"dev at beam {beam:g}", "dev", f"{beam:g}")


def run_pocketsphinx(bench: Bench, arpa: Path) -> None:
    folder = bench.work / "pocketsphinx"
    inputs = bench.work / "dict/lexicon.txt", arpa, bench.work / "test"
    command = sys.executable, LOCAL / "benchmark_pocketsphinx.py", *inputs, folder
    measurement = bench.measure("pocketsphinx", "decoding", bench.seconds["test"], *command)
    measurement.wer = bench.error_rate("test", folder / "hyp.txt")


def find_kaldi(folder: str) -> Path:
    root = Path(folder).expanduser().absolute()
    for name in ("egs/wsj/s5/steps/train_sat.sh", "src/gmmbin/gmm-latgen-faster"):
        if not (root / name).exists():
            remedy = "Give --kaldi the top folder of a Kaldi that has been built."
            raise IctusError(f"there is no {name} here.", remedy, root)
    return root


def kaldi_model_size(train_s: float, options: Options) -> tuple[int, int]:
    """Return leaves and Gaussians: those of Kaldi's recipe, by the root of the amount of speech."""
    scale = math.sqrt(round(train_s / 3600, 1) / KALDI_HOURS)
    return (
        options.kaldi_leaves or max(round(KALDI_LEAVES * scale), 300),
        options.kaldi_gaussians or max(round(KALDI_GAUSSIANS * scale), 1800),
    )


def take_subset(data: Path, minutes: float) -> Sequence[Utterance]:
    """Return about `minutes` of a set, taking an utterance from each speaker in turn."""
    utterances = DataDir.load(data).utterances
    if minutes <= 0:
        return utterances
    seconds = {u: float(duration) for u, duration in read_table(data / "utt2dur").items()}
    by_speaker = defaultdict(list)
    for utterance in utterances:
        by_speaker[utterance.speaker].append(utterance)
    queues, remaining_s = list(by_speaker.values()), 60 * minutes
    count = max(int(remaining_s / SPEECH_PER_SPEAKER_S), 1)
    while sum(seconds[u.id] for queue in queues[:count] for u in queue) < remaining_s:
        if (count := count + 1) > len(queues):
            return utterances
    chosen = []
    for turn in zip_longest(*queues[:count]):
        for utterance in turn:
            if utterance and remaining_s > 0:
                chosen.append(utterance)
                remaining_s -= seconds[utterance.id]
    return chosen


def copy_set(utterances: Sequence[Utterance], rate: int, data: Path) -> float:
    """Write a data directory that Kaldi accepts too, and return its seconds of audio.

    Each utterance gets a WAV file of its own, and an id that starts with its speaker's.
    """
    audio = data.with_name("audio") / data.name
    audio.mkdir(parents=True)
    copies, seconds = [], {}
    for utterance in utterances:
        name = f"{utterance.speaker}-{utterance.id.removeprefix(f'{utterance.speaker}-')}"
        samples, path = utterance.read(rate), audio / f"{name}.wav"
        write_wav(path, samples, rate)
        copies.append(Utterance(name, utterance.speaker, name, path, words=utterance.words))
        seconds[name] = len(samples) / rate
    write_data_dir(data, copies)
    write_table(data / "utt2dur", seconds)
    return sum(seconds.values())


def write_kaldi_dictionary(lang: Lang, folder: Path) -> None:
    """Write the lexicon as Kaldi's dictionary directory, with a question for each stress mark."""
    phones, lexicon = lang.phones, lang.lexicon
    entries = [lexicon.entry(p) for p in range(2, len(lexicon.word))]
    used = {label for entry in entries for label in entry.labels}
    by_base, by_mark = defaultdict(set), defaultdict(set)
    for phone in range(len(phones)):
        label, base = phones.label(phone), phones.bases[phones.base[phone]]
        if label in used and not phones.is_silence[phone]:
            by_base[base].add(label)
            by_mark[label.removeprefix(base)].add(label)
    silences = phones.bases[:2]
    # Not "<unk>": under another name it stays out of Kaldi's graph, as it does out of ours.
    filler = f"<filler> {silences[1]}"
    files = {
        "lexicon": {filler, *(f"{entry.word} {' '.join(entry.labels)}" for entry in entries)},
        "silence_phones": silences,
        "optional_silence": silences[:1],
        "nonsilence_phones": [" ".join(sorted(group)) for group in by_base.values()],
        "extra_questions": [" ".join(sorted(group)) for group in (silences, *by_mark.values())],
    }
    folder.mkdir()
    for name, lines in files.items():
        write_lines(folder / f"{name}.txt", sorted(lines))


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
    for measurement in measurements:
        for metric, value in figures(measurement, measurements).items():
            if not math.isnan(value):
                yield Result("benchmark", measurement.system, measurement.phase, metric, value)


if __name__ == "__main__":
    run_step(benchmark)
