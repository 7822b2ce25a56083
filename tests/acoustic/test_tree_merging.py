"""Splits by variance and merges, against brute force on the tokens themselves."""

from itertools import combinations

import numpy as np
import pytest

from ictus.acoustic.mixtures import expand
from ictus.acoustic.questions import phone_questions
from ictus.acoustic.tree import CENTRE, LEFT, RIGHT
from ictus.acoustic.tree_growing import TreeStats, grow, stumps, variance_cost
from ictus.acoustic.tree_merging import added_cost, centroid_distance, merge, weighted_distance
from ictus.lang.language import Language
from ictus.lang.phones import PhoneSet

PHONES = PhoneSet(Language.load("en"))
QUESTIONS = phone_questions(PHONES, (LEFT, RIGHT, CENTRE))
START = stumps(np.where(PHONES.is_silence, 0, 1 + PHONES.is_vowel), PHONES)
COUNT = 400


def tokens(seed):
    """Return triphones, a token for each of their states, and the statistics."""
    random = np.random.default_rng(seed)
    triphones = random.integers(2, len(PHONES), (COUNT, 3)).astype(np.int32)
    shifts = random.normal(size=(len(PHONES.bases), 3, 2))[PHONES.base[triphones]].sum(axis=1)
    values = (random.normal(size=(COUNT, 3, 2)) + shifts).reshape(-1, 2)
    return triphones, values, TreeStats.pooled(triphones, expand(values).reshape(COUNT, 3, -1))


def clusters(tree, triphones):
    """Return the tokens of each pdf. Token `3 * i + state` belongs to triphone `i`."""
    pdfs = tree.pdfs(triphones).ravel()
    return {frozenset(np.flatnonzero(pdfs == pdf).tolist()) for pdf in np.unique(pdfs)}


def scatter(values, cluster):
    return len(cluster) * values[list(cluster)].var(axis=0).sum()


@pytest.mark.parametrize(("seed", "least", "stop"), [(0, 10, 0), (1, 40, 0), (2, 10, 140)])
def test_every_split_is_the_best_that_the_limits_allow(seed, least, stop):
    triphones, values, stats = tokens(seed)
    answers = [np.repeat(q.members[triphones[:, q.slot]], 3) for q in QUESTIONS]
    agreeing = [frozenset(np.flatnonzero(yes).tolist()) for yes in answers]

    def splits(node):
        for yes, no in ((node & yes, node - yes) for yes in agreeing if len(node) >= stop):
            if min(len(yes), len(no)) >= least:
                gain = scatter(values, node) - scatter(values, yes) - scatter(values, no)
                yield gain, node, yes, no

    leaves = {node: list(splits(node)) for node in clusters(START, triphones)}
    for _ in range(10):
        _, node, *children = max((s for own in leaves.values() for s in own), key=lambda s: s[0])
        del leaves[node]
        leaves |= {child: list(splits(child)) for child in children}
    tree = grow(START, stats, QUESTIONS, variance_cost, START.num_pdfs + 10, least, stop)
    assert clusters(tree, triphones) == leaves.keys()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("by_centroids", [True, False])
def test_every_merge_joins_the_nearest_two_clusters_of_one_tree(seed, by_centroids):
    triphones, values, stats = tokens(seed)
    tree = grow(START, stats, QUESTIONS, variance_cost, 45, 10)
    roots = START.pdfs(triphones).ravel()

    def distance(pair):
        if by_centroids:
            return np.square(np.subtract(*(values[list(own)].mean(axis=0) for own in pair))).sum()
        return scatter(values, pair[0] | pair[1]) - sum(scatter(values, own) for own in pair)

    expected = clusters(tree, triphones)
    for _ in range(45 - 22):
        pairs = [(a, b) for a, b in combinations(expected, 2) if roots[min(a)] == roots[min(b)]]
        a, b = min(pairs, key=distance)
        expected = expected - {a, b} | {a | b}
    fast = centroid_distance if by_centroids else added_cost(variance_cost)
    merged = merge(tree, stats.by_pdf(tree), fast, 22)
    assert merged.num_pdfs == 22
    assert clusters(merged, triphones) == expected


def test_merging_stops_at_the_roots():
    triphones, _, stats = tokens(0)
    tree = grow(START, stats, QUESTIONS, variance_cost, 30, 10)
    merged = merge(tree, stats.by_pdf(tree), centroid_distance, 1)
    assert clusters(merged, triphones) == clusters(START, triphones)


def test_the_weighted_distance_is_the_squared_error_that_merging_adds():
    values = np.random.default_rng(0).normal(size=(40, 2))
    small, large = expand(values[:3]).sum(axis=0), expand(values[3:]).sum(axis=0)
    added = scatter(values, range(40)) - scatter(values, range(3)) - scatter(values, range(3, 40))
    assert weighted_distance(small, large[None]) == pytest.approx([added], rel=1e-4)
