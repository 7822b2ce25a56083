import numpy as np
import pytest

from ictus.io.model_files import load_arrays, save_arrays
from ictus.jobs.workers import Workers
from ictus.training.loop import train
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
