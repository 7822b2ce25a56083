"""The phones on either side of a word, for scores that look across its edges."""

from typing import NamedTuple

import numpy as np

from ictus.arrays import IntArray
from ictus.data.alignment import Alignment
from ictus.data.segments import WordSegments
from ictus.lang.phones import SILENCE
from ictus.search.lattice import Lattice
from ictus.search.system import BASE_WEIGHTS


class WordsInContext(NamedTuple):
    """Words, with the marked phone before each and the one after it."""

    words: WordSegments
    before: IntArray
    after: IntArray

    @staticmethod
    def in_sequence(words: WordSegments, known: Alignment | None = None) -> "WordsInContext":
        """Words that follow each other are neighbours. In any gap, `known` says what was heard."""
        heard = np.append(known.phone_of_frame() if known else np.zeros(0, np.int32), SILENCE)
        starts, ends = words.word_starts, words.word_ends
        before, after = (heard[np.minimum(t, len(heard) - 1)] for t in (starts - 1, ends))
        joined = np.flatnonzero(ends[:-1] == starts[1:])
        joints = words.offsets[joined + 1]
        before[joined + 1], after[joined] = words.phones[joints - 1], words.phones[joints]
        return WordsInContext(words, before, after)

    @staticmethod
    def on_arcs(lattice: Lattice) -> tuple["WordsInContext", IntArray]:
        """Return the distinct words in context of a lattice, and which of them each arc says.

        Of several words that end at a node, or begin there, the one on the best path stands for
        all. They are alike to the search's tree, and mostly the same word.
        """
        segments = lattice.segments
        total = lattice.total({n: w for n, w in BASE_WEIGHTS.items() if n in lattice.scores})
        forward, backward = lattice.sweep(total)
        arcs = np.argsort(forward[lattice.source] + total + backward[lattice.target], kind="stable")
        words = lattice.segment[arcs]  # the best comes last, and so overwrites its rivals
        before, after = np.full((2, lattice.num_nodes), SILENCE, np.int32)
        before[lattice.target[arcs]] = segments.phones[segments.offsets[words + 1] - 1]
        after[lattice.source[arcs]] = segments.phones[segments.offsets[words]]
        rows = lattice.segment, before[lattice.source], after[lattice.target]
        shape = [int(row.max()) + 1 for row in rows]
        keys, case = np.unique(np.ravel_multi_index(rows, shape), return_inverse=True)
        word, left, right = np.unravel_index(keys, shape)
        return WordsInContext(segments.take(word), left, right), case

    @property
    def triphones(self) -> IntArray:
        """Each phone between its neighbours, (phones, 3)."""
        phones, offsets = self.words.phones, self.words.offsets
        rows = np.column_stack([np.roll(phones, 1), phones, np.roll(phones, -1)])
        rows[offsets[:-1], 0], rows[offsets[1:] - 1, 2] = self.before, self.after
        return rows
