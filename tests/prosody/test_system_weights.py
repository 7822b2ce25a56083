"""Which weights a system searches with, and which scores it and its control weigh."""

import runpy
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from ictus.data.speech import Speech
from ictus.features.store import FeatureSet
from ictus.prosody.duration.part import IN_CONTEXT, PLAIN, DurationPart
from ictus.prosody.systems import load_system, load_systems
from ictus.scoring.system_weights import starting_weights
from ictus.search.decoder import SearchOptions
from ictus.search.lattice_files import write_lattices
from ictus.search.system import BASE_WEIGHTS, VOWELS, System

STEPS = Path(__file__).parents[2] / "steps"


@pytest.fixture
def make_system(recipe, tmp_path):
    """The step, on wide first-pass lattices that favour too many words."""
    heard, random, lattices = recipe.heard["test"], np.random.default_rng(0), {}
    options = SearchOptions(20.0, 2200, 10.0)
    for u, (lattice,) in recipe.recogniser.lattices(heard, [System.untuned()], options):
        if lattice is not None:
            bias = random.normal(6, 3, len(lattice.source)) * lattice.scores["words"]
            lattices[u] = lattice.with_arc_scores(lm=lattice.scores["lm"] + bias, bias=bias)
    write_lattices(tmp_path, 1, lattices)
    heard.save(tmp_path)
    script = runpy.run_path(STEPS / "make_system.py")

    def run(name, *parts, like=None):
        (out := tmp_path / name).mkdir()
        folders = recipe.data / "lang", tmp_path, tmp_path, [recipe.model_dir, *parts], out
        with patch.object(FeatureSet, "load", lambda path: heard.features):
            script["make_system"](recipe.step, *folders, script["Options"](like))
        return out

    return run


def test_a_system_searches_like_the_baseline_or_with_its_own_scores(recipe, make_system):
    def weights(folder):
        return {name: w for name, w in load_system(folder, recipe.lang).weights.items() if w}

    plain = make_system("plain")
    assert weights(plain)["words"] < 0
    assert weights(make_system("alike", recipe.duration_dir, like=plain)) == weights(plain)

    def undoing_the_bias(part, lattice, speech):
        return lattice.with_arc_scores(**dict.fromkeys(part.columns, -lattice.scores["bias"]))

    with patch.object(DurationPart, "annotate", undoing_the_bias):
        own = weights(make_system("own", recipe.duration_dir))
    assert own[PLAIN] > 0 and IN_CONTEXT not in own


def test_a_part_that_several_systems_hold_is_scored_once(recipe, make_system):
    plain = make_system("plain")
    parts = {"one": [recipe.duration_dir], "all": [recipe.duration_dir, recipe.phrasing_dir]}
    folders = [make_system(name, *own, like=plain) for name, own in parts.items()]
    systems, dev = load_systems(folders, recipe.lang), recipe.heard["dev"]
    with patch.object(
        DurationPart, "annotate", autospec=True, side_effect=DurationPart.annotate
    ) as annotate:
        utterance, (_, joined) = next(recipe.recogniser.lattices(dev, systems, SearchOptions()))
    assert annotate.call_count == 1

    bare = System((), {name: systems[0].weights[name] for name in BASE_WEIGHTS})
    _, (lattice,) = next(recipe.recogniser.lattices(dev, [bare], SearchOptions()))
    speech = Speech(utterance, dev, recipe.model.front_end)
    np.testing.assert_equal(joined.to_values(), systems[1].annotate(lattice, speech).to_values())


def test_only_prosody_scores_and_controls_get_a_constant_per_vowel():
    known = BASE_WEIGHTS | {"words": -1.0, PLAIN: 0.2, VOWELS: 0.0}
    plain = BASE_WEIGHTS | {"words": -1.0}
    assert starting_weights(known, []) == plain
    assert starting_weights(known, [], constant=True) == plain | {VOWELS: 0.0}
    assert starting_weights(known, [IN_CONTEXT]) == plain | {VOWELS: 0.0, IN_CONTEXT: 0.0}
