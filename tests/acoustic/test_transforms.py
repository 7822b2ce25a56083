import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ictus.acoustic import transforms
from ictus.acoustic.front_end import deltas
from ictus.acoustic.mixtures import Mixtures

DIM = 4


@pytest.fixture
def speech():
    random = np.random.default_rng(0)
    means, variances = random.normal(0, 3, (12, DIM)), random.uniform(0.2, 3, (12, DIM))
    pdfs = random.integers(0, 12, 30000).astype(np.int32)
    frames = random.normal(means[pdfs], np.sqrt(variances[pdfs])).astype(np.float32)
    return Mixtures(np.arange(13, dtype=np.int32), np.ones(12), means, variances), frames, pdfs


def adapt(mixtures, frames, pdfs):
    stats = transforms.fmllr_stats(mixtures, frames, frames, pdfs)
    return transforms.estimate_fmllr(stats, transforms.fmllr_prior(mixtures))


def test_fmllr_undoes_a_planted_distortion(speech):
    mixtures, frames, pdfs = speech
    matrix = np.eye(DIM) + np.random.default_rng(1).normal(0, 0.15, (DIM, DIM))
    transform = adapt(mixtures, (frames @ matrix.T + 1).astype(np.float32), pdfs)
    np.testing.assert_allclose(transform[:, :-1] @ matrix, np.eye(DIM), atol=0.02)
    np.testing.assert_allclose(transform.sum(axis=1), 0, atol=0.05)


def test_a_speaker_with_little_speech_gets_a_diagonal_transform_or_none(speech):
    mixtures, frames, pdfs = speech
    diagonal = adapt(mixtures, frames[:200] + 2, pdfs[:200])
    assert np.array_equal(diagonal[:, :-1] != 0, np.eye(DIM, dtype=bool))
    assert (diagonal[:, -1] < -0.3).all()
    assert np.array_equal(adapt(mixtures, frames[:20] + 2, pdfs[:20]), np.eye(DIM, DIM + 1))


def test_mllt_finds_the_axes_along_which_covariances_are_diagonal(speech):
    mixtures, frames, pdfs = speech
    mixing = np.eye(DIM) + np.random.default_rng(2).normal(0, 0.2, (DIM, DIM))
    frames, means = frames @ mixing.T, mixtures.means @ mixing.T
    for _ in range(12):
        variances = np.array([frames[pdfs == pdf].var(axis=0) for pdf in range(12)])
        fitted = Mixtures(mixtures.offsets, mixtures.weights, means, variances)
        rotation = transforms.estimate_mllt(
            transforms.mllt_stats(fitted, frames.astype(np.float32), pdfs)
        )
        frames, means, mixing = frames @ rotation.T, means @ rotation.T, rotation @ mixing
    np.testing.assert_allclose(mixing / np.diag(mixing)[:, None], np.eye(DIM), atol=0.05)


def test_lda_equals_scikit_learns(speech):
    _, frames, pdfs = speech
    frames = frames.astype(float)
    sums = np.eye(12)[pdfs].T @ frames
    ours = transforms.estimate_lda(np.bincount(pdfs), sums, frames.T @ frames, 2)
    theirs = LinearDiscriminantAnalysis(solver="eigen").fit(frames, pdfs).scalings_[:, :2].T
    np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=1e-3)


def test_deltas_of_a_parabola_are_its_derivatives():
    t = np.arange(20, dtype=np.float32)
    np.testing.assert_allclose(deltas(1)(t[:, None] ** 2)[10], [100, 20, 2], atol=1e-3)
