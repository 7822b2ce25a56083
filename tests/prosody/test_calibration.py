"""Calibration on generated measurements, whose true relation to the ratings is known."""

import numpy as np
import pytest

from ictus.api.bundle import Bundle
from ictus.io.model_files import unnest
from ictus.prosody.learners.calibration import Calibration, RatedAttempt
from ictus.prosody.learners.features import MatchFeatures, ProsodyFeatures
from ictus.prosody.learners.gop import phone_log_posteriors, word_gop
from ictus.prosody.learners.listening import HeardWord, Listening
from ictus.prosody.lexical_stress.context import Cue


def attempt(random, speaker):
    """One word of two syllables. Slow speech is rated low, and a fifth has the wrong stress."""
    wrong, gop = random.random() < 0.2, random.uniform(-4, 0)
    first = 1 / (1 + np.exp(-random.normal(-1.5 if wrong else 0.5)))
    accepted, cues = np.array([True, False]), np.zeros((2, len(Cue)))
    word = HeardWord(
        None, None, accepted, np.array([first, 1 - first]), cues, np.full(4, gop), False
    )
    prosody = ProsodyFeatures(*random.normal(size=len(ProsodyFeatures._fields) - 1), ())

    def listening(fit):
        match = MatchFeatures(*random.normal(fit, 1, len(MatchFeatures._fields)))
        return Listening(None, None, None, [word], match._replace(evidence=5.0), prosody)

    ratings = 5 - prosody.log_slowness, np.array([10 + 2 * gop]), np.array([3 if wrong else 1])
    return RatedAttempt(speaker, listening(1), listening(0), *ratings)


@pytest.fixture(scope="module")
def calibration():
    random = np.random.default_rng(0)
    return Calibration.estimate([attempt(random, f"s{i % 6}") for i in range(600)])


@pytest.fixture(scope="module")
def unseen():
    random = np.random.default_rng(1)
    return [attempt(random, "new") for _ in range(1000)]


def test_the_scores_recover_the_ratings(calibration, unseen):
    for each in unseen[:50]:
        heard = each.listening
        assert calibration.prosody_score(heard) == pytest.approx(each.prosody, abs=0.2)
        score = calibration.pronunciation_score(heard.words[0].gop, heard)
        assert score == pytest.approx(each.accuracy[0], abs=0.2)


def test_the_thresholds_give_their_error_rates_on_new_attempts(calibration, unseen):
    assert 0.01 < np.mean([not calibration.matches(each.listening) for each in unseen]) < 0.05
    assert np.mean([calibration.matches(each.other) for each in unseen]) < 0.1
    wrong = np.array([each.stress_votes[0] > 1 for each in unseen])
    found = np.array(
        [calibration.detects_stress_error(e.listening.words[0], e.listening) for e in unseen]
    )
    assert 0.025 < found[~wrong].mean() < 0.08 and found[wrong].mean() > 0.5


def test_a_longer_louder_and_higher_syllable_is_never_called_wrong(calibration, unseen):
    heard = unseen[0].listening
    word = heard.words[0]._replace(stress_probabilities=np.array([0.01, 0.99]))
    assert calibration.detects_stress_error(word, heard)
    word = word._replace(cues=np.outer([0.1, 0], np.ones(len(Cue))))
    assert not calibration.detects_stress_error(word, heard)


def test_a_calibration_is_stored_under_the_keys_of_the_shipped_one(calibration):
    shipped = unnest("scales", Bundle.open().values("prosody/learners.npz"))
    assert calibration.to_values().keys() == shipped.keys()


def test_gop_is_the_log_posterior_of_the_dictionarys_phone():
    likelihoods = np.array([[1.0, 1, 4], [9, 1, 1]])  # of three pdfs; the last two are one phone's
    posteriors = phone_log_posteriors(np.log(likelihoods), np.array([[1, 0], [0, 1], [0, 1]]))
    gop = word_gop(posteriors, np.array([1, 0, 1]), {0: 0, 2: 1})
    np.testing.assert_allclose(gop, [np.log(3 / 4), -4, np.log(2 / 5)], 1e-6)
