"""The post-processor for confusable pairs, such as "New York" and "Newark" (section 8.1)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ictus.acoustic.model import AcousticModel
from ictus.acoustic.pronunciations import PAUSE
from ictus.arrays import FloatArray
from ictus.lang.automaton import Automaton, advance
from ictus.lang.directory import Lang
from ictus.lang.lexicon import Lexicon
from ictus.prosody.duration.part import DurationPart
from ictus.scoring.errors import align_words
from ictus.search.aligner import Aligner
from ictus.search.corpus import Corpus
from ictus.search.decoder import NO_TERMS, SearchOptions
from ictus.search.segments import WordSegments
from ictus.search.traceback import best_path
from ictus.search.word_graph import transcript_graph

Pair = tuple[str, str]
SEARCH = SearchOptions(beam=30.0)
# The columns of a trial's evidence. The first three are what every system has.
EVIDENCE = ("total", "phones", *DurationPart.columns)


class Occurrence(NamedTuple):
    """A phrase among consecutive words: their indices, and its frames."""

    first: int
    stop: int
    start: int
    end: int


def occurrences(segments: WordSegments, lexicon: Lexicon, phrase: str) -> Iterator[Occurrence]:
    places, text, words = (
        np.flatnonzero(segments.pronunciations != PAUSE),
        segments.text(lexicon),
        phrase.split(),
    )
    for i, word in enumerate(text):
        if word == words[0] and text[i : i + len(words)] == words:
            first, last = int(places[i]), int(places[i + len(words) - 1])
            yield Occurrence(
                first, last + 1, int(segments.word_starts[first]), int(segments.word_ends[last])
            )


def confused_pairs(first_pass: Corpus, lexicon: Lexicon, count: int) -> list[Pair]:
    """Return the words that the first pass most often takes for each other, but for homophones."""

    def sounds(word: str) -> set[tuple[int, ...]]:
        ids = lexicon.pronunciations(lexicon.word_ids[word])
        return {tuple(lexicon.phone_set.base[lexicon.phones_of(p)].tolist()) for p in ids}

    confusions = Counter[Pair]()
    for utterance, alignment in first_pass.alignments.items():
        aligned = align_words(
            first_pass.features.words[utterance], alignment.segments(lexicon).text(lexicon)
        )
        said, heard = iter(aligned.ref), iter(aligned.hyp)
        for operation in aligned.operations:
            a, b = "" if operation == "I" else next(said), "" if operation == "D" else next(heard)
            if operation == "S" and a in lexicon.word_ids and not sounds(a) & sounds(b):
                confusions[min(a, b), max(a, b)] += 1
    return [pair for pair, times in confusions.most_common(count) if times > 1]


def rival_evidence(
    aligner: Aligner,
    grammar: Automaton,
    durations: DurationPart,
    frames: FloatArray,
    heard: WordSegments,
    found: Occurrence,
    rival: str,
) -> FloatArray | None:
    """Align `rival` in place of what was `found`, between its neighbours, and return its scores."""
    lexicon, words = aligner.lang.lexicon, aligner.lang.word_ids(rival.split())
    first, stop = max(found.first - 1, 0), min(found.stop + 1, len(heard.pronunciations))
    before, after = (
        [np.array([p]) for p in heard.pronunciations[a:b] if p != PAUSE]
        for a, b in ((first, found.first), (found.stop, stop))
    )
    graph = aligner.builder.build(
        transcript_graph(
            [*before, *map(lexicon.pronunciations, words), *after], aligner.pronunciations
        )
    )
    trace = aligner.decoder.search(
        graph,
        frames[heard.word_starts[first] : heard.word_ends[stop - 1]],
        SEARCH,
        NO_TERMS,
        None,
        0.0,
    )
    if (end := trace.end(partial=False)) is None:
        return None
    path, total, state = (
        best_path(trace, end, lexicon),
        float(trace.nodes["score"][end]),
        grammar.start,
    )
    sentence = lexicon.word[heard.pronunciations]
    for word in filter(
        None, [*sentence[: found.first], *words, *sentence[found.stop : found.stop + 4]]
    ):
        cost, state = advance(grammar, int(state), int(word))
        total -= min(cost, 20.0)  # a rival may lie outside the language model
    phones = np.count_nonzero(~lexicon.phone_set.is_silence[path.phones])
    return np.array(
        [total, phones, *(scores.sum() for scores in durations.scores(path, None).values())]
    )


def pair_trials(
    shards: tuple[Corpus, Corpus],
    pairs: Sequence[Pair],
    model: AcousticModel,
    lang: Lang,
    grammar: Automaton,
    durations: DurationPart,
) -> FloatArray:
    """Return the evidence for the true member less that for its rival, one row per trial.

    A trial is a place where the first pass heard one of a pair, and one of that pair was said.
    `shards` are the same utterances with first-pass and with forced alignments.
    """
    (first_pass, forced), lexicon, rows = shards, lang.lexicon, []
    aligner = Aligner(model, lang)
    for utterance in (u for u in first_pass.alignments if u in forced.alignments):
        heard, said = (corpus.alignments[utterance].segments(lexicon) for corpus in shards)
        frames = first_pass.frames(aligner.model, utterance)
        for pair in pairs:
            detected = [found for phrase in pair for found in occurrences(heard, lexicon, phrase)]
            for members in (pair, pair[::-1]) if detected else ():
                for truth in occurrences(said, lexicon, members[0]):
                    for found in (
                        f for f in detected if truth.start <= (f.start + f.end) / 2 < truth.end
                    ):
                        right, wrong = (
                            rival_evidence(aligner, grammar, durations, frames, heard, found, m)
                            for m in members
                        )
                        if right is not None and wrong is not None:
                            rows.append(right - wrong)
    return np.array(rows).reshape(-1, len(EVIDENCE))
