import numpy as np
import pytest

from ictus.acoustic.mixtures import expand
from ictus.acoustic.pronunciations import estimate_pronunciations
from ictus.acoustic.questions import cluster_questions, phone_questions, position_questions
from ictus.acoustic.tree import CENTRE, LEFT
from ictus.acoustic.tree_growing import TreeStats, grow, likelihood_cost, stumps
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry

LANG = Lang.build(
    Language.load("en"), [Entry("A", ("AH0",)), Entry("A", ("EY1",)), Entry("B", ("B", "IY1"))]
)
PHONES = LANG.phones


def tokens(seed, effect):
    """Return triphones of one vowel, and a frame per state whose mean follows `effect`."""
    random = np.random.default_rng(seed)
    triphones = random.integers(2, len(PHONES), (3000, 3)).astype(np.int32)
    triphones[:, CENTRE] = random.choice(np.flatnonzero(PHONES.among(["AH"])), 3000)
    frames = random.normal(size=(3000, 3, 2))
    frames[:, 0] += effect(triphones)[:, None]
    return (
        triphones,
        frames,
        TreeStats.pooled(triphones, expand(frames.reshape(-1, 2)).reshape(3000, 3, -1)),
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_first_split_is_the_best_by_brute_force(seed):
    shifts = np.random.default_rng(seed).normal(size=len(PHONES.bases))
    triphones, frames, stats = tokens(seed, lambda t: shifts[PHONES.base[t[:, LEFT]]])
    questions, start = phone_questions(PHONES), stumps(PHONES.base, PHONES)
    tree = grow(start, stats, questions, likelihood_cost(stats), start.num_pdfs + 1, 20)

    def cost(yes):
        if min(yes.sum(), (~yes).sum()) < 20:
            return np.inf
        return sum(
            len(part) * np.log(part.var(axis=0)).sum() for part in (frames[yes, 0], frames[~yes, 0])
        )

    best = min(questions, key=lambda question: cost(question.members[triphones[:, question.slot]]))
    yes, pdfs = best.members[triphones[:, best.slot]], tree.pdfs(triphones)[:, 0]
    assert len(set(pdfs[yes])) == len(set(pdfs[~yes])) == 1
    assert pdfs[yes][0] != pdfs[~yes][0]


def test_the_baselines_questions_cannot_see_stress_and_cover_unseen_triphones():
    _, _, stats = tokens(0, lambda t: 5.0 * PHONES.stress[t[:, CENTRE]])
    questions = (
        phone_questions(PHONES) + position_questions(PHONES) + cluster_questions(PHONES, stats)
    )
    tree = grow(stumps(PHONES.base, PHONES), stats, questions, likelihood_cost(stats), 200, 20)
    unseen = np.random.default_rng(1).integers(0, len(PHONES), (5000, 3))
    first = {}
    unmarked = np.array(
        [
            first.setdefault(key, i)
            for i, key in enumerate(zip(PHONES.base, PHONES.position, strict=True))
        ]
    )
    assert np.array_equal(tree.pdfs(unseen), tree.pdfs(unmarked[unseen]))
    assert tree.pdfs(unseen).min() >= 0


def test_pronunciation_and_pause_probabilities_by_hand():
    uh, ay, b = 2, 3, 4
    model = estimate_pronunciations(
        [np.array([0, uh, b, 0, uh, b]), np.array([uh, ay, 0])], LANG.lexicon
    )
    np.testing.assert_allclose(np.exp(model.log_prob[[uh, ay, b]]), [1, 2 / 4, 1])
    assert model.pause_share == pytest.approx((1 + 1) / (4 + 2))  # one pause in four inner gaps
    np.testing.assert_allclose(model.pause_after[[uh, b]], [(2 / 3) / 5, (1 + 2 / 3) / 4])


def test_statistics_added_by_shard_equal_those_pooled_at_once():
    random = np.random.default_rng(0)
    triphones, sums = random.integers(0, 4, (90, 3), np.int32), random.normal(size=(90, 3, 5))
    total = TreeStats.pooled(triphones[:50], sums[:50]).plus(
        TreeStats.pooled(triphones[50:], sums[50:])
    )
    np.testing.assert_equal(total.triphones, np.unique(triphones, axis=0))
    for triphone, found in zip(total.triphones, total.sums, strict=True):
        np.testing.assert_allclose(found, sums[(triphones == triphone).all(axis=1)].sum(axis=0))
