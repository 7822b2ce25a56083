import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from scipy.special import logsumexp
from scipy.stats import norm

from ictus.acoustic.chain import Band, Transitions, band_around, forward_backward, viterbi
from ictus.acoustic.estimation import (
    accumulate,
    allocate,
    certain,
    reestimate,
    single_gaussians,
    split,
)
from ictus.acoustic.frame_scores import FrameScores
from ictus.acoustic.mixtures import Mixtures, expand, log_likelihood
from ictus.arrays import offsets_of


def random_mixtures(random, sizes, dim):
    weights = np.concatenate([random.dirichlet(np.full(size, 5.0)) for size in sizes])
    shape = (len(weights), dim)
    return Mixtures(
        offsets_of(sizes), weights, random.normal(size=shape), random.uniform(0.5, 2, shape)
    )


def test_likelihoods_equal_scipys_across_blocks_and_on_demand():
    random = np.random.default_rng(0)
    mixtures = random_mixtures(random, [*random.integers(1, 9, 80), 300, 2], 5)
    frames = random.normal(size=(600, 5)).astype(np.float32)
    each = norm.logpdf(frames[:, None], mixtures.means, np.sqrt(mixtures.variances)).sum(axis=2)
    each += np.log(mixtures.weights)
    expected = np.column_stack(
        [logsumexp(part, axis=1) for part in np.split(each, mixtures.offsets[1:-1], axis=1)]
    )
    np.testing.assert_allclose(mixtures.log_likelihoods(frames), expected, atol=2e-3)
    single = [
        log_likelihood(mixtures.linear, mixtures.offsets, p, expand(frames), 7) for p in range(82)
    ]
    np.testing.assert_allclose(single, expected[7], atol=2e-3)


def test_splitting_and_reestimating_recovers_a_planted_mixture():
    random = np.random.default_rng(1)
    frames = np.vstack(
        [random.normal([-3, 0], 1, (3000, 2)), random.normal([3, 2], 0.5, (1000, 2))]
    )
    mixtures = split(single_gaussians(expand(frames).sum(axis=0, keepdims=True)), np.array([2]))
    history = []
    for _ in range(40):
        stats, likelihood = accumulate(mixtures, frames, certain(np.zeros(len(frames), np.int32)))
        mixtures = reestimate(mixtures, stats, smoothing=0.0)
        history.append(likelihood)
    order = np.argsort(mixtures.means[:, 0])
    assert np.diff(history).min() > -0.5
    np.testing.assert_allclose(mixtures.weights[order], [0.75, 0.25], atol=0.01)
    np.testing.assert_allclose(mixtures.means[order], [[-3, 0], [3, 2]], atol=0.06)
    np.testing.assert_allclose(mixtures.variances[order], [[1, 1], [0.25, 0.25]], rtol=0.12)


def test_a_pdf_without_frames_keeps_its_gaussians():
    random = np.random.default_rng(2)
    mixtures = random_mixtures(random, [2, 3], 2)
    stats, _ = accumulate(mixtures, random.normal(size=(200, 2)), certain(np.zeros(200, np.int32)))
    np.testing.assert_allclose(
        reestimate(mixtures, stats, 10.0).means[-3:], mixtures.means[-3:], rtol=1e-6
    )


def test_gaussians_follow_the_counts_and_never_outrun_them():
    assert allocate(np.array([10000.0, 2500.0, 30.0]), 31, power=0.5).tolist() == [20, 10, 1]


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_and_forward_backward_equal_hmmlearns(seed):
    random, count, length = np.random.default_rng(seed), 5, 17
    mixtures, stay = random_mixtures(random, [2] * count, 3), random.uniform(0.3, 0.8, count)
    frames = random.normal(size=(length, 3)).astype(np.float32)

    # hmmlearn may end anywhere, so one more state, far away, takes one more frame.
    peer = GMMHMM(count + 1, n_mix=2, covariance_type="diag")
    peer.startprob_, peer.transmat_ = (
        np.eye(count + 1)[0],
        np.diag([*stay, 1]) + np.diag(1 - stay, 1),
    )
    peer.weights_ = np.vstack([mixtures.weights.reshape(count, 2), [0.5, 0.5]])
    peer.means_ = np.vstack([mixtures.means, np.full((2, 3), 100)]).reshape(-1, 2, 3)
    peer.covars_ = np.vstack([mixtures.variances, np.ones((2, 3))]).reshape(-1, 2, 3)
    longer = np.vstack([frames, np.full(3, 100)])
    total, occupancy = peer.score_samples(longer)

    transitions = Transitions(np.log(stay), np.log1p(-stay))
    scores = FrameScores.on_demand(mixtures, frames)
    chain = np.arange(count, dtype=np.int32)
    band = Band(np.zeros(length, np.int32), np.full(length, count, np.int32))
    durations = viterbi(transitions, scores, chain, band)
    assert np.repeat(chain, durations).tolist() == peer.predict(longer)[:-1].tolist()
    assert (
        viterbi(transitions, scores, chain, band_around(durations, 1)).tolist()
        == durations.tolist()
    )

    posteriors, ours = forward_backward(transitions, scores, chain, band)
    found = np.zeros((length, count))
    found[posteriors.frame, posteriors.pdf] = posteriors.weight
    np.testing.assert_allclose(found, occupancy[:-1, :-1], atol=2e-3)
    assert ours == pytest.approx(total + 1.5 * np.log(2 * np.pi), abs=0.01)
