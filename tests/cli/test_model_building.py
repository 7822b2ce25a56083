"""The steps that make the shipped model, on synthetic learners with ratings that are planted."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ictus
from ictus.api.bundle import Bundle
from ictus.api.learner_bundle import LearnerModel
from ictus.api.recordings import Recording, as_corpus
from ictus.io.text import write_table
from ictus.prosody.learners.adaptation import with_natives
from ictus.scoring.results import PART_NAME, read_results

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/bundle-v1"
VOICES = {"train": ("f2", "f4", "m1", "m3"), "dev": ("f5",), "test": ("f3", "m2")}
# A sentence, its fourth word, and that word with the wrong stress.
SENTENCES = [
    ("That answer is {} today.", "correct", "k'A:r@kt"),
    ("We like the {} here.", "computer", "k'A:mpju:t3"),
    ("They play the {} well.", "guitar", "g'It@r"),
]


def script(name, *arguments):
    command = [sys.executable, ROOT / name, "--nj", "1", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def succeed(name, *arguments):
    done = script(name, *arguments)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def data(speak, tmp_path_factory):
    """Each voice says each sentence well, and again with a wrong stress and hesitations."""
    data, ratings = tmp_path_factory.mktemp("learners"), {}
    for name, voices in VOICES.items():
        tables = {"wav.scp": {}, "text": {}, "utt2spk": {}}
        for voice in voices:
            for text, word, wrongly in SENTENCES:
                halting = text.replace(" {}", f". [[{wrongly}]] .")
                for bad, said in enumerate((text.format(word), halting)):
                    id = f"{voice}-{bad}-{word}"  # so that each shard has several sentences
                    speak(said, path := data / "audio" / f"{id}.wav", voice=f"en-us+{voice}")
                    row = str(path), text.format(word).upper().strip("."), voice
                    for table, value in zip(tables.values(), row, strict=True):
                        table[id] = value
                    ratings[id] = {
                        "prosody": 9 - 5 * bad,
                        "accuracy": [10, 10, 10, 10 - 6 * bad, 10],
                        "stress_votes": [0, 0, 0, 4 * bad, 0],
                    }
        (data / name).mkdir()
        for file, table in tables.items():
            write_table(data / name / file, table)
        configs = (f"--{kind}-config={ROOT}/conf/{kind}.conf" for kind in ("mfcc", "pitch"))
        succeed("steps/make_features.py", *configs, data / name, data / name)
    (data / "local").mkdir()
    (data / "local/expert_scores.json").write_text(json.dumps(ratings))
    return data


@pytest.fixture(scope="module")
def trained(data):
    succeed("steps/train_learners.py", "--first-language=japanese", "english", data, data / "out")
    figures = {row.key: row.value for row in read_results(data / "out" / PART_NAME)}
    bundle = Bundle.open(data / "out")
    return SimpleNamespace(figures=figures, bundle=bundle, learners=LearnerModel.load(bundle))


@pytest.mark.parametrize("set_name", ["dev", "test"])
def test_the_scores_follow_the_ratings_of_unseen_speakers(trained, set_name):
    def figure(table, row, metric):
        return trained.figures[f"learner_{table}", row, set_name, metric]

    assert figure("agreement", "prosody", "value") > 0.7
    assert figure("agreement", "stress", "value") > 0.8
    assert figure("agreement", "pronunciation", "value") > 0.3
    assert figure("decisions", "other_refused", "percent") > 80
    assert figure("decisions", "own_refused", "percent") < 35
    assert figure("decisions", "wrong_accused", "count") == {"dev": 15, "test": 6}[set_name]
    assert figure("decisions", "wrong_accused", "percent") > 50
    assert figure("decisions", "right_accused", "percent") < 20


def test_the_new_bundle_differs_from_its_base_in_the_learners_file_alone(trained):
    new, base = trained.bundle.manifest["files"], Bundle.open().manifest["files"]
    assert {name for name, _ in new.items() ^ base.items()} == {"prosody/learners.npz"}
    assert trained.learners.first_language == "japanese"


def test_adapted_gaussians_fit_an_unseen_learner_better(trained, speak):
    native, options = trained.bundle.baseline.for_new_speakers(), trained.bundle.features
    recording = Recording.of("a", "a", speak("They like the answer today."), options)
    frames = as_corpus({"a": recording}, options).frames(native.front_end, "a")
    learners = trained.learners.mixtures
    before, after = (m.log_likelihoods(frames) for m in (native, with_natives(native, learners)))
    assert after.max(axis=1).mean() > before.max(axis=1).mean() + 1
    assert (after > before + np.log(0.3) - 0.01).all()  # the natives keep their share of each pdf
    np.testing.assert_allclose(np.bincount(learners.pdf_of_gaussian, learners.weights), 1, 1e-4)


def test_the_bundle_gives_the_planted_scale_after_shrinking(trained, data, tmp_path):
    succeed("local/make_english_model.py", trained.bundle.path, tmp_path)
    model, text = ictus.load_model(tmp_path), "We like the computer here."
    good, bad = (model.assess(data / f"audio/f3-{i}-computer.wav", text) for i in (0, 1))
    assert (good.prosody_score, bad.prosody_score) == pytest.approx((9, 4), abs=2)
    assert bad.words[3].stress_error_probability > good.words[3].stress_error_probability


def test_features_of_another_kind_than_the_bundles_are_refused(data, tmp_path):
    base = shutil.copytree(FIXTURE / "model", tmp_path / "base")
    manifest = json.loads((base / "bundle.json").read_bytes())
    manifest["features"]["sample_rate"] = 22050
    (base / "bundle.json").write_text(json.dumps(manifest))
    assert (
        "other feature options"
        in script("steps/train_learners.py", base, data, tmp_path / "out").stderr
    )


def test_a_shrunk_bundle_keeps_nine_bits_and_recognises_the_same(tmp_path):
    succeed("local/make_english_model.py", "--systems=baseline", FIXTURE / "model", tmp_path)
    whole, small = Bundle.open(FIXTURE / "model"), Bundle.open(tmp_path)
    assert list(small.manifest["systems"]) == [small.system_name(None)] == ["baseline"]
    assert {path.name for path in tmp_path.glob("*/*/*") if "acoustic" in path.parts} == {
        "final.mdl"
    }
    assert [path.name for path in tmp_path.glob("systems/*")] == ["baseline"]
    rounded = small.baseline.mixtures.means
    np.testing.assert_allclose(rounded, whole.baseline.mixtures.means, rtol=2**-9)
    assert not (np.frexp(rounded)[0] * 2**9 % 1).any()
    heard = ictus.load_model(tmp_path).transcribe(FIXTURE / "sample.flac")
    assert heard.text == (FIXTURE / "sample.txt").read_text().strip()


def test_a_system_that_the_bundle_lacks_cannot_be_kept(tmp_path):
    done = script("local/make_english_model.py", "--systems=best", FIXTURE / "model", tmp_path)
    assert done.returncode == 1 and "--systems names one that is missing" in done.stderr
