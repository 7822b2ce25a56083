"""Each part's control has all that the part has, but for the prosody."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.data.segments import WordSegments
from ictus.experiments.ablation import ablation_results
from ictus.io.model_files import load_arrays
from ictus.lang.lexicon import Entry
from ictus.prosody.duration.part import IN_CONTEXT, PLAIN, RELATIVE, WITHOUT_STRESS
from ictus.prosody.expected_scores import ExpectedScores
from ictus.prosody.phrasing.boundaries import LEAST, BoundaryDetector
from ictus.prosody.systems import PART_FILE, load_part, part_from_values
from ictus.scoring.errors import score
from ictus.search.system import System
from tests.prosody.test_lexical_stress import with_swapped_marks
from tests.prosody.test_parts import PARTS, one_path


def controls(part, segments, speech):
    scores = part.annotate_control(one_path(segments), speech).scores
    assert set(scores) == set(part.control_columns) <= part.labels.keys()
    return scores


@pytest.mark.parametrize("name", PARTS)
def test_a_control_needs_neither_the_sound_nor_the_times(recipe, name, utterance):
    (segments, speech), part = recipe.spoken(utterance), recipe.part(name)
    even = 5 * np.arange(1, len(segments.ends) + 1)
    retimed = WordSegments.in_sequence(segments.pronunciations, even, recipe.lang.lexicon)
    scores = controls(part, segments, speech)
    np.testing.assert_equal(controls(part, retimed, None), scores)
    for column in scores.values():
        assert np.isfinite(column).all() and not column[segments.pronunciations == 0].any()
        assert column.any() or utterance != "u00"


@pytest.mark.parametrize("name", PARTS)
def test_a_control_scores_words_added_after_training(recipe, name):
    lang = recipe.lang.with_words([], [Entry("ZOOMING", ("Z", "UW1", "M", "IH0", "NG"))])
    part, new = load_part(getattr(recipe, f"{name}_dir"), lang), len(lang.lexicon.word) - 1
    segments = WordSegments.in_sequence(np.array([new, new]), 6 * np.arange(1, 11), lang.lexicon)
    assert np.isfinite(list(controls(part, segments, None).values())).all()


@pytest.mark.parametrize("name", PARTS)
def test_a_part_stored_without_a_control_keeps_its_scores(recipe, name):
    values = load_arrays(getattr(recipe, f"{name}_dir") / PART_FILE)
    added = ("control.", "held_out.", "without_stress.")
    old = part_from_values(
        {k: v for k, v in values.items() if not k.startswith(added)}, recipe.lang
    )
    (segments, speech), new = recipe.spoken("u00"), recipe.part(name)
    assert controls(old, segments, speech).keys() < controls(new, segments, speech).keys()
    before, now = (
        part.annotate(one_path(segments), speech).total(dict.fromkeys(part.columns, 1))
        for part in (old, new)
    )
    np.testing.assert_array_equal(before, now)


def test_the_expected_score_keeps_a_words_constant_and_loses_its_noise(recipe):
    lexicon, random = recipe.lang.lexicon, np.random.default_rng(0)
    constants = random.normal(0, 2, len(lexicon.word))

    class Planted:
        def annotate(self, lattice, speech):
            own = constants[lattice.pronunciations]
            return lattice.with_arc_scores(planted=own + random.normal(size=len(own)))

    train, front_end = recipe.sets["train"], recipe.model.front_end
    expected = ExpectedScores.train(Planted(), ["planted"], train, front_end, lexicon)
    segments, _ = recipe.spoken("u00")
    found = expected.annotate(one_path(segments), recipe.lang.phones).scores["expected_planted"]
    said = segments.pronunciations
    np.testing.assert_allclose(found, np.where(said, constants[said], 0), atol=0.6)


def test_the_boundary_control_is_the_model_with_a_detector_that_hears_nothing(recipe, monkeypatch):
    (segments, speech), part = recipe.spoken("u00"), recipe.part("phrasing")
    for column, posterior in (("boundary_lm_never", LEAST), ("boundary_lm_always", 1.0)):
        monkeypatch.setattr(
            BoundaryDetector, "at_junctions", lambda _, cues, p=posterior: np.full(len(cues), p)
        )
        deaf = part.annotate(one_path(segments), speech).scores["boundary_lm"]
        np.testing.assert_allclose(controls(part, segments, None)[column], deaf, atol=1e-3)


def test_the_duration_network_without_stress_inputs_cannot_tell_swapped_marks(recipe):
    scores = []
    for lang in (recipe.lang, with_swapped_marks(recipe.lang, "PERMIT")):
        word = lang.lexicon.pronunciations(lang.lexicon.word_ids["PERMIT"])[:1]
        segments = WordSegments.in_sequence(word, 6 * np.arange(1, 6), lang.lexicon)
        speech = replace(recipe.spoken("u00")[1], utterance="unheard")
        scores.append(
            load_part(recipe.duration_dir, lang).annotate(one_path(segments), speech).scores
        )
    assert scores[0][WITHOUT_STRESS] == scores[1][WITHOUT_STRESS]
    assert scores[0][IN_CONTEXT] != scores[1][IN_CONTEXT]


@pytest.mark.parametrize("in_search", [PLAIN, RELATIVE])
def test_plain_durations_are_no_rival_on_lattices_that_the_hierarchy_pruned(recipe, in_search):
    system = System((recipe.part("duration"),), {in_search: 0.1})
    rows = ("none", PLAIN, "hierarchy", "all")
    reports = {row: score({"u": ["A", "B"]}, {"u": ["A", row]}) for row in rows}
    tables = {result.table for result in ablation_results("duration", system, "test", reports)}
    assert ("duration_over_plain" in tables) == (in_search == PLAIN)
