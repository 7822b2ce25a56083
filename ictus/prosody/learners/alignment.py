"""Alignment that predicts a learner's errors: section 3.2 of Imoto et al."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ictus.acoustic.frame_scores import FrameScores
from ictus.acoustic.model import AcousticModel
from ictus.acoustic.pronunciations import PAUSE, PronunciationModel
from ictus.data.alignment import Alignment
from ictus.lang.directory import Lang
from ictus.lang.rules import Rule, Variant, variants, with_variants
from ictus.search.aligner import Aligner, AlignOptions, align_states
from ictus.search.word_graph import transcript_graph

CHANGE_COST = 2.5  # of each predicted error, against the dictionary's pronunciation
PAUSE_PROBABILITY = 0.3  # after any word: learners pause where natives would not
MOST_VARIANTS = 40
SEARCH = AlignOptions(beam=40.0, retry_beam=400.0)


class Attempt(NamedTuple):
    """How a sentence was said. `lang` holds the variants, and `said` each word's."""

    lang: Lang
    alignment: Alignment
    said: list[Variant]


class LearnerAligner:
    def __init__(self, model: AcousticModel, lang: Lang, rules: Sequence[Rule]) -> None:
        self.model, self.rules, self._aligner = model, rules, Aligner(model, lang, SEARCH)

    def align(self, scores: FrameScores, words: Sequence[str], lang: Lang) -> Attempt:
        """Align words of `lang`, allowing each the errors of the rules, or raise the reason."""
        lexicon, choices, found = lang.lexicon, [], list[Variant]()
        for word in lang.word_ids(words):
            first = len(found)
            for p in lexicon.pronunciations(word).tolist():
                plain = tuple(lexicon.phones_of(p).tolist())
                found += [
                    Variant(p, (), plain, tuple(range(len(plain)))),
                    *variants(lexicon, p, self.rules, MOST_VARIANTS),
                ]
            choices.append(len(lexicon.word) + np.arange(first, len(found)))
        wider, aligner = with_variants(lexicon, found), self._aligner
        log_prob = np.append(
            np.zeros(len(lexicon.word)), [-CHANGE_COST * len(v.changes) for v in found]
        )
        priors = PronunciationModel(
            log_prob, np.full(len(log_prob), PAUSE_PROBABILITY), np.zeros((0, 2)), PAUSE_PROBABILITY
        )
        aligner.builder.lexicon = aligner.decoder.lexicon = wider
        alignment = align_states(
            self.model,
            scores,
            aligner.segment(scores, aligner.builder.build(transcript_graph(choices, priors))),
        )
        said = [found[p - len(lexicon.word)] for p in alignment.pronunciations if p != PAUSE]
        return Attempt(replace(lang, lexicon=wider), alignment, said)
