"""Tables 2 to 5 of Imoto et al., and agreement with a corpus's prominence labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from ictus.arrays import FloatArray, IntArray
from ictus.prosody.sentence_stress.features import CUES
from ictus.prosody.sentence_stress.hmm_set import ST, HmmSet, classes_of
from ictus.prosody.sentence_stress.recognition import (
    EQUAL,
    Weights,
    best_sequence,
    in_two_stages,
    one_stage,
    two_stage_odds,
)
from ictus.prosody.sentence_stress.syllables import Level
from ictus.prosody.sentence_stress.training import Sentence
from ictus.scoring.results import Result


def paper_tables(
    sets: Mapping[str, HmmSet],
    weights: Weights,
    train: Sequence[Sentence],
    test: Sequence[Sentence],
    metric: str,
) -> Iterator[Result]:
    """`metric` is "accuracy" against a phonetician's labels, and else "agreement" with rules."""
    for name, sentences in (("train", train), ("test", test)):
        levels = np.concatenate([sentence.levels for sentence in sentences])
        yield Result("sentence_levels", name, "", "syllables", len(levels))
        for level in Level:
            yield Result("sentence_levels", name, "", level.name, 100 * np.mean(levels == level))
    for row, values in asdict(weights).items():
        for cue, share in zip(CUES, values / values.sum(), strict=True):
            yield Result("sentence_weights", row, "train", cue, share)

    def figure(table: str, row: str, found: Iterator[IntArray]) -> Result:
        right = np.concatenate(list(found)) == levels
        return Result(table, row, "test", metric, 100 * right.mean())

    for name, hmms in sets.items():
        found = (one_stage(hmms, s.frames, s.syllables, EQUAL) for s in test)
        yield figure("sentence_sets", name, found)
        priors = hmms.log_prior[:, :ST]
        found = (best_sequence(priors[classes_of(s.syllables)], s.syllables) for s in test)
        yield figure("sentence_sets", f"{name}, no sound", found)
    full = sets["syl+pos"]
    for row, each in (("equal", EQUAL), ("one_stage", weights.one_stage)):
        found = (one_stage(full, s.frames, s.syllables, each) for s in test)
        yield figure("sentence_methods", row, found)
    odds = (two_stage_odds(full, s.frames, s.syllables, weights) for s in test)
    found = (in_two_stages(*own, s.syllables) for own, s in zip(odds, test, strict=True))
    yield figure("sentence_methods", "two_stage", found)


def agreement(row: str, set_name: str, chances: FloatArray, truth: IntArray) -> list[Result]:
    """Score chances of prominence 0, 1 and 2, in three levels and in two."""
    right = {
        "two_levels": (chances[:, 0] < 0.5) == (truth > 0),
        "three_levels": chances.argmax(axis=1) == truth,
    }
    return [Result("prominence", row, set_name, m, 100 * own.mean()) for m, own in right.items()]
