"""The remaining steps, on the generated corpus with its awkward utterances."""

import numpy as np
import pytest

from ictus.experiments.pruning import MARGIN, Curve, time_saved
from ictus.io.text import read_table
from ictus.prosody.phrasing.pruning import Pruning


def test_phones_are_recognised_and_written_without_marks(recipe):
    folder = recipe.train("decode_phones")
    assert recipe.results(folder)["phone_error_rate", "baseline", "test", "per"] < 15
    found = read_table(folder / "phones_test.txt")
    assert found.keys() == set(recipe.sets["test"].features.ids)
    assert set(" ".join(found.values()).split()) <= set(recipe.lang.phones.bases[2:])


def test_f0_explains_no_variance_of_cepstra_that_were_made_without_it(recipe):
    figures = recipe.results(recipe.train("compare_pitch_features"))
    assert figures["pitch_features", "regressed", "train", "explained"] < 1
    for kind in ("cepstra", "regressed", "appended"):
        assert figures["pitch_features", kind, "test", "per"] < 25


def test_pruning_is_compared_at_an_error_rate_that_every_curve_reaches(recipe):
    folder = recipe.run("compare_pruning", recipe.model_dir, recipe.boundary_dir, beams=(3.0, 12.0))
    figures, rows = recipe.results(folder), ("fixed", "dynamic", "random")
    best = [min(v for k, v in figures.items() if k[:2] == ("pruning_curves", r)) for r in rows]
    assert figures["pruning", "fixed", "test", "wer"] == max(best) + MARGIN
    assert np.isfinite([figures["pruning", row, "test", "time_saved"] for row in rows]).all()


def test_the_accent_model_hears_planted_stress_on_the_first_syllable(recipe):
    figures = recipe.results(recipe.phrasing_dir)
    heard, read = (
        figures["accent_type", r, "test", "accuracy"] for r in ("f0_ratio", "commoner_type")
    )
    assert heard > read + 10


def test_time_saved_is_read_between_the_beams_and_its_interval_follows_the_utterances():
    errors, ones = np.tile([30.0, 20.0], (20, 1)), np.ones(20)
    fixed = Curve(errors, np.tile([1.0, 2.0], (20, 1)), 100 * ones, ones)
    uneven = fixed._replace(cpu_s=fixed.cpu_s * np.resize([0.5, 1.0], 20)[:, None])
    assert fixed.time_to_reach(25) == pytest.approx(1.5)
    same, (saved, low, high) = time_saved([fixed, uneven])
    assert same == (0, 0, 0) and saved == pytest.approx(25)
    assert (low, high) == pytest.approx((15, 35), abs=3)  # 50 times a binomial's 6 to 14 of 20


def test_the_beam_narrows_through_a_word_and_not_in_a_pause():
    scale, _ = Pruning(word_narrowing=1.0).shape(np.zeros(0, int), 9, np.array([[2, 7]]))
    np.testing.assert_allclose(7.8 * scale, [7.8, 7.8, 7.8, 6.2, 4.9, 3.3, 6.5, 7.8, 7.8])
