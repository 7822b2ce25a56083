"""The training examples of the boundary language model and of the accent model."""

from collections.abc import Iterator

import numpy as np

from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import BoolArray, FloatArray
from ictus.data.aligned_set import AlignedSet
from ictus.lang.directory import Lang
from ictus.prosody.contours import Contours
from ictus.prosody.phrasing.accent import is_type_1, openings
from ictus.prosody.phrasing.boundaries import (
    BoundaryDetector,
    HeldOutDetectors,
    boundary_posteriors,
)
from ictus.prosody.phrasing.boundary_lm import Phrased


def phrased(
    forced: AlignedSet,
    decoded: AlignedSet,
    detector: BoundaryDetector,
    lang: Lang,
    by_syllable: bool = False,
    held_out: HeldOutDetectors | None = None,
) -> Iterator[Phrased]:
    """Yield the words or syllables of the `forced` alignments, with boundary posteriors.

    The boundaries are detected on the paths of `decoded`. In training that is the same set, and
    in testing the first pass, so that the reference does not help to predict itself.
    """
    lexicon, unbiased = lang.lexicon, held_out.by_utterance if held_out else {}
    for utterance in (u for u in forced.alignments if u in decoded.alignments):
        truth, path = (
            corpus.alignments[utterance].segments(lexicon) for corpus in (forced, decoded)
        )
        posteriors = unbiased.get(utterance, detector).after_words(
            path, Contours(forced.features.tracks(utterance)), lang.phones
        )
        units = list(forced.features.words[utterance])
        starts = truth.word_starts[truth.pronunciations != PAUSE]
        if by_syllable:
            spans = [
                (at + a, at + b)
                for p, at in zip(truth.pronunciations, truth.offsets, strict=False)
                for a, b in lexicon.syllables(p)
            ]
            units = ["+".join(map(lang.phones.label, truth.phones[a:b])) for a, b in spans]
            starts = truth.starts[[a for a, _ in spans]]
        yield (
            units,
            boundary_posteriors(np.append(starts, truth.ends[-1]), path, posteriors).tolist(),
        )


def accent_examples(corpus: AlignedSet, lang: Lang) -> tuple[FloatArray, BoolArray]:
    """Return the log F0 ratio of each word that follows a pause, and whether it is of type 1."""
    ratios, types = [], []
    for utterance, alignment in corpus.alignments.items():
        path = alignment.segments(lang.lexicon)
        words, found = openings(path, Contours(corpus.features.tracks(utterance)), lang.phones)
        ratios.append(found)
        types.append(is_type_1(path, lang.phones)[words])
    return np.concatenate(ratios), np.concatenate(types)
