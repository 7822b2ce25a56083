"""What a release stored still opens: docs/stability.md, the second promise."""

import hashlib
import json
import re
import shutil
import subprocess
import tarfile
import tomllib
from difflib import SequenceMatcher
from pathlib import Path
from types import SimpleNamespace

import pytest

from ictus.io.text import read_table
from ictus.jobs.recipe import copy_recipe
from tests.public_surface import finished_run, missing

FIXTURES = Path(__file__).parent / "fixtures"
SYSTEMS = ["baseline", "stress", "stress_tree", "duration", "phrasing", "prosody"]
# The run in work-v1.tar.xz had these options, and was stopped after stage 11.
OPTIONS = [
    *("--conf", "conf/synthetic.conf", "--sample-rate", "8000"),
    *("--import-opts", "--speakers 7 --sentences 4"),
]


def checksums(folder, pattern):
    files = (path for path in folder.glob(pattern) if path.is_file())
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in files
    }


def test_the_released_fixtures_are_unchanged():
    lines = (FIXTURES / "SHA256SUMS").read_text().splitlines()
    pinned = {name: checksum for checksum, name in map(str.split, lines)}
    assert checksums(FIXTURES, "*-v[0-9]*") | checksums(FIXTURES, "*-v[0-9]*/**/*") == pinned


def test_a_released_fixture_is_not_made_again(tmp_path):
    released = shutil.copytree(FIXTURES / "bundle-v1", tmp_path / "bundle-v1")
    command = [FIXTURES.parent / "make_fixture.sh", "work", released]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1 and "a released fixture is never replaced" in done.stderr
    assert checksums(released, "**/*") == checksums(FIXTURES / "bundle-v1", "**/*")


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    root = tmp_path_factory.mktemp("resumed")
    work = root / "old work"
    copy_recipe(root / "recipe")
    with tarfile.open(FIXTURES / "work-v1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(work)
    stored = checksums(work, "**/*")
    command = [root / "recipe/run.sh", *OPTIONS, "--nj", "1", "--work-dir", work]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return SimpleNamespace(
        work=work, exp=work / "exp/synthetic", stored=stored, printed=done.stdout
    )


def test_no_stored_stage_of_a_format_1_work_folder_is_redone(resumed):
    assert re.findall(".*: redoing .*", resumed.printed) == []
    stored_stages, later_stages = resumed.printed.split("stage 12:")
    assert ": wrote " not in stored_stages and "steps/decode.py: wrote " in later_stages
    now = checksums(resumed.work, "**/*")
    changed = {name for name, checksum in resumed.stored.items() if now.get(name) != checksum}
    assert {name for name in changed if "/.steps/" not in name} == {"exp/synthetic/timing.json"}


def words_in_common(references, hypotheses):
    matchers = (SequenceMatcher(a=r, b=h) for r, h in zip(references, hypotheses, strict=True))
    return sum(block.size for matcher in matchers for block in matcher.get_matching_blocks())


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_stored_models_still_recognise(resumed, system):
    """They learnt from a minute of speech; the first release found 24 of the 66 words, or more."""
    references, hypotheses = [], []
    for name in ("dev", "test"):
        recognised = read_table(resumed.exp / system / f"decode_{name}/hyp.txt")
        for utterance, text in read_table(resumed.work / "data/synthetic" / name / "text").items():
            references.append(text.split())
            hypotheses.append(recognised[utterance].split())
    by_chance = words_in_common(references, hypotheses[1:] + hypotheses[:1])
    assert words_in_common(references, hypotheses) >= max(18, 1.5 * by_chance)


def test_the_resumed_run_has_every_released_file_and_key(resumed):
    released = tomllib.loads((FIXTURES / "surface-v1.toml").read_text("utf-8"))["run"]
    assert missing(released, finished_run(resumed.work)) == {}
    timings = json.loads((resumed.exp / "timing.json").read_bytes())
    assert {row["stage"] for row in timings} == set(range(15))
