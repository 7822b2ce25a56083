"""How prosody enters the search: scores at the ends of phones and words, and the beam's shape.

All scores are log scores, already weighted, in the units of the language model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ictus.arrays import FloatArray, IntArray
from ictus.jobs.kernels import kernel

WORD_SCORE = types.float64(
    *(types.int32[::1], types.float32[::1], types.float32[::1]),  # a WordScorer's arrays
    *(types.int32, types.int32[::1], types.boolean),  # the word
)


class PhoneScorer(NamedTuple):
    """A phone of `n` frames whose last frame is `t` scores `table[t, group[phone], n - 1]`.

    A phone longer than the table takes its last column, and a table with one row serves every
    frame. Phones of group -1 are not scored. Groups may depend on base phone and stress class.
    """

    group: IntArray
    table: FloatArray


class WordScorer(NamedTuple):
    """`function(integers, reals, parameters, pronunciation, bounds, before_pause)` scores a word.

    It is compiled with `@kernel(WORD_SCORE)`. `bounds` holds the frame at which each phone
    begins and the last one ends, and the first two arrays hold the model in any layout it likes.
    `parameters` are the few numbers, such as weights, that differ between systems.
    """

    function: Callable[[IntArray, FloatArray, FloatArray, int, IntArray, bool], float]
    integers: IntArray
    reals: FloatArray
    parameters: FloatArray


class BeamShape(NamedTuple):
    """At frame `t` the beam is `scale[t]` times the usual one, plus `widening[t]` times the
    number of paths at word ends and branches over the number of active paths."""

    scale: FloatArray
    widening: FloatArray


@dataclass(frozen=True)
class SearchTerms:
    """What is added to the acoustic and graph scores of one utterance."""

    phone_scorers: tuple[PhoneScorer, ...] = ()
    word_scorer: WordScorer | None = None
    word_bonus: float = 0.0
    beam_shape: BeamShape | None = None

    def equals(self, other: "SearchTerms") -> bool:
        """Return whether the two would give the same search."""
        mine, theirs = self._values(), other._values()
        pairs = zip(mine, theirs, strict=True)
        return len(mine) == len(theirs) and all(a is b or np.array_equal(a, b) for a, b in pairs)

    def _values(self) -> list[Any]:
        scorers = (*self.phone_scorers, self.word_scorer or (), self.beam_shape or ())
        return [self.word_bonus, *(value for scorer in scorers for value in scorer)]

    def __add__(self, other: "SearchTerms") -> "SearchTerms":
        if (self.word_scorer and other.word_scorer) or (self.beam_shape and other.beam_shape):
            raise ValueError("a search takes one word scorer and one beam shape")
        return SearchTerms(
            self.phone_scorers + other.phone_scorers,
            self.word_scorer or other.word_scorer,
            self.word_bonus + other.word_bonus,
            self.beam_shape or other.beam_shape,
        )


def constant_scorer(scored: np.ndarray, score: float) -> PhoneScorer:
    """Return a scorer that gives `score` to each marked phone in the mask `scored`."""
    return PhoneScorer(np.where(scored, 0, -1), np.full((1, 1, 1), score))


class PhoneTables(NamedTuple):
    """Phone scorers in one block, for the kernel. `layout` rows: start, frames, groups, lengths."""

    groups: IntArray
    layout: IntArray
    values: FloatArray


def pack_phone_scorers(scorers: tuple[PhoneScorer, ...]) -> PhoneTables:
    starts = np.cumsum([0, *(scorer.table.size for scorer in scorers)])
    layout = [(start, *s.table.shape) for start, s in zip(starts, scorers, strict=False)]
    return PhoneTables(
        np.array([scorer.group for scorer in scorers], np.int32, ndmin=2),
        np.array(layout, np.int64).reshape(-1, 4),
        np.concatenate([[], *(scorer.table.ravel() for scorer in scorers)], dtype=np.float32),
    )


@kernel(inline="always")
def score_phone(tables: PhoneTables, phone: int, last_frame: int, length: int) -> float:
    score, layout = 0.0, tables.layout
    for i in range(len(layout)):
        group = tables.groups[i, phone]
        if group >= 0:
            row = min(last_frame, layout[i, 1] - 1) * layout[i, 2] + group
            score += tables.values[
                layout[i, 0] + row * layout[i, 3] + min(length, layout[i, 3]) - 1
            ]
    return score
