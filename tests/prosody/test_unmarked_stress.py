"""A lexicon that marks no stress gets no stress figures, and its models still train."""

import numpy as np
import pytest

from ictus.prosody.stress_tree.design import TokenLimits
from ictus.prosody.systems import load_part
from tests.prosody import conftest
from tests.prosody.test_parts import one_path


@pytest.fixture(scope="module")
def unmarked(tmp_path_factory):
    entries = [
        e._replace(labels=tuple(p.replace("1", "0") for p in e.labels)) for e in conftest.ENTRIES
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conftest, "ENTRIES", entries)
        patch.setitem(conftest.SETS, "train", ("t", 45))
        patch.setitem(conftest.SETS, "test", ("u", 2))
        return conftest.Recipe(tmp_path_factory.mktemp("unmarked"))


def test_no_table_claims_a_figure_about_stress(unmarked):
    assert unmarked.results(unmarked.stress_dir) == {
        ("stress_marks", "lexicon", "train", "primary_vowels"): 0
    }
    assert {key[0] for key in unmarked.results(unmarked.phrasing_dir)} == {"boundary_perplexity"}
    assert unmarked.results(unmarked.train("compare_trees")) == {}


def test_every_part_still_scores(unmarked):
    trees = unmarked.train("train_stress_tree", limits=TokenLimits(20, 8), iterations=1)
    assert load_part(trees, unmarked.lang).control
    segments, speech = unmarked.spoken("u00")
    for part in map(unmarked.part, ("stress", "duration", "phrasing")):
        lattice = part.annotate_control(part.annotate(one_path(segments), speech), speech)
        assert np.isfinite(list(lattice.scores.values())).all()


def test_sentence_stress_is_labelled_but_has_no_figures(unmarked):
    out = unmarked.train(
        "train_sentence_stress", unmarked.boundary_dir, experiments=True, gaussians=1
    )
    assert (out / "test_syllables.tsv").exists() and unmarked.results(out) == {}
