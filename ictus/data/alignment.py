"""Alignments of utterances down to HMM states."""

from typing import NamedTuple

import numpy as np

from ictus.acoustic.tree import Tree, in_context
from ictus.arrays import IntArray
from ictus.data.segments import WordSegments
from ictus.lang.lexicon import Lexicon


class Alignment(NamedTuple):
    """Pronunciations with pauses, their marked phones, and each state's frames, (phones, 3)."""

    pronunciations: IntArray
    phones: IntArray
    durations: IntArray

    def segments(self, lexicon: Lexicon) -> WordSegments:
        ends = np.cumsum(self.durations.sum(axis=1))
        return WordSegments.in_sequence(self.pronunciations, ends, lexicon)

    def chain(self, tree: Tree) -> IntArray:
        """Return the pdf of each state in turn."""
        return tree.pdfs(in_context(self.phones)).ravel()

    def pdfs(self, tree: Tree) -> IntArray:
        """Return the pdf of each frame."""
        return np.repeat(self.chain(tree), self.durations.ravel())

    def phone_of_frame(self) -> IntArray:
        return np.repeat(self.phones, self.durations.sum(axis=1))
