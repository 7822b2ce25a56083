from dataclasses import replace

import numpy as np
import pytest

from ictus.prosody.network import Adam, Network
from ictus.prosody.phone_prosody.measurements import HEARD, measure_phones
from ictus.prosody.phone_prosody.part import AGAINST_RIVALS, WITHOUT_SOUND
from ictus.prosody.phone_prosody.rivals import find_contests, train_on_contests, unigram_recogniser
from ictus.scoring.arc_errors import error_slopes
from ictus.search.decoder import SearchOptions
from ictus.search.neighbours import WordsInContext
from ictus.search.system import System


def paths(source, target, node=0):
    if node == target.max():
        yield []
    for arc in np.flatnonzero(source == node):
        yield from ([arc, *rest] for rest in paths(source, target, target[arc]))


@pytest.mark.parametrize("seed", range(5))
def test_the_slope_of_the_expected_errors_equals_a_difference_over_all_paths(seed):
    random = np.random.default_rng(seed)
    arcs = [(i, j) for i in range(5) for j in (i + 1, i + 1, min(i + 2, 5))]
    source, target = np.array(arcs, np.int32).T.copy()
    total, errors = random.normal(size=15), random.integers(0, 3, 15).astype(float)
    every = list(paths(source, target))

    def expected(scores):
        odds = np.exp([scores[path].sum() for path in every])
        return odds @ [errors[path].sum() for path in every] / odds.sum()

    slopes = [
        (expected(total + step) - expected(total - step)) / 2e-5 for step in 1e-5 * np.eye(15)
    ]
    np.testing.assert_allclose(error_slopes(source, target, total, errors), slopes, atol=1e-6)


def test_a_networks_gradients_equal_differences_and_adam_descends_them():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(200, 3))
    wanted = np.abs(inputs[:, :2])
    network = Network.untrained(inputs, (16, 8, 2), random)
    network.layers[-1][:] = random.normal(size=(9, 2))

    def loss():
        return ((network(inputs) - wanted) ** 2).sum() / 2

    def gradients():
        activations = network.activations(inputs)
        return network.gradients(activations, activations[-1] - wanted)

    for layer, gradient in zip(network.layers, gradients(), strict=True):
        direction = 1e-3 * np.sign(gradient)
        layer += direction
        above = loss()
        layer -= 2 * direction
        assert (above - loss()) / 2 == pytest.approx((gradient * direction).sum(), rel=0.03)
        layer += direction
    optimiser = Adam(network, 300, rate=0.02, decay=0.0)
    for _ in range(300):
        optimiser.step(gradients())
    assert loss() < 0.05 * (wanted.var(axis=0).sum() * len(inputs) / 2)


def measured(recipe, segments, speech):
    placed, frames = WordsInContext.in_sequence(segments), recipe.part("phone_prosody").mean_frames
    return measure_phones(placed, speech, recipe.lang.phones, frames).table


def test_the_controls_inputs_do_not_change_with_the_sound_or_the_times(recipe):
    (segments, speech), (_, other) = recipe.spoken("u00"), recipe.spoken("u01")
    squeezed = segments._replace(
        starts=np.arange(len(segments.phones)), ends=1 + np.arange(len(segments.phones))
    )
    one, two = measured(recipe, segments, speech), measured(recipe, squeezed, other)
    np.testing.assert_array_equal(one.without(HEARD), two.without(HEARD))
    assert not any(np.array_equal(one[name], two[name]) for name in HEARD)


def test_the_true_phones_predict_their_energy_better_than_misplaced_ones(recipe):
    predictor, gains = recipe.part("phone_prosody").predictor, np.zeros(2)
    for utterance in ("u00", "u01", "u02", "u03"):
        segments, speech = recipe.spoken(utterance)
        moved = segments._replace(phones=np.roll(segments.phones, 1))
        tables = (measured(recipe, own, speech) for own in (segments, moved))
        gains += [predictor.scores(table)["energy"].mean() for table in tables]
    assert gains[0] > max(gains[1], 0)


def test_training_against_rivals_learns_to_mark_down_the_wrong_words(recipe):
    train, frames = recipe.sets["train"], recipe.part("phone_prosody").mean_frames
    recogniser = unigram_recogniser(recipe.model, recipe.lang, train.features.words.values())
    contests = []
    for contest in find_contests(train, recogniser, frames):
        # Call every long word an error, and let nothing else decide among the paths.
        size = np.bincount(contest.phones.word, minlength=contest.phones.num_words)[contest.case]
        contests.append(contest._replace(total=0 * contest.total, errors=1.0 * (size > 3)))
    network = train_on_contests(contests)
    scores = [c.phones.sum_by_word(network(c.phones.table.values)[:, 0])[c.case] for c in contests]
    scores, wrong = np.concatenate(scores), np.concatenate([c.errors for c in contests]) > 0
    assert scores[wrong].mean() < scores[~wrong].mean()


def test_a_system_weighs_only_the_columns_that_it_was_stored_with(recipe):
    part = recipe.part("phone_prosody")
    system = System.untuned((part,))
    found = recipe.recogniser.lattices(recipe.heard["dev"], [system], SearchOptions(), True)
    for _, (lattice,) in found:
        assert np.isfinite([lattice.scores[c] for c in (*part.columns, WITHOUT_SOUND)]).all()
    older = replace(
        system, weights={n: w for n, w in system.weights.items() if n != AGAINST_RIVALS}
    )
    assert older.columns == ["phone_energy", "phone_voicing", "phone_pitch"]
