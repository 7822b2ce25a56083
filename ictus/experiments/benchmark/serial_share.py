"""What a training pass costs the main process and what it costs the jobs, for any number of jobs.

The jobs take turns in this process, and each is timed. So one core can measure a cluster's pass.
"""

import pickle
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.mixtures import Mixtures
from ictus.arrays import offsets_of
from ictus.data.aligned_set import AlignedSet
from ictus.io.model_files import nest, save_arrays
from ictus.jobs.workers import Result, Workers
from ictus.training.loop import update
from ictus.training.schedule import Schedule, gaussians_for

HEADING = f"{'':<44}  main s  jobs s  longest s  speed-up"


class PassCost(NamedTuple):
    """CPU seconds. `longest_s` is the busiest job's, summed over the maps of the pass."""

    main_s: float
    jobs_s: float
    longest_s: float


class TimedJobs(Workers):
    """Runs a map here, but pickles all that would pass between processes."""

    jobs_s = longest_s = 0.0

    def _results(
        self, function: Callable[..., Result], shards: Iterable[Any], shared: Any, label: str
    ) -> Generator[Result, None, None]:
        task, spent = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL), np.zeros(self.nj)
        results = []
        for shard in shards:
            sent, began = pickle.dumps(shard, pickle.HIGHEST_PROTOCOL), time.process_time()
            result = function(pickle.loads(sent), *pickle.loads(task))
            results.append(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
            spent[spent.argmin()] += time.process_time() - began
        self.jobs_s += spent.sum()
        self.longest_s += spent.max()
        yield from map(pickle.loads, results)


def copies_of(corpus: AlignedSet, copies: int) -> AlignedSet:
    """Return the corpus so many times over, under new ids."""
    features = corpus.features
    tables = {
        name: getattr(features, name)
        for name in ("speaker", "words", "num_frames", "_mfcc", "_tracks")
    } | {"alignments": corpus.alignments}
    copied: dict[str, Any] = {
        name: {f"{i}-{u}": value for i in range(copies) for u, value in table.items()}
        for name, table in tables.items()
    }
    alignments = copied.pop("alignments")
    features = replace(features, ids=tuple(sorted(copied["speaker"])), **copied)
    return AlignedSet(features, alignments, corpus.transforms)


def enlarged(model: GmmHmm, times: int) -> GmmHmm:
    """Return a model so many times as large, whose added pdfs no frame reaches.

    A frame costs what it did, as in a larger model, which has about as many Gaussians to a pdf.
    """
    tree, mixtures = model.tree, model.mixtures
    tree = tree._replace(pdf=np.append(tree.pdf, np.int32(times * tree.num_pdfs - 1)))
    parts = mixtures.weights, mixtures.means, mixtures.variances
    offsets = offsets_of(np.tile(np.diff(mixtures.offsets), times))
    mixtures = Mixtures(offsets, *(np.concatenate([part] * times) for part in parts))
    return replace(model, tree=tree, stay=np.tile(model.stay, times), mixtures=mixtures)


def pass_cost(corpus: AlignedSet, model: GmmHmm, jobs: int, folder: Path) -> PassCost:
    """Time a Baum-Welch pass with its update and its checkpoint."""
    schedule = Schedule(1, 0, baum_welch=True)
    update(Workers(1), corpus.subset(corpus.features.ids[:4]), replace(model), schedule)  # compile
    with TimedJobs(jobs, scratch=folder) as workers:
        began = time.process_time()
        model, _ = update(workers, corpus, model, schedule)
        state = nest("model", model.to_values()) | nest("corpus", corpus.to_values())
        save_arrays(folder / "checkpoint", state)
        main_s = time.process_time() - began - workers.jobs_s
    return PassCost(main_s, workers.jobs_s, workers.longest_s)


def measure(data: Path, exp: Path, folder: Path, copies: int, jobs: int) -> str:
    """Return a line under `HEADING`, for copies of the training set and a model to suit them."""
    corpus, model = AlignedSet.load(data / "train", exp / "tri3"), GmmHmm.load(exp / "tri3")
    larger = copies_of(corpus, copies)
    model = enlarged(model, round(gaussians_for(larger) / gaussians_for(corpus)))
    main_s, jobs_s, longest_s = pass_cost(larger, replace(model, unadapted=None), jobs, folder)
    name = f"training pass, {copies} x the corpus, {jobs} jobs"
    speed_up = (main_s + jobs_s) / (main_s + longest_s)
    return f"{name:<44}{main_s:8.2f}{jobs_s:8.1f}{longest_s:11.2f}{speed_up:10.1f}"
