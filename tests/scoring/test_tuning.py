import numpy as np

from ictus.data.segments import WordSegments
from ictus.lang.directory import Lang
from ictus.lang.language import Language
from ictus.lang.lexicon import Entry
from ictus.scoring.tuning import Trials, tune
from ictus.search.lattice import Lattice

LEXICON = Lang.build(Language.load("en"), [Entry("A", ("EY1",)), Entry("O", ("OW1",))]).lexicon


def trials(columns):
    """Each word is a choice between the true A and O. A column favours A by its d', in its unit."""
    random, size = np.random.default_rng(0), 20
    segments = WordSegments.in_sequence(np.tile([2, 3], size), np.arange(1, 2 * size + 1), LEXICON)
    source, truth = np.repeat(np.arange(size, dtype=np.int32), 2), np.tile([1, 0], size)
    lattices = {}
    for utterance in range(300):
        scores = {name: unit * random.normal(d * truth) for name, (d, unit) in columns.items()}
        scores = {name: column.astype(np.float32) for name, column in scores.items()}
        lattices[str(utterance)] = Lattice(
            source, source + 1, np.arange(2 * size), segments, scores
        )
    speakers = {u: f"s{int(u) % 10}" for u in lattices}
    return Trials.of(
        lattices.items(), columns, dict.fromkeys(lattices, ["A"] * size), speakers, LEXICON
    )


def test_weights_approach_the_known_optimum_for_scores_of_different_sizes():
    found = trials({"lm": (1.0, 1.0), "large": (0.6, 5.0), "small": (0.4, 0.8)})
    weights = tune(found, {"lm": 1.0, "large": 0.0, "small": 0.0}).weights
    assert weights["lm"] == 1.0
    np.testing.assert_allclose(
        [weights["large"] * 5, weights["small"] * 0.8], [0.6, 0.4], atol=0.17
    )


def test_scores_that_do_not_help_get_weight_zero():
    useless = [f"noise{i}" for i in range(6)]
    found = trials({"lm": (1.0, 1.0), "useful": (0.6, 1.0)} | dict.fromkeys(useless, (0.0, 1.0)))
    groups = {name: [name] for name in ("useful", *useless)}
    tuning = tune(found, {"lm": 1.0} | dict.fromkeys(groups, 0.0), groups)
    zeros = {name for name, weight in tuning.weights.items() if weight == 0}
    assert zeros == set(tuning.dropped) and "useful" not in zeros
    assert len(zeros) >= 5  # one in six passes a standard error by chance
    assert tuning.held_out["useful"] > tuning.held_out[""]
