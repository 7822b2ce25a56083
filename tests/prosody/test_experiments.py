"""The remaining steps, on the generated corpus with its awkward utterances."""

import numpy as np

from ictus.io.text import read_table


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
    assert figures["pruning", "fixed", "test", "wer"] == max(best)
    assert np.isfinite([figures["pruning", row, "test", "time_saved"] for row in rows]).all()


def test_the_accent_model_hears_planted_stress_on_the_first_syllable(recipe):
    figures = recipe.results(recipe.phrasing_dir)
    heard, read = (
        figures["accent_type", r, "test", "accuracy"] for r in ("f0_ratio", "commoner_type")
    )
    assert heard > read + 10
