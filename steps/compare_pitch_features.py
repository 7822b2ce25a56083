#!/usr/bin/env python3
"""Try F0 inside the acoustic features, two ways, against plain cepstra.

Hirose and Minematsu propose regressing the cepstra on F0, and say that appending F0 does not
work. Each is judged by the phone errors of a small unadapted model on the same tree.
Example: steps/compare_pitch_features.py data/an4 exp/an4/tri1 exp/an4/baseline exp/an4/pitch
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ictus.acoustic.front_end import deltas
from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.arrays import FloatArray
from ictus.data.aligned_set import AlignedSet, load_sets
from ictus.features.store import FeatureSet
from ictus.jobs.step import Step, run_step
from ictus.lang.directory import Lang
from ictus.prosody.contours import Contours
from ictus.scoring.errors import score
from ictus.scoring.results import PART_NAME, Result, write_results
from ictus.search.adaptation import openings
from ictus.search.phone_recogniser import (
    PHONE_SEARCH,
    PhoneRecogniser,
    phone_references,
    recognise_phones,
)
from ictus.training.loop import update
from ictus.training.schedule import Schedule
from ictus.training.start import collect_tree_stats, from_tree


def with_features(corpus: AlignedSet, kind: str) -> tuple[AlignedSet, float]:
    """Return the corpus with new features, and the percentage of variance that F0 explained."""
    features, made, explained, total = corpus.features, dict[str, FloatArray](), 0.0, 0.0
    for speaker in dict.fromkeys(features.speaker.values()):  # the relation differs by speaker
        ids = [u for u in features.ids if features.speaker[u] == speaker]
        cepstra = np.vstack([features.cepstra(u) for u in ids])
        tracks = [features.tracks(u) for u in ids]
        pitch = np.concatenate([Contours(track).log_pitch.values for track in tracks])
        voiced = np.concatenate([track.f0_hz > 0 for track in tracks])
        x = np.where(voiced, pitch - pitch[voiced].sum() / max(voiced.sum(), 1), 0)
        fitted = np.outer(x, x @ cepstra / (x @ x + 1e-6))
        explained += float((fitted**2).sum())
        total += float(cepstra[voiced].var(axis=0).sum() * voiced.sum()) if voiced.any() else 0
        choices = {
            "cepstra": cepstra,
            "regressed": cepstra - fitted,
            "appended": np.column_stack([cepstra, 30 * pitch]),
        }
        cuts = np.cumsum([features.num_frames[u] for u in ids])[:-1]
        made |= dict(zip(ids, np.split(choices[kind].astype(np.float32), cuts), strict=True))
    renewed = FeatureSet.from_arrays(features.options, made, None, features.speaker, features.words)
    return AlignedSet(renewed, corpus.alignments), 100 * explained / max(total, 1e-9)


def compare_pitch_features(
    step: Step, data: Path, model_dir: Path, ali_root: Path, out: Path
) -> None:
    lang = Lang.load(data / "lang")
    sets = load_sets(data, ali_root)
    start = GmmHmm.load(model_dir)
    sequences = (alignment.phones for alignment in sets["train"].alignments.values())
    recogniser = PhoneRecogniser.train(start, lang.lexicon, sequences)
    speakers, results = len(set(sets["train"].features.speaker.values())), []
    leaves = start.tree.num_pdfs
    for kind in ("cepstra", "regressed", "appended"):
        train, explained = with_features(openings(sets["train"], 90 / speakers), kind)
        test, _ = with_features(openings(sets["test"].subset(sets["test"].alignments)), kind)
        front_end = deltas(train.features.cepstra(train.features.ids[0]).shape[1])
        model = from_tree(front_end, start.tree, collect_tree_stats(step.workers, train, front_end))
        for size in (2, 3, 4, 0, 0):
            model, _ = update(step.workers, train, model, Schedule(1, 0), size * leaves)
        recogniser = replace(recogniser, model=model)
        (found,) = recognise_phones(step.workers, test, recogniser, [(PHONE_SEARCH, 0.0)])
        rate = score(phone_references(test, lang.phones), found).rate
        results.append(Result("pitch_features", kind, "test", "per", rate))
        step.say(f"{kind}: {results[-1].value:.1f}% phone errors")
    results.append(Result("pitch_features", "regressed", "train", "explained", explained))
    write_results(out / PART_NAME, results)


if __name__ == "__main__":
    run_step(compare_pitch_features)
