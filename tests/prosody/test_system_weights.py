"""A system whose scores are all useless becomes the baseline, in the search and in rescoring."""

import runpy
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

from ictus.features.store import FeatureSet
from ictus.io.text import write_table
from ictus.prosody.duration.part import DurationPart
from ictus.prosody.systems import load_system
from ictus.scoring.system_weights import DevSet, rescoring_weights
from ictus.search.decoder import SearchOptions
from ictus.search.lattice_files import read_lattices, write_lattices
from ictus.search.system import BASE_WEIGHTS, VOWELS, System

STEPS = Path(__file__).parents[2] / "steps"


def with_zeros(part, lattice, speech=None):
    return lattice.with_arc_scores(**dict.fromkeys(part.columns, np.zeros(len(lattice.source))))


@pytest.fixture
def dev(recipe, tmp_path):
    """A data and first-pass folder in one, whose wide lattices favour wrong words."""
    heard, random, lattices = recipe.heard["dev"], np.random.default_rng(0), {}
    options = SearchOptions(40.0, 2200, 30.0)
    for u, (lattice,) in recipe.recogniser.lattices(heard, [System.untuned()], options):
        if lattice is not None:
            bias = random.normal(6, 3, len(lattice.source)) * lattice.scores["words"]
            lattices[u] = lattice.with_arc_scores(lm=lattice.scores["lm"] + bias)
    write_lattices(tmp_path, 1, lattices)
    heard.save(tmp_path)
    write_table(tmp_path / "text", {u: " ".join(w) for u, w in heard.features.words.items()})
    write_table(tmp_path / "utt2spk", heard.features.speaker)
    return tmp_path


def test_it_searches_with_exactly_the_baselines_weights(recipe, dev):
    make_system = runpy.run_path(STEPS / "make_system.py")["make_system"]

    def weights(name, *parts):
        out, models = recipe.folder(name), [recipe.model_dir, *parts]
        make_system(recipe.step, recipe.data / "lang", dev, dev, models, out)
        return {column: w for column, w in load_system(out, recipe.lang).weights.items() if w}

    def reshaped(part, lattice, speech):  # a part may return other arcs than it was given
        return with_zeros(part, lattice.pruned(BASE_WEIGHTS, 10.0))

    parts = [recipe.duration_dir]
    with (
        patch.object(FeatureSet, "load", lambda path: recipe.sets["dev"].features),
        patch.object(DurationPart, "annotate", reshaped),
    ):
        assert weights("useless", *parts) == (plain := weights("plain"))
    assert plain["words"] < 0


def test_it_rescores_without_a_constant_per_vowel(recipe, dev):
    part, lexicon = recipe.part("duration"), recipe.lang.lexicon
    write_lattices(dev, 1, {u: with_zeros(part, lattice) for u, lattice in read_lattices(dev)})
    features = recipe.heard["dev"].features
    truth = DevSet(features.words, features.speaker, lexicon)
    plain, useless, control = (
        rescoring_weights(System.untuned(parts), truth, read_lattices(dev), control).weights
        for parts, control in (((), False), ((part,), False), ((), True))
    )
    assert control[VOWELS] != 0
    assert useless == plain | dict.fromkeys([VOWELS, *part.columns], 0.0)
