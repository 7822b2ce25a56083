"""A random recogniser so small that every hypothesis can be scored by brute force."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

from ictus.acoustic.front_end import FrontEnd
from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.mixtures import Mixtures, expand
from ictus.acoustic.pronunciations import PronunciationModel
from ictus.acoustic.questions import phone_questions, position_questions
from ictus.acoustic.tree import in_context
from ictus.acoustic.tree_growing import TreeStats, grow, likelihood_cost, stumps
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry
from ictus.lang.ngram import Ngram
from ictus.search.graph import GraphBuilder
from ictus.search.word_graph import ngram_graph

# Shared prefixes, homophones, one-phone words, and a word with two pronunciations.
WORDS = ["A AH0", "A EY1", "EH EY1", "BAY B EY1", "BAKE B EY1 K", "ABACK AH0 B AE1 K"]
LANG = Lang.build(Language.load("en"), [Entry(w.split()[0], tuple(w.split()[1:])) for w in WORDS])


@dataclass
class World:
    model: GmmHmm
    ngram: Ngram
    frames: np.ndarray
    lang: Lang = LANG
    scale: float = 0.7

    def __post_init__(self):
        self.lexicon = self.lang.lexicon
        self.automaton = self.ngram.automaton(self.lexicon.word_ids)
        self.builder = GraphBuilder(self.model.tree, self.lexicon)
        self.graph = self.builder.build(
            ngram_graph(self.automaton, self.lexicon, self.model.pronunciations)
        )
        self.likelihoods = self.model.log_likelihoods(self.frames)
        self.scores = self.model.sparse_scores(self.frames)

    def sequences(self, prefix=(), room=None):
        """Yield every sequence of pronunciations and pauses that fits the frames."""
        room = len(self.frames) // 3 if room is None else room
        if prefix:
            yield prefix
        for p in (0, *range(2, len(self.lexicon.word))):
            if len(self.lexicon.phones_of(p)) <= room and (p or prefix[-1:] != (0,)):
                yield from self.sequences((*prefix, p), room - len(self.lexicon.phones_of(p)))

    def acoustic(self, sequence, ends=None):
        """Return the best log likelihood of a sequence, within given phone ends if any."""
        phones = np.concatenate([self.lexicon.phones_of(p) for p in sequence])
        chain = self.model.tree.pdfs(in_context(phones)).ravel()
        stay, leave = self.model.transitions.stay[chain], self.model.transitions.leave[chain]
        best = np.full(len(chain), -np.inf)
        for t, row in enumerate(self.likelihoods[:, chain]):
            best = row + np.maximum(
                best + stay, np.append(-np.inf if t else 0, (best + leave)[:-1])
            )
            if ends is not None:
                best[np.arange(len(chain)) // 3 != np.searchsorted(ends, t, side="right")] = -np.inf
        return best[-1] + leave[-1]

    def lexical(self, sequence):
        model, score = self.model.pronunciations, 0.0
        for before, after in zip((-1, *sequence), (*sequence, -1), strict=True):
            if before:
                chance = model.pause_after[max(before, 0)]
                score += (
                    np.log(chance if after == 0 else 1 - chance) + model.log_prob[max(before, 0)]
                )
        return score

    def language(self, sequence):
        words = ["<s>", *(self.lexicon.words[self.lexicon.word[p]] for p in sequence if p), "</s>"]
        return sum(self.ngram.log_prob(words[i], tuple(words[:i])) for i in range(1, len(words)))

    def grammar(self, sequence):
        """Return the graph's score, which may back off even where the n-gram need not."""
        a = self.automaton

        def best(state, words):
            arcs = range(a.offsets[state], a.offsets[state + 1]) if words else ()
            ways = [best(a.target[i], words[1:]) - a.cost[i] for i in arcs if a.word[i] == words[0]]
            if a.backoff[state] >= 0:
                ways.append(best(a.backoff[state], words) - a.backoff_cost[state])
            return max([*ways, -np.inf if words else -a.final_cost[state]])

        return best(a.start, [self.lexicon.word[p] for p in sequence if p])

    def total(self, sequence):
        return (
            self.scale * self.acoustic(sequence) + self.lexical(sequence) + self.grammar(sequence)
        )


@pytest.fixture(params=range(6), scope="session")
def world(request):
    """Its n-gram is a unigram, bigram or trigram, by the seed."""
    random = np.random.default_rng(request.param)
    phones = LANG.phones
    count = len(LANG.lexicon.word)
    triphones = np.array(list(product(np.unique(LANG.lexicon.phones), repeat=3)), np.int32)
    sums = expand(random.normal(size=(3 * len(triphones), 2))).reshape(len(triphones), 3, -1)
    stats = TreeStats.pooled(triphones, sums)
    questions = phone_questions(phones) + position_questions(phones)
    tree = grow(stumps(phones.base, phones), stats, questions, likelihood_cost(stats), 170, 5)
    size = tree.num_pdfs
    mixtures = Mixtures(
        np.arange(size + 1, dtype=np.int32),
        np.ones(size),
        random.normal(size=(size, 2)),
        np.ones((size, 2)),
    )
    log_prob = np.append(0, -random.uniform(0, 1, count - 1))
    pronunciations = PronunciationModel(
        log_prob, random.uniform(0.2, 0.8, count), np.zeros((count, 2)), 0.5
    )
    model = GmmHmm(
        FrontEnd(0, np.eye(2)), tree, random.uniform(0.3, 0.8, size), pronunciations, mixtures
    )
    vocabulary = LANG.lexicon.words[2:]
    text = [random.choice(vocabulary, random.integers(1, 5)).tolist() for _ in range(12)]
    return World(
        model,
        Ngram.estimate(text, 1 + request.param % 3, vocabulary),
        random.normal(0, 1.5, (14, 2)).astype(np.float32),
    )
