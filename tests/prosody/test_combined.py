"""What lets parts be joined: words in context, a second acoustic model, and shared searches."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from ictus.acoustic.tree import in_context
from ictus.data.segments import WordSegments
from ictus.data.speech import Speech
from ictus.lang.phones import SILENCE
from ictus.prosody.duration.part import IN_CONTEXT, PLAIN, RELATIVE
from ictus.prosody.stress_tree.part import TRIPHONES, TreePart
from ictus.search.decision import Decision, words_under
from ictus.search.decoder import Decoder, SearchOptions
from ictus.search.lattice import Lattice
from ictus.search.neighbours import WordsInContext
from ictus.search.second_model import acoustic_scores
from ictus.search.system import BASE_WEIGHTS, System


def lattices(recipe, *systems):
    return recipe.recogniser.lattices(recipe.heard["dev"], systems, SearchOptions(25.0, 2200, 15.0))


def test_words_in_a_row_have_the_triphones_of_their_utterance(recipe):
    segments, speech = recipe.spoken("u00")
    whole = in_context(segments.phones)
    assert np.array_equal(WordsInContext.in_sequence(segments).triphones, whole)

    apart, owned = np.array([1, 3]), np.isin(segments.word_of_phone, [1, 3])
    heard = WordsInContext.in_sequence(segments.take(apart), speech.first_pass)
    assert np.array_equal(heard.triphones, whole[owned])
    alone = WordsInContext.in_sequence(segments.take(apart))
    assert {*alone.before, *alone.after} == {SILENCE}


@pytest.mark.parametrize("winner", [0, 1])
def test_the_better_of_two_rivals_is_the_next_words_neighbour(english, winner):
    lexicon = english.lexicon
    spoken = [lexicon.pronunciations(word)[0] for word in english.word_ids(["SIT", "SIP", "IN"])]
    words = WordSegments.in_sequence(
        np.array(spoken), np.array([3, 6, 9, 3, 6, 9, 12, 15]), lexicon
    )
    source, target, said = np.array([[0, 0, 1], [1, 1, 2], [0, 1, 2]], np.int32)
    lattice = Lattice(source, target, said, words, {"lm": np.eye(3)[winner]})
    placed, case = WordsInContext.on_arcs(lattice)
    assert placed.before[case].tolist() == [SILENCE, SILENCE, words.phones[2 + 3 * winner]]
    assert placed.after[case].tolist() == [words.phones[6], words.phones[6], SILENCE]


def test_the_searchs_own_model_gives_back_the_scores_of_its_best_path(recipe):
    for utterance, (lattice,) in lattices(recipe, System.untuned()):
        frames = recipe.heard["dev"].frames(recipe.model.front_end, utterance)
        words, case = WordsInContext.on_arcs(lattice)
        found, best = (
            acoustic_scores(words, recipe.model, recipe.model.sparse_scores(frames))[case],
            lattice.best_arcs(BASE_WEIGHTS),
        )
        np.testing.assert_allclose(found[best], lattice.scores["acoustic"][best], atol=0.05)
        assert (found >= lattice.scores["acoustic"] - 0.05).all()  # it may find better boundaries


def test_a_worse_second_model_scores_below_zero(recipe):
    mixtures = recipe.model.mixtures
    worse = replace(recipe.model, mixtures=replace(mixtures, means=mixtures.means + 1))
    utterance, (lattice,) = next(lattices(recipe, System.untuned()))
    speech, best = (
        Speech(utterance, recipe.heard["dev"], recipe.model.front_end, recipe.model),
        lattice.best_arcs(BASE_WEIGHTS),
    )
    other = TreePart(worse).annotate(lattice, speech)
    assert other.scores[TRIPHONES][best].max() < -0.1


def test_systems_share_a_search_only_where_it_would_be_the_same(recipe):
    part = recipe.part("duration")  # one object, which no system's weights may change

    def duration(**weights):
        system = System.untuned((part,))
        return replace(system, weights={**system.weights, **weights})

    louder = System((), BASE_WEIGHTS | {"acoustic": 0.1})
    systems = [System.untuned(), duration(**{IN_CONTEXT: 0.5}), louder]  # the first two share
    systems += [duration(**{PLAIN: 0.2, RELATIVE: weight}) for weight in (0.1, 0.3, 0.1)]
    with patch.object(Decoder, "lattice", autospec=True, side_effect=Decoder.lattice) as search:
        _, together = next(lattices(recipe, *systems))
    assert search.call_count == 4
    for system, shared in zip(systems, together, strict=True):
        _, (alone,) = next(lattices(recipe, system))
        np.testing.assert_equal(shared.to_values(), alone.to_values())


def test_a_model_gains_nothing_over_itself_even_under_a_later_transform(recipe):
    utterance, (lattice,) = next(lattices(recipe, System.untuned()))
    readapted = replace(recipe.heard["dev"], transforms={"speaker": 0.8 * np.eye(13, 14)})
    for heard in (recipe.heard["dev"], readapted):
        speech = Speech(utterance, heard, recipe.model.front_end, recipe.model)
        gains = TreePart(recipe.model).annotate(lattice, speech).scores[TRIPHONES]
        assert len(gains) > 50 and np.abs(gains).max() < 1e-3


def test_many_decisions_at_once_give_the_words_of_each(recipe):
    decisions = [Decision(BASE_WEIGHTS | {"words": bonus}) for bonus in (-30.0, 0.0, 30.0)]
    decisions.append(Decision(BASE_WEIGHTS, minimum_risk=True))
    _, (lattice,) = next(lattices(recipe, System.untuned()))
    expected = [decision.words(lattice, recipe.lang.lexicon) for decision in decisions]
    assert list(words_under(decisions, lattice, recipe.lang.lexicon)) == expected
    assert expected[0] != expected[2]
