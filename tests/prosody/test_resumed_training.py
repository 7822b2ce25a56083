import numpy as np
import pytest

from ictus.io.model_files import load_arrays, save_arrays
from ictus.jobs.workers import Workers
from ictus.prosody.stress_tree.design import PAPER, Grower, TokenLimits
from ictus.prosody.stress_tree.training import train_on_trees, update_together
from ictus.training.loop import train, update
from ictus.training.schedule import Schedule

SCHEDULE = Schedule(5, 200, realign=(1, 5), banded=(3,), mllt=(2,), fmllr=(3,), baum_welch=True)


class Killed(Exception):
    pass


class Checkpoints:
    """A step that keeps its checkpoint in a file, and may die just before writing one."""

    workers = Workers(1)

    def __init__(self, path, dies_in=None):
        self.path, self.dies_in, self.finished = path, dies_in, []

    def say(self, text):
        pass

    log = warn = say

    def checkpoint(self, state):
        if state["iteration"] == self.dies_in:
            raise Killed
        save_arrays(self.path, state)
        self.finished.append(state["iteration"])

    def resume(self):
        return load_arrays(self.path) if self.path.exists() else None


def test_a_run_that_dies_twice_and_resumes_equals_an_unbroken_one(recipe, tmp_path):
    def run(step):
        model, corpus = train(step, recipe.sets["train"], recipe.model, recipe.lang, SCHEDULE)
        return model.to_values() | corpus.to_values()

    unbroken = run(Checkpoints(tmp_path / "unbroken.npz"))
    for iteration in (3, 4):
        with pytest.raises(Killed):
            run(Checkpoints(tmp_path / "broken.npz", dies_in=iteration))
    resumed = run(last := Checkpoints(tmp_path / "broken.npz"))
    assert last.finished == [4, 5]
    np.testing.assert_equal(resumed, unbroken)


def test_trees_trained_together_resume_and_equal_those_trained_alone(recipe, tmp_path):
    corpus, lang = recipe.sets["train"], recipe.lang
    grower = Grower(Workers(1), corpus, recipe.model.front_end, lang.phones, TokenLimits(20, 8))
    trees = [grower.grow(design, 50) for design in (PAPER, PAPER.without_stress)]

    def run(step, trees):
        return [m.to_values() for m in train_on_trees(step, grower, trees, lang, 150, 3)]

    with pytest.raises(Killed):
        run(Checkpoints(tmp_path / "broken.npz", dies_in=2), trees)
    resumed = run(last := Checkpoints(tmp_path / "broken.npz"), trees)
    assert last.finished == [2, 3]
    np.testing.assert_equal(resumed[1:], run(Checkpoints(tmp_path / "alone.npz"), trees[1:]))


def test_a_shared_pass_is_the_usual_update(recipe):
    corpus, model = recipe.sets["train"], recipe.model
    (shared,), (likelihood,) = update_together(Workers(1), corpus, [model])
    usual, expected = update(Workers(1), corpus, model, Schedule(1, 0))
    np.testing.assert_equal(shared.to_values(), usual.to_values())
    assert likelihood == expected
