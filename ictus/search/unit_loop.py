"""A bigram over units smaller than words, such as phones, syllable parts or morphs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ictus.acoustic.pronunciations import PronunciationModel
from ictus.arrays import IntArray, offsets_of
from ictus.io.model_files import nest, unnest
from ictus.lang.automaton import Automaton
from ictus.lang.lexicon import Lexicon
from ictus.lang.ngram import Ngram
from ictus.lang.phones import SILENCE, PhoneSet
from ictus.search.word_graph import WordGraph, ngram_graph

Unit = tuple[int, ...]  # marked phones


@dataclass(frozen=True)
class UnitLoop:
    """Each unit is a word of `lexicon`. A pause is a unit like any other."""

    lexicon: Lexicon
    bigram: Automaton

    @staticmethod
    def train(
        phones: PhoneSet, sentences: Iterable[Sequence[Unit]], unseen: Iterable[Unit] = ()
    ) -> "UnitLoop":
        ids: dict[Unit, int] = {}
        text = [
            [str(ids.setdefault(unit, len(ids) + 1)) for unit in sentence] for sentence in sentences
        ]
        units = [(SILENCE,), *(ids | dict.fromkeys(unseen))]
        lexicon = _lexicon(phones, offsets_of([len(unit) for unit in units]), np.concatenate(units))
        return UnitLoop(
            lexicon, Ngram.estimate(text, 2, lexicon.words[1:]).automaton(lexicon.word_ids)
        )

    def word_graph(self, lexicon: Lexicon | None = None) -> WordGraph:
        """Return the loop's graph. A `lexicon` may add pronunciations of word 0, for other arcs."""
        return ngram_graph(
            self.bigram,
            lexicon or self.lexicon,
            replace(PronunciationModel.uniform(), pause_share=0.0),
        )

    def to_values(self) -> dict[str, Any]:
        return nest("bigram", self.bigram._asdict()) | {
            "offsets": self.lexicon.offsets,
            "phones": self.lexicon.phones,
        }

    @staticmethod
    def from_values(values: Mapping[str, Any], phones: PhoneSet) -> "UnitLoop":
        return UnitLoop(
            _lexicon(phones, values["offsets"], values["phones"]),
            Automaton(**unnest("bigram", values)),
        )


def _lexicon(phones: PhoneSet, offsets: IntArray, spelling: IntArray) -> Lexicon:
    ids = np.arange(len(offsets) - 1, dtype=np.int32)
    return Lexicon(
        phones,
        tuple(map(str, ids)),
        ids,
        offsets,
        spelling.astype(np.int32),
        np.zeros(len(ids), bool),
    )
