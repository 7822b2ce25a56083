import numpy as np
import pytest
from sklearn.metrics import log_loss, roc_auc_score

from ictus.errors import IctusError
from ictus.prosody.duration.pairs import RECOGNISER_EVIDENCE, occurrences, pair_trials
from ictus.prosody.duration.spotter import SEARCH, Spotter, SpotterModel, find_candidates
from ictus.scoring.detection import (
    area_under_curve,
    detection_rates,
    figure_of_merit,
    normalised_cross_entropy,
)
from ictus.search.decoder import Decoder


def test_the_figure_of_merit_by_hand():
    # From the top: hit, hit, alarm, hit, alarm, alarm, hit. A fifth occurrence was never found.
    scores, hits = np.arange(7.0), np.array([1, 0, 0, 1, 0, 1, 1], bool)
    assert detection_rates(scores, hits, 5, np.arange(5)).tolist() == [40, 60, 60, 80, 80]
    # Half an hour allows 0, 1, 1, 2, 2, 3, 3, 4, 4 and 5 alarms.
    assert figure_of_merit(scores, hits, 5, 0.5) == (40 + 4 * 60 + 5 * 80) / 10
    assert figure_of_merit(scores[:0], hits[:0], 0, 0.5) == 0


def test_a_hit_that_ties_with_a_false_alarm_costs_that_alarm():
    rates = detection_rates(np.ones(2), np.array([True, False]), 1, np.arange(2))
    assert rates.tolist() == [0, 100]


@pytest.mark.parametrize("seed", range(3))
def test_area_and_cross_entropy_equal_scikit_learns_with_ties(seed):
    random = np.random.default_rng(seed)
    chances = random.integers(1, 10, 200) / 10
    truth = random.random(200) < chances
    assert area_under_curve(chances, truth) == pytest.approx(roc_auc_score(truth, chances))
    ratio = log_loss(truth, chances) / log_loss(truth, np.full(200, truth.mean()))
    assert normalised_cross_entropy(chances, truth) == pytest.approx(1 - ratio)
    assert np.isnan(area_under_curve(chances, np.ones(200, bool)))


@pytest.fixture(scope="module")
def spotter_dir(recipe):
    return recipe.train("train_spotter", recipe.duration_dir, experiments=True, count=6)


def spotter_of(recipe, folder, keywords):
    filler = SpotterModel.load(folder, recipe.lang).filler
    return Spotter(recipe.model, recipe.lang, filler, recipe.part("duration"), keywords)


def test_planted_keywords_are_spotted(recipe, spotter_dir):
    assert recipe.results(spotter_dir)["spotting", "duration", "test", "figure_of_merit"] > 80


def test_the_search_adds_to_each_word_the_duration_score_that_candidates_are_ranked_by(
    recipe, spotter_dir
):
    spotter, (_, speech) = spotter_of(recipe, spotter_dir, ["PERMIT", "SIT"]), recipe.spoken("u00")
    decoder, scores = Decoder(recipe.model.transitions, spotter.lexicon), speech.search_scores
    trace = decoder.search(spotter.graph, scores, SEARCH, spotter.search_terms(), 0.0)
    best = trace.nodes[trace.end(False)]
    lattice = decoder.lattice(spotter.graph, scores, SEARCH, spotter.search_terms())
    plain = lattice.total({"acoustic": SEARCH.acoustic_scale, "graph": 1.0})
    durations = spotter._duration_scores(lattice.segments)[lattice.segment]
    assert lattice.sweep(plain + durations)[1][0] == pytest.approx(best["score"], abs=0.02)
    assert lattice.sweep(plain)[1][0] != pytest.approx(best["score"], abs=0.02)


def test_a_phrase_is_spotted_where_it_was_said(recipe, spotter_dir):
    (segments, _), lexicon = recipe.spoken("u00"), recipe.lang.lexicon
    first = np.flatnonzero((segments.pronunciations != 0) & ~segments.before_pause)[0]
    phrase = " ".join(segments.take(first + np.arange(2)).text(lexicon))
    found = find_candidates(recipe.sets["test"], spotter_of(recipe, spotter_dir, [phrase]))
    best = next(candidate for candidate in found if candidate.utterance == "u00")
    assert abs(best.start - segments.word_starts[first]) <= 3
    assert abs(best.end - segments.word_ends[first + 1]) <= 3
    assert np.isfinite([candidate.evidence for candidate in found]).all()


@pytest.mark.parametrize("keyword", ["[noise]", "<unk>", "THE <eps>"])
def test_a_keyword_that_cannot_be_said_is_refused(recipe, spotter_dir, keyword):
    with pytest.raises(IctusError, match="no pronunciation"):
        spotter_of(recipe, spotter_dir, [keyword])


def test_each_occurrence_of_a_pair_is_a_trial_that_the_truth_wins(recipe):
    heard, said, pair = recipe.heard["test"], recipe.sets["test"], ("PERMIT", "HERMIT")
    shared = recipe.model, recipe.lang, recipe.recogniser.language_model, recipe.part("duration")
    trials = pair_trials((heard, said), [pair], *shared)
    assert len(trials) == sum(w in pair for text in said.features.words.values() for w in text)
    assert (trials["total"] > 0).mean() > 0.8
    assert (
        trials.without(RECOGNISER_EVIDENCE).sum(axis=1) > 0
    ).mean() > 0.8  # by the durations alone


def test_a_phrase_occurs_across_a_pause(recipe):
    segments, lexicon = recipe.spoken("u00")[0], recipe.lang.lexicon
    first = np.flatnonzero(segments.before_pause)[0]
    phrase = " ".join(segments.take(first + np.arange(3)).text(lexicon))
    times = segments.word_starts[first], segments.word_ends[first + 2]
    assert (first, first + 3, *times) in occurrences(segments, lexicon, phrase)


@pytest.mark.parametrize("pairs", ["", "Permit/Hermit;sit/sip"])
def test_the_papers_tables_are_made_with_and_without_pairs(recipe, pairs, tmp_path):
    recipe.train("compare_durations", recipe.duration_dir, out=tmp_path, pairs=pairs)
    figures = recipe.results(tmp_path)
    for row in ("grammar", "morphs", "words"):
        assert figures["duration_phones", row, "test", "hierarchy"] < 20
    assert bool(figures.get(("duration_pairs", "all", "test", "trials"))) == bool(pairs)
