"""The shipped model on a real voice that it was not trained on: the default corpus's prompts.

They are telephone speech at 8 kHz and the model knows 16, so recognition is held to little.
"""

import json
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from ictus import IctusError
from ictus.corpora import download
from ictus.corpora.prompts import Edition, read_prompts
from ictus.io.audio import read_audio
from ictus.scoring.errors import align_words

ROOT = Path(__file__).parents[2]
NAMES = (
    "agent-pass",
    "conf-onlyperson",
    "conf-invalid",
    "vm-nobodyavail",
    "pbx-invalid",
    "vm-intro",
)


def prompt_folder(edition, cache):
    """Return the default run's copy of the prompts, or else one from apt that pytest keeps."""
    if (own := ROOT / "data/prompts/local/corpus").is_dir():
        return own
    if not (kept := cache / "whole").is_dir():
        if not download.has_apt():
            raise IctusError("there is no apt to fetch them.", "Run ./run.sh --stop-stage 0.")
        packages = [edition.package, f"{edition.package}-wav"]
        download.fetch_packages(packages, cache / "partial", lambda name: True)
        (cache / "partial").rename(kept)
    return kept


@pytest.fixture(scope="module")
def prompts(request):
    """The path and text of each prompt, by name."""
    edition = Edition.load(ROOT / "conf/prompts/en.toml")
    try:
        folder = prompt_folder(edition, request.config.cache.mkdir("prompts"))
        spoken = {u.audio.stem: u for u in read_prompts(folder, edition)[0]}
    except IctusError as error:
        pytest.skip(f"needs Asterisk's prompts: {error}")
    return {name: (spoken[name].audio, " ".join(spoken[name].words)) for name in NAMES}


@pytest.fixture(scope="module")
def aligned(model, prompts):
    return {name: model.align(*prompt) for name, prompt in prompts.items()}


def test_the_words_start_and_stop_with_the_sound(prompts, aligned):
    for name, (path, _) in prompts.items():
        samples, rate = read_audio(path)
        loud, words = np.flatnonzero(np.abs(samples) > 0.02) / rate, aligned[name].words
        assert aligned[name].flags == (), name
        assert (words[0].start_s, words[-1].end_s) == pytest.approx(loud[[0, -1]], abs=0.15), name
        assert all(a.start_s < a.end_s <= b.start_s for a, b in pairwise(words))


def test_the_dictionarys_stress_is_heard_in_longer_words(aligned):
    longer = [w.syllables for own in aligned.values() for w in own.words if len(w.syllables) > 1]
    heard = [max(word, key=lambda s: s.stress_probability).lexical_stress for word in longer]
    assert len(heard) >= 15 and heard.count("primary") >= 0.8 * len(heard), heard


def test_runs_of_words_are_recognised(model, prompts, aligned):
    operations = []
    for name in ("conf-invalid", "conf-onlyperson", "vm-nobodyavail"):
        said = [word.word for word in aligned[name].words]
        operations += align_words(said, model.transcribe(prompts[name][0]).text.split()).operations
    assert operations.count("C") > 0.4 * len(operations), operations
    assert "CCC" in "".join(operations)


def test_a_native_speaker_scores_well_on_her_own_sentence_and_no_other(
    run, model, prompts, tmp_path
):
    for name, (path, text) in prompts.items():
        shutil.copyfile(path, tmp_path / f"{name}.wav")
        (tmp_path / f"{name}.txt").write_text(text)
    results = [json.loads(line) for line in run("assess", "--json", tmp_path).out.splitlines()]
    assert [result["status"] for result in results] == ["ok"] * len(prompts)
    assert min(result["prosody_score"] for result in results) > 7
    kinds = [e["kind"] for result in results for word in result["words"] for e in word["errors"]]
    assert kinds.count("word_stress") <= 1
    for (path, _), (_, other_text) in pairwise(prompts.values()):
        assert model.assess(path, other_text).status == "mismatch", path.name


def test_keywords_are_spotted_where_they_are_said(run, prompts, aligned, tmp_path):
    keywords = {"AVAILABLE", "NOBODY", "FOLLOWED", "NUMBER", "AGAIN", "POUND", "UMBRELLA"}
    (tmp_path / "keywords").write_text("\n".join(sorted(keywords)))
    out = run(
        "spot",
        "--threshold=0.05",
        "--keywords",
        tmp_path / "keywords",
        *(p for p, _ in prompts.values()),
    ).out
    said = {(n, w.word): w for n, own in aligned.items() for w in own.words if w.word in keywords}
    rows = [line.split("\t") for line in out.splitlines()]
    hits = [row for row in rows if (row[0], row[3]) in said]
    assert len(hits) >= 4 and len(rows) - len(hits) <= 2, out
    for name, start_s, end_s, keyword, _ in hits:
        word = said[name, keyword]
        assert (float(start_s), float(end_s)) == pytest.approx((word.start_s, word.end_s), abs=0.15)
