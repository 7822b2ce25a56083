"""Pooled gains: worked by hand, and on simulated runs whose true gain is known."""

import numpy as np
import pytest
from scipy import stats

from ictus.errors import IctusError
from ictus.scoring.error_counts import ErrorCounts, read_error_counts, write_error_counts
from ictus.scoring.uncertainty import pooled_gain, pooled_rate


def counts(speakers, **errors):
    ids = [f"u{n}" for n in range(len(speakers))]
    return ErrorCounts(ids, list(speakers), [100] * len(ids), errors)


def gain(*runs):
    return pooled_gain(runs, "b", "a", "a")


def simulate(random, by_speaker, by_run, repeats):
    """Return runs in which b gains nothing on average over speakers and runs."""
    speakers = np.repeat(np.arange(12), 30)
    habit, runs = random.normal(0, by_speaker, 12)[speakers], []
    for _ in range(repeats):
        luck, shared = habit + random.normal(0, by_run), random.poisson(4, len(speakers))
        a, b = (
            shared + random.poisson(np.clip(1 + 2.5 * sign * luck, 0, None)) for sign in (1, -1)
        )
        runs.append(counts(speakers.astype(str), a=a.tolist(), b=b.tolist()))
    return runs


def test_equal_speakers_give_the_standard_error_of_their_mean():
    saved = np.array([50, 10, 90, 30])
    found = gain(counts("pqrs", a=[500] * 4, b=(500 - saved).tolist()))
    assert found.value == 9
    assert found.speakers_se == pytest.approx(stats.sem(saved / 5), rel=0.01)
    assert found.freedom == pytest.approx(3, rel=0.1)
    assert pooled_rate([counts("pqrs", a=[10, 20, 30, 40])], "a").value == 25


@pytest.mark.parametrize("rivals", [1, 5])
def test_p_and_the_interval_always_agree(rivals):
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        found = gain(*simulate(random, 0.0, 0.08, 1))
        _, low, high = found.interval(rivals)
        outcomes.add((bool(low > 0 or high < 0), found.p_value(rivals) < 0.05))
    assert outcomes == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("by_speaker", "by_run", "repeats"), [(0, 0, 1), (0.1, 0, 1), (0, 0.01, 1), (0.05, 0.04, 8)]
)
def test_no_gain_is_seldom_claimed_where_there_is_none(by_speaker, by_run, repeats):
    random = np.random.default_rng(1)
    claims = [gain(*simulate(random, by_speaker, by_run, repeats)).p_value() for _ in range(150)]
    assert np.mean(np.array(claims) < 0.05) <= 0.08


def test_a_gain_of_one_speaker_in_three_is_not_a_gain_for_speakers():
    errors = {"a": [4] * 300, "b": [2] * 100 + [4] * 200}
    assert gain(counts("p" * 100 + "q" * 100 + "r" * 100, **errors)).interval().low < 0
    assert gain(counts("p" * 300, **errors)).interval().low > 10


def test_repeats_that_agree_narrow_the_interval_and_others_widen_it():
    def run(saved):
        return counts(list(map(str, range(50))), a=[100] * 50, b=[100 - saved] * 50)

    agreeing, alone, differing = (gain(*map(run, s)) for s in ([5] * 4, [5], [1, 9, 0, 10]))
    assert agreeing.value == alone.value == differing.value == 5
    assert agreeing.se < alone.se < differing.se


def test_equal_systems_on_a_small_set_prove_nothing():
    assert gain(counts("p" * 60, a=[1] * 60, b=[1] * 60)).interval().high > 4


def test_counts_come_back_and_a_missing_repeat_is_named(tmp_path):
    with pytest.raises(IctusError, match="same --repeats"):
        read_error_counts(tmp_path)
    write_error_counts(tmp_path, sets := {"test": counts("pq", a=[1, 2])})
    assert read_error_counts(tmp_path) == sets
