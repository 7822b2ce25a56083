import json

import numpy as np
import pytest

from ictus.acoustic.gmm_hmm import GmmHmm
from ictus.acoustic.mixtures import expand
from ictus.acoustic.tree import CENTRE, LEFT
from ictus.acoustic.tree_growing import TreeStats
from ictus.lang.phones import Position, Stress
from ictus.prosody.stress_tree.design import (
    KALDI,
    PAPER,
    PAPER_SETS,
    Grower,
    TokenLimits,
    choose_design,
)
from ictus.prosody.stress_tree.tokens import tokens
from ictus.prosody.systems import load_part

STUMPS = 12  # three states each for silence, noise, consonants and vowels


def planted(phones, effect, seed=0):
    """Return statistics of three vowels in random contexts, whose mean follows `effect`."""
    random = np.random.default_rng(seed)
    triphones = random.integers(2, len(phones), (2000, 3)).astype(np.int32)
    triphones[:, CENTRE] = random.choice(np.flatnonzero(phones.among({"IH", "IY", "EH"})), 2000)
    frames = random.normal(size=(2000, 3, 2)) + effect(triphones)[:, None, None]
    return TreeStats.pooled(triphones, expand(frames.reshape(-1, 2)).reshape(2000, 3, -1))


def grower_of(phones, stats):
    grower = Grower(None, None, None, phones, TokenLimits())
    vars(grower).update(frames=stats, tokens=stats)
    return grower


def test_a_token_is_the_middle_of_a_third_and_keeps_inside_its_phone():
    found = tokens(np.arange(18.0)[:, None] ** 2, np.array([3, 15]))[..., 0]
    spans = [[(0, 1), (0, 1, 2), (1, 2)], [(4, 5, 6), (9, 10, 11), (14, 15, 16)]]
    np.testing.assert_allclose(found, [[np.square(s).mean() for s in own] for own in spans])


def test_a_planted_stress_effect_is_recovered_across_phones(english):
    phones = english.phones
    primary = phones.stress == Stress.PRIMARY
    stats = planted(phones, lambda t: 2.0 * primary[t[:, CENTRE]])
    grower, dev = grower_of(phones, stats), planted(phones, lambda t: 2.0 * primary[t[:, 1]], 1)
    tree, blind = (grower.grow(PAPER_SETS[name], STUMPS + 3) for name in ("stress", "no_stress"))

    asked = {grower.questions(PAPER)[q].name for q in tree.question[tree.question >= 0]}
    assert asked == {"centre has primary stress"}
    means = stats.by_pdf(tree)[:, 0] / np.maximum(stats.by_pdf(tree)[:, -1], 1)
    unseen = np.array([[0, phones.id_of("OY", level, 0, 1, False), 0] for level in range(3)])
    np.testing.assert_allclose(means[tree.pdfs(unseen)].T, [[2, 0, 0]] * 3, atol=0.1)
    assert grower.held_out_likelihood(tree, dev) > grower.held_out_likelihood(blind, dev) + 0.5


@pytest.mark.parametrize("design", [*PAPER_SETS.values(), KALDI])
def test_every_unseen_triphone_has_a_leaf_of_its_own_state_and_kind(english, design):
    phones, random = english.phones, np.random.default_rng(2)
    shifts = random.normal(size=len(phones.bases))
    stats = planted(phones, lambda t: shifts[phones.base[t]].sum(axis=1))
    tree = grower_of(phones, stats).grow(design, 150 if design.per_phone else 40)
    unseen = random.integers(0, len(phones), (5000, 3))
    pdfs, vowel = tree.pdfs(unseen), phones.is_vowel[unseen[:, CENTRE]]
    assert 0 <= pdfs.min() <= pdfs.max() < tree.num_pdfs == (150 if design.per_phone else 40)
    groups = [set(pdfs[kind, state]) for kind in (vowel, ~vowel) for state in range(3)]
    assert sum(map(len, groups)) == len(set().union(*groups))

    moved = np.column_stack([random.permutation(unseen[:, LEFT]), unseen[:, 1:]])
    initial = phones.position[unseen[:, CENTRE]] == Position.BEGIN
    assert (tree.pdfs(moved) != pdfs)[initial].any() == design.cross_word


def test_dev_chooses_the_extension_whose_effect_was_planted(english):
    phones = english.phones
    train, dev = (planted(phones, lambda t: 2.0 * phones.function[t[:, 1]], s) for s in (0, 1))
    design, _, scores = choose_design(grower_of(phones, train), dev, STUMPS + 3)
    assert design.function_words
    assert scores["function_words"] > scores["cross_word"] + 0.5


def test_the_trained_model_has_the_baselines_size_and_six_drawn_trees(recipe):
    limits = TokenLimits(stop_size=20, min_tokens=8)
    folder = recipe.train("train_stress_tree", design="paper", limits=limits, iterations=1)
    assert GmmHmm.load(folder).tree.num_pdfs == recipe.model.tree.num_pdfs
    assert len(json.loads((folder / "trees.json").read_text())) == 6
    stored = load_part(folder, recipe.lang).model
    np.testing.assert_equal(stored.to_values(), GmmHmm.load(folder).to_values())


def test_the_papers_three_sets_are_compared_at_one_size(recipe):
    limits = TokenLimits(stop_size=40, min_tokens=15)
    figures = recipe.results(recipe.train("compare_trees", limits=limits, sizes=(1,), passes=1))
    assert len({figures["tree_tying", name, "train", "leaves"] for name in PAPER_SETS}) == 1
    for name in PAPER_SETS:
        assert figures["tree_accuracy", name, "test", "phone_accuracy@1"] > 80
