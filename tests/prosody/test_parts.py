"""What all parts must do, in the search and on lattices."""

from dataclasses import replace

import numpy as np
import pytest

from ictus.data.segments import WordSegments
from ictus.data.speech import Speech
from ictus.lang.lexicon import Entry
from ictus.prosody.duration.part import ABSOLUTE, PLAIN, RELATIVE
from ictus.prosody.lexical_stress.part import PAPER
from ictus.prosody.phrasing.pruning import Pruning
from ictus.prosody.systems import load_part, load_system, save_system
from ictus.search.decoder import NO_TERMS, Decoder, SearchOptions
from ictus.search.lattice import Lattice
from ictus.search.system import System
from ictus.search.traceback import best_path

PARTS = ("stress", "duration", "phrasing")


def one_path(segments):
    arcs = np.arange(len(segments.pronunciations), dtype=np.int32)
    return Lattice(arcs, arcs + 1, arcs, segments, {})


@pytest.mark.parametrize("utterance", ["u00", "u01", "u02", "whisper"])
@pytest.mark.parametrize(
    ("name", "weights"),
    [("stress", {PAPER: 0.05}), ("duration", {PLAIN: 0.03, RELATIVE: 0.05, ABSOLUTE: 0.02})],
)
def test_the_search_adds_what_the_lattice_columns_say(recipe, utterance, name, weights):
    (_, speech), part, lexicon = recipe.spoken(utterance), recipe.part(name), recipe.lang.lexicon

    def search(terms):
        options, graph = SearchOptions(60.0, acoustic_scale=4.0), recipe.recogniser.graph
        scores = recipe.model.sparse_scores(speech.frames)
        trace = Decoder(recipe.model.transitions, lexicon).search(graph, scores, options, terms, 0)
        end = trace.end(partial=False)
        return best_path(trace, end, lexicon), trace.nodes["score"][end]

    plain_path, plain = search(NO_TERMS)
    path, total = search(part.search_terms(speech, weights))
    assert path.ends.tolist() == plain_path.ends.tolist()  # so the two differ by the terms alone
    added = part.annotate(one_path(path), speech).total(weights).sum()
    assert abs(added) > 0.005
    assert total - plain == pytest.approx(added, abs=1e-3)


@pytest.mark.parametrize("name", PARTS)
def test_words_get_finite_scores_and_pauses_none(recipe, name, utterance):
    (segments, speech), part = recipe.spoken(utterance), recipe.part(name)
    lattice = part.annotate(one_path(segments), speech)
    for column in part.columns:
        assert np.isfinite(lattice.scores[column]).all()
        assert not lattice.scores[column][lattice.pronunciations == 0].any()


@pytest.mark.parametrize("name", PARTS)
def test_words_added_after_training_are_scored_with_or_without_a_first_pass(recipe, name):
    lang = recipe.lang.with_words([], [Entry("ZOOMING", ("Z", "UW1", "M", "IH0", "NG"))])
    part, new = load_part(getattr(recipe, f"{name}_dir"), lang), len(lang.lexicon.word) - 1
    segments = WordSegments.in_sequence(np.array([new, new]), 6 * np.arange(1, 11), lang.lexicon)
    corpus = recipe.sets["test"]
    for known in (corpus, replace(corpus, alignments={})):
        scores = part.annotate(
            one_path(segments), Speech("u00", known, recipe.model.front_end)
        ).scores
        assert np.isfinite([scores[column] for column in part.columns]).all()


def test_a_stored_system_of_all_parts_recognises_as_it_did(recipe, tmp_path):
    stress, duration, phrasing = map(recipe.part, PARTS)
    system = System.untuned((stress, duration, replace(phrasing, pruning=Pruning(0.2, 3.0))))
    system = replace(system, weights={name: w or 0.1 for name, w in system.weights.items()})
    save_system(tmp_path, system)
    systems, corpus = [system, load_system(tmp_path, recipe.lang)], recipe.heard["dev"]
    for utterance, (first, second) in recipe.recogniser.lattices(corpus, systems, SearchOptions()):
        np.testing.assert_equal(second.scores, first.scores)
        words = first.path(first.best_arcs(system.weights)).text(recipe.lang.lexicon)
        assert utterance == "unknown" or tuple(words) == corpus.features.words[utterance]
