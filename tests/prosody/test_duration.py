from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ictus.data.segments import WordSegments
from ictus.errors import IctusError
from ictus.lang.lexicon import Entry
from ictus.lang.rules import parse_rules, variants
from ictus.prosody.duration import hierarchy
from ictus.prosody.duration.context import STRESS_INPUTS, context_features
from ictus.prosody.duration.hierarchy import Hierarchy, train_hierarchy
from ictus.prosody.duration.parse import MORPHS, PARTS, PHONEMES, WORD, WORDS, Node, parse_word
from ictus.prosody.duration.sublexical import pseudo_words
from ictus.prosody.duration.training import phonological_tokens
from ictus.prosody.duration.word_scores import FLOOR, score_words
from ictus.search.neighbours import WordsInContext


def word_of(*phonemes):
    """Return a parse in which the word lies straight over phonemes, each a label and a phone."""
    nodes = [Node(PHONEMES, label, said, ()) for label, said in phonemes]
    realisation = " + ".join(node.label for node in nodes)
    return (*nodes, Node(WORDS, WORD, realisation, tuple(range(len(nodes)))))


def test_equations_1_to_3_on_a_tree_worked_by_hand(monkeypatch):
    monkeypatch.setattr(hierarchy, "SMOOTHING", 0.0)
    stop, flap = word_of(("/a/", "a"), ("/t/", "t")), word_of(("/a/", "a"), ("/t/", "flap"))
    short = word_of(("/a/", "a"))
    tokens = {stop: [[8, 6], [12, 10]], flap: [[6, 3], [14, 5]], short: [[9], [11]]}
    model = train_hierarchy({parse: np.array(rows, float) for parse, rows in tokens.items()})

    # /a/ lasts 10. /t/ lasts 6: 8 as a stop and 4 as a flap, so a flap is scaled by 6 / 4.
    # A word lasts (4 * 16 + 2 * 10) / 6 = 14, and 16 as /a/ + /t/, which is scaled by 14 / 16.
    normal = model.normalise(flap, np.array([[6.0, 3.0]]))
    np.testing.assert_allclose(normal, [[6, 4.5, 10.5 * 14 / 16]])
    np.testing.assert_allclose(model.slowness(normal), [10.5 / 16])
    np.testing.assert_allclose(model.absolute_durations(flap, normal), [[64 / 7, 48 / 7]])
    np.testing.assert_allclose(model.normalise(short, np.array([[9.0]])), [[9, 9 * 14 / 10]])


def test_a_rare_realisation_backs_off_to_the_means_of_its_children():
    parse, means = word_of(("/a/", "a"), ("/t/", "t")), {"": 8, "/a/": 10, "/t/": 6, WORD: 24}

    def ratio(count):
        rules = {parse[-1].rule: [count, 12.0 * count]}
        return Hierarchy(means, rules, {}, {}).ratio(parse[-1], parse)

    assert ratio(0) == pytest.approx(24 / 16)
    assert ratio(hierarchy.SMOOTHING) == pytest.approx(24 / 14)
    assert ratio(1e9) == pytest.approx(24 / 12)


def test_word_scores_are_mean_log_densities_by_scipy(english, monkeypatch):
    monkeypatch.setattr(hierarchy, "SMOOTHING", 0.0)
    (pronunciation,) = english.lexicon.pronunciations(english.lexicon.word_ids["DISTURB"])
    parse = parse_word(english.lexicon, pronunciation, False)
    durations = np.random.default_rng(0).integers(3, 15, (200, 6))
    model = train_hierarchy({parse: durations.astype(float)})

    # Training saw one parse, so all ratios are 1. Each of its rules and phonemes occurs once.
    spans = list(durations.T)
    for node in parse[6:]:
        spans.append(sum(spans[child] for child in node.children))
    assert len({node.rule for node in parse}) == len(parse)
    branching = [(i, node.children) for i, node in enumerate(parse) if len(node.children) > 1]
    shares = [spans[child] / spans[i] for i, children in branching for child in children]
    rates = spans[-1] / spans[-1].mean()
    relative = [stats.norm.logpdf(x, x.mean(), x.std()) for x in shares]
    absolute = [
        stats.gamma.logpdf(x, x.mean() ** 2 / x.var(), scale=x.var() / x.mean())
        for x in durations.T / rates
    ]

    ends = np.cumsum(durations, dtype=np.int32)
    starts, offsets = ends - durations.ravel().astype(np.int32), 6 * np.arange(201, dtype=np.int32)
    found = score_words([model.table(parse)] * 200, offsets, starts, ends, model.mean(WORD))
    np.testing.assert_allclose(found.slowness, rates, rtol=1e-5)
    np.testing.assert_allclose(found.relative, np.maximum(relative, FLOOR).mean(axis=0), atol=0.01)
    np.testing.assert_allclose(found.absolute, np.maximum(absolute, FLOOR).mean(axis=0), atol=1e-3)
    summed = np.maximum([*relative, *absolute], FLOOR).sum(axis=0)
    np.testing.assert_allclose(found.summed, summed, atol=0.1)
    of_log_rate = stats.gamma.logpdf(rates, 1 / rates.var(), scale=rates.var()) + np.log(rates)
    np.testing.assert_allclose(found.rate, of_log_rate - 6 * np.log(rates), atol=0.01)


def test_a_parse_names_morphs_parts_and_the_phones_that_were_said(english):
    labels = ("AH0", "N", "S", "IY1", "T", "IH0", "NG")
    lexicon = english.lexicon.extended([Entry("UNSEATING", labels)])
    new, rules = len(lexicon.word) - 1, parse_rules([(1, "flap: T > D / vowel _")], english.phones)
    (flapped,) = variants(lexicon, new, rules)
    parse = parse_word(lexicon, new, True, flapped)
    layers = [[node for node in parse if node.layer == layer] for layer in range(4)]
    assert [node.label for node in layers[MORPHS]][:: len(layers[MORPHS]) - 1] == [
        "prefix",
        "suffix",
    ]
    assert layers[MORPHS][1].rule.startswith("stressed root > stressed onset + stressed nucleus")
    assert layers[PARTS][0].rule == "nucleus > /AH reduced/"
    said = [node.realisation for node in layers[PHONEMES]]
    assert said == ["AH", "N", "S", "IY", "flap", "IH before a pause", "NG before a pause"]
    assert sorted(child for node in parse for child in node.children) == [*range(len(parse) - 1)]


def test_slowness_doubles_with_the_time_and_pauses_have_none(recipe):
    (segments, _), part = recipe.spoken("u00"), recipe.part("duration")
    rates = part.slowness(segments)
    slow = segments._replace(starts=2 * segments.starts, ends=2 * segments.ends)
    np.testing.assert_allclose(part.slowness(slow), 2 * rates, rtol=1e-5)
    assert np.array_equal(np.isnan(rates), segments.pronunciations == 0)
    assert np.nanmean(rates) == pytest.approx(1, abs=0.15)


def test_the_context_of_a_phone_tells_nothing_of_its_own_duration(recipe):
    (segments, speech), phones = recipe.spoken("u00"), recipe.lang.phones
    expected = recipe.part("duration").context.expected
    placed = WordsInContext.in_sequence(segments)
    places, before = context_features(placed, speech.first_pass, phones, expected)
    for row, place in enumerate(places):
        longer = segments._replace(
            ends=segments.ends + 9 * (np.arange(len(segments.ends)) == place)
        )
        _, after = context_features(
            placed._replace(words=longer), speech.first_pass, phones, expected
        )
        np.testing.assert_allclose(after.values[row], before.values[row], atol=1e-6)


def test_stress_marks_move_the_stress_inputs_and_no_others(english):
    lexicon, phones = english.lexicon, english.phones

    def inputs_of(marks):
        labels = [f"{phone}{mark}" for phone, mark in zip(("IY", "EH"), marks, strict=True)]
        wider = lexicon.extended([Entry("EEYEH", tuple(labels))])
        words = np.full(2, len(wider.word) - 1)
        placed = WordsInContext.in_sequence(
            WordSegments.in_sequence(words, 10 * np.arange(1, 5), wider)
        )
        return context_features(placed, None, phones, np.full(len(phones.bases), 8.0))[1]

    first, second = inputs_of("10"), inputs_of("01")
    moved = {name for name in first.fields if not np.array_equal(first[name], second[name])}
    assert moved == set(STRESS_INPUTS)


def test_pseudo_words_are_the_words_that_the_phones_spell(recipe):
    segments, _ = recipe.spoken("u00")
    words = pseudo_words(segments, recipe.lang.phones)
    assert words.offsets.tolist() == segments.offsets.tolist()
    assert words.before_pause.tolist() == segments.before_pause.tolist()


def test_a_pseudo_word_does_not_run_on_into_the_next_path(english):
    marked = english.lexicon.phones_of(english.lexicon.word_ids["PERMIT"])
    starts, one = np.array([0, 5, 0, 5, 10]), np.ones(1, int)
    two_paths = WordSegments(one, one > 0, np.array([0, 5]), marked, starts, starts + 5)
    assert pseudo_words(two_paths, english.phones).offsets.tolist() == [0, 2, 5]


def test_the_alignment_finds_no_variant_that_was_not_said(recipe):
    figures = recipe.results(recipe.duration_dir)
    assert figures["phonology", "flap", "train", "applied"] < 15
    assert figures["duration_variance", "words", "test", "reduction"] > 50


def test_a_phonology_rule_that_inserts_is_refused(recipe):
    language = replace(recipe.lang.language, extra={"phonology": "vowel: 0 > AH / T _ #"})
    lang = replace(recipe.lang, language=language)
    with pytest.raises(IctusError, match="inserts a phone"):
        phonological_tokens(recipe.step.workers, recipe.sets["dev"], recipe.model, lang)
